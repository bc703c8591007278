#include "analysis/hierarchy_summary.hpp"

#include <algorithm>
#include <numeric>
#include <stdexcept>

namespace epimine::analysis {
namespace {

// Lazy greedy selection, as in summary.cpp. One event of an episode may stand for thousands of the
// log's, so the cover is kept by tick and there is one bound for a whole episode.
class Cover {
 public:
  Cover(const Job& job, const Sequence& plain, const Ancestry& ancestry,
        std::span<const int64_t> supports)
      : job_(job), parents_(ancestry.parents), matchers_(job), workers_(job.threads) {
    list_by_tick(plain, ancestry.numbers);
    const std::vector<uint32_t> widths = most_in_one_tick();
    number_subtrees();
    for (Event& event : events_) event = subtrees_[event].first;
    for (size_t episode = 0; episode < supports.size(); ++episode) {
      job.control.check_at(episode << 8);
      uint64_t width = 0;
      for (const StepId step : job.episodes.steps(episode)) {
        for (const Event event : job.episodes.events(step)) width += widths.at(event);
      }
      width = std::min<uint64_t>(width, events_.size());
      bounds_.push_back(width * static_cast<uint64_t>(supports[episode]));
    }
  }

  // What the best episode adds, and the first that adds as much.
  std::pair<uint64_t, uint32_t> best() {
    const auto is_worse = [&](uint32_t a, uint32_t b) {
      return std::pair(bounds_[a], b) < std::pair(bounds_[b], a);
    };
    std::vector<uint32_t> open(bounds_.size());
    std::iota(open.begin(), open.end(), 0u);
    bound_by_what_is_left();
    std::optional<uint32_t> best;
    for (size_t size = job_.threads; !open.empty(); size *= kBatchGrowth) {
      const auto cut = open.end() - static_cast<ptrdiff_t>(std::min(size, open.size()));
      std::nth_element(open.begin(), cut, open.end(), is_worse);
      matchers_.for_each({cut, open.end()},
                         [&](uint32_t episode, Lanes, Matcher& matcher, unsigned worker) {
                           bounds_[episode] = newly_covered(matcher, workers_[worker]).size();
                         });
      const uint32_t found = *std::max_element(cut, open.end(), is_worse);
      best = std::max(best.value_or(found), found, is_worse);
      open.erase(cut, open.end());
      std::erase_if(open, [&](uint32_t each) { return !bounds_[each] || is_worse(each, *best); });
    }
    return {best ? bounds_[*best] : 0, best.value_or(0)};
  }

  void add(uint32_t episode) {
    matchers_.for_each({episode}, [&](uint32_t, Lanes, Matcher& matcher, unsigned worker) {
      for (const uint32_t place : newly_covered(matcher, workers_[worker])) {
        events_[place] = kCovered;
      }
    });
    bounds_[episode] = 0;
  }

 private:
  static constexpr Event kCovered = ~Event{0};

  // An event and its descendants have `size` neighbouring ranks.
  struct Subtree {
    uint32_t first = 0, size = 0;

    bool holds(uint32_t rank) const { return rank - first < size; }
  };

  struct alignas(64) Worker {
    std::vector<uint32_t> places;
    std::vector<bool> is_listed;
  };

  void list_by_tick(const Sequence& plain, const std::vector<Event>& numbers) {
    job_.control.expect(sizeof(Event) * (plain.event_count() + plain.tick_count()));
    events_.resize(plain.event_count());
    starts_.resize(size_t{plain.tick_count()} + 1);
    for (Event event = 0; event < plain.distinct_events(); ++event) {
      for (const Tick tick : plain.locations(event)) ++starts_[tick];
    }
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    for (Event event = 0; event < plain.distinct_events(); ++event) {
      job_.control.check_at(uint64_t{event} << 8);
      for (const Tick tick : plain.locations(event)) events_[--starts_[tick]] = numbers[event];
    }
  }

  // For each event, the most of the log's own events that it stands for in any tick.
  std::vector<uint32_t> most_in_one_tick() const {
    std::vector<uint32_t> most(parents_.size()), counts(parents_.size());
    std::vector<Tick> counted_in(parents_.size(), kNoTick);
    for (Tick tick = 0; tick + 1 < starts_.size(); ++tick) {
      job_.control.check_at(tick);
      for (uint32_t place = starts_[tick]; place < starts_[tick + 1]; ++place) {
        up_from(events_[place], [&](Event event) {
          if (std::exchange(counted_in[event], tick) != tick) counts[event] = 0;
          most[event] = std::max(most[event], ++counts[event]);
        });
      }
    }
    return most;
  }

