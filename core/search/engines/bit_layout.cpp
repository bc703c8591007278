#include "search/engines/bit_layout.hpp"

#include <algorithm>
#include <array>
#include <bit>

#include "search/engines/instruction_sets.hpp"

namespace epimine {

namespace {

// With this many steps, and blocks of more slots than this, it pays to know each step's lanes.
constexpr size_t kManySteps = 24, kLongBlock = 6;

// By their number.
constexpr auto kLowBits = [] {
  std::array<uint64_t, 65> masks{};
  for (size_t bits = 1; bits < masks.size(); ++bits) masks[bits] = masks[bits - 1] << 1 | 1;
  return masks;
}();

template <uint32_t Lanes>
const BitKernels<Lanes>& kernels_for(const KernelBuild& build) {
  if constexpr (Lanes == kNarrowBlock) {
    return build.narrow;
  } else {
    return build.wide;
  }
}

}  // namespace

LaneOrder::LaneOrder(const Head& head)
    : block_lanes(head.lanes.size() > 3 * kWideBlock / 2 ? kWideBlock : kNarrowBlock) {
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
  for (size_t first = 0; first < lanes.size(); first += block_lanes) {
    uint32_t length = 0;
    for (size_t bit = first, end = std::min(first + block_lanes, lanes.size()); bit < end; ++bit) {
      length = std::max(length, head.lanes[lanes[bit]].length());
      positions += head.lanes[lanes[bit]].length();
    }
    lengths.push_back(length);
    slots += uint64_t{length} + 1;
  }
  if (!head.has_gaps()) return;
  widths.resize(lengths.size());
  for (size_t bit = 0; bit < lanes.size(); ++bit) {
    const Lane& lane = head.lanes[lanes[bit]];
    uint32_t width = widths[bit / block_lanes];
    for (Position at = lane.begin; at < lane.end; ++at) {
      width = std::max(width, std::min(head.rooms[at].end, lane.end) - at - 1);
    }
    widths[bit / block_lanes] = width;
  }
  for (size_t block = 0; block < lengths.size(); ++block) {
    links += uint64_t{lengths[block]} * widths[block];
  }
}

template <uint32_t Lanes>
BitLayout<Lanes>::BitLayout(Head& source, LaneOrder order, const Problem& problem, Meter& meter)
    : head(source),
      kernels(kernels_for<Lanes>(bit_kernels(problem.query.isa))),
      min_support(problem.min_support),
      slots(order.slots | 1),  // An odd stride keeps the planes out of each other's cache sets.
      tokens_per_lane(order.positions / order.lanes.size() * source.text.items.size() /
                      source.text.size()),
      lane_at(std::move(order.lanes)),
      bit_of(lane_at.size()) {
  for (uint32_t bit = 0; bit < lane_at.size(); ++bit) bit_of[lane_at[bit]] = bit;
  write_blocks(order.lengths);
  write_claims(meter);
  source.claims = Lists<Claim>();
  write_owned_lanes();
  write_planes(meter);
  if (head.has_gaps()) write_links(order.widths, order.links, meter);
}

// Each room is marked just past its two ends, and then filled for all lanes of a block at once.
template <uint32_t Lanes>
void BitLayout<Lanes>::write_links(std::span<const uint32_t> widths, size_t count, Meter& meter) {
  meter.control().expect(sizeof(Bits) * (count + slots));
  link_planes.resize(count);
  first_room.resize(slots);
  const auto fill = [](Bits* row, size_t width) {
    for (size_t at = width; at-- > 1;) {
      for (uint32_t word = 0; word < Lanes / 64; ++word)
        row[at - 1].words[word] ^= row[at].words[word];
    }
  };
  Bits* rows = link_planes.data();
  for (const Span& block : blocks) {
    const uint32_t width = widths[block.block], length = block.to - block.from;
    links.push_back({rows, width, block.from});
    const size_t first = size_t{block.block} * Lanes;
    for (uint32_t bit = 0; bit < std::min<size_t>(Lanes, lane_at.size() - first); ++bit) {
      const LaneId id = lane_at[first + bit];
      const Lane lane = head.lanes[id];
      const auto mark = [&](Bits* row, Room room, Position from) {
        room = room.within(lane.end);
        if (room.end > from) word_of(row[room.end - from - 1], bit) ^= mask_of(bit);
        if (room.begin > from) word_of(row[room.begin - from - 1], bit) ^= mask_of(bit);
      };
      mark(&first_room[block.from], head.first_rooms[id], lane.begin);
      for (Position at = lane.begin; at < lane.end; ++at) {
        mark(rows + size_t{at - lane.begin} * width, head.rooms[at], at + 1);
      }
      meter.spend(10 + 3 * lane.length());
    }
    fill(&first_room[block.from], length);
    for (uint32_t slot = 0; slot < length; ++slot, rows += width) fill(rows, width);
  }
}

template <uint32_t Lanes>
void BitLayout<Lanes>::write_blocks(std::span<const uint32_t> lengths) {
  blocks.resize(lengths.size());
  weighted.resize(lengths.size());
  uint32_t slot = 0;
  for (uint32_t index = 0; index < blocks.size(); ++index) {
    Span& block = blocks[index];
    const size_t first = size_t{index} * Lanes;
    const auto lanes =
        std::span(lane_at).subspan(first, std::min<size_t>(Lanes, lane_at.size() - first));
    Weight any = 1;
    for (const LaneId lane : lanes) {
      any |= head.lanes[lane].weight;
      block.weight += head.lanes[lane].weight;
    }
    block.block = index;
    block.from = slot;
    block.to = slot + lengths[index];
    block.digit_count = static_cast<uint32_t>(std::bit_width(any));
    slot = block.to + 1;
    digits.resize(digits.size() + block.digit_count);
    for (uint32_t bit = 0; bit < lanes.size(); bit += 64) {
      word_of(block.lanes, bit) = ~uint64_t{0} >> (64 - std::min<size_t>(lanes.size() - bit, 64));
    }
    if (any == 1 && block.weight == lanes.size()) {
      digits.back() = weighted[index] = block.lanes;
      continue;
    }
    for (uint32_t bit = 0; bit < lanes.size(); ++bit) {
      const Weight weight = head.lanes[lanes[bit]].weight;
      if (weight != 0) word_of(weighted[index], bit) |= mask_of(bit);
      for (Weight rest = weight; rest != 0; rest &= rest - 1) {
        word_of(digits[digits.size() - 1 - std::countr_zero(rest)], bit) |= mask_of(bit);
      }
    }
  }
  const Bits* next = digits.data();
  for (Span& block : blocks) block.digits = std::exchange(next, next + block.digit_count);
}

template <uint32_t Lanes>
void BitLayout<Lanes>::write_planes(Meter& meter) {
  meter.control().expect(sizeof(Bits) * slots * head.steps.size());
  planes.resize(slots * head.steps.size());
  // Rough costs, in instructions.
  const uint64_t scattering = lane_at.size() * (40 + 10 * tokens_per_lane);
  const uint64_t transposing =
      6 * head.text.items.size() + 20 * (slots * head.steps.size() / 64 + blocks.size()) * Lanes;
  transposing < scattering ? transpose_cells(meter) : scatter_tokens(meter);
  if (head.steps.size() >= kManySteps && slots > kLongBlock * blocks.size()) write_holders(meter);
}

template <uint32_t Lanes>
void BitLayout<Lanes>::scatter_tokens(Meter& meter) {
  for (Step step = 0; step < head.steps.size(); ++step) {
    std::fill_n(planes.data() + step * slots, slots, Bits{});
    meter.spend(2 * slots);
  }
  const size_t stride = slots;
  Bits* const first = planes.data();
  for (uint32_t bit = 0; bit < lane_at.size(); ++bit) {
    const Lane& lane = head.lanes[lane_at[bit]];
    size_t slot = size_t{blocks[bit / Lanes].from} - 1;
    const uint64_t mask = mask_of(bit);
    const auto tokens = head.text.between(lane.begin, lane.end);
    for (const Token token : tokens) {
      slot += opens_place(token);
      word_of(first[number_of(token) * stride + slot], bit) |= mask;
    }
    meter.spend(15 + tokens.size());
  }
}

// A *cell* is one bit that says whether a position has a step. With the cells of the whole text in
// a row, a lane is a stretch of them, and each of its cells goes to one slot of one plane. So 64
// cells of all the lanes of a block become 64 slots by a transposition.
template <uint32_t Lanes>
void BitLayout<Lanes>::transpose_cells(Meter& meter) {
  const size_t steps = head.steps.size();
  // A short lane is read as far as the longest of its block.
  const size_t words = (head.text.size() + slots) * steps / 64 + 2;
  meter.control().expect(8 * words);
  std::vector<uint64_t> cells(words);
  size_t first_cell = 0 - steps;
  for (const Token token : head.text.items) {
    first_cell += opens_place(token) * steps;
    const size_t cell = first_cell + number_of(token);
    cells[cell / 64] |= uint64_t{1} << cell % 64;
  }
  meter.spend(head.text.items.size());

  struct Stretch {
    size_t first;
    ptrdiff_t length;
  };
  Buffer<Stretch> stretches(Lanes);
  Buffer<Bits> rows(64);
  for (const Span& block : blocks) {
    for (size_t bit = 0, place = size_t{block.block} * Lanes; bit < Lanes; ++bit, ++place) {
      const Lane lane = place < lane_at.size() ? head.lanes[lane_at[place]] : Lane{};
      stretches[bit] = {lane.begin * steps, static_cast<ptrdiff_t>(lane.length() * steps)};
    }
    size_t slot = block.from, step = 0;
    for (size_t done = 0; slot < block.to; done += 64) {
      for (size_t bit = 0; bit < Lanes; ++bit) {
        const auto [first, length] = stretches[bit];
        const uint64_t* const from = &cells[(first + done) / 64];
        const uint64_t read = from[0] >> first % 64 | from[1] << 1 << (63 - first % 64);
        const auto left = std::clamp<ptrdiff_t>(length - static_cast<ptrdiff_t>(done), 0, 64);
        rows[bit % 64].words[bit / 64] = read & kLowBits[left];
      }
      kernels.transpose(rows.data());
      for (size_t row = 0; row < 64 && slot < block.to; ++row) {
        planes[step * slots + slot] = rows[row];
        if (++step < steps) continue;
        step = 0;
        ++slot;
      }
      meter.spend(4 * Lanes);
    }
  }
}

template <uint32_t Lanes>
void BitLayout<Lanes>::write_holders(Meter& meter) {
  for (Step step = 0; step < head.steps.size(); ++step) {
    Bits* const own = planes.data() + step * slots;
    for (const Span& block : blocks) {
      Bits holders{};
      for (size_t slot = block.from; slot < block.to; ++slot) {
        for (uint32_t word = 0; word < Lanes / 64; ++word)
          holders.words[word] |= own[slot].words[word];
      }
      own[block.to] = holders;
    }
    step_weights.push_back(
        kernels.weigh_holders(blocks.data(), blocks.size(), own, UINT32_MAX, UINT32_MAX).weight);
    meter.spend(2 * slots);
  }
}

// Adds up each rival's claims in binary, a plane for each digit, and keeps the pieces in use.
template <uint32_t Lanes>
void BitLayout<Lanes>::write_claims(Meter& meter) {
  constexpr uint32_t kPieces = Lanes / kNarrowBlock;
  struct Sum {
    std::vector<ClaimBits> lanes;
    std::vector<uint32_t> counts;  // of the lanes, plus one once the piece is listed
  };
  // Growing these would hold them twice. Room that stays unused is never touched.
  size_t room = 0;
  for (size_t rival = 0; rival < head.rivals.size(); ++rival)
    room += std::min(head.claims[rival].size(), 2 * slots * kPieces);
  claims.items.reserve(room);
  claim_lanes.reserve(room);

  std::vector<Sum> sums;
  std::array<std::vector<ClaimPiece>, kLongClaim + 1> listed;
  for (size_t rival = 0; rival < head.rivals.size(); ++rival) {
    for (const Claim& claim : head.claims[rival]) {
      if (claim.length == 0) continue;
      const uint32_t bit = bit_of[claim.lane];
      const uint32_t place =
          (blocks[bit / Lanes].from + claim.length) * kPieces + bit % Lanes / kNarrowBlock;
      uint64_t carry = claim.weight;
      for (uint16_t digit = 0; carry != 0; carry >>= 1, ++digit) {
        if (digit == sums.size()) {
          sums.push_back(
              {std::vector<ClaimBits>(slots * kPieces), std::vector<uint32_t>(slots * kPieces)});
        }
        if (!(carry & 1)) continue;
        uint32_t& count = sums[digit].counts[place];
        if (count == 0) {
          const auto length = static_cast<uint16_t>(std::min(claim.length, kLongClaim));
          listed[kLongClaim - length].push_back({place, 0, digit, length});
          count = 1;
        }
        uint64_t& word = word_of(sums[digit].lanes[place], bit);
        const uint32_t was_set = word >> bit % 64 & 1;
        word ^= mask_of(bit);
        carry += was_set;
        count += 1 - 2 * was_set;
      }
      meter.spend(8);
    }
    Weight running_weight = 0;
    for (std::vector<ClaimPiece>& pieces : listed) {
      for (ClaimPiece piece : pieces) {
        const uint32_t count = std::exchange(sums[piece.digit].counts[piece.place], 0) - 1;
        if (count == 0) continue;
        piece.running_weight = running_weight += count << piece.digit;
        claims.items.push_back(piece);
        claim_lanes.push_back(std::exchange(sums[piece.digit].lanes[piece.place], {}));
      }
      pieces.clear();
    }
    claims.close();
  }
}

template <uint32_t Lanes>
void BitLayout<Lanes>::write_owned_lanes() {
  for (const Rival& rival : head.rivals) {
    const size_t first = owned.items.size();
    if (!rival.owned.empty()) owned.items.resize(first + blocks.size(), Bits{});
    for (const LaneId lane : rival.owned) {
      const uint32_t bit = bit_of[lane];
      word_of(owned.items[first + bit / Lanes], bit) |= mask_of(bit);
    }
    owned.close();
  }
}

std::unique_ptr<Layout> lay_out_bits(Head& head, LaneOrder order, const Problem& problem,
                                     Meter& meter) {
  if (order.block_lanes == kNarrowBlock) {
    return std::make_unique<BitLayout<kNarrowBlock>>(head, std::move(order), problem, meter);
  }
  return std::make_unique<BitLayout<kWideBlock>>(head, std::move(order), problem, meter);
}

}  // namespace epimine
