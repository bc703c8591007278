// The bit-sliced engine: one operation serves a position of hundreds of lanes.
#include <algorithm>
#include <bit>

#include "search/engines/bit_layout.hpp"

namespace epimine {
namespace {

constexpr uint32_t kTrialLanes = 48;
// What a scan costs, in operations on vectors, and the fewest tests for which it is considered.
constexpr uint64_t kScanPerLane = 80, kScanPerToken = 3, kLeastScanned = 16;
constexpr uint32_t kAllLanes = UINT32_MAX;

template <uint32_t Lanes>
class BitEngine final : public Engine {
  using Bits = BitsOf<Lanes>;
  using Span = SpanOf<Lanes>;

 public:
  BitEngine(const BitLayout<Lanes>& layout, Meter& meter)
      : layout_(layout),
        kernels_(layout.kernels),
        meter_(meter),
        min_support_(layout.min_support),
        open_(layout.weighted),
        spans_(layout.blocks.size()),
        scratch_(layout.blocks.size()),
        fits_(layout.slots),
        allowed_(layout.slots),
        sweep_{spans_.data(), 0, fits_.data(), allowed_.data(), scratch_.data()} {
    Level& root = add_level();
    for (const Span& block : layout.blocks) {
      root.spans[root.count++] = block;
      root.weight += block.weight;
      std::fill(root.ended.data() + block.from, root.ended.data() + block.to + 1, block.lanes);
    }
  }

  Support push(Step step) override {
    const Bits* const allowed = layout_.links.empty() ? levels_[depth_].ended.data() : room();
    if (++depth_ == levels_.size()) add_level();
    const Level& parent = levels_[depth_ - 1];
    Level& level = levels_[depth_];
    const LoopResult result =
        charge(kernels_.extend(parent.spans.data(), parent.count, allowed, layout_.plane(step),
                               level.ended.data(), level.spans.data()));
    level.step = step;
    level.count = result.count;
    level.whole = level.has_room = false;
    return level.weight = result.weight;
  }

  void pop() override { --depth_; }

  void set_threshold(Support min_support) override {
    min_support_ = static_cast<Weight>(min_support);
  }

  bool open_tail(size_t tests) override {
    const Level& level = levels_[depth_];
    all_lanes_ = false;
    screens_ = !layout_.step_weights.empty();
    const bool usable =
        settled_ == 0
            ? use_region(level.spans.data(), {0, level.weight, level.count}, level.ended.data())
            : use_region(scratch_.data(), collect_open(kAllLanes, scratch_.data()),
                         level.ended.data());
    if (usable && tests >= kLeastScanned && scan_is_cheaper(tests)) scan();
    return usable;
  }

  bool open_room(size_t tests) override {
    const Level& level = levels_[depth_];
    all_lanes_ = screens_ = false;
    const Span* const spans = settled_ == 0 ? level.spans.data() : spans_.data();
    const uint32_t count =
        settled_ == 0 ? level.count : collect_open(kAllLanes, spans_.data()).count;
    const Bits* const allowed = room();
    const bool usable =
        use_region(scratch_.data(),
                   charge(kernels_.open_room(spans, count, allowed, scratch_.data())), allowed);
    in_room_ = true;
    if (usable && tests >= kLeastScanned && scan_is_cheaper(tests)) scan_room();
    return usable;
  }

  bool start_sweep(Sweep sweep) override {
    const Level& level = levels_[depth_];
    sweep_.count =
        collect_open(sweep == Sweep::kFreeTrial ? kTrialLanes : kAllLanes, spans_.data()).count;
    all_lanes_ = sweep != Sweep::kFrequent;
    screens_ = false;
    charge(kernels_.start_sweep(sweep_, layout_.blocks.data(), level.ended.data(), all_lanes_));
    const bool whole =
        sweep != Sweep::kFreeTrial || spans_[sweep_.count - 1].link + 1 == level.count;
    for (Span& span : std::span(spans_).first(sweep_.count))
      span.link = level.spans[span.link].link;
    current_ = depth_;
    return whole;
  }

