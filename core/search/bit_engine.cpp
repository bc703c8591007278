// The bit-sliced engine: one operation serves a position of 256 lanes.
#include <algorithm>
#include <bit>

#include "search/bit_layout.hpp"

namespace epimine {
namespace {

constexpr uint32_t kTrialLanes = 48;
constexpr uint32_t kAllLanes = UINT32_MAX;

class BitEngine final : public Engine {
 public:
  BitEngine(const BitLayout& layout, Meter& meter)
      : layout_(layout),
        kernels_(layout.kernels),
        meter_(meter),
        open_(layout.weighted),
        spans_(layout.blocks.size()),
        region_(layout.blocks.size()),
        fits_(layout.slots),
        allowed_(layout.slots) {
    Level& root = add_level();
    for (const Span& block : layout.blocks) {
      root.spans[root.count++] = block;
      std::fill(root.ended.data() + block.from, root.ended.data() + block.to + 1, block.lanes);
    }
  }

  Weight push(Step step) override {
    if (++depth_ == levels_.size()) add_level();
    const Level& parent = levels_[depth_ - 1];
    Level& level = levels_[depth_];
    const Outcome outcome =
        charge(kernels_.extend(parent.spans.data(), parent.count, parent.ended.data(),
                               layout_.plane(step), level.ended.data(), level.spans.data()));
    level.step = step;
    level.count = outcome.count;
    level.whole = false;
    return outcome.weight;
  }

  void pop() override { --depth_; }

  bool open_tail(size_t) override {
    const Outcome open = collect_open(kAllLanes, region_.data());
    all_lanes_ = false;
    return use_region(open, levels_[depth_].ended.data());
  }

  bool start_sweep(Sweep sweep) override {
    const Level& level = levels_[depth_];
    span_count_ =
        collect_open(sweep == Sweep::kFreeTrial ? kTrialLanes : kAllLanes, spans_.data()).count;
    all_lanes_ = sweep != Sweep::kFrequent;
    charge(kernels_.start_fits(spans_.data(), span_count_, level.ended.data(), all_lanes_,
                               fits_.data()));
    current_ = depth_;
    const bool whole =
        sweep != Sweep::kFreeTrial || spans_[span_count_ - 1].link + 1 == level.count;
    step_back();
    return whole;
  }

  bool open_step(size_t tests) override { return tests != 0 && open_between(); }

  bool open_gap(size_t tests) override {
    charge(kernels_.prepend(spans_.data(), span_count_, layout_.plane(levels_[current_].step),
                            fits_.data()));
    const bool usable = tests != 0 && open_between();
    if (--current_ != 0) step_back();
    return usable;
  }

  bool holds(Step step) override {
    const Bits* plane = layout_.plane(step);
    if (all_lanes_) {
      return charge(kernels_.count_full(region_.data(), region_count_, mask_, plane)).count ==
             region_count_;
    }
    const Weight need = layout_.min_support;
    return charge(kernels_.weigh_hits(region_.data(), region_count_, mask_, plane, need,
                                      region_weight_ - need))
               .weight >= need;
  }

  bool precedes(Step other, Step step, bool ties) override {
    return charge(kernels_.count_preceded(region_.data(), region_count_, mask_,
                                          layout_.plane(other), layout_.plane(step), ties))
               .count == region_count_;
  }

