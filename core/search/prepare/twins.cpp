#include "search/prepare/twins.hpp"

#include <algorithm>
#include <bit>

#include "runtime/prefetch.hpp"

namespace epimine {
namespace {

constexpr uint64_t kBase = 0x9e3779b97f4a7c15;
// The trial is an eighth of the stretches, but no fewer than this. One in 16 must have a twin.
constexpr size_t kLeastTrial = 1024, kTrialShare = 8, kTwinShare = 16;

}  // namespace

Twins::Twins(std::span<const uint32_t> tokens, size_t count, Meter& meter)
    : tokens_(tokens),
      count_(count),
      trial_(std::max(kLeastTrial, count / kTrialShare / kBatch * kBatch)),
      meter_(meter) {
  meter.control().expect(8 * tokens.size() + 32 * count);
  prefix_hashes_.resize(tokens.size() + 1);
  prefix_hashes_[0] = 0;
  seen_.resize(count);
  slots_.resize(std::bit_ceil(2 * std::min(count, trial_) + 2 * kBatch));
}

void Twins::judge_trial() { looks_ = trial_ - distinct_ >= trial_ / kTwinShare; }

// A small table stays in the cache, so it grows only with the stretches that differ.
void Twins::make_room() {
  if (2 * (distinct_ + kBatch) <= slots_.size()) return;
  const std::vector<Slot> old = std::exchange(slots_, std::vector<Slot>(2 * slots_.size()));
  for (const Slot& slot : old) {
    if (slot.number == 0) continue;
    size_t place = slot.tag;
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
  uint64_t running = hashes[at];
  for (; at + 2 <= last; at += 2) {
    const uint64_t first = tokens[at] + uint64_t{1}, second = tokens[at + 1] + uint64_t{1};
    hashes[at + 1] = running * kBase + first;
    hashes[at + 2] = running = running * (kBase * kBase) + (first * kBase + second);
  }
  if (at != last) hashes[last] = running * kBase + tokens[at] + 1;

  uint32_t tags[kBatch];
  for (size_t index = 0; index < stretches.size(); ++index) {
    const auto [begin, end] = stretches[index];
    while (powers_.size() <= end - begin) powers_.push_back(powers_.back() * kBase);
    const uint64_t plain = hashes[end] - hashes[begin] * powers_[end - begin];
    tags[index] = static_cast<uint32_t>((plain ^ plain >> 29) * kBase >> 32);
    prefetch(&slots_[tags[index] & mask]);
    work += 15;
  }
  for (size_t index = 0; index < stretches.size(); ++index) {
    for (size_t place = tags[index];; ++place) {
      Slot& slot = slots_[place & mask];
      if (slot.number == 0) {
        slot = {tags[index], ++distinct_};
      } else if (slot.tag != tags[index] ||
                 !are_equal(seen_[slot.number - 1], stretches[index], work)) {
        continue;
      }
      seen_[numbers[index] = slot.number - 1] = stretches[index];
      break;
    }
  }
  meter_.spend(work);
}

}  // namespace epimine
