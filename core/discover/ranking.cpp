#include "discover/ranking.hpp"

#include <algorithm>
#include <map>
#include <set>
#include <unordered_map>

#include "discover/evidence.hpp"
#include "discover/refining.hpp"
#include "runtime/parallel.hpp"

namespace epimine::discover {
namespace {

// A step is optional if it is skipped in this share of the runs, and this many times as often as
// the routine's other steps are lost. A rarer skip is an exception.
constexpr double kOptionalShare = 0.1, kSkipsPerLoss = 3, kOptionalBits = 12;
// Of the candidates with an event, only this many are asked for related events.
constexpr size_t kMostRelated = 16;

struct Candidate {
  const Bundle* bundle;
  std::vector<Event> events;  // those of its pattern, sorted
  Finding finding{};
  // The first and last tick of each occurrence, if its pattern was refined.
  std::vector<std::pair<Tick, Tick>> extents{};
  // The best candidate with all its events and more, if it must be told apart from that one.
  const Candidate* whole = nullptr;
  bool is_dropped = false;

  size_t runs() const { return bundle->count(); }
  const std::vector<pattern::Step>& steps() const { return finding.pattern.steps; }
};

// Whether the candidate has an event of the step.
bool touches(const Candidate& candidate, const pattern::Step& step) {
  return std::ranges::any_of(step.parts, [&](const pattern::Part& part) {
    return std::ranges::find_first_of(part.choices[0], candidate.events) != part.choices[0].end();
  });
}

// Whether `part` is what remains of `whole` when it stops short.
bool is_start_of(const Candidate& part, const Candidate& whole) {
  const auto is_had = [&](const pattern::Step& step) { return touches(part, step); };
  return std::ranges::is_partitioned(whole.steps(), is_had);
}

// Whether most occurrences of `part`, or if those are not known its instances, begin within
// occurrences of `whole`.
bool lies_within(const Candidate& part, const Candidate& whole) {
  const size_t count = part.extents.empty() ? part.runs() : part.extents.size();
  size_t within = 0;
  Tick covered = 0;  // the ticks before it are in an occurrence that has begun
  auto next = whole.extents.begin();
  for (size_t i = 0; i < count && !whole.extents.empty(); ++i) {
    const Tick tick = part.extents.empty() ? part.bundle->ticks[0][i] : part.extents[i].first;
    for (; next != whole.extents.end() && next->first <= tick; ++next)
      covered = std::max(covered, next->second + 1);
    within += tick < covered;
  }
  return 2 * within > count;
}

class Ranking {
 public:
  explicit Ranking(std::vector<Candidate> candidates) : all_(std::move(candidates)) {
    for (Candidate& each : all_) {
      runs_with_[each.events] = each.runs();
      for (const Event event : each.events) having_[event].push_back(&each);
    }
  }

  // Returns the candidates that are left.
  std::vector<Candidate*> drop_remnants() {
    std::vector<Candidate*> kept;
    for (Candidate& part : all_) {
      const std::vector<Candidate*> wholes = wholes_of(part);
      const auto whole =
          std::ranges::find_if(wholes, [&](auto each) { return stands_for(*each, part); });
      if (whole != wholes.end() && !skips_optional(part, **whole)) continue;
      if (!wholes.empty() && (whole != wholes.end() || wholes[0] < &part))
        part.whole = whole != wholes.end() ? *whole : wholes[0];
      kept.push_back(&part);
    }
    return kept;
  }

  // The other events of the best few candidates that share most of their events with this one.
  std::vector<Event> related_to(const Candidate& own) const {
    std::map<const Candidate*, size_t> shared;
    for (const Event event : own.events) {
      const std::vector<Candidate*>& others = having_.at(event);
      for (size_t i = 0; i < std::min(others.size(), kMostRelated); ++i) ++shared[others[i]];
    }
    std::set<Event> related;
    for (const auto& [other, events] : shared) {
      if (2 * events > std::min(own.events.size(), other->events.size()))
        std::ranges::set_difference(other->events, own.events,
                                    std::inserter(related, related.end()));
    }
    return {related.begin(), related.end()};
  }

  void adopt(Candidate& candidate, Trial trial) {
    candidate.finding.pattern = std::move(trial.pattern);
    candidate.extents = std::move(trial.extents);
    for (const pattern::Step& step : candidate.steps()) {
      for (const pattern::Part& part : step.parts) {
        for (const Event event : part.choices[0]) {
          const auto place = std::ranges::lower_bound(candidate.events, event);
          if (place != candidate.events.end() && *place == event) continue;
          candidate.events.insert(place, event);
          having_[event].insert(std::ranges::lower_bound(having_[event], &candidate), &candidate);
        }
      }
    }
  }

