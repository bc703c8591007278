#include "analysis/summary.hpp"

#include <algorithm>
#include <atomic>
#include <stdexcept>
#include <unordered_map>

#include "analysis/event_cover.hpp"
#include "runtime/parallel.hpp"

namespace epimine::analysis {
namespace {

// Batches grow by this factor: small ones stop early, large ones share more prefixes.
constexpr size_t kBatchGrowth = 4;
// The memory for remembering what episodes cover, and the most that one covered event may take.
constexpr size_t kRememberedBytes = size_t{192} << 20;
constexpr size_t kBytesPerRememberedEvent = 8;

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

// One thread's means of listing what an episode covers.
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

  size_t size() const { return starts_.back(); }

  // The places that `uses` cover of their event, perhaps with repeats.
  std::span<const uint32_t> places(std::span<const Use> uses, const EventCover& cover) {
    if (places_.size() < size()) places_.resize(size());
    size_t count = 0;
    for (const Use& use : uses) {
      const size_t first = starts_[use.second], length = starts_[use.second + 1] - first;
      cover.find_places({ticks_.data() + first, length}, places_.data() + count);
      count += length;
    }
    return {places_.data(), count};
  }

  std::vector<Use> sorted_uses;
  std::vector<uint64_t> zeros;

 private:
  std::vector<Tick> ticks_;
  std::vector<size_t> starts_;
  std::vector<uint32_t> places_;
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
// round without matching them. They fail where episodes overlap much, that is, where each covers a
// good part of its events' ticks. There bitmaps are small, so they are remembered between rounds.
class Cover {
 public:
  Cover(const Job& job, std::span<const int64_t> supports)
      : job_(job), matchers_(job), footprints_(job.threads), remembered_(supports.size()) {
    const Sequence& sequence = job.sequence;
    for (size_t episode = 0; episode < supports.size(); ++episode) {
      if (episode % 256 == 0) job.control.check();
      for_each_event(job.episodes, episode, footprints_[0].sorted_uses, [&](auto uses) {
        const Event event = uses[0].first;
        if (event >= sequence.distinct_events()) throw std::invalid_argument("an unknown event");
        const auto [entry, is_new] =
            events_.try_emplace(event, sequence.locations(event), sequence.tick_count());
        if (is_new) job.control.check();
        const uint64_t most = static_cast<uint64_t>(supports[episode]) * uses.size();
        bounds_.push_back({&entry->second, most});
      });
      bound_starts_.push_back(bounds_.size());
    }
  }

  Candidate best() {
    std::vector<Candidate> open;
    for (uint32_t episode = 0; episode < job_.episodes.size(); ++episode) {
      job_.control.check_at(episode);
      open.push_back(bounded(episode));
    }
    Candidate best{0, 0};
    for (size_t size = job_.threads;; size *= kBatchGrowth) {
      std::erase_if(open, [&](Candidate candidate) { return !(best < candidate); });
      if (open.empty()) return best;
      const size_t rest = open.size() - std::min(size, open.size());
      std::nth_element(open.begin(), open.begin() + static_cast<ptrdiff_t>(rest), open.end());
      const auto batch = std::span(open).subspan(rest);
      tighten(batch);
      for (const Candidate candidate : batch) best = std::max(best, bounded(candidate.episode));
      open.resize(rest);
    }
  }

  void add(uint32_t episode) {
    matchers_.for_each({episode}, [&](uint32_t, Lanes, Matcher& matcher, unsigned worker) {
      footprints_[worker].load(matcher);
      for_each_bound(episode, footprints_[worker], [&](Bound& bound, auto list) {
        std::vector<uint64_t> places(bound.event->words());
        mark(list, places);
        bound.event->cover(places);
        bound.most = 0;
      });
    });
  }

 private:
  struct Bound {
    EventCover* event;
    uint64_t most;
  };

  std::span<Bound> bounds_of(uint32_t episode) {
    return {bounds_.data() + bound_starts_[episode], bounds_.data() + bound_starts_[episode + 1]};
  }

  Candidate bounded(uint32_t episode) {
    uint64_t gain = 0;
    for (const auto [event, most] : bounds_of(episode)) {
      gain += std::min<uint64_t>(most, event->left());
    }
    return {gain, episode};
  }

  // Makes the bounds of `batch` exact.
  void tighten(std::span<const Candidate> batch) {
    std::vector<uint32_t> known, unknown;
    for (const Candidate candidate : batch) {
      (remembered_[candidate.episode].empty() ? unknown : known).push_back(candidate.episode);
    }
    parallel_for(job_.threads, known.size(), job_.control,
                 [&](size_t index, unsigned) { recount(known[index]); });
    matchers_.for_each(
        std::move(unknown), [&](uint32_t episode, Lanes, Matcher& matcher, unsigned worker) {
          Footprint& footprint = footprints_[worker];
          footprint.load(matcher);
          if (remember(episode, footprint)) return recount(episode);
          for_each_bound(episode, footprint, [&](Bound& bound, auto list) {
            footprint.zeros.resize(std::max(footprint.zeros.size(), bound.event->words()));
            bound.most = bound.event->count_uncovered(list, footprint.zeros);
          });
        });
  }

  bool remember(uint32_t episode, Footprint& footprint) {
    size_t words = 0;
    for (const Bound bound : bounds_of(episode)) words += bound.event->words();
    const size_t bytes = words * sizeof(uint64_t);
    if (bytes > footprint.size() * kBytesPerRememberedEvent) return false;
    if (remembered_bytes_.fetch_add(bytes) + bytes > kRememberedBytes) return false;
    remembered_[episode].resize(words);
    Places rest = remembered_[episode];
    for_each_bound(episode, footprint, [&](Bound& bound, auto list) {
      mark(list, rest);
      rest = rest.subspan(bound.event->words());
    });
    return true;
  }

  void recount(uint32_t episode) {
    Places rest = remembered_[episode];
    for (Bound& bound : bounds_of(episode)) {
      bound.most = bound.event->count_uncovered(rest);
      rest = rest.subspan(bound.event->words());
    }
  }

  // Calls visit(bound, places) for each event of the episode that `footprint` has loaded.
  template <class Visit>
  void for_each_bound(uint32_t episode, Footprint& footprint, Visit&& visit) {
    Bound* bound = bounds_of(episode).data();
    for_each_event(job_.episodes, episode, footprint.sorted_uses, [&](auto uses) {
      const auto places = footprint.places(uses, *bound->event);
      if (places.size() > 1024) job_.control.check();
      visit(*bound++, places);
    });
  }

  const Job& job_;
  Matchers matchers_;
  std::vector<Footprint> footprints_;
  std::unordered_map<Event, EventCover> events_;
  // For each episode, a bound for each of its distinct events.
  std::vector<Bound> bounds_;
  std::vector<size_t> bound_starts_{0};
  // For some episodes, the places that they cover of each of those events in turn.
  std::vector<std::vector<uint64_t>> remembered_;
  std::atomic<size_t> remembered_bytes_{0};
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
    out.share.push_back(static_cast<double>(best.gain) /
                        static_cast<double>(job.sequence.event_count()));
  }
  return out;
}

}  // namespace epimine::analysis
