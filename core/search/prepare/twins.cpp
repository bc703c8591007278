#include "search/prepare/twins.hpp"

#include <algorithm>
#include <bit>

#include "runtime/prefetch.hpp"

namespace epimine {
namespace {

constexpr uint64_t kBase = 0x9e3779b97f4a7c15;

}  // namespace

Twins::Twins(std::span<const uint32_t> tokens, size_t count, Meter& meter) : tokens_(tokens) {
  meter.control().expect(8 * tokens.size() + 32 * count);
  prefix_hashes_.resize(tokens.size() + 1);
  uint64_t running = prefix_hashes_[0] = 0;
  Control& control = meter.control();
  uint64_t* const hashes = prefix_hashes_.data();
  for (size_t at = 1; at <= tokens.size(); ++at) {
    hashes[at] = running = running * kBase + (tokens[at - 1] + uint64_t{1});
    control.check_at(at);
  }
  slots_.assign(std::bit_ceil(count + count / 2 + 1), Slot{});
  seen_.reserve(count);
  meter.spend(tokens.size() + count);
}

uint64_t Twins::hash(size_t begin, size_t end) {
  while (powers_.size() <= end - begin) powers_.push_back(powers_.back() * kBase);
  const uint64_t plain = prefix_hashes_[end] - prefix_hashes_[begin] * powers_[end - begin];
  return (plain ^ plain >> 29) * kBase;
}

void Twins::expect(size_t begin, size_t end) {
  prefetch(&slots_[hash(begin, end) >> 32 & (slots_.size() - 1)]);
}

uint32_t Twins::number(size_t begin, size_t end, Meter& meter) {
  const auto stretch = tokens_.subspan(begin, end - begin);
  meter.spend(15 + stretch.size() / 8);
  const uint64_t mixed = hash(begin, end);
  const auto tag = static_cast<uint32_t>(mixed);
  for (size_t place = mixed >> 32;; ++place) {
    Slot& slot = slots_[place & (slots_.size() - 1)];
    if (slot.number == 0) {
      seen_.push_back(stretch);
      slot = {tag, static_cast<uint32_t>(seen_.size())};
      return slot.number - 1;
    }
    if (slot.tag == tag && std::ranges::equal(seen_[slot.number - 1], stretch)) {
      return slot.number - 1;
    }
  }
}

}  // namespace epimine