  // Call it once the candidates that were kept have been refined.
  std::vector<Finding> findings(std::span<Candidate* const> kept) {
    // The worst go first, as two may now have the same events.
    for (auto place = kept.rbegin(); place != kept.rend(); ++place) {
      Candidate* const part = *place;
      for (Candidate* whole : wholes_of(*part)) {
        if (whole->is_dropped || !lies_within(*part, *whole)) continue;
        whole->finding.bits += part->finding.bits;
        part->is_dropped = true;
        break;
      }
    }
    std::vector<Finding> findings;
    for (const Candidate* part : kept) {
      if (part->is_dropped) continue;
      findings.push_back(part->finding);
      if (part->whole && !part->whole->is_dropped)
        forbid_skipped(*part, *part->whole, findings.back().pattern);
    }
    std::ranges::stable_sort(findings, std::greater{}, &Finding::bits);
    return findings;
  }

 private:
  // The others that have all the events of `part`, the best first.
  std::vector<Candidate*> wholes_of(const Candidate& part) {
    const Event rarest =
        std::ranges::min(part.events, {}, [&](Event event) { return having_[event].size(); });
    std::vector<Candidate*> wholes;
    for (Candidate* other : having_[rarest]) {
      if (other != &part && std::ranges::includes(other->events, part.events))
        wholes.push_back(other);
    }
    return wholes;
  }

  // A whole stands for a part that ranks above it too, unless it is much rarer. But a part that is
  // commoner than the whole is a finding of its own, unless the whole's `reached` shows it.
  static bool stands_for(const Candidate& whole, const Candidate& part) {
    if (part.runs() > whole.runs() && !is_start_of(part, whole)) return false;
    return whole.finding.bits > part.finding.bits || 2 * whole.runs() >= part.runs();
  }

  bool skips_optional(const Candidate& part, const Candidate& whole) const {
    if (!touches(part, whole.steps()[0]) || !touches(part, whole.steps().back())) return false;
    // How often the whole comes without each one of the events that this part does have.
    std::vector<double> losses;
    for (const Event event : part.events) {
      std::vector<Event> others = whole.events;
      std::erase(others, event);
      const auto found = runs_with_.find(others);
      losses.push_back(found == runs_with_.end() ? 0 : static_cast<double>(found->second));
    }
    std::ranges::sort(losses);
    // Fewer than kLeastCount runs leave no bundle.
    const double lost = std::max<double>(losses[(losses.size() - 1) / 2], kLeastCount);
    const auto skips = static_cast<double>(part.runs());
    return skips >= kOptionalShare * (skips + static_cast<double>(whole.runs())) &&
           skips >= kSkipsPerLoss * lost && surprise(skips, lost) >= kOptionalBits;
  }

  // A variant must not count the runs of the whole, so it forbids the first step of each gap.
  static void forbid_skipped(const Candidate& part, const Candidate& whole,
                             pattern::Pattern& pattern) {
    const std::vector<pattern::Step>& steps = whole.steps();
    for (size_t skipped = 1; skipped < steps.size(); ++skipped) {
      if (!touches(part, steps[skipped - 1]) || touches(part, steps[skipped])) continue;
      const auto resumes =
          std::find_if(steps.begin() + static_cast<ptrdiff_t>(skipped), steps.end(),
                       [&](const auto& step) { return touches(part, step); });
      if (resumes == steps.end()) break;
      for (size_t step = 1; step < pattern.steps.size(); ++step) {
        if (pattern.steps[step].parts[0].choices == resumes->parts[0].choices)
          pattern.steps[step].forbidden = steps[skipped].parts[0].choices;
      }
    }
  }

  std::vector<Candidate> all_;
  std::map<std::vector<Event>, size_t> runs_with_;
  std::unordered_map<Event, std::vector<Candidate*>> having_;
};

}  // namespace

std::vector<Finding> rank_findings(const Sequence& sequence, const Board& board, const Ruler& ruler,
                                   uint64_t window, unsigned threads, Control& control) {
  std::vector<Candidate> candidates;
  for (BundleId id = 0; id < board.bundle_count(); ++id) {
    const Bundle& bundle = board.bundle(id);
    if (bundle.events.size() > 1 && bundle.count() >= kLeastCount)
      candidates.push_back({&bundle, bundle.events});
  }
  std::ranges::stable_sort(candidates, std::greater{}, [](auto& x) { return x.bundle->bits; });
  parallel_for(threads, candidates.size(), control, [&](size_t index, unsigned) {
    Candidate& each = candidates[index];
    each.finding = {shape_of(instances_of(*each.bundle), ruler, window), each.bundle->bits,
                    each.bundle->lift};
  });
  Ranking ranking(std::move(candidates));
  const std::vector<Candidate*> kept = ranking.drop_remnants();
  std::vector<std::optional<Trial>> trials(kept.size());
  parallel_for(threads, kept.size(), control, [&](size_t index, unsigned) {
    const Candidate& each = *kept[index];
    trials[index] = refined(sequence, board.grid(), ruler, window, *each.bundle,
                            each.finding.pattern, ranking.related_to(each), control);
  });
  for (size_t index = 0; index < kept.size(); ++index) {
    if (trials[index]) ranking.adopt(*kept[index], std::move(*trials[index]));
  }
  return ranking.findings(kept);
}

}  // namespace epimine::discover
