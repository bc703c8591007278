#include "analysis/summary.hpp"

#include <algorithm>
#include <atomic>
#include <iterator>
#include <stdexcept>
#include <unordered_map>

#include "analysis/event_cover.hpp"
#include "runtime/parallel.hpp"

namespace epimine::analysis {
namespace {

// The memory for remembering what episodes cover, and the most that one covered event may take.
constexpr size_t kRememberedBytes = size_t{192} << 20;
constexpr size_t kBytesPerRememberedEvent = 8;

// What one episode covers of one event. It is a list of places until a bitmap would be smaller, so
// its memory follows the log, however long the episode is.
class Footprint {
 public:
  void clear() {
    listed_ = size_ = 0;
    bits_.clear();
  }

  void add(std::span<const Tick> ticks, const EventCover& event) {
    if (list_.size() < listed_ + ticks.size()) list_.resize(listed_ + ticks.size());
    event.find_places(ticks, list_.data() + listed_);
    listed_ += ticks.size();
    size_ += ticks.size();
    if (size_ > 2 * event.words()) bitmap(event);
  }

  // With repeats.
  size_t size() const { return size_; }

  Places bitmap(const EventCover& event) {
    bits_.resize(event.words());
    mark({list_.data(), std::exchange(listed_, 0)}, bits_);
    return bits_;
  }

  // `zeros` is scratch, and left as it was found.
  uint32_t count_uncovered(const EventCover& event, std::vector<uint64_t>& zeros) {
    if (!bits_.empty()) return event.count_uncovered(bitmap(event));
    zeros.resize(std::max(zeros.size(), event.words()));
    return event.count_uncovered({list_.data(), listed_}, zeros);
  }

 private:
  std::vector<uint32_t> list_;
  size_t listed_ = 0, size_ = 0;
  std::vector<uint64_t> bits_;
};

struct alignas(64) Worker {
  std::vector<Footprint> footprints;
  std::vector<uint64_t> zeros;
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
      : job_(job), matchers_(job), workers_(job.threads), remembered_(supports.size()) {
    const Sequence& sequence = job.sequence;
    std::vector<Event> uses;
    for (size_t episode = 0; episode < supports.size(); ++episode) {
      if (episode % 256 == 0) job.control.check();
      uses.clear();
      for (const StepId step : job.episodes.steps(episode)) {
        std::ranges::copy(job.episodes.events(step), std::back_inserter(uses));
      }
      std::ranges::sort(uses);
      for (size_t use = 0; use < uses.size(); ++use) {
        const Event event = uses[use];
        if (use == 0 || event != uses[use - 1]) {
          if (event >= sequence.distinct_events()) throw std::invalid_argument("an unknown event");
          const auto [entry, is_new] =
              events_.try_emplace(event, sequence.locations(event), sequence.tick_count());
          if (is_new) job.control.check();
          bounds_.push_back({&entry->second, event, 0});
        }
        Bound& bound = bounds_.back();
        const uint64_t most = bound.most + static_cast<uint64_t>(supports[episode]);
        bound.most = static_cast<uint32_t>(std::min<uint64_t>(most, bound.cover->left()));
      }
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
      Footprint* footprint = trace(episode, matcher, workers_[worker]).data();
      for (Bound& bound : bounds_of(episode)) {
        bound.cover->cover(footprint++->bitmap(*bound.cover));
        bound.most = 0;
      }
    });
  }

 private:
  struct Bound {
    EventCover* cover;
    Event event;
    uint32_t most;
  };

  std::span<Bound> bounds_of(uint32_t episode) {
    return {bounds_.data() + bound_starts_[episode], bounds_.data() + bound_starts_[episode + 1]};
  }

  Candidate bounded(uint32_t episode) {
    uint64_t gain = 0;
    for (const Bound& bound : bounds_of(episode)) gain += std::min(bound.most, bound.cover->left());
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
          const auto footprints = trace(episode, matcher, workers_[worker]);
          if (remember(episode, footprints)) return recount(episode);
          Footprint* footprint = footprints.data();
          for (Bound& bound : bounds_of(episode)) {
            bound.most = footprint++->count_uncovered(*bound.cover, workers_[worker].zeros);
          }
        });
  }

  bool remember(uint32_t episode, std::span<Footprint> footprints) {
    size_t words = 0, size = 0;
    for (const Bound& bound : bounds_of(episode)) words += bound.cover->words();
    for (const Footprint& footprint : footprints) size += footprint.size();
    const size_t bytes = words * sizeof(uint64_t);
    if (bytes > size * kBytesPerRememberedEvent) return false;
    if (remembered_bytes_.fetch_add(bytes) + bytes > job_.control.allowance(kRememberedBytes, 8))
      return false;
    remembered_[episode].reserve(words);
    Footprint* footprint = footprints.data();
    for (const Bound& bound : bounds_of(episode)) {
      const Places places = footprint++->bitmap(*bound.cover);
      remembered_[episode].insert(remembered_[episode].end(), places.begin(), places.end());
    }
    return true;
  }

  void recount(uint32_t episode) {
    Places rest = remembered_[episode];
    for (Bound& bound : bounds_of(episode)) {
      bound.most = bound.cover->count_uncovered(rest);
      rest = rest.subspan(bound.cover->words());
    }
  }

  // A footprint for each bound of the episode that `matcher` has just matched.
  std::span<Footprint> trace(uint32_t episode, Matcher& matcher, Worker& worker) {
    const auto bounds = bounds_of(episode);
    if (worker.footprints.size() < bounds.size()) worker.footprints.resize(bounds.size());
    const auto footprints = std::span(worker.footprints).first(bounds.size());
    for (Footprint& footprint : footprints) footprint.clear();
    matcher.trace_ticks([&](StepId step, std::span<const Tick> ticks) {
      for (const Event event : job_.episodes.events(step)) {
        if (ticks.size() > 1024) job_.control.check();
        const auto bound = std::ranges::lower_bound(bounds, event, {}, &Bound::event);
        footprints[static_cast<size_t>(bound - bounds.begin())].add(ticks, *bound->cover);
      }
    });
    return footprints;
  }

  const Job& job_;
  Matchers matchers_;
  std::vector<Worker> workers_;
  std::unordered_map<Event, EventCover> events_;
  // For each episode, a bound for each of its distinct events, in their order.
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
  return pick_greedily(cover, count, job.sequence.event_count());
}

}  // namespace epimine::analysis
