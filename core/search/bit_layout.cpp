#include "search/bit_layout.hpp"

#include <algorithm>
#include <bit>

#include "search/instruction_sets.hpp"

namespace epimine {

LaneOrder::LaneOrder(const Head& head) {
  constexpr uint32_t kLengthClasses = 64;
  const uint32_t longest = std::ranges::max(head.lanes, {}, &Lane::length).length();
  const int coarseness = static_cast<int>(std::bit_width(longest / kLengthClasses));
  // Heavy lanes go first: they decide most tests.
  const auto weight_class = [](Weight weight) {
    return (weight < 16) + (weight < 2) + (weight < 1);
  };
  lanes = Lists<LaneId>::grouped(4 * kLengthClasses, [&](auto put) {
            for (LaneId id = 0; id < head.lanes.size(); ++id) {
              const Lane& lane = head.lanes[id];
              put(weight_class(lane.weight) * kLengthClasses + (lane.length() >> coarseness), id);
            }
          }).items;
  lengths.resize((lanes.size() + kBlockLanes - 1) / kBlockLanes);
  for (size_t bit = 0; bit < lanes.size(); ++bit) {
    uint32_t& length = lengths[bit / kBlockLanes];
    length = std::max(length, head.lanes[lanes[bit]].length());
  }
  for (const uint32_t length : lengths) slots += uint64_t{length} + 1;
}

BitLayout::BitLayout(Head& source, LaneOrder order, const Problem& problem, Meter& meter)
    : head(source),
      kernels(bit_kernels(problem.query.isa)),
      min_support(problem.min_support),
      slots(order.slots | 1),  // An odd stride keeps the planes out of each other's cache sets.
      lane_at(std::move(order.lanes)),
      bit_of(lane_at.size()) {
  for (uint32_t bit = 0; bit < lane_at.size(); ++bit) bit_of[lane_at[bit]] = bit;
  write_blocks(order.lengths);
  write_claims(meter);
  source.claims = {};
  write_planes(meter);
}

void BitLayout::write_blocks(std::span<const uint32_t> lengths) {
  blocks.resize(lengths.size());
  weighted.resize(lengths.size());
  uint32_t slot = 0;
  for (uint32_t index = 0; index < blocks.size(); ++index) {
    Span& block = blocks[index];
    const size_t first = size_t{index} * kBlockLanes;
    const auto lanes =
        std::span(lane_at).subspan(first, std::min<size_t>(kBlockLanes, lane_at.size() - first));
    Weight any = 1;
    for (const LaneId lane : lanes) any |= head.lanes[lane].weight;
    block.block = index;
    block.from = slot;
    block.to = slot + lengths[index];
    block.digit_count = static_cast<uint32_t>(std::bit_width(any));
    slot = block.to + 1;
    digits.resize(digits.size() + block.digit_count);
    for (uint32_t bit = 0; bit < lanes.size(); ++bit) {
      const Weight weight = head.lanes[lanes[bit]].weight;
      block.weight += weight;
      word_of(block.lanes, bit) |= mask_of(bit);
      if (weight != 0) word_of(weighted[index], bit) |= mask_of(bit);
      for (Weight rest = weight; rest != 0; rest &= rest - 1) {
        word_of(digits[digits.size() - 1 - std::countr_zero(rest)], bit) |= mask_of(bit);
      }
    }
  }
  const Bits* next = digits.data();
  for (Span& block : blocks) block.digits = std::exchange(next, next + block.digit_count);
}

void BitLayout::write_planes(Meter& meter) {
  meter.control().expect(sizeof(Bits) * slots * head.steps.size());
  planes.resize(slots * head.steps.size());
  for (Step step = 0; step < head.steps.size(); ++step) {
    std::fill_n(planes.data() + step * slots, slots, Bits{});
    meter.spend(2 * slots);
  }
  const size_t stride = slots;
  for (uint32_t bit = 0; bit < lane_at.size(); ++bit) {
    const Lane& lane = head.lanes[lane_at[bit]];
    Bits* slot = planes.data() + blocks[bit / kBlockLanes].from;
    const auto tokens = head.tokens(lane.begin, lane.end);
    for (const Token token : tokens) {
      word_of(slot[step_of(token) * stride], bit) |= mask_of(bit);
      slot += token & 1;
    }
    meter.spend(15 + tokens.size());
  }
}

// Adds up each rival's claims in binary, a plane for each digit, and keeps the words in use.
void BitLayout::write_claims(Meter& meter) {
  constexpr uint32_t kWords = kBlockLanes / 64;
  struct Digit {
    std::vector<uint64_t> words;
    std::vector<uint32_t> touched;
  };
  std::vector<Digit> sums;
  for (size_t rival = 0; rival < head.rivals.size(); ++rival) {
    for (const Claim& claim : head.claims[rival]) {
      const uint32_t bit = bit_of[claim.lane];
      const uint32_t word =
          (blocks[bit / kBlockLanes].from + claim.length) * kWords + bit / 64 % kWords;
      uint64_t carry = claim.weight;
      for (size_t digit = 0; carry != 0; carry >>= 1, ++digit) {
        if (digit == sums.size()) sums.push_back({std::vector<uint64_t>(slots * kWords), {}});
        if (!(carry & 1)) continue;
        uint64_t& lanes = sums[digit].words[word];
        if (lanes == 0) sums[digit].touched.push_back(word);
        carry += (lanes & mask_of(bit)) != 0;
        lanes ^= mask_of(bit);
      }
      meter.spend(10);
    }
    for (size_t digit = sums.size(); digit-- > 0;) {
      for (const uint32_t word : sums[digit].touched) {
        const uint64_t lanes = std::exchange(sums[digit].words[word], 0);
        if (lanes != 0) claims.items.push_back({lanes, word, Weight{1} << digit});
      }
      sums[digit].touched.clear();
    }
    claims.close();

    const size_t first = owned.items.size();
    if (!head.rivals[rival].owned.empty()) owned.items.resize(first + blocks.size(), Bits{});
    for (const LaneId lane : head.rivals[rival].owned) {
      const uint32_t bit = bit_of[lane];
      word_of(owned.items[first + bit / kBlockLanes], bit) |= mask_of(bit);
    }
    owned.close();
  }
}

}  // namespace epimine
