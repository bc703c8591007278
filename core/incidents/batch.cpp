#include "incidents/batch.hpp"

#include <numeric>

#include "runtime/parallel.hpp"

namespace epimine::incidents {
namespace {

// An incident of more than one event. It is named by the place of its first event.
struct Closed {
  uint32_t name;
  Time end;
  int64_t rows, finding;
  size_t first_event, end_event;
};

struct ClosedList {
  std::vector<Closed> incidents;
  std::vector<Event> events;
};

// Sets, for each event of one routine, the place of its incident's first event.
ClosedList fold_routine(const LabelledLog& log, const Tables& tables, size_t routine,
                        const Namer& namer, Unit unit, std::span<uint32_t> first_of,
                        Control& control) {
  ClosedList closed;
  const auto close = [&](const OpenIncident& incident) {
    if (incident.rows == 1) return;
    const size_t first = closed.events.size();
    for (const auto& member : incident.members) closed.events.push_back(log.events[member.label]);
    closed.incidents.push_back({static_cast<uint32_t>(incident.name), incident.end,
                                static_cast<int64_t>(incident.rows), namer.finding_of(incident),
                                first, closed.events.size()});
  };
  Folder folder(tables, unit);
  OpenIncidents open;
  uint64_t turns = 0;
  log.by_group(log.occurrences(tables.routines[routine], control), [&](uint32_t, auto own) {
    for (const Occurrence& each : own) {
      control.check_at(++turns << 4);
      OpenIncident& incident = folder.add(open, each.label, log.sequence.times()[each.tick], close);
      if (incident.rows == 1) incident.name = each.place;
      first_of[each.place] = static_cast<uint32_t>(incident.name);
    }
    std::ranges::for_each(open, close);
    open.clear();
  });
  return closed;
}

// Lists the log's events by tick: first those of the model in its order, then the others. Gives the
// place of each among the location lists.
std::vector<uint32_t> list_members(const LabelledLog& log, Folding& out, Control& control) {
  const Sequence& sequence = log.sequence;
  std::vector<uint32_t> next(size_t{sequence.tick_count()} + 1), places(sequence.event_count());
  for (Event event = 0; event < sequence.distinct_events(); ++event) {
    for (const Tick tick : sequence.locations(event)) ++next[tick + 1];
  }
  std::partial_sum(next.begin(), next.end(), next.begin());
  const auto group_starts = sequence.group_starts();
  out.member_time.reserve(places.size());
  for (uint32_t group = 0; group + 1 < group_starts.size(); ++group) {
    out.member_group.resize(next[group_starts[group + 1]], group);
  }
  for (Tick tick = 0; tick < sequence.tick_count(); ++tick) {
    control.check_at(tick);
    out.member_time.resize(next[tick + 1], sequence.times()[tick]);
  }
  out.member_event.resize(places.size());
  std::vector<bool> is_listed(sequence.distinct_events());
  const auto list = [&](Event event) {
    if (event >= is_listed.size() || is_listed[event]) return;
    is_listed[event] = true;
    uint32_t place = log.first_places[event];
    for (const Tick tick : sequence.locations(event)) {
      control.check_at(place);
      out.member_event[next[tick]] = event;
      places[next[tick]++] = place++;
    }
  };
  std::ranges::for_each(log.events, list);
  for (Event event = 0; event < sequence.distinct_events(); ++event) list(event);
  return places;
}

}  // namespace

LabelledLog::LabelledLog(const Sequence& log, std::vector<Event> events_by_label)
    : sequence(log), events(std::move(events_by_label)), first_places{0} {
  for (Event event = 0; event < log.distinct_events(); ++event) {
    first_places.push_back(first_places.back() +
                           static_cast<uint32_t>(log.locations(event).size()));
  }
}

std::vector<Occurrence> LabelledLog::occurrences(std::span<const Label> labels,
                                                 Control& control) const {
  std::vector<Occurrence> all;
  std::vector<ptrdiff_t> ends{0};
  for (const Label label : labels) {
    const Event event = events.at(label);
    if (event >= sequence.distinct_events()) continue;
    uint32_t place = first_places[event];
    for (const Tick tick : sequence.locations(event)) all.push_back({tick, label, place++});
    ends.push_back(std::ssize(all));
  }
  const auto is_before = [](const Occurrence& a, const Occurrence& b) {
    return (uint64_t{a.tick} << 32 | a.label) < (uint64_t{b.tick} << 32 | b.label);
  };
  for (size_t width = 1; width + 1 < ends.size(); width *= 2) {
    for (size_t list = 0; list + width + 1 < ends.size(); list += 2 * width) {
      control.check();
      std::inplace_merge(all.begin() + ends[list], all.begin() + ends[list + width],
                         all.begin() + ends[std::min(list + 2 * width, ends.size() - 1)],
                         is_before);
    }
  }
  return all;
}

Folding fold(const LabelledLog& log, const Tables& tables, const Namer& namer, Unit unit,
             unsigned threads, Control& control) {
  Folding out;
  std::vector<uint32_t> places, first_of(log.sequence.event_count());
  std::iota(first_of.begin(), first_of.end(), 0u);
  std::vector<ClosedList> closed(tables.routines.size());
  parallel_for(threads, closed.size() + 1, control, [&](size_t job, unsigned) {
    if (job == 0) {
      places = list_members(log, out, control);
    } else {
      closed[job - 1] = fold_routine(log, tables, job - 1, namer, unit, first_of, control);
    }
  });

  // The time and the row of each incident's first event.
  std::vector<std::pair<Time, uint32_t>> firsts;
  for (uint32_t row = 0; row < places.size(); ++row) {
    if (first_of[places[row]] == places[row]) firsts.emplace_back(out.member_time[row], row);
  }
  control.check();
  if (log.sequence.group_starts().size() > 2) std::ranges::stable_sort(firsts);
  std::vector<uint32_t> number_of(places.size());
  out.group.reserve(firsts.size());
  out.start.reserve(firsts.size());
  for (const auto& [time, row] : firsts) {
    control.check_at(row);
    number_of[places[row]] = static_cast<uint32_t>(out.start.size());
    out.group.push_back(out.member_group[row]);
    out.start.push_back(time);
  }
  out.member_incident.reserve(places.size());
  for (const uint32_t place : places) out.member_incident.push_back(number_of[first_of[place]]);

  out.end = out.start;
  out.rows.assign(firsts.size(), 1);
  out.finding.assign(firsts.size(), Namer::kNoFinding);
  out.event_offsets.resize(firsts.size() + 1, 1);
  for (const ClosedList& list : closed) {
    for (const Closed& each : list.incidents) {
      const uint32_t number = number_of[each.name];
      out.end[number] = each.end;
      out.rows[number] = each.rows;
      out.finding[number] = each.finding;
      out.event_offsets[number + 1] = static_cast<int64_t>(each.end_event - each.first_event);
    }
  }
  std::partial_sum(out.event_offsets.begin(), out.event_offsets.end(), out.event_offsets.begin());
  out.events.resize(static_cast<size_t>(out.event_offsets.back()));
  const auto events_of = [&](size_t number) {
    return out.events.data() + out.event_offsets[number];
  };
  for (size_t number = 0; number < firsts.size(); ++number) {
    *events_of(number) = out.member_event[firsts[number].second];
  }
  for (const ClosedList& list : closed) {
    for (const Closed& each : list.incidents) {
      std::copy(list.events.data() + each.first_event, list.events.data() + each.end_event,
                events_of(number_of[each.name]));
    }
  }
  return out;
}

}  // namespace epimine::incidents