  // Ranks the events in preorder.
  void number_subtrees() {
    subtrees_.resize(parents_.size());
    for (Event event = 0; event < parents_.size(); ++event) {
      job_.control.check_at(uint64_t{event} << 8);
      up_from(event, [&](Event ancestor) { ++subtrees_[ancestor].size; });
    }
    // Each subtree's place within that of its parent, or among the roots.
    std::vector<uint32_t> offsets, taken(parents_.size(), 1);
    uint32_t taken_by_roots = 0;
    for (Event event = 0; event < parents_.size(); ++event) {
      uint32_t& next = parents_[event] == event ? taken_by_roots : taken[parents_[event]];
      offsets.push_back(std::exchange(next, next + subtrees_[event].size));
    }
    for (Event event = 0; event < parents_.size(); ++event) {
      up_from(event, [&](Event ancestor) { subtrees_[event].first += offsets[ancestor]; });
    }
  }

  // Visits the event and its ancestors.
  template <class Visit>
  void up_from(Event event, Visit&& visit) const {
    for (visit(event); parents_[event] != event;) visit(event = parents_[event]);
  }

  // An episode adds no more than what is not yet covered below its events.
  void bound_by_what_is_left() {
    std::vector<uint64_t> left_before(parents_.size() + 1);
    for (const uint32_t rank : events_) {
      if (rank != kCovered) ++left_before[rank + 1];
    }
    std::partial_sum(left_before.begin(), left_before.end(), left_before.begin());
    std::vector<Subtree> used;
    for (size_t episode = 0; episode < bounds_.size(); ++episode) {
      job_.control.check_at(episode << 8);
      used.clear();
      for (const StepId step : job_.episodes.steps(episode)) {
        for (const Event event : job_.episodes.events(step)) used.push_back(subtrees_[event]);
      }
      std::ranges::sort(used, {}, &Subtree::first);
      uint64_t left = 0;
      uint32_t past = 0;
      for (const Subtree subtree : used) {
        if (subtree.first < past) continue;
        past = subtree.first + subtree.size;
        left += left_before[past] - left_before[subtree.first];
      }
      bounds_[episode] = std::min(bounds_[episode], left);
    }
  }

  // The places in `events_` that the episode which `matcher` has just matched would add.
  const std::vector<uint32_t>& newly_covered(Matcher& matcher, Worker& own) const {
    own.is_listed.resize(events_.size());
    for (const uint32_t place : own.places) own.is_listed[place] = false;
    own.places.clear();
    matcher.trace_ticks([&](StepId step, std::span<const Tick> ticks) {
      if (ticks.size() > 1024) job_.control.check();
      for (const Event event : job_.episodes.events(step)) {
        const Subtree subtree = subtrees_[event];
        for (const Tick tick : ticks) {
          for (uint32_t place = starts_[tick]; place < starts_[tick + 1]; ++place) {
            if (!subtree.holds(events_[place]) || own.is_listed[place]) continue;
            own.is_listed[place] = true;
            own.places.push_back(place);
          }
        }
      }
    });
    return own.places;
  }

  const Job& job_;
  const std::vector<Event>& parents_;
  Matchers matchers_;
  std::vector<Worker> workers_;
  // Tick t holds the events from starts_[t] up to starts_[t + 1], each as its rank.
  std::vector<Event> events_;
  std::vector<uint32_t> starts_;
  // By event.
  std::vector<Subtree> subtrees_;
  // No episode adds more than its bound.
  std::vector<uint64_t> bounds_;
};

}  // namespace

Summary hierarchy_summary(const Job& job, const Sequence& plain, const Ancestry& ancestry,
                          std::span<const int64_t> supports, size_t count) {
  if (supports.size() != job.episodes.size()) throw std::invalid_argument("a support is missing");
  Cover cover(job, plain, ancestry, supports);
  return pick_greedily(cover, count, plain.event_count());
}

}  // namespace epimine::analysis
