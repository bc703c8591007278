#include "incidents/stream.hpp"

#include <cmath>

namespace epimine::incidents {

using watch::Group;

Stream::Stream(LabelType label_type, const std::vector<std::string>& labels, Model model,
               const std::vector<std::vector<Label>>& findings, unsigned kinds)
    : RowOrder(label_type, labels, true),
      tables_(std::move(model)),
      namer_(findings, labels.size()),
      kinds_(kinds) {
  if (labels.size() != tables_.reach.size()) throw std::invalid_argument("these are other labels");
  set_unit({});
}

void Stream::set_unit(Unit unit) {
  unit_ = unit;
  folder_.emplace(tables_, unit);
  schedule_all();
}

void Stream::match(Group group, Event event, Time time) {
  groups_.use(group);
  events_.use(event);
  open_tick_.emplace_back(group, event);
  open_tick_time_ = time;
}

void Stream::pass(std::optional<Time> time) {
  if (!open_tick_.empty() && (!time || open_tick_time_ < *time)) {
    std::ranges::sort(open_tick_, {}, [&](const auto& row) {
      const size_t label = std::min<size_t>(row.second, tables_.reach.size());
      return std::tuple(groups_.key(row.first), label, events_.key(row.second));
    });
    for (const auto& [group, event] : open_tick_) {
      fold(group, event);
      groups_.release(group);
      events_.release(event);
    }
    open_tick_.clear();
  }
  while (!deadlines_.empty() && (!time || deadlines_.begin()->first.first < *time)) {
    const auto [deadline, place] = *deadlines_.begin();
    deadlines_.erase(deadlines_.begin());
    OpenIncidents& open = open_.at(place);
    const auto incident = std::ranges::find(open, deadline.second, &OpenIncident::name);
    tell(kClosed, place.first, incident->members[0].label, *incident);
    open.erase(incident);
    if (!open.empty()) continue;
    open_.erase(place);
    groups_.release(place.first);
  }
}

void Stream::fold(Group group, Event event) {
  const Time time = open_tick_time_;
  if (event >= tables_.reach.size() || tables_.routine_of[event] == Tables::kNone) {
    const OpenIncident alone{count_++, time, time, 1, {{event, time}}, {}};
    tell(kOpened, group, event, alone);
    return tell(kClosed, group, event, alone);
  }
  const auto [entry, is_new] = open_.try_emplace({group, tables_.routine_of[event]});
  if (is_new) groups_.use(group);
  // Any of them may be the one whose deadline moves.
  std::vector<std::pair<Time, uint64_t>> before;
  for (const OpenIncident& each : entry->second) before.push_back(deadline_of(each));
  OpenIncident& incident = folder_->add(entry->second, event, time, [&](const OpenIncident& over) {
    deadlines_.erase(deadline_of(over));
    tell(kClosed, group, over.members[0].label, over);
  });
  if (incident.rows == 1) incident.name = count_++;
  for (const auto& deadline : before) {
    if (deadline.second == incident.name) deadlines_.erase(deadline);
  }
  deadlines_.emplace(deadline_of(incident), entry->first);
  tell(incident.rows == 1 ? kOpened : kJoined, group, event, incident);
}

// A time after which nothing can join, and the incident's number.
std::pair<Time, uint64_t> Stream::deadline_of(const OpenIncident& incident) const {
  constexpr Time kNever = std::numeric_limits<Time>::max();
  const double span = std::floor((static_cast<double>(incident.reach) + 0.75) * unit_.size);
  if (span >= static_cast<double>(kNever)) return {kNever, incident.name};
  return {watch::later_by(incident.anchor, static_cast<uint64_t>(span)).value_or(kNever),
          incident.name};
}

std::optional<Time> Stream::next_deadline() {
  const auto tick = open_tick_.empty() ? std::nullopt : watch::later_by(open_tick_time_, 1);
  if (deadlines_.empty()) return tick;
  return watch::earlier_of(tick, watch::later_by(deadlines_.begin()->first.first, 1));
}

void Stream::schedule_all() {
  deadlines_.clear();
  for (const auto& [place, open] : open_) {
    for (const OpenIncident& incident : open) deadlines_.emplace(deadline_of(incident), place);
  }
}

void Stream::tell(Kind kind, Group group, Event event, const OpenIncident& incident) {
  if (!(kinds_ >> kind & 1)) return;
  notices_.kinds.push_back(kind);
  notices_.incidents.push_back(static_cast<int64_t>(incident.name));
  notices_.starts.push_back(incident.start);
  notices_.ends.push_back(incident.end);
  notices_.rows.push_back(static_cast<int64_t>(incident.rows));
  notices_.findings.push_back(namer_.finding_of(incident));
  notices_.groups.add(groups_, group, group_type(), batch_);
  notices_.events.add(events_, event, label_type(), batch_);
  for (const auto& member : incident.members) {
    notices_.events.add(events_, member.label, label_type(), batch_);
  }
  notices_.event_offsets.push_back(std::ssize(notices_.events.places));
}

Notices Stream::take_notices() {
  Notices taken;
  std::swap(taken, notices_);
  ++batch_;
  return taken;
}

void Stream::forget() {
  open_tick_.clear();
  open_.clear();
  deadlines_.clear();
}

void Stream::visit_more(Walk& walk) {
  walk.number(count_);
  walk.list(open_tick_, [&](std::pair<Group, Event>& row) {
    walk.group(row.first);
    walk.event(row.second);
  });
  if (open_tick_.empty()) open_tick_time_ = watch::kNoTime;
  walk.time(open_tick_time_);

  const size_t labels = tables_.reach.size();
  const auto visit_incident = [&](OpenIncident& incident) {
    walk.below(incident.name, count_);
    for (Time* time : {&incident.start, &incident.end, &incident.anchor}) walk.time(*time);
    walk.number(incident.rows);
    walk.number(incident.reach);
    walk.list(incident.members, [&](OpenIncident::Member& member) {
      walk.below(member.label, labels);
      walk.time(member.last);
    });
    walk.list(incident.leaders, [&](OpenIncident::Leader& leader) {
      walk.below(leader.label, labels);
      walk.time(leader.time);
      auto weight = std::bit_cast<int64_t>(leader.weight);
      walk.number(weight);
      leader.weight = std::bit_cast<double>(weight);
      walk.number(leader.known);
    });
    walk.require(incident.rows > 0 && !incident.members.empty());
  };
  std::vector<std::pair<Place, OpenIncidents>> entries(open_.begin(), open_.end());
  std::set<uint64_t> names;
  walk.list(entries, [&](std::pair<Place, OpenIncidents>& entry) {
    walk.group(entry.first.first);
    walk.number(entry.first.second);
    walk.list(entry.second, visit_incident);
    for (const OpenIncident& incident : entry.second)
      walk.require(names.insert(incident.name).second);
  });
  if (walk.is_saving()) return;
  open_ = {entries.begin(), entries.end()};
  schedule_all();
}

}  // namespace epimine::incidents