  bool list_open(size_t most, std::vector<Bound>& bounds) override {
    const auto region = std::span(region_).first(region_count_);
    size_t lanes = 0;
    for (const Span& span : region) {
      for (const uint64_t word : span.lanes.words) lanes += std::popcount(word);
      if (lanes > most) return false;
    }
    for (const Span& span : region) {
      const uint32_t base = layout_.blocks[span.block].from;
      for (uint32_t word = 0; word < kBlockLanes / 64; ++word) {
        const size_t first_bit = size_t{span.block} * kBlockLanes + 64 * word;
        uint64_t waiting = span.lanes.words[word];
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
    return true;
  }

  bool rival_is_frequent(uint32_t rival) override {
    make_whole(levels_[depth_]);
    const auto claims = layout_.claims[rival];
    const Weight need = layout_.min_support;
    return charge(kernels_.weigh_claims(claims.data(), claims.size(), levels_[depth_].ended.data(),
                                        need, layout_.head.rivals[rival].support - need))
               .weight >= need;
  }

  bool rival_owns_open_lanes(uint32_t rival) override {
    const auto owned = layout_.owned[rival];
    return !any_live_lane([&](uint32_t block, uint32_t word) {
      return open_[block].words[word] & ~owned[block].words[word];
    });
  }

  void set_settled(LaneId lane, bool settled) override {
    const uint32_t bit = layout_.bit_of[lane];
    uint64_t& word = word_of(open_[bit / kBlockLanes], bit);
    word = settled ? word & ~mask_of(bit) : word | mask_of(bit);
  }

  bool any_live_lane_is_settled() override {
    return any_live_lane([&](uint32_t block, uint32_t word) {
      return layout_.weighted[block].words[word] & ~open_[block].words[word];
    });
  }

 private:
  struct Level {
    Buffer<Bits> ended;
    Buffer<Span> spans;  // the blocks with a live lane; `link` is the place one level up
    uint32_t count = 0;
    Step step = 0;
    bool whole = false;  // whether the slots outside the spans are written too
  };

  Level& add_level() {
    meter_.control().expect(sizeof(Bits) * layout_.slots);
    return levels_.emplace_back(
        Level{Buffer<Bits>(layout_.slots), Buffer<Span>(layout_.blocks.size())});
  }

  Outcome charge(Outcome outcome) {
    meter_.spend(8 + outcome.work);
    return outcome;
  }

  Outcome collect_open(uint32_t most, Span* kept) {
    const Level& level = levels_[depth_];
    return charge(kernels_.keep_open(level.spans.data(), level.count, open_.data(), most, kept));
  }

  bool use_region(Outcome region, const Bits* mask) {
    mask_ = mask;
    region_count_ = region.count;
    region_weight_ = region.weight;
    return all_lanes_ ? region.count == span_count_ : region.weight >= layout_.min_support;
  }

  bool open_between() {
    const Outcome region =
        charge(kernels_.between(spans_.data(), span_count_, levels_[current_ - 1].ended.data(),
                                fits_.data(), all_lanes_, allowed_.data(), region_.data()));
    return use_region(region, allowed_.data());
  }

  // Lowers the sweep's spans to where the steps before the current one can end. The later steps
  // fit after any of these new slots, since no lane has reached the current step by then.
  void step_back() {
    for (Span& span : std::span(spans_).first(span_count_)) {
      span.link = levels_[current_].spans[span.link].link;
      const uint32_t from = levels_[current_ - 1].spans[span.link].from;
      std::fill(fits_.data() + from, fits_.data() + span.from, span.lanes);
      span.from = from;
    }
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
      for (uint32_t word = 0; word < kBlockLanes / 64; ++word) {
        found |= span.lanes.words[word] & among(span.block, word);
      }
      meter_.spend(3);
      if (found != 0) return true;
    }
    return false;
  }

  const BitLayout& layout_;
  const BitKernels& kernels_;
  Meter& meter_;

  std::vector<Level> levels_;
  size_t depth_ = 0;
  std::vector<Bits> open_;  // by block: the lanes that have weight and are not settled

  Buffer<Span> spans_;  // of the sweep; `link` is the place in the level before the current step
  Buffer<Span> region_;
  Buffer<Bits> fits_, allowed_;
  const Bits* mask_ = nullptr;
  uint32_t span_count_ = 0, region_count_ = 0;
  Weight region_weight_ = 0;
  size_t current_ = 0;
  bool all_lanes_ = false;
};

}  // namespace

std::unique_ptr<Engine> BitLayout::start(Meter& meter) const {
  return std::make_unique<BitEngine>(*this, meter);
}

}  // namespace epimine
