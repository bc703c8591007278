#include "search/engines/bound_engine.hpp"

#include <algorithm>
#include <optional>

#include "runtime/gallop.hpp"
#include "search/engines/room_lists.hpp"

namespace epimine {
namespace {

constexpr size_t kTrialLanes = 8;
// What one lane costs in a merge, against one token in a scan.
constexpr uint64_t kMergeCost = 6;

class BoundEngine final : public Engine {
 public:
  BoundEngine(const Head& head, const Lists<Position>& locations, Weight min_support, Meter& meter)
      : head_(head),
        locations_(locations),
        min_support_(min_support),
        meter_(meter),
        levels_(1),
        settled_(head.lanes.size()),
        tallies_(head.steps.size()),
        used_(head.lanes.size(), kDead) {
    for (LaneId lane = 0; lane < head.lanes.size(); ++lane) {
      levels_[0].entries.push_back({lane, head.lanes[lane].begin, 0});
    }
    if (head.has_gaps()) rooms_.emplace(head, locations, meter);
  }

  Support push(Step step) override {
    forget_used();
    if (++depth_ == levels_.size()) levels_.emplace_back();
    const std::vector<Entry>& parents = levels_[depth_ - 1].entries;
    Level& level = levels_[depth_];
    level.step = step;
    level.entries.clear();
    Weight weight = 0;
    if (rooms_) {
      for (const auto [parent, at] : rooms_->push(step)) {
        level.entries.push_back({parents[parent].lane, at + 1, parent});
        weight += head_.lanes[parents[parent].lane].weight;
      }
      return weight;
    }
    auto [at, end] = locations(step);
    for (uint32_t parent = 0; parent < parents.size(); ++parent) {
      const Lane& lane = head_.lanes[parents[parent].lane];
      at = gallop(at, end, parents[parent].next);
      if (at == end) break;
      if (*at >= lane.end) continue;
      level.entries.push_back({parents[parent].lane, *at + 1, parent});
      weight += lane.weight;
    }
    meter_.spend(20 + 2 * kMergeCost * parents.size());
    return weight;
  }

  void pop() override {
    forget_used();
    --depth_;
    if (rooms_) rooms_->pop();
  }

  void set_threshold(Support min_support) override {
    min_support_ = static_cast<Weight>(min_support);
  }

  bool open_tail(size_t tests) override {
    collect_open(SIZE_MAX, false);
    need_ = min_support_;
    return open_region(tests);
  }

  bool open_room(size_t tests) override {
    const std::vector<Entry>& entries = levels_[depth_].entries;
    open_lanes_.clear();
    for (uint32_t index = 0; index < entries.size(); ++index) {
      if (is_open(entries[index].lane)) open_lanes_.push_back(index);
    }
    in_room_ = true;
    return rooms_->open(open_lanes_, min_support_, tests);
  }

  bool start_sweep(Sweep sweep) override {
    const bool free = sweep != Sweep::kFrequent;
    const size_t most = sweep == Sweep::kFreeTrial ? kTrialLanes : SIZE_MAX;
    collect_open(most, free);
    need_ = free ? weight_ : min_support_;
    current_ = depth_;
    step_back();
    return region_.size() < most;
  }

  bool is_packed() override {
    return std::ranges::any_of(
        region_, [&](const Stretch& stretch) { return stretch.end - stretch.first == current_; });
  }

  bool open_step(size_t tests) override { return open_region(tests); }

  bool open_gap(size_t tests) override {
    // The stretches still begin where the last gap's did, one level too high.
    catch_up();
    auto [at, end] = locations(levels_[current_].step);
    for (Stretch& stretch : region_) {
      at = gallop(at, end, stretch.end);
      stretch.end = at[-1];
    }
    meter_.spend(20 + kMergeCost * region_.size());
    const bool usable = open_region(tests);
    --current_;
    behind_ = true;
    return usable;
  }

  bool holds(Step step) override {
    if (in_room_) return rooms_->holds(step);
    if (scanned_) {
      meter_.spend(3);
      return tallies_[step].scan == scans_ && tallies_[step].weight >= need_;
    }
    auto [at, end] = locations(step);
    Weight hits = 0, slack = usable_ - need_;
    size_t visited = 0;
    for (const Stretch& stretch : region_) {
      if (stretch.begin == stretch.end) continue;
      ++visited;
      at = gallop(at, end, stretch.begin);
      if (at == end) break;
      if (*at < stretch.end) {
        if ((hits += stretch.weight) >= need_) break;
      } else {
        // Temporal pruning: too many lanes have missed for the rest to make up.
        if (stretch.weight > slack) break;
        slack -= stretch.weight;
      }
    }
    meter_.spend(20 + kMergeCost * visited);
    return hits >= need_;
  }

