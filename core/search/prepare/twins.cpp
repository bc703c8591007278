#include "search/prepare/twins.hpp"

#include <algorithm>
#include <bit>

#include "runtime/prefetch.hpp"

namespace epimine {
namespace {

// The trial is an eighth of the stretches, but no fewer than this. One in 16 must have a twin.
constexpr size_t kLeastTrial = 1024, kTrialShare = 8, kTwinShare = 16;

size_t place_of(uint64_t key) { return (key ^ key >> 29) * 0x9e3779b97f4a7c15 >> 32; }

}  // namespace

Twins::Twins(std::span<const uint32_t> tokens, size_t count, Meter& meter)
    : tokens_(tokens),
      count_(count),
      trial_(std::max(kLeastTrial, count / kTrialShare / kBatch * kBatch)),
      meter_(meter) {
  meter.control().expect(8 * tokens.size() + 64 * count);
  uint32_t largest = 0;
  for (const uint32_t token : tokens) largest = std::max(largest, token);
  // Digits count from 1, so that lengths differ too. An even base would lose the first digits.
  base_ = (uint64_t{largest} + 2) | 1;
  for (uint64_t room = UINT64_MAX; room >= base_; room /= base_) ++exact_length_;
  prefix_hashes_.resize(tokens.size() + 1);
  prefix_hashes_[0] = 0;
  seen_.resize(count);
  slots_.resize(std::bit_ceil(2 * std::min(count, trial_) + 2 * kBatch));
}

void Twins::judge_trial() { looks_ &= trial_ - distinct_ >= trial_ / kTwinShare; }

// A small table stays in the cache, so it grows only with the stretches that differ.
void Twins::make_room() {
  if (2 * (distinct_ + kBatch) <= slots_.size()) return;
  const std::vector<Slot> old = std::exchange(slots_, std::vector<Slot>(2 * slots_.size()));
  for (const Slot& slot : old) {
    if (slot.number == 0) continue;
    size_t place = place_of(slot.key);
    while (slots_[place & (slots_.size() - 1)].number != 0) ++place;
    slots_[place & (slots_.size() - 1)] = slot;
  }
}

// Where the tokens have a period, each stretch overlaps the one before and has its twin at the same
// distance. Only its new tokens need comparing then, however long it is.
inline bool Twins::are_equal(Stretch earlier, Stretch later, uint64_t& work) {
  if (earlier.end - earlier.begin != later.end - later.begin) return false;
  const size_t distance = later.begin - earlier.begin;
  const bool continues = distance == period_ && periodic_.begin <= later.begin;
  const size_t from = continues ? std::clamp(periodic_.end, later.begin, later.end) : later.begin;
  work += (later.end - from) / 8;
  const uint32_t* const tokens = tokens_.data();
  if (!std::equal(tokens + from, tokens + later.end, tokens + (from - distance))) return false;
  period_ = distance;
  periodic_ = later;
  return true;
}

void Twins::number(std::span<const Stretch> stretches, uint32_t* numbers) {
  make_room();
  const uint32_t* const tokens = tokens_.data();
  uint64_t* const hashes = prefix_hashes_.data();
  const size_t last = stretches.back().end, mask = slots_.size() - 1;
  size_t at = std::exchange(hashed_, last);
  uint64_t work = last - at;
  // Two tokens at a time halve the chain of multiplications.
  const uint64_t base = base_, square = base * base;
  uint64_t running = hashes[at];
  for (; at + 2 <= last; at += 2) {
    const uint64_t first = tokens[at] + uint64_t{1}, second = tokens[at + 1] + uint64_t{1};
    hashes[at + 1] = running * base + first;
    hashes[at + 2] = running = running * square + (first * base + second);
  }
  if (at != last) hashes[last] = running * base + tokens[at] + 1;

  uint64_t keys[kBatch];
  Slot* const slots = slots_.data();
  for (size_t index = 0; index < stretches.size(); ++index) {
    const auto [begin, end] = stretches[index];
    while (powers_.size() <= end - begin) powers_.push_back(powers_.back() * base);
    keys[index] = hashes[end] - hashes[begin] * powers_[end - begin];
    prefetch(&slots[place_of(keys[index]) & mask]);
  }
  for (size_t index = 0; index < stretches.size(); ++index) {
    const Stretch stretch = stretches[index];
    const bool is_exact = stretch.end - stretch.begin <= exact_length_;
    for (size_t place = place_of(keys[index]);; ++place) {
      Slot& slot = slots[place & mask];
      if (slot.number == 0) {
        slot = {keys[index], ++distinct_, is_exact};
      } else if (slot.key != keys[index] || slot.is_exact != is_exact ||
                 !(is_exact || are_equal(seen_[slot.number - 1], stretch, work))) {
        continue;
      }
      numbers[index] = slot.number - 1;
      if (!is_exact) seen_[slot.number - 1] = stretch;
      break;
    }
  }
  meter_.spend(work + 12 * stretches.size());
}

}  // namespace epimine
