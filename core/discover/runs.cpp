#include "discover/runs.hpp"

#include <algorithm>
#include <numeric>

#include "discover/evidence.hpp"

namespace epimine::discover {
namespace {

// A step is never said to come more often than this. More repeats are chatter.
constexpr uint32_t kMostTimes = 32;
// A number of repeats is fixed if this share of the instances have exactly that many, which events
// that come at random never do.
constexpr double kFixedShare = 0.8;
// A companion has its fixed number in this share of the runs.
constexpr double kCompanionShare = 0.9;
// An event comes in bursts if this share of the instances have a repeat that chance cannot explain.
constexpr double kBurstShare = 0.05, kBurstBits = 16;
// Unless half of them have one, the repeats must be within this many spans of an instance.
constexpr uint64_t kSpansPerGap = 8;
// Repeats within this many spans are taken to be paired at random, as bursts that overlap are.
constexpr uint64_t kSpansPerOverlap = 3;
// A least number of repeats is a threshold, such as three failures, if this share of the runs have
// exactly that many, and this share of all the event's bursts have fewer.
constexpr double kThresholdShare = 0.2;
// With more instances than this to a burst, it is the whole routine that repeats.
constexpr size_t kInstancesPerBurst = 16;

template <class T>
T tenth_of(std::vector<T> values, size_t tenths) {
  const auto place = values.begin() + static_cast<ptrdiff_t>(values.size() * tenths / 10);
  std::nth_element(values.begin(), place, values.end());
  return *place;
}

uint64_t times(uint64_t length, uint64_t factor) {
  return std::min(length, UINT64_MAX / factor) * factor;
}

std::pair<Tick, Tick> extent_of(const Runs& runs, size_t run) {
  const auto [first, last] =
      std::ranges::minmax_element(runs, {}, [&](const Slot& slot) { return slot.ticks[run]; });
  return {first->ticks[run], last->ticks[run]};
}

// The span that nine of ten runs do not exceed.
uint64_t usual_span(const TimeGrid& grid, const Runs& runs) {
  std::vector<uint64_t> spans;
  for (size_t run = 0; run < runs[0].ticks.size(); ++run) {
    const auto [first, last] = extent_of(runs, run);
    spans.push_back(grid.at(last) - grid.at(first));
  }
  return tenth_of(std::move(spans), 9);
}

// Nothing if too few runs are kept.
std::optional<Runs> only(Runs runs, const std::vector<bool>& is_kept) {
  if (std::ranges::count(is_kept, true) < ptrdiff_t{kLeastCount}) return {};
  for (Slot& slot : runs) {
    size_t kept = 0;
    for (size_t run = 0; run < is_kept.size(); ++run) {
      if (is_kept[run]) slot.ticks[kept++] = slot.ticks[run];
    }
    slot.ticks.resize(kept);
  }
  return runs;
}

// The occurrences of one event around those that a bundle's instances hold. An occurrence that no
// instance of this bundle holds is *free*.
class Neighbours {
 public:
  // Places in the event's location list, with both ends included.
  struct Chain {
    uint32_t first, last;

    uint32_t size() const { return last - first + 1; }
  };

  Neighbours(const Sequence& sequence, const TimeGrid& grid, const Slot& slot)
      : grid_(grid), ticks_(sequence.locations(slot.event)), held_(slot.ticks.size()) {
    order_.resize(held_.size());
    std::iota(order_.begin(), order_.end(), 0u);
    if (!std::ranges::is_sorted(slot.ticks))
      std::ranges::sort(order_, {}, [&](uint32_t instance) { return slot.ticks[instance]; });
    size_t place = 0, group = 0, begin = 0, end = 0;
    for (size_t turn = 0; turn < order_.size(); ++turn) {
      const Tick tick = slot.ticks[order_[turn]];
      place = gallop(ticks_, place, tick);
      if (place >= end) {
        group = grid.group_of(tick, group);
        begin = gallop(ticks_, end, grid.group_starts()[group]);
        end = gallop(ticks_, place, grid.group_starts()[group + 1]);
      }
      held_[turn] = {static_cast<uint32_t>(place),
                     {static_cast<uint32_t>(begin), static_cast<uint32_t>(end - 1)}};
      rate_ += static_cast<double>(end - begin - 1) / grid.lifetime(group);
    }
  }