  Precedes precedes(Step other, Step step, bool ties) override {
    if (in_room_) return rooms_->precedes(other, step, ties) ? Precedes::kYes : Precedes::kNo;
    auto [at, end] = locations(step);
    auto [other_at, other_end] = locations(other);
    for (const Stretch& stretch : region_) {
      meter_.spend(3 * kMergeCost);
      at = gallop(at, end, stretch.begin);
      if (at == end) break;
      if (*at >= stretch.end) continue;
      other_at = gallop(other_at, other_end, stretch.begin);
      if (other_at == other_end || *other_at >= *at + ties) {
        return *at == stretch.begin ? Precedes::kNothingDoes : Precedes::kNo;
      }
    }
    return Precedes::kYes;
  }

  bool list_open(size_t most, std::vector<Bound>& bounds) override {
    if (region_.size() > most) return false;
    for (const Stretch& stretch : region_) {
      bounds.push_back({levels_[depth_].entries[stretch.entry].lane, stretch.begin});
    }
    return true;
  }

  bool rival_is_frequent(uint32_t rival) override {
    if (!std::exchange(used_known_, true)) {
      for (const Entry& entry : levels_[depth_].entries) {
        used_[entry.lane] = entry.next - head_.lanes[entry.lane].begin;
      }
    }
    Weight hits = 0, misses = 0;
    const Weight slack = head_.rivals[rival].support - min_support_;
    size_t visited = 0;
    for (const Claim& claim : head_.claims[rival]) {
      ++visited;
      const Weight hit = used_[claim.lane] <= claim.length ? claim.weight : 0;
      hits += hit;
      misses += claim.weight - hit;
      if (hits >= min_support_ || misses > slack) break;
    }
    meter_.spend(10 + 2 * visited);
    return hits >= min_support_;
  }

  bool rival_owns_open_lanes(uint32_t rival) override {
    return std::ranges::all_of(levels_[depth_].entries, [&](const Entry& entry) {
      meter_.spend(10);
      return !is_open(entry.lane) ||
             std::ranges::binary_search(head_.rivals[rival].owned, entry.lane);
    });
  }

  void set_settled(LaneId lane, bool settled) override {
    settled ? ++settled_count_ : --settled_count_;
    settled_[lane] = settled;
  }

  bool any_live_lane_is_settled() override {
    return settled_count_ != 0 &&
           std::ranges::any_of(levels_[depth_].entries,
                               [&](const Entry& entry) { return settled_[entry.lane] != 0; });
  }

 private:
  static constexpr uint32_t kDead = UINT32_MAX;

  struct Entry {
    LaneId lane;
    Position next;
    uint32_t parent;  // the lane's entry one level up
  };
  struct Level {
    Step step = 0;
    std::vector<Entry> entries;
  };
  // Earliest ends and latest starts keep the order of the lanes, so neither `begin` nor `end`
  // falls along a region, and one pass over a location list serves all of it.
  struct Stretch {
    Position begin, end;
    Weight weight;
    uint32_t entry;
    Position first;  // the lane's
  };
  struct Tally {
    uint64_t scan = 0;
    Weight weight = 0;
    Weight counted_to = 0;
  };

  std::pair<const Position*, const Position*> locations(Step step) const {
    const auto list = locations_[step];
    return {list.data(), list.data() + list.size()};
  }

  bool is_open(LaneId lane) const { return head_.lanes[lane].weight != 0 && !settled_[lane]; }

  void collect_open(size_t most, bool stop_at_end) {
    const std::vector<Entry>& entries = levels_[depth_].entries;
    region_.clear();
    weight_ = 0;
    behind_ = in_room_ = false;
    for (uint32_t index = 0; index < entries.size() && region_.size() < most; ++index) {
      const Entry& entry = entries[index];
      if (!is_open(entry.lane)) continue;
      const Lane& lane = head_.lanes[entry.lane];
      region_.push_back(
          {entry.next, stop_at_end ? entry.next : lane.end, lane.weight, index, lane.begin});
      weight_ += lane.weight;
    }
    meter_.spend(20 + 4 * region_.size());
  }

