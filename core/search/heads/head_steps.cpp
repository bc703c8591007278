// The part of HeadBuilder that finds which sets are frequent after the head.
//
// The windows that cover a tick are consecutive. With their weights laid end to end they are an
// interval, so a set only has to remember how far it has been counted. There are two ways to meet
// the sets' ticks in order: by reading the head's windows, or by reading each set's list of ticks.
#include <algorithm>
#include <tuple>

#include "search/heads/head_builder.hpp"

namespace epimine {
namespace {

// Rough costs, in instructions.
constexpr uint64_t kPerToken = 14, kPerWindow = 80, kPerListed = 12, kPerInterval = 20;
// In a longer timeline the intervals would take too much memory, and would not stay in the cache.
constexpr size_t kMostIntervals = 1 << 21;

}  // namespace

// Crowded ticks hold far more sets than smallest sets. There it pays to count the smallest first,
// as few larger sets have all their subsets among the frequent ones.
void HeadBuilder::choose_steps(Head& head) {
  const TokenText& all = problem_.index.text;
  const size_t stride = starts_.size() / 16 + 1;
  uint64_t ticks = 0, tokens = 0;
  usual_tokens_ = 0;
  for (size_t index = 0; index < starts_.size(); index += stride) {
    const Tick start = starts_[index], last = last_own_tick(index);
    ticks += stride * (last - start);
    tokens += stride * all.between(start + 1, last + 1).size();
    usual_tokens_ += stride * smallest_.between(start + 1, last + 1).size();
  }
  const auto lists_are_cheaper = [&](uint64_t listed, uint64_t read) {
    return all.size() <= kMostIntervals && kPerListed * listed + kPerInterval * ticks <
                                               kPerToken * read + kPerWindow * starts_.size();
  };

  counted_.clear();
  runs_.clear();
  intervals_from_ = kUnwritten;
  if (lists_are_cheaper(smallest_.items.size(), usual_tokens_)) {
    for (SetId set = 0; set < sets_.size(); ++set) {
      if (sets_.subsets[set] == 0) count_by_list(set);
    }
    count_larger_by_lists([](uint64_t) { return true; });
  } else if (tokens <= (tokens - usual_tokens_ > commonest_larger_ ? 3 : 6) * usual_tokens_ / 2) {
    count_by_windows(all);
  } else {
    count_by_windows(smallest_);
    if (!count_larger_by_lists(
            [&](uint64_t listed) { return lists_are_cheaper(listed, tokens); })) {
      count_by_windows(all);
    }
  }

  std::ranges::sort(counted_, {}, [&](const Counted& step) {
    return std::tuple(~step.weight, sets_.subsets[step.set], step.set);
  });
  for (const Counted& step : counted_) head.steps.push_back(step.set);
  meter_.spend(100 * counted_.size());
}

// The last tick of a window that is not left to the next window.
inline Tick HeadBuilder::last_own_tick(size_t index) const {
  const Tick last = reach_[starts_[index]];
  return index + 1 < starts_.size() ? std::min(last, starts_[index + 1]) : last;
}

void HeadBuilder::count_by_windows(const TokenText& text) {
  for (const Tick start : starts_.first(std::min<size_t>(starts_.size(), 12))) {
    prefetch(weight_ + start);
    prefetch(text.items.data() + text.starts[start + 1]);
  }
  const auto count = [&](auto note) {
    Tally* const tallies = tallies_.data();
    size_t oldest = 0;
    Weight from = 1, to = 1, most = 0;
    for (size_t index = 0; index < starts_.size(); ++index) {
      // Most heads are barely frequent, and soon have too few windows left for any step.
      if (uint64_t{most} + support_ - (from - 1) < min_support_) break;
      prefetch_around(text, index, false);
      const Tick start = starts_[index], last = last_own_tick(index);
      to += weight_[start];
      for (Tick done = start; done < last;) {
        while (reach_[starts_[oldest]] <= done) from += weight_[starts_[oldest++]];
        const Tick stop = std::min(last, reach_[starts_[oldest]]);
        const auto tokens = text.between(done + 1, stop + 1);
        for (const Token token : tokens) {
          Tally& tally = tallies[number_of(token)];
          note(number_of(token));
          const Weight weight = tally.weight + to - std::max(Weight{tally.counted_to}, from);
          tally = {weight, to};
          most = std::max(most, weight);
        }
        meter_.spend(15 + 2 * tokens.size());
        done = stop;
      }
    }
  };
  counted_.clear();
  tally_sets(count, [&](SetId set, Weight weight) { counted_.push_back({set, weight}); });
}

// Each head's weights go on from where the last head's ended, so what is left over from earlier
// heads counts as nothing, and need not be cleared.
void HeadBuilder::write_intervals() {
  const size_t ticks = problem_.index.text.size();
  if (intervals_.empty() || intervals_to_ > kUnwritten - 1 - support_) {
    meter_.control().expect(sizeof(Interval) * ticks);
    intervals_.assign(ticks + 1, {});
    intervals_to_ = 0;
  }
  Interval* const intervals = intervals_.data();
  Weight weight = intervals_to_;
  for (const Tick start : starts_) {
    weight += weight_[start];
    intervals[start + 1].to = intervals[reach_[start] + 1].from = weight;
  }
  intervals_from_ = std::exchange(intervals_to_, weight);
  list_runs();
  Interval now{};
  for (const Run& run : runs_) {
    for (Tick tick = run.start + 1, end = run.last + 1; tick <= end; ++tick) {
      now = {std::max(now.from, intervals[tick].from), std::max(now.to, intervals[tick].to)};
      intervals[tick] = now;
    }
    meter_.spend(5 + run.last - run.start);
  }
}

void HeadBuilder::count_by_list(SetId set) {
  if (intervals_from_ == kUnwritten) write_intervals();
  const auto ticks = problem_.index.ticks[set];
  const Interval* const intervals = intervals_.data();
  Weight weight = 0, counted_to = intervals_from_;
  for (const Tick tick : ticks) {
    const auto [from, to] = intervals[tick];
    weight -= std::max(from, counted_to);
    weight += counted_to = std::max(to, counted_to);
  }
  meter_.spend(10 + ticks.size());
  if (weight >= min_support_) counted_.push_back({set, weight});
}

// After the smallest sets: counts each larger set once all the sets below it have passed. Returns
// false, having counted none, unless is_cheap(the total length of the first ones' lists).
template <class IsCheap>
bool HeadBuilder::count_larger_by_lists(IsCheap&& is_cheap) {
  // A tally's weight is used for the number of sets below that have passed.
  std::vector<SetId> ready;
  size_t passed = 0;
  const auto list_ready = [&] {
    ready.clear();
    for (; passed < counted_.size(); ++passed) {
      const auto above = sets_.above[counted_[passed].set];
      for (const SetId set : above) {
        if (++tallies_[set].weight == sets_.below[set].size()) ready.push_back(set);
      }
      meter_.spend(3 * above.size());
    }
  };
  list_ready();
  uint64_t listed = 0;
  for (const SetId set : ready) listed += problem_.index.ticks[set].size();
  const bool counts = ready.empty() || is_cheap(listed);
  for (; counts && !ready.empty(); list_ready()) {
    for (const SetId set : ready) count_by_list(set);
  }
  for (const Counted& step : counted_) {
    for (const SetId set : sets_.above[step.set]) tallies_[set] = {};
  }
  return counts;
}

}  // namespace epimine