  size_t size() const { return held_.size(); }
  // Instances are taken in turns, in the order of this event's ticks.
  uint32_t instance(size_t turn) const { return order_[turn]; }
  Tick tick(uint32_t place) const { return ticks_[place]; }

  // The instance's occurrence and the free ones that hang on it by gaps of at most `gap`.
  Chain chain(size_t turn, uint64_t gap, uint32_t most = kMostTimes) const {
    const uint32_t own = held_[turn].place;
    const Chain room = room_of(turn);
    Chain found{own, own};
    while (found.first > room.first && own - found.first < most && gap_before(found.first) <= gap)
      --found.first;
    while (found.last < room.last && found.last - own < most && gap_before(found.last + 1) <= gap)
      ++found.last;
    return found;
  }

  // Whether the chain of this turn runs on into that of the turn before.
  bool continues(size_t turn, Chain chain, uint64_t gap) const {
    return turn > 0 && chain.first > held_[turn].group.first &&
           chain.first == held_[turn - 1].place + 1 && gap_before(chain.first) <= gap;
  }

  // The `count` occurrences in a row of a chain that include the instance's and lie closest.
  uint32_t closest(size_t turn, Chain chain, uint32_t count) const {
    const uint32_t own = held_[turn].place;
    const auto span = [&](uint32_t first) { return time(first + count - 1) - time(first); };
    uint32_t best = own - std::min(own - chain.first, count - 1);
    for (uint32_t first = best; first <= own && first + count - 1 <= chain.last; ++first)
      best = span(first) < span(best) ? first : best;
    return best;
  }

  // The gap that holds the event's bursts together, or 0 if the instances are not in bursts. It is
  // twice the distance within which free neighbours most exceed what the event's rate gives.
  uint64_t burst_gap(uint64_t span) const {
    ByBin<double> free{}, taken{};
    for (size_t turn = 0; turn < size(); ++turn) {
      const uint32_t own = held_[turn].place;
      const auto nearest_in = [&](Chain range) {
        return std::min(own > range.first ? gap_before(own) : UINT64_MAX,
                        own < range.last ? gap_before(own + 1) : UINT64_MAX);
      };
      const uint64_t nearest = nearest_in(held_[turn].group);
      ++(nearest == nearest_in(room_of(turn)) || nearest <= times(span, kSpansPerOverlap)
             ? free
             : taken)[bin_of(nearest)];
    }
    const auto all = static_cast<double>(size());
    double near = 0, near_taken = 0, best_excess = kBurstShare * all;
    uint64_t best = 0;
    for (uint32_t bin = 1; bin < std::min(grid_.bins(), kBins - 2); ++bin) {
      near += free[bin];
      near_taken += taken[bin];
      const uint64_t distance = uint64_t{1} << bin;
      const double by_chance = 2 * rate_ * static_cast<double>(distance - 1);
      if (near - by_chance <= best_excess || near < kLeastOdds * by_chance || near < near_taken ||
          surprise(near, by_chance, all) < kBurstBits ||
          (2 * near < all && distance > times(span, kSpansPerGap))) {
        continue;
      }
      best_excess = near - by_chance;
      best = 2 * distance;
    }
    return best;
  }

  // The share of all the event's bursts that have fewer than `count` occurrences.
  double share_shorter(uint64_t gap, uint32_t count) const {
    double bursts = 0, shorter = 0;
    for (uint32_t first = 0, next, group = 0; first < ticks_.size(); first = next, ++bursts) {
      group = static_cast<uint32_t>(grid_.group_of(ticks_[first], group));
      const Tick end = grid_.group_starts()[group + 1];
      for (next = first + 1; next < ticks_.size() && ticks_[next] < end && gap_before(next) <= gap;)
        ++next;
      shorter += next - first < count;
    }
    return shorter / bursts;
  }

 private:
  struct Held {
    uint32_t place;
    Chain group;
  };