  bool is_packed() override {
    for (const Span& span : std::span(spans_).first(sweep_.count)) {
      const size_t spare = layout_.blocks[span.block].from + current_;
      if (spare >= span.to) return true;
      uint64_t packed = 0;
      for (uint32_t word = 0; word < Lanes / 64; ++word)
        packed |= span.lanes.words[word] & ~fits_[spare].words[word];
      if (packed) return true;
    }
    return false;
  }

  bool open_step(size_t tests) override {
    if (tests == 0) return false;
    const LoopResult region =
        charge(kernels_.open_step(sweep_, levels_[current_ - 1].view(), all_lanes_));
    return use_region(scratch_.data(), region, allowed_.data());
  }

  bool open_gap(size_t) override {
    const Bits* step = layout_.plane(levels_[current_].step);
    const LoopResult region =
        charge(kernels_.open_gap(sweep_, levels_[--current_].view(), all_lanes_, step));
    return use_region(scratch_.data(), region, allowed_.data());
  }

  bool holds(Step step) override {
    if (scanned_) return tallies_[step].weight >= min_support_;
    const Bits* plane = layout_.plane(step);
    if (all_lanes_) {
      return charge(kernels_.count_full(region_, region_count_, mask_, plane)).count ==
             region_count_;
    }
    const Weight need = min_support_, slack = region_weight_ - need;
    if (is_likely_rare(step) &&
        charge(kernels_.weigh_holders(region_, region_count_, plane, need, slack)).weight < need) {
      return false;
    }
    return charge(kernels_.weigh_hits(region_, region_count_, mask_, plane, need, slack)).weight >=
           need;
  }

  Precedes precedes(Step other, Step step, bool ties) override {
    const Bits *const first = layout_.plane(other), *const second = layout_.plane(step);
    const LoopResult result =
        charge(in_room_ ? kernels_.count_linked(region_, region_count_, layout_.links.data(), mask_,
                                                first, second, ties)
                        : kernels_.count_preceded(region_, region_count_, open_.data(), mask_,
                                                  first, second, ties));
    if (result.count == region_count_) return Precedes::kYes;
    return result.weight != 0 ? Precedes::kNothingDoes : Precedes::kNo;
  }

  bool list_open(size_t most, std::vector<Bound>& bounds) override {
    const auto region = std::span(region_, region_count_);
    size_t lanes = 0;
    // An open lane weighs at least 1.
    for (const Span& span : region.first(region_weight_ <= most ? 0 : region.size())) {
      for (uint32_t word = 0; word < Lanes / 64; ++word) {
        lanes += std::popcount(span.lanes.words[word] & open_[span.block].words[word]);
      }
      if (lanes > most) return false;
    }
    append_open(bounds);
    return true;
  }

  bool rival_is_frequent(uint32_t rival) override {
    // An episode takes at least a position for each step, so shorter claims are lost already.
    auto pieces = layout_.claims[rival];
    const auto is_long_enough = [&](const ClaimPiece& piece) {
      return piece.length >= std::min<size_t>(depth_, kLongClaim);
    };
    if (!pieces.empty() && !is_long_enough(pieces.back())) {
      pieces = {pieces.begin(), std::ranges::partition_point(pieces, is_long_enough)};
    }
    const Weight need = min_support_;
    if (pieces.empty() || pieces.back().running_weight < need) return false;
    Level& level = levels_[depth_];
    make_whole(level);
    const ClaimBits* lanes = layout_.claim_lanes.data() + layout_.claims.starts[rival];
    const LoopResult result =
        kernels_.weigh_claims(pieces.data(), lanes, pieces.size(), level.ended.data(), need,
                              pieces.back().running_weight - need);
    meter_.spend(20 + result.work);
    return result.weight >= need;
  }

  bool rival_owns_open_lanes(uint32_t rival) override {
    const auto owned = layout_.owned[rival];
    return !any_live_lane([&](uint32_t block, uint32_t word) {
      return open_[block].words[word] & ~owned[block].words[word];
    });
  }

  void set_settled(LaneId lane, bool settled) override {
    const uint32_t bit = layout_.bit_of[lane];
    uint64_t& word = word_of(open_[bit / Lanes], bit);
    settled ? ++settled_ : --settled_;
    word = settled ? word & ~mask_of(bit) : word | mask_of(bit);
  }