  // Makes each stretch begin after the step before the current one.
  void step_back() {
    for (Stretch& stretch : region_) {
      stretch.entry = levels_[current_].entries[stretch.entry].parent;
      stretch.begin = levels_[current_ - 1].entries[stretch.entry].next;
    }
  }

  void catch_up() {
    if (std::exchange(behind_, false)) step_back();
  }

  bool open_region(size_t tests) {
    if (tests == 0) return false;
    catch_up();
    usable_ = 0;
    uint64_t tokens = 0;
    Position covered = 0;
    for (const Stretch& stretch : region_) {
      usable_ += stretch.begin != stretch.end ? stretch.weight : 0;
      tokens += head_.text.between(std::max(covered, stretch.begin), stretch.end).size();
      covered = stretch.end;
    }
    meter_.spend(3 * region_.size());
    if (usable_ < need_) return false;
    // A merge that fails stops early, at about the share of the weight that may miss.
    const uint64_t merged = 3 + region_.size() * uint64_t{usable_ - need_} / usable_;
    scanned_ = 2 * tokens + 8 * region_.size() < tests * kMergeCost * merged;
    if (scanned_) scan();
    return true;
  }

  // Weighs every step at once, in one pass over the positions that the region covers. The lanes
  // that cover a position are consecutive, as in heads/head_steps.cpp.
  void scan() {
    ++scans_;
    size_t entered = 0, left = 0;
    Weight from = 0, to = 0;
    for (Position at = 0; left < region_.size();) {
      if (left == entered) at = std::max(at, region_[left].begin);
      while (entered < region_.size() && region_[entered].begin <= at) {
        to += region_[entered++].weight;
      }
      while (left < entered && region_[left].end <= at) from += region_[left++].weight;
      if (left == entered) continue;
      Position stop = region_[left].end;
      if (entered < region_.size()) stop = std::min(stop, region_[entered].begin);
      const auto tokens = head_.text.between(at, stop);
      for (const Token token : tokens) {
        Tally& tally = tallies_[number_of(token)];
        const Weight fresh = tally.scan == scans_ ? ~Weight{0} : 0;
        tally = {scans_, (tally.weight & fresh) + to - std::max(from, tally.counted_to & fresh),
                 to};
      }
      meter_.spend(8 + 2 * tokens.size());
      at = stop;
    }
  }

  void forget_used() {
    if (!std::exchange(used_known_, false)) return;
    for (const Entry& entry : levels_[depth_].entries) used_[entry.lane] = kDead;
  }

  const Head& head_;
  const Lists<Position>& locations_;
  Weight min_support_;
  Meter& meter_;

  std::vector<Level> levels_;
  size_t depth_ = 0, settled_count_ = 0;
  std::vector<char> settled_;

  std::vector<Stretch> region_;
  Weight weight_ = 0, usable_ = 0, need_ = 0;
  size_t current_ = 0;
  bool behind_ = false;

  std::vector<Tally> tallies_;
  uint64_t scans_ = 0;
  bool scanned_ = false;

  std::vector<uint32_t> used_;  // by lane: the positions that the episode needs
  bool used_known_ = false;

  std::optional<RoomLists> rooms_;  // under gaps
  std::vector<uint32_t> open_lanes_;
  bool in_room_ = false;
};

class BoundLayout final : public Layout {
 public:
  BoundLayout(const Head& head, Weight min_support, Meter& meter)
      : head_(head), min_support_(min_support) {
    locations_ = Lists<Position>::grouped(head.steps.size(), [&](auto put) {
      Position position = 0;
      for (const Token token : head.text.items) {
        position += opens_place(token);
        put(number_of(token), position - 1);
        meter.spend(2);
      }
    });
  }

  std::unique_ptr<Engine> start(Meter& meter) const override {
    return std::make_unique<BoundEngine>(head_, locations_, min_support_, meter);
  }
  bool is_bit_sliced() const override { return false; }

 private:
  const Head& head_;
  Weight min_support_;
  Lists<Position> locations_;
};

}  // namespace

std::unique_ptr<Layout> lay_out_bounds(const Head& head, Weight min_support, Meter& meter) {
  return std::make_unique<BoundLayout>(head, min_support, meter);
}

}  // namespace epimine