  uint64_t time(uint32_t place) const { return grid_.at(ticks_[place]); }
  uint64_t gap_before(uint32_t place) const { return time(place) - time(place - 1); }

  // The instance's occurrence, and the free ones on both sides of it in its group.
  Chain room_of(size_t turn) const {
    Chain room = held_[turn].group;
    if (turn > 0) room.first = std::max(room.first, held_[turn - 1].place + 1);
    if (turn + 1 < size()) room.last = std::min(room.last, held_[turn + 1].place - 1);
    return room;
  }

  const TimeGrid& grid_;
  std::span<const Tick> ticks_;
  std::vector<uint32_t> order_;
  std::vector<Held> held_;  // by turn
  double rate_ = 0;         // of the event in their groups, summed over the instances
};

// Grows the instances of a bundle into runs, one event at a time.
class Gatherer {
 public:
  Gatherer(const Sequence& sequence, const TimeGrid& grid, const Runs& instances)
      : sequence_(sequence),
        grid_(grid),
        span_(usual_span(grid, instances)),
        is_run_(instances[0].ticks.size(), true),
        opens_bursts_(is_run_) {}

  void add(Slot slot) {
    if (span_ == 0 || sequence_.locations(slot.event).size() == slot.ticks.size())
      return runs_.push_back(std::move(slot));
    const Neighbours around(sequence_, grid_, slot);
    const uint64_t gap = around.burst_gap(span_), reach = std::max(gap, times(span_, 2));
    if (const auto [least, share] = usual_count(around, reach); least > 1 && share >= kFixedShare)
      return add_repeats(slot, around, reach, least, true);
    if (gap != 0) {
      const auto [least, share] = usual_count(around, gap);
      if (least > 1 &&
          (share >= kFixedShare ||
           (share >= kThresholdShare && around.share_shorter(gap, least) >= kThresholdShare)))
        return add_repeats(slot, around, gap, least, share >= kFixedShare);
      add_bursts(slot, around, gap);
    }
    runs_.push_back(std::move(slot));
  }

  Repeats finish() {
    Repeats repeats;
    if (has_counted_) repeats.counted = only(runs_, is_run_);
    if (bursts_.empty()) return repeats;
    for (auto& [place, slot] : bursts_) runs_[place] = std::move(slot);
    for (size_t i = 0; i < is_run_.size(); ++i) is_run_[i] = is_run_[i] && opens_bursts_[i];
    repeats.with_bursts = only(std::move(runs_), is_run_);
    return repeats;
  }

 private:
  // How often the event comes at least in nine of ten instances, and the share with exactly that.
  static std::pair<uint32_t, double> usual_count(const Neighbours& around, uint64_t gap) {
    std::vector<uint32_t> counts;
    for (size_t turn = 0; turn < around.size(); ++turn)
      counts.push_back(around.chain(turn, gap).size());
    const uint32_t least = tenth_of(counts, 1);
    if (least > kMostTimes) return {1, 0};
    return {least, static_cast<double>(std::ranges::count(counts, least)) /
                       static_cast<double>(counts.size())};
  }

  // Where the count is fixed, further occurrences are strays. Otherwise they belong to the step,
  // which then lasts until the last of them, as it does in the matcher.
  void add_repeats(const Slot& slot, const Neighbours& around, uint64_t gap, uint32_t count,
                   bool is_fixed) {
    std::vector<Slot> slots(count, slot);
    for (size_t turn = 0; turn < around.size(); ++turn) {
      const uint32_t instance = around.instance(turn);
      auto chain = around.chain(turn, gap);
      if (chain.size() < count) {
        is_run_[instance] = false;
        continue;
      }
      if (is_fixed) {
        chain.first = around.closest(turn, chain, count);
        chain.last = chain.first + count - 1;
      }
      for (uint32_t n = 0; n < count; ++n)
        slots[n].ticks[instance] = around.tick(n + 1 < count ? chain.first + n : chain.last);
    }
    std::ranges::move(slots, std::back_inserter(runs_));
    has_counted_ = true;
  }

