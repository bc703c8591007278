#include "analysis/rules.hpp"

#include <algorithm>
#include <stdexcept>
#include <string_view>
#include <tuple>
#include <unordered_map>

#include "analysis/median.hpp"

namespace epimine::analysis {
namespace {

struct Rule {
  double confidence;
  double head_confidence;
  Support support;
  Support antecedent_support;
  uint32_t episode;
  uint32_t split;
  Middle lead;
};

struct alignas(64) Worker {
  std::vector<Rule> rules;
  std::vector<Time> previous;
  std::vector<uint64_t> leads;
};

std::vector<Rule> find_rules(const Job& job, measures::Rule counted_by, double min_confidence) {
  const auto times = job.sequence.times();
  std::vector<Worker> workers(job.threads);
  Matchers(job, counted_by)
      .for_all([&](uint32_t episode, Lanes lanes, Matcher& matcher, unsigned worker) {
        const size_t length = job.episodes.steps(episode).size();
        const Support support = matcher.prefix_support(length);
        const auto confidence = [&](size_t split) {
          return static_cast<double>(support) / static_cast<double>(matcher.prefix_support(split));
        };
        // Confidence only rises with the split.
        size_t first = length;
        while (first > 1 && !lanes.empty() && confidence(first - 1) >= min_confidence) --first;
        if (first == length) return;

        Worker& own = workers[worker];
        own.previous.resize(lanes.size());
        own.leads.resize(lanes.size());
        matcher.trace([&](size_t split, Lanes at_step) {
          if (split + 1 < first) return;
          for (size_t row = 0; row < at_step.size(); ++row) {
            const Time time = times[at_step[row].end];
            own.leads[row] = elapsed(std::exchange(own.previous[row], time), time);
          }
          if (split < first) return;
          const double head_confidence =
              static_cast<double>(lanes.size()) / static_cast<double>(matcher.prefix_starts(split));
          own.rules.push_back({confidence(split), head_confidence, support,
                               matcher.prefix_support(split), episode, static_cast<uint32_t>(split),
                               middle_of(own.leads)});
        });
      });
  std::vector<Rule> found;
  for (const Worker& own : workers) found.insert(found.end(), own.rules.begin(), own.rules.end());
  return found;
}

void append(const EpisodeList& episodes, std::span<const StepId> steps, StepLists& lists) {
  for (const StepId step : steps) {
    for (const Event event : episodes.events(step)) lists.events.push_back(event);
    if (lists.events.size() > INT32_MAX) throw std::overflow_error("too many rules");
    lists.step_offsets.push_back(static_cast<int32_t>(lists.events.size()));
  }
  lists.offsets.push_back(static_cast<int32_t>(lists.step_offsets.size() - 1));
}

// The ticks whose window holds an occurrence that starts after them. Only the next start matters,
// as no later one ends sooner.
size_t count_ticks_before(const Job& job, Lanes lanes) {
  const auto times = job.sequence.times();
  GroupCursor groups(job.sequence);
  size_t count = 0;
  Tick from = 0;
  for (const Lane lane : lanes) {
    from = std::max(from, job.sequence.group_starts()[groups.group_of(lane.start)]);
    const auto before = times.subspan(from, lane.start - from);
    const auto is_too_early = [&](Time time) {
      return elapsed(time, times[lane.end]) >= job.window;
    };
    count += static_cast<size_t>(before.end() - std::ranges::partition_point(before, is_too_early));
    from = lane.start;
  }
  return count;
}

// The same, if the occurrence must also start within the gap limits after the tick.
size_t count_ticks_before(const Job& job, Lanes lanes, const GapLimits& gaps) {
  const auto times = job.sequence.times();
  size_t count = 0;
  Tick from = 0;
  for (const Lane lane : lanes) {
    // The first tick from `from` up to the lane's start of which the test holds, as it then does of
    // all later ones.
    const auto first_where = [&](auto&& holds) {
      Tick low = from, high = lane.start;
      while (low < high) {
        const Tick middle = low + (high - low) / 2;
        holds(middle) ? high = middle : low = middle + 1;
      }
      return low;
    };
    const Tick too_near = first_where([&](Tick tick) { return gaps.first(tick) > lane.start; });
    const Tick near_enough = first_where([&](Tick tick) {
      return gaps.past(tick) > lane.start && elapsed(times[tick], times[lane.end]) < job.window;
    });
    count += too_near - std::min(near_enough, too_near);
    from = too_near;
  }
  return count;
}

// Many rules have the same consequent, which is counted once.
std::vector<double> lifts_of(const Job& job, std::span<const Rule> rules) {
  std::unordered_map<std::string_view, uint32_t> numbers;
  std::vector<uint32_t> number_of_rule, lengths, sizes;
  std::vector<Event> events;
  for (const Rule& rule : rules) {
    if (number_of_rule.size() % 256 == 0) job.control.check();
    const auto steps = job.episodes.steps(rule.episode).subspan(rule.split);
    const std::string_view key(reinterpret_cast<const char*>(steps.data()), steps.size_bytes());
    const auto [entry, is_new] = numbers.try_emplace(key, static_cast<uint32_t>(lengths.size()));
    number_of_rule.push_back(entry->second);
    if (!is_new) continue;
    lengths.push_back(static_cast<uint32_t>(steps.size()));
    for (const StepId step : steps) {
      sizes.push_back(static_cast<uint32_t>(job.episodes.events(step).size()));
      for (const Event event : job.episodes.events(step)) events.push_back(event);
    }
  }
  const Job consequents{job.sequence, EpisodeList(lengths, sizes, events, job.control),
                        job.window,   job.threads,
                        job.control,  job.gaps};
  std::vector<size_t> counts(lengths.size());
  Matchers(consequents).for_all([&](uint32_t number, Lanes lanes, Matcher&, unsigned) {
    counts[number] =
        job.gaps ? count_ticks_before(job, lanes, *job.gaps) : count_ticks_before(job, lanes);
  });
  std::vector<double> lifts;
  for (const Rule& rule : rules) {
    const auto by_chance = static_cast<double>(counts[number_of_rule[lifts.size()]]);
    lifts.push_back(rule.head_confidence * job.sequence.tick_count() / by_chance);
  }
  return lifts;
}

}  // namespace

Rules rules(const Job& job, Measure measure, uint64_t unit, double min_confidence) {
  std::vector<Rule> found = find_rules(job, {measure, job.window, unit}, min_confidence);
  uint64_t comparisons = 0;
  std::ranges::sort(found, [&](const Rule& a, const Rule& b) {
    job.control.check_at(++comparisons);
    return std::tie(b.confidence, b.support, a.episode, a.split) <
           std::tie(a.confidence, a.support, b.episode, b.split);
  });
  Rules out;
  for (const Rule& rule : found) {
    if (out.support.size() % 256 == 0) job.control.check();
    const auto steps = job.episodes.steps(rule.episode);
    append(job.episodes, steps.first(rule.split), out.antecedent);
    append(job.episodes, steps.subspan(rule.split), out.consequent);
    out.support.push_back(static_cast<int64_t>(rule.support));
    out.antecedent_support.push_back(static_cast<int64_t>(rule.antecedent_support));
    out.confidence.push_back(rule.confidence);
    out.low_lead.push_back(rule.lead.first);
    out.high_lead.push_back(rule.lead.second);
  }
  out.lift = lifts_of(job, found);
  return out;
}

}  // namespace epimine::analysis
