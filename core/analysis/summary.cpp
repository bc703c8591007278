#include "analysis/summary.hpp"

#include <algorithm>
#include <iterator>
#include <stdexcept>
#include <unordered_map>

namespace epimine::analysis {
namespace {

// Batches grow by this factor: small ones stop early, large ones share more prefixes.
constexpr size_t kBatchGrowth = 4;

// An event of an episode, and the position of a step that holds it.
using Use = std::pair<Event, uint32_t>;

// Calls visit(uses) with the uses of each distinct event of the episode, in the events' order.
template <class Visit>
void for_each_event(const EpisodeList& episodes, size_t episode, std::vector<Use>& uses,
                    Visit&& visit) {
  uses.clear();
  uint32_t position = 0;
  for (const StepId step : episodes.steps(episode)) {
    for (const Event event : episodes.events(step)) uses.emplace_back(event, position);
    ++position;
  }
  std::ranges::sort(uses);
  for (size_t first = 0, end = 0; first < uses.size(); first = end) {
    while (end < uses.size() && uses[end].first == uses[first].first) ++end;
    visit(std::span<const Use>(uses).subspan(first, end - first));
  }
}

// One thread's means of listing what an episode would add to the cover.
class alignas(64) Footprint {
 public:
  // Takes the distinct ticks of each step of the episode that `matcher` has just matched.
  void load(Matcher& matcher) {
    starts_.assign(1, 0);
    matcher.trace([&](size_t, Lanes lanes) {
      size_t size = starts_.back();
      if (ticks_.size() < size + lanes.size()) ticks_.resize(size + lanes.size());
      Tick last = kNoTick;
      for (const Lane lane : lanes) {
        ticks_[size] = lane.end;
        size += std::exchange(last, lane.end) != lane.end;
      }
      starts_.push_back(size);
    });
  }

  // The distinct ticks of `uses` that `covered` lacks, in no order.
  std::span<Tick> fresh(std::span<const Use> uses, const TickSet& covered, Tick tick_count) {
    if (fresh_.size() < starts_.back()) fresh_.resize(starts_.back());
    size_t size = 0;
    for (const Use& use : uses) {
      TickSet::Cursor cursor(covered);
      for (size_t at = starts_[use.second]; at < starts_[use.second + 1]; ++at) {
        fresh_[size] = ticks_[at];
        size += covered.ticks().empty() || !cursor.contains(ticks_[at]);
      }
    }
    const std::span<Tick> ticks(fresh_.data(), size);
    return uses.size() == 1 ? ticks : distinct(ticks, tick_count);
  }

  std::vector<Use> sorted_uses;

 private:
  std::span<Tick> distinct(std::span<Tick> ticks, Tick tick_count) {
    seen_.resize(size_t{tick_count} / 64 + 1);
    size_t size = 0;
    for (const Tick tick : ticks) {
      const uint64_t bit = uint64_t{1} << (tick % 64);
      ticks[size] = tick;
      size += !(seen_[tick / 64] & bit);
      seen_[tick / 64] |= bit;
    }
    for (const Tick tick : ticks.first(size)) seen_[tick / 64] = 0;
    return ticks.first(size);
  }

  std::vector<Tick> ticks_;
  std::vector<size_t> starts_;
  std::vector<Tick> fresh_;
  std::vector<uint64_t> seen_;
};

struct Candidate {
  uint64_t gain;
  uint32_t episode;

  // The better candidate is the greater.
  bool operator<(const Candidate& other) const {
    return gain != other.gain ? gain < other.gain : episode > other.episode;
  }
};

// Lazy greedy selection (Minoux). What an episode adds of one event never rises as the cover grows,
// and is at most what is left of that event. So these bounds, summed, rule most episodes out of a
// round without matching them.
class Cover {
 public:
  Cover(const Job& job, std::span<const int64_t> supports)
      : job_(job), matchers_(job), footprints_(job.threads) {
    for (Event event = 0; event < job.sequence.distinct_events(); ++event) {
      left_.push_back(static_cast<uint32_t>(job.sequence.locations(event).size()));
      total_ += left_.back();
    }
    for (size_t episode = 0; episode < supports.size(); ++episode) {
      if (episode % 256 == 0) job.control.check();
      for_each_event(job.episodes, episode, footprints_[0].sorted_uses,
                     [&](std::span<const Use> uses) {
                       const Event event = uses[0].first;
                       const uint64_t most = static_cast<uint64_t>(supports[episode]) * uses.size();
                       if (event >= left_.size())
                         throw std::invalid_argument("an event is not in the sequence");
                       bounds_.push_back(
                           {event, static_cast<uint32_t>(std::min<uint64_t>(most, left_[event]))});
                     });
      bound_starts_.push_back(bounds_.size());
    }
  }