  bool any_live_lane_is_settled() override {
    return settled_ != 0 && any_live_lane([&](uint32_t block, uint32_t word) {
             return layout_.weighted[block].words[word] & ~open_[block].words[word];
           });
  }

 private:
  struct Level {
    Buffer<Bits> ended;
    Buffer<Span> spans;
    uint32_t count = 0;
    Weight weight = 0;
    Step step = 0;
    bool whole = false;  // whether the slots outside the spans are written too
    Buffer<Bits> room{};
    bool has_room = false;  // whether `room` is written

    LevelOf<Lanes> view() const { return {ended.data(), spans.data()}; }
  };

  struct Tally {
    Weight weight = 0;
    LaneId lane = UINT32_MAX;  // the last that added to it
  };

  Level& add_level() {
    meter_.control().expect(sizeof(Bits) * layout_.slots);
    return levels_.emplace_back(
        Level{Buffer<Bits>(layout_.slots), Buffer<Span>(layout_.blocks.size())});
  }

  // Many episodes are only counted, so a room is written when it is first needed.
  const Bits* room() {
    if (depth_ == 0) return layout_.first_room.data();
    Level& level = levels_[depth_];
    if (!std::exchange(level.has_room, true)) {
      level.room.resize(layout_.slots);
      const Bits* const before =
          (depth_ == 1 ? layout_.first_room.data() : levels_[depth_ - 1].room.data());
      charge(kernels_.write_room(level.spans.data(), level.count, layout_.links.data(), before,
                                 layout_.plane(level.step), fits_.data(), level.room.data()));
    }
    return level.room.data();
  }

  LoopResult charge(LoopResult result) {
    meter_.spend(8 + result.work * (Lanes == kNarrowBlock ? 1 : 3));
    return result;
  }

  LoopResult collect_open(uint32_t most, Span* kept) {
    const Level& level = levels_[depth_];
    return charge(kernels_.keep_open(level.spans.data(), level.count, open_.data(), most, kept));
  }

  bool use_region(const Span* spans, LoopResult region, const Bits* mask) {
    scanned_ = in_room_ = false;
    region_ = spans;
    mask_ = mask;
    region_count_ = region.count;
    region_weight_ = region.weight;
    return all_lanes_ ? region.count == sweep_.count : region.weight >= min_support_;
  }

  // Whether far too few of the tail's lanes would have the step at all, if it were spread evenly.
  // Only the spans of a tail end at their block's last slot.
  bool is_likely_rare(Step step) const {
    return screens_ && uint64_t{layout_.step_weights[step]} * region_weight_ <
                           uint64_t{min_support_} * levels_[0].weight / 2;
  }

  void append_open(std::vector<Bound>& bounds) {
    const auto region = std::span(region_, region_count_);
    for (const Span& span : region) {
      const uint32_t base = layout_.blocks[span.block].from;
      for (uint32_t word = 0; word < Lanes / 64; ++word) {
        const size_t first_bit = size_t{span.block} * Lanes + 64 * word;
        uint64_t waiting = span.lanes.words[word] & open_[span.block].words[word];
        for (uint32_t slot = span.from; waiting != 0; ++slot) {
          for (uint64_t ended = waiting & mask_[slot].words[word]; ended != 0; ended &= ended - 1) {
            const LaneId lane = layout_.lane_at[first_bit + std::countr_zero(ended)];
            bounds.push_back({lane, layout_.head.lanes[lane].begin + slot - base});
          }
          waiting &= ~mask_[slot].words[word];
        }
      }
      meter_.spend(2 * (span.to - span.from));
    }
  }

  // A plane costs the same however few lanes are live. After a rare step, with many steps to test,
  // it is quicker to read what those lanes hold.
  bool scan_is_cheaper(size_t tests) const {
    uint64_t vectors = 0;
    for (const Span& span : std::span(region_, region_count_)) vectors += 6 + span.to - span.from;
    // A test that fails stops early, at about the share of the weight that may miss.
    const uint64_t read =
        vectors * (Lanes / kNarrowBlock) * (region_weight_ - min_support_) / region_weight_;
    const uint64_t lanes =
        1 + uint64_t{region_weight_} * layout_.lane_at.size() / levels_[0].weight;
    return lanes * (kScanPerLane + kScanPerToken * layout_.tokens_per_lane) < tests * read;
  }