  // Of the instances in one burst, the first stands for the run.
  void add_bursts(Slot slot, const Neighbours& around, uint64_t gap) {
    std::vector<Neighbours::Chain> chains;
    size_t bursts = 0;
    for (size_t turn = 0; turn < around.size(); ++turn) {
      chains.push_back(around.chain(turn, gap, UINT32_MAX));
      bursts += !around.continues(turn, chains.back(), gap);
    }
    if (kInstancesPerBurst * bursts < around.size()) return;
    slot.burst_gap = times(gap, grid_.unit());
    for (size_t turn = 0; turn < around.size(); ++turn) {
      slot.ticks[around.instance(turn)] = around.tick(chains[turn].first);
      if (around.continues(turn, chains[turn], gap)) opens_bursts_[around.instance(turn)] = false;
    }
    bursts_.emplace_back(runs_.size(), std::move(slot));
  }

  const Sequence& sequence_;
  const TimeGrid& grid_;
  uint64_t span_;
  Runs runs_;
  bool has_counted_ = false;
  // What takes the place of some slots if bursts count.
  std::vector<std::pair<size_t, Slot>> bursts_;
  // By instance:
  std::vector<bool> is_run_, opens_bursts_;
};

}  // namespace

Runs instances_of(const Bundle& bundle) {
  std::vector<Slot> slots;
  for (const Event event : bundle.events)
    slots.push_back({event, std::vector<Tick>(bundle.count())});
  for (size_t rank = 0; rank < slots.size(); ++rank) {
    for (size_t i = 0; i < bundle.count(); ++i) {
      const auto slot = std::ranges::lower_bound(slots, bundle.ranked[rank][i], {}, &Slot::event);
      slot->ticks[i] = bundle.ticks[rank][i];
    }
  }
  return slots;
}

Repeats repeats_in(const Sequence& sequence, const TimeGrid& grid, const Runs& instances) {
  Gatherer gatherer(sequence, grid, instances);
  for (const Slot& slot : instances) gatherer.add(slot);
  return gatherer.finish();
}

std::optional<Runs> with_companions(const Sequence& sequence, const TimeGrid& grid, Runs runs,
                                    std::span<const Event> others) {
  const size_t count = runs[0].ticks.size(), slots = runs.size();
  const uint64_t span = usual_span(grid, runs);
  // For each run, the ticks from a span before it up to a span after it.
  std::vector<std::pair<Tick, Tick>> around;
  for (size_t run = 0; run < count; ++run) {
    const auto [first, last] = extent_of(runs, run);
    const size_t group = grid.group_of(first, 0);
    const uint64_t *const all = grid.times().data(), from = all[first] - std::min(all[first], span);
    const uint64_t to = all[last] + std::min(span, UINT64_MAX - all[last]);
    around.emplace_back(
        std::lower_bound(all + grid.group_starts()[group], all + first, from) - all,
        std::upper_bound(all + last, all + grid.group_starts()[group + 1], to) - all);
  }
  std::vector<bool> is_kept(count, true);
  for (const Event event : others) {
    const auto ticks = sequence.locations(event);
    std::vector<size_t> firsts, counts;
    for (const auto& [begin, end] : around) {
      firsts.push_back(gallop(ticks, 0, begin));
      counts.push_back(gallop(ticks, firsts.back(), end) - firsts.back());
    }
    const size_t usual = tenth_of(counts, 5);
    const auto alike = static_cast<double>(std::ranges::count(counts, usual));
    if (usual == 0 || usual > kMostTimes || alike < kCompanionShare * static_cast<double>(count))
      continue;
    runs.resize(runs.size() + usual, {event, std::vector<Tick>(count)});
    for (size_t run = 0; run < count; ++run) {
      is_kept[run] = is_kept[run] && counts[run] == usual;
      for (size_t n = 0; n < usual && is_kept[run]; ++n)
        runs[runs.size() - usual + n].ticks[run] = ticks[firsts[run] + n];
    }
  }
  return runs.size() > slots ? only(std::move(runs), is_kept) : std::nullopt;
}

}  // namespace epimine::discover
