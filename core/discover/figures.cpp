#include "discover/figures.hpp"

#include <algorithm>
#include <map>
#include <unordered_map>

#include "discover/breaks.hpp"
#include "discover/links/board.hpp"
#include "pattern/batch.hpp"
#include "runtime/parallel.hpp"

namespace epimine::discover {
namespace {

using pattern::Attempt;
using pattern::Outcome;
using pattern::Pattern;

// A step nearly always follows if it does in this share of the runs that get as far.
constexpr double kNearlyAlways = 0.9;
// A false start is rarer than one in this many runs.
constexpr int64_t kRunsPerFalseStart = 100;

struct Counted {
  const Pattern* pattern = nullptr;
  Figures figures;
  std::vector<Event> events;  // sorted, each once
  Starts completed;           // sorted
  // By step of the pattern: the starts that stopped before it.
  std::vector<int64_t> stopped;
};

Counted count(const Sequence& sequence, const Pattern& pattern, Control& control) {
  Counted counted;
  counted.pattern = &pattern;
  Figures& figures = counted.figures;
  std::vector<const pattern::EventSet*> sets;
  size_t length = 0;
  for (const pattern::Step& step : pattern.steps) {
    for (const pattern::Part& part : step.parts) {
      sets.push_back(&part.choices[0]);
      counted.events.insert(counted.events.end(), sets.back()->begin(), sets.back()->end());
      length += part.times;
    }
  }
  std::ranges::sort(counted.events);
  counted.events.erase(std::unique(counted.events.begin(), counted.events.end()),
                       counted.events.end());

  figures.reached.resize(length);
  counted.stopped.resize(pattern.steps.size());
  std::vector<std::vector<uint64_t>> delays(length - 1);
  std::vector<uint64_t> spans;
  std::map<std::vector<uint32_t>, size_t> orders;
  std::vector<uint32_t> order;
  pattern::match(sequence, pattern, control, [&](uint32_t group, const Attempt& attempt) {
    const auto times = attempt.times;
    for (size_t step = 0; step < times.size(); ++step) ++figures.reached[step];
    if (attempt.outcome != Outcome::completed) return void(++counted.stopped[attempt.steps]);
    figures.groups += counted.completed.empty() || counted.completed.back().first != group;
    counted.completed.emplace_back(group, times[0]);
    for (size_t step = 1; step < length; ++step)
      delays[step - 1].push_back(elapsed(times[step - 1], times[step]));
    spans.push_back(elapsed(times[0], times.back()));
    order.assign(attempt.parts.begin(), attempt.parts.end());
    ++orders[order];
  });
  figures.count = std::ssize(spans);
  if (spans.empty()) return counted;
  std::ranges::sort(counted.completed);

  const auto commonest = std::ranges::max_element(orders, {}, [](auto& x) { return x.second; });
  for (const uint32_t part : commonest->first)
    std::ranges::sort(figures.steps.emplace_back(*sets[part]));
  for (std::vector<uint64_t>& each : delays) figures.delays.push_back(analysis::middle_of(each));
  const auto place = spans.end() - 1 - std::ssize(spans) / 100;
  std::nth_element(spans.begin(), place, spans.end());
  figures.span = *place;
  if (length == 1)
    figures.reached[0] = std::ssize(sequence.locations(rarest_of(sequence, *sets[0])));
  return counted;
}

size_t shared_steps(const Pattern& a, const Pattern& b) {
  const auto are_alike = [](const pattern::Step& x, const pattern::Step& y) {
    return std::ranges::is_permutation(x.parts, y.parts, {}, &pattern::Part::choices,
                                       &pattern::Part::choices);
  };
  return static_cast<size_t>(std::ranges::mismatch(a.steps, b.steps, are_alike).in1 -
                             a.steps.begin());
}

// Two findings are branches if they begin alike, and between them complete most of what gets as
// far. Among many branches that is rare, so it is enough if all of `others` together complete
// nearly all.
bool is_branch(const Counted& variant, const Counted& best,
               std::span<const Counted* const> others) {
  const size_t shared = shared_steps(*variant.pattern, *best.pattern);
  if (shared == 0) return false;
  int64_t at_fork = best.figures.count, by_all = 0;
  for (size_t step = shared; step < best.stopped.size(); ++step) at_fork += best.stopped[step];
  if (2 * (variant.figures.count + best.figures.count) >= at_fork) return true;
  for (const Counted* other : others)
    by_all += shared_steps(*other->pattern, *best.pattern) >= shared ? other->figures.count : 0;
  return static_cast<double>(by_all) >= kNearlyAlways * static_cast<double>(at_fork);
}

// Whether a rare finding begins like `best`, but ends before that has had its whole first step. It
// is then no variant, but a way in which the routine fails to start, and must not hide those
// breaks.
bool is_false_start(const Counted& rare, const Counted& best) {
  const auto is_short = [&](const pattern::Part& part) {
    const auto has_it = [&](const pattern::EventSet& step) {
      return std::ranges::binary_search(step, part.choices[0][0]);
    };
    return std::ranges::count_if(rare.figures.steps, has_it) < int64_t{part.times};
  };
  const auto begins = [&](const pattern::Part& part) {
    return std::ranges::binary_search(rare.figures.steps[0], part.choices[0][0]);
  };
  const std::vector<pattern::Part>& first = best.pattern->steps[0].parts;
  return kRunsPerFalseStart * rare.figures.count < best.figures.count &&
         std::ranges::any_of(first, begins) && std::ranges::any_of(first, is_short);
}

// A finding joins the family whose best finding shares the most events with it, if those are most
// of the events of either, or if it is a branch of that finding. Otherwise it begins a family.
std::vector<std::vector<Counted*>> families_of(std::vector<Counted>& all, Control& control) {
  std::vector<std::vector<Counted*>> families;
  std::unordered_map<Event, std::vector<size_t>> families_with;
  std::unordered_map<Event, std::vector<const Counted*>> findings_with;
  for (const Counted& each : all) {
    for (const Event event : each.events) findings_with[event].push_back(&each);
  }
  for (Counted& each : all) {
    control.check();
    const auto& alike = findings_with[each.figures.steps[0][0]];
    std::map<size_t, size_t> shared;
    for (const Event event : each.events) {
      for (const size_t family : families_with[event]) ++shared[family];
    }
    size_t own = families.size(), most = 0;
    for (const auto& [family, events] : shared) {
      const Counted& best = *families[family][0];
      if (events <= most || is_false_start(each, best)) continue;
      if (2 * events > std::min(each.events.size(), best.events.size()) ||
          is_branch(each, best, alike)) {
        own = family;
        most = events;
      }
    }
    if (own == families.size()) {
      families.emplace_back();
      for (const Event event : each.events) families_with[event].push_back(own);
    }
    families[own].push_back(&each);
    each.figures.family = static_cast<size_t>(families[own][0] - all.data());
  }
  return families;
}

// Whether a better variant starts with the same runs, and answers for this step of theirs.
bool is_left_to(const Counted& better, const Counted& own, size_t step) {
  const auto is_known = [&](const pattern::Step& each) {
    return std::ranges::any_of(each.parts, [&](const pattern::Part& part) {
      return std::ranges::binary_search(better.events, part.choices[0][0]);
    });
  };
  return is_known(own.pattern->steps[0]) && is_known(own.pattern->steps[step]);
}

// The starts that stop before `step` only because they take the branch of a lesser variant there.
int64_t branching_at(const Sequence& sequence, const Counted& own, size_t step,
                     std::span<const Counted* const> branches, Control& control) {
  int64_t branching = 0;
  pattern::match(sequence, *own.pattern, control, [&](uint32_t group, const Attempt& attempt) {
    branching +=
        attempt.steps == step && std::ranges::any_of(branches, [&](const Counted* branch) {
          return std::ranges::binary_search(branch->completed, std::pair(group, attempt.times[0]));
        });
  });
  return branching;
}

Usually usually_of(const Sequence& sequence, std::span<Counted* const> family, size_t variant,
                   Control& control) {
  const Counted& own = *family[variant];
  Usually usually(own.stopped.size());
  int64_t arrived = own.figures.count;
  for (size_t step = usually.size(); step-- > own.pattern->steps[0].is_one_tick();) {
    int64_t went_on = arrived, at_most = arrived;
    arrived += own.stopped[step];
    if (std::ranges::any_of(family.first(variant),
                            [&](auto better) { return is_left_to(*better, own, step); }))
      continue;
    // Laplace's rule of succession keeps a handful of runs from setting a rule.
    const auto is_nearly_all = [&](int64_t runs) {
      return static_cast<double>(runs + 1) >= kNearlyAlways * static_cast<double>(arrived + 2);
    };
    std::vector<const Counted*> branches;
    for (const Counted* other : family.subspan(variant + 1)) {
      if (step == 0 || other->stopped.size() <= step ||
          shared_steps(*own.pattern, *other->pattern) != step)
        continue;
      branches.push_back(other);
      at_most += other->figures.count;
    }
    if (!branches.empty() && is_nearly_all(at_most))
      went_on += branching_at(sequence, own, step, branches, control);
    if (is_nearly_all(went_on))
      usually[step] = static_cast<double>(went_on) / static_cast<double>(arrived);
  }
  return usually;
}

}  // namespace

std::vector<Figures> figures_of(const Sequence& sequence, std::span<const Pattern> patterns,
                                unsigned threads, Control& control) {
  std::vector<Counted> all(patterns.size());
  parallel_for(threads, all.size(), control, [&](size_t index, unsigned) {
    all[index] = count(sequence, patterns[index], control);
    all[index].figures.index = index;
  });
  std::erase_if(all, [](const Counted& each) { return each.completed.size() < kLeastCount; });

  const auto families = families_of(all, control);
  std::vector<std::pair<size_t, size_t>> variants;
  for (size_t family = 0; family < families.size(); ++family) {
    for (size_t variant = 0; variant < families[family].size(); ++variant)
      variants.emplace_back(family, variant);
  }
  parallel_for(threads, variants.size(), control, [&](size_t index, unsigned) {
    const auto [family, variant] = variants[index];
    families[family][variant]->figures.usually =
        usually_of(sequence, families[family], variant, control);
  });

  std::vector<Figures> figures;
  for (Counted& each : all) figures.push_back(std::move(each.figures));
  return figures;
}

std::vector<uint8_t> timelines_of(const Sequence& sequence, std::span<const Pattern> patterns,
                                  const analysis::Bins& bins, unsigned threads, Control& control) {
  std::vector<uint8_t> levels(patterns.size() * bins.count());
  parallel_for(threads, patterns.size(), control, [&](size_t index, unsigned) {
    std::vector<uint32_t> counts(bins.count());
    pattern::match_completed(
        sequence, patterns[index], control,
        [&](uint32_t, const Attempt& attempt) { ++counts[bins.of(attempt.times[0])]; });
    if (std::ranges::max(counts) != 0)
      analysis::draw_timeline(counts,
                              std::span(levels).subspan(index * counts.size(), counts.size()));
  });
  return levels;
}

}  // namespace epimine::discover