  void scan() {
    const Head& head = layout_.head;
    bounds_.clear();
    append_open(bounds_);
    tallies_.assign(head.steps.size(), {});
    Tally* const tallies = tallies_.data();
    uint64_t work = head.steps.size();
    for (const auto [id, next] : bounds_) {
      const Lane& lane = head.lanes[id];
      work += 15 + add_tokens(tallies, head.text.between(next, lane.end), id, lane.weight);
    }
    meter_.spend(work);
    scanned_ = true;
  }

  // A room has holes, so it is read position by position.
  void scan_room() {
    const Head& head = layout_.head;
    tallies_.assign(head.steps.size(), {});
    Tally* const tallies = tallies_.data();
    uint64_t work = head.steps.size();
    for (const Span& span : std::span(region_, region_count_)) {
      const uint32_t base = layout_.blocks[span.block].from;
      for (uint32_t word = 0; word < Lanes / 64; ++word) {
        for (uint64_t left = span.lanes.words[word]; left != 0; left &= left - 1) {
          const int bit = std::countr_zero(left);
          const LaneId id = layout_.lane_at[size_t{span.block} * Lanes + 64 * word + bit];
          const Lane& lane = head.lanes[id];
          for (uint32_t slot = span.from; slot < span.to; ++slot) {
            if (!(mask_[slot].words[word] >> bit & 1)) continue;
            work += add_tokens(tallies, head.text[lane.begin + slot - base], id, lane.weight);
          }
          work += 15 + span.to - span.from;
        }
      }
    }
    meter_.spend(work);
    scanned_ = true;
  }

  static size_t add_tokens(Tally* tallies, std::span<const Token> tokens, LaneId lane,
                           Weight weight) {
    for (const Token token : tokens) {
      Tally& tally = tallies[number_of(token)];
      tally = {tally.weight + (weight & (0 - Weight{tally.lane != lane})), lane};
    }
    return tokens.size();
  }

  void make_whole(Level& level) {
    if (std::exchange(level.whole, true)) return;
    Bits* written_to = level.ended.data();
    for (const Span& span : std::span(level.spans).first(level.count)) {
      std::fill(written_to, level.ended.data() + span.from, Bits{});
      written_to = level.ended.data() + span.to + 1;
    }
    std::fill(written_to, level.ended.data() + level.ended.size(), Bits{});
  }

  template <class Among>
  bool any_live_lane(Among&& among) {
    const Level& level = levels_[depth_];
    for (const Span& span : std::span(level.spans).first(level.count)) {
      uint64_t found = 0;
      for (uint32_t word = 0; word < Lanes / 64; ++word) {
        found |= span.lanes.words[word] & among(span.block, word);
      }
      meter_.spend(3);
      if (found != 0) return true;
    }
    return false;
  }

  const BitLayout<Lanes>& layout_;
  const BitKernels<Lanes>& kernels_;
  Meter& meter_;
  Weight min_support_;

  std::vector<Level> levels_;
  size_t depth_ = 0, settled_ = 0;
  std::vector<Bits> open_;  // by block: the lanes that have weight and are not settled

  Buffer<Span> spans_, scratch_;
  Buffer<Bits> fits_, allowed_;
  SweepOf<Lanes> sweep_;
  const Span* region_ = nullptr;
  const Bits* mask_ = nullptr;
  uint32_t region_count_ = 0;
  Weight region_weight_ = 0;
  size_t current_ = 0;
  bool all_lanes_ = false, screens_ = false, in_room_ = false;

  std::vector<Bound> bounds_;
  std::vector<Tally> tallies_;  // by step
  bool scanned_ = false;
};

}  // namespace

template <uint32_t Lanes>
std::unique_ptr<Engine> BitLayout<Lanes>::start(Meter& meter) const {
  return std::make_unique<BitEngine<Lanes>>(*this, meter);
}

template std::unique_ptr<Engine> BitLayout<kNarrowBlock>::start(Meter&) const;
template std::unique_ptr<Engine> BitLayout<kWideBlock>::start(Meter&) const;

}  // namespace epimine
