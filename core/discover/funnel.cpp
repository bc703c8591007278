#include "discover/funnel.hpp"

#include <algorithm>
#include <cmath>
#include <deque>
#include <numeric>
#include <stdexcept>

#include "runtime/parallel.hpp"

namespace epimine::discover {
namespace {

// At most this many runs wait for one step. The oldest give way.
constexpr size_t kMostWaiting = 1024;

std::vector<Tick> ticks_with(const Sequence& sequence, std::span<const Event> events,
                             Control& control) {
  const auto found = measures::intersect(sequence, events, [&](Event event, size_t) {
    control.check();
    return measures::TickSet(sequence.locations(event));
  });
  return {found.ticks().begin(), found.ticks().end()};
}

}  // namespace

// The first tick that would do for a step may lead nowhere, while the next one leads on. So the
// *promising* ticks, from which the last step can be reached, are matched first.
Funnel::Funnel(const Sequence& sequence, const Finding& finding, uint64_t window, Control& control)
    : sequence_(sequence), window_(window), control_(control), runs_(1) {
  const size_t length = finding.steps.size();
  std::vector<std::vector<Tick>> ticks, promising(length);
  for (const auto& step : finding.steps) ticks.push_back(ticks_with(sequence, step, control));
  promising.back() = ticks.back();
  for (size_t step = length - 1; step-- > 0;) {
    promising[step] = ticks_before(ticks[step], promising[step + 1], finding.delays[step]);
  }
  for (const Tick tick : ticks[0])
    runs_[0].push_back({tick, 0, static_cast<uint32_t>(runs_[0].size())});
  for (size_t step = 1; step < length; ++step) {
    std::vector<uint32_t> places(runs_.back().size());
    std::iota(places.begin(), places.end(), 0u);
    std::vector<Run> runs = extend(places, promising[step], finding.delays[step - 1]);

    std::vector<bool> is_extended(places.size());
    for (const Run& run : runs) is_extended[run.before] = true;
    std::erase_if(places, [&](uint32_t place) { return is_extended[place]; });
    size_t taken = 0;
    std::erase_if(ticks[step], [&](Tick tick) {
      return taken < runs.size() && runs[taken].tick == tick && ++taken;
    });
    const std::vector<Run> others = extend(places, ticks[step], finding.delays[step - 1]);
    const auto middle = runs.insert(runs.end(), others.begin(), others.end());
    std::ranges::inplace_merge(runs, middle, {}, &Run::tick);
    runs_.push_back(std::move(runs));
  }
}

// Those of `ticks` that one of `later` follows after the delay.
std::vector<Tick> Funnel::ticks_before(std::span<const Tick> ticks, std::span<const Tick> later,
                                       Delay delay) const {
  const auto times = sequence_.times();
  analysis::GroupCursor groups(sequence_);
  std::vector<Tick> kept;
  size_t next = 0, turn = 0;
  for (const Tick tick : ticks) {
    control_.check_at(++turn);
    const Tick group_end = sequence_.group_starts()[groups.group_of(tick) + 1];
    const auto is_in_group = [&] { return next < later.size() && later[next] < group_end; };
    const auto since = [&] { return elapsed(times[tick], times[later[next]]); };
    for (next = gallop(later, next, tick + 1); is_in_group() && since() < delay.shortest;) ++next;
    if (is_in_group() && since() <= delay.longest) kept.push_back(tick);
  }
  return kept;
}

// Gives `ticks` to the last step's runs at `places`. Where runs overlap, a tick goes to the one for
// which its delay is the most typical.
std::vector<Funnel::Run> Funnel::extend(std::span<const uint32_t> places,
                                        std::span<const Tick> ticks, Delay delay) const {
  const auto times = sequence_.times();
  const std::vector<Run>& runs = runs_.back();
  std::vector<Run> extended;
  std::deque<uint32_t> waiting;
  analysis::GroupCursor groups(sequence_);
  auto next = places.begin();
  for (size_t at = 0, turn = 0; at < ticks.size(); ++at) {
    control_.check_at(++turn);
    if (waiting.empty()) {
      if (next == places.end() || (at = gallop(ticks, at, runs[*next].tick + 1)) == ticks.size())
        break;
    }
    const Tick tick = ticks[at], group_start = sequence_.group_starts()[groups.group_of(tick)];
    const auto since = [&](uint32_t run) { return elapsed(times[runs[run].tick], times[tick]); };
    const auto is_too_long = [&](uint32_t run) {
      return elapsed(times[runs_[0][runs[run].start].tick], times[tick]) >= window_;
    };
    for (; next != places.end() && runs[*next].tick < tick; ++next) {
      if (runs[*next].tick < group_start) continue;
      if (since(*next) < delay.shortest) break;
      waiting.push_back(*next);
    }
    while (!waiting.empty() &&
           (runs[waiting[0]].tick < group_start || since(waiting[0]) > delay.longest ||
            waiting.size() > kMostWaiting)) {
      waiting.pop_front();
    }
    while (!waiting.empty()) {
      auto best = std::ranges::partition_point(
          waiting, [&](uint32_t run) { return since(run) > delay.typical; });
      if (best == waiting.end() ||
          (best != waiting.begin() &&
           std::sqrt(static_cast<double>(since(best[-1])) * static_cast<double>(since(*best))) <
               static_cast<double>(delay.typical))) {
        --best;
      }
      const uint32_t run = *best;
      waiting.erase(best);
      if (is_too_long(run)) continue;
      extended.push_back({tick, run, runs[run].start});
      break;
    }
  }
  return extended;
}

Figures Funnel::figures(const analysis::Bins* bins) const {
  const auto times = sequence_.times();
  Figures figures;
  for (const auto& runs : runs_) figures.reached.push_back(std::ssize(runs));
  std::vector<Run> whole = runs_.back();
  if (whole.empty()) return figures;
  std::vector<uint64_t> lengths;
  std::vector<uint32_t> counts(bins ? bins->count() : 0);
  analysis::GroupCursor groups(sequence_);
  int64_t last_group = -1;
  for (const Run& run : whole) {
    const Time start = times[runs_[0][run.start].tick];
    lengths.push_back(elapsed(start, times[run.tick]));
    const int64_t group = groups.group_of(run.tick);
    figures.groups += std::exchange(last_group, group) != group;
    if (bins) ++counts[bins->of(start)];
  }
  figures.timeline.resize(counts.size());
  if (bins) analysis::draw_timeline(counts, figures.timeline);
  const auto place = lengths.end() - 1 - std::ssize(lengths) / 100;
  std::nth_element(lengths.begin(), place, lengths.end());
  figures.span = *place;
  figures.delays.resize(runs_.size() - 1);
  for (size_t step = figures.delays.size(); step-- > 0;) {
    for (size_t i = 0; i < whole.size(); ++i) {
      const Tick tick = std::exchange(whole[i], runs_[step][whole[i].before]).tick;
      lengths[i] = elapsed(times[whole[i].tick], times[tick]);
    }
    figures.delays[step] = analysis::middle_of(lengths);
  }
  return figures;
}

analysis::Occurrences Funnel::list(bool whole) const {
  // By start: the last step that it reached, and its place among the runs there.
  std::vector<std::pair<uint32_t, uint32_t>> furthest(runs_[0].size());
  for (uint32_t step = 0; step < runs_.size(); ++step) {
    for (uint32_t place = 0; place < runs_[step].size(); ++place)
      furthest[runs_[step][place].start] = {step, place};
  }
  analysis::Occurrences found;
  analysis::GroupCursor groups(sequence_);
  found.offsets.push_back(0);
  for (auto [last, place] : furthest) {
    if ((last + 1 == runs_.size()) != whole) continue;
    const size_t first = found.step_times.size();
    if (first + last >= INT32_MAX) throw std::overflow_error("too many step times");
    found.group.push_back(groups.group_of(runs_[0][runs_[last][place].start].tick));
    found.step_times.resize(first + last + 1);
    for (size_t step = last + 1; step-- > 0; place = runs_[step][place].before) {
      found.step_times[first + step] = sequence_.times()[runs_[step][place].tick];
    }
    found.start.push_back(found.step_times[first]);
    found.end.push_back(found.step_times.back());
    found.offsets.push_back(static_cast<int32_t>(found.step_times.size()));
  }
  return found;
}

std::vector<Figures> figures_of(const Sequence& sequence, std::span<const Finding> findings,
                                uint64_t window, const analysis::Bins* bins, unsigned threads,
                                Control& control) {
  std::vector<Figures> figures(findings.size());
  parallel_for(threads, findings.size(), control, [&](size_t index, unsigned) {
    figures[index] = Funnel(sequence, findings[index], window, control).figures(bins);
  });
  return figures;
}

}  // namespace epimine::discover