  uint64_t total() const { return total_; }

  Candidate best() {
    std::vector<Candidate> open;
    for (uint32_t episode = 0; episode < job_.episodes.size(); ++episode) {
      job_.control.check_at(episode);
      open.push_back(bound(episode));
    }
    Candidate best{0, 0};
    for (size_t size = job_.threads;; size *= kBatchGrowth) {
      std::erase_if(open, [&](Candidate candidate) { return !(best < candidate); });
      if (open.empty()) return best;
      const auto first = open.end() - static_cast<ptrdiff_t>(std::min(size, open.size()));
      std::nth_element(open.begin(), first, open.end());
      std::vector<uint32_t> batch;
      for (auto at = first; at != open.end(); ++at) batch.push_back(at->episode);
      open.erase(first, open.end());
      measure(batch, [](Bound& bound, std::span<Tick> fresh) {
        bound.most = static_cast<uint32_t>(fresh.size());
      });
      for (const uint32_t episode : batch) best = std::max(best, bound(episode));
    }
  }

  void add(uint32_t episode) {
    measure({episode}, [&](Bound& bound, std::span<Tick> fresh) {
      std::ranges::sort(fresh);
      TickSet& covered = covered_[bound.event];
      std::vector<Tick> ticks;
      ticks.reserve(covered.ticks().size() + fresh.size());
      std::ranges::merge(covered.ticks(), fresh, std::back_inserter(ticks));
      covered = TickSet(std::move(ticks));
      covered.index(job_.sequence.tick_count());
      left_[bound.event] -= static_cast<uint32_t>(fresh.size());
      bound.most = 0;
    });
  }

 private:
  struct Bound {
    Event event;
    uint32_t most;
  };

  Candidate bound(uint32_t episode) const {
    uint64_t gain = 0;
    for (size_t at = bound_starts_[episode]; at < bound_starts_[episode + 1]; ++at) {
      gain += std::min(bounds_[at].most, left_[bounds_[at].event]);
    }
    return {gain, episode};
  }

  // Calls visit(bound, ticks) with the ticks that each episode would add of each of its events.
  template <class Visit>
  void measure(std::vector<uint32_t> episodes, Visit&& visit) {
    const TickSet nothing;
    matchers_.for_each(std::move(episodes), [&](uint32_t episode, Lanes, Matcher& matcher,
                                                unsigned worker) {
      Footprint& footprint = footprints_[worker];
      footprint.load(matcher);
      size_t at = bound_starts_[episode];
      for_each_event(job_.episodes, episode, footprint.sorted_uses, [&](std::span<const Use> uses) {
        Bound& bound = bounds_[at++];
        if (bound.most == 0 || left_[bound.event] == 0) return;
        if (at % 16 == 0) job_.control.check();
        const auto entry = covered_.find(bound.event);
        const TickSet& covered = entry == covered_.end() ? nothing : entry->second;
        visit(bound, footprint.fresh(uses, covered, job_.sequence.tick_count()));
      });
    });
  }

  const Job& job_;
  Matchers matchers_;
  std::vector<Footprint> footprints_;
  std::unordered_map<Event, TickSet> covered_;
  // For each event, how many of its ticks are not covered.
  std::vector<uint32_t> left_;
  uint64_t total_ = 0;
  // For each episode, a bound for each of its distinct events.
  std::vector<Bound> bounds_;
  std::vector<size_t> bound_starts_{0};
};

}  // namespace

Summary summary(const Job& job, std::span<const int64_t> supports, size_t count) {
  if (supports.size() != job.episodes.size()) throw std::invalid_argument("a support is missing");
  Cover cover(job, supports);
  Summary out;
  while (out.episode.size() < count) {
    const Candidate best = cover.best();
    if (best.gain == 0) break;
    cover.add(best.episode);
    out.episode.push_back(best.episode);
    out.covered.push_back(static_cast<int64_t>(best.gain));
    out.share.push_back(static_cast<double>(best.gain) / static_cast<double>(cover.total()));
  }
  return out;
}

}  // namespace epimine::analysis
