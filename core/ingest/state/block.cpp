#include "ingest/state/block.hpp"

#include <algorithm>
#include <numeric>
#include <stdexcept>

#include "ingest/state/varint.hpp"
#include "runtime/hash.hpp"

namespace epimine {
namespace {

// A difference wraps around, so it is exact between any two values. Its sign is the top bit.
uint64_t magnitude(uint64_t difference) { return difference >> 63 ? 0 - difference : difference; }

int64_t positive_hash(uint64_t value) { return static_cast<int64_t>(scramble(value) >> 1); }

}  // namespace

RowColumns list_rows(const Sequence& sequence, std::span<const int64_t> events) {
  size_t count = 0;
  for (const int64_t event : events) {
    if (event < 0 || event >= sequence.distinct_events()) throw std::out_of_range("no such event");
    count += sequence.locations(static_cast<Event>(event)).size();
  }
  RowColumns rows{Column(count), Column(count), Column(count)};
  const auto starts = sequence.group_starts();
  const auto times = sequence.times();
  size_t row = 0;
  for (size_t position = 0; position < events.size(); ++position) {
    auto next_group = starts.begin();
    for (const Tick tick : sequence.locations(static_cast<Event>(events[position]))) {
      if (*next_group <= tick) next_group = std::upper_bound(next_group, starts.end(), tick);
      rows.events[row] = static_cast<int64_t>(position);
      rows.groups[row] = next_group - starts.begin() - 1;
      rows.times[row++] = times[tick];
    }
  }
  return rows;
}

RowColumns list_ticks(const Sequence& sequence) {
  const auto starts = sequence.group_starts();
  const auto times = sequence.times();
  RowColumns rows{Column(times.size()), {}, Column(times.begin(), times.end())};
  rows.groups.reserve(times.size());
  for (size_t next = 1; next < starts.size(); ++next) {
    rows.groups.resize(starts[next], static_cast<int64_t>(next - 1));
  }
  return rows;
}

Renumbered renumber(std::span<const int64_t> codes) {
  if (codes.empty()) return {};
  const auto [low, high] = std::ranges::minmax(codes);
  Column positions(elapsed(low, high) + 1);
  for (const int64_t code : codes) positions[elapsed(low, code)] = 1;
  Renumbered result{{}, Column(codes.size())};
  for (size_t offset = 0; offset < positions.size(); ++offset) {
    if (positions[offset] == 0) continue;
    positions[offset] = static_cast<int64_t>(result.used.size());
    result.used.push_back(low + static_cast<int64_t>(offset));
  }
  std::ranges::transform(codes, result.codes.begin(), [&, first = low](int64_t code) {
    return positions[elapsed(first, code)];
  });
  return result;
}

std::vector<uint8_t> pack_column(std::span<const int64_t> values) {
  if (values.empty()) return {};
  uint64_t factor = 0;
  for (size_t i = 1; i < values.size() && factor != 1; ++i) {
    const uint64_t size = magnitude(elapsed(values[i - 1], values[i]));
    if (size != 0 && (factor == 0 || size % factor != 0)) factor = std::gcd(factor, size);
  }
  // A factor of 0 says that all values equal the first.
  std::vector<uint8_t> bytes(kMostVarintBytes * (2 + (factor == 0 ? 1 : values.size())));
  uint8_t* out = put_varint(put_varint(bytes.data(), values.size()), factor);
  out = put_varint(out, static_cast<uint64_t>(values[0]));
  for (size_t i = 1; i < values.size() && factor != 0; ++i) {
    const uint64_t difference = elapsed(values[i - 1], values[i]);
    const uint64_t size = factor == 1 ? magnitude(difference) : magnitude(difference) / factor;
    out = put_varint(out, 2 * size - (difference >> 63));
  }
  bytes.resize(static_cast<size_t>(out - bytes.data()));
  return bytes;
}

Column unpack_column(std::span<const uint8_t> bytes) {
  if (bytes.empty()) return {};
  const uint8_t* at = bytes.data();
  const auto take_number = [&] {
    if (const auto number = take_varint(at, bytes.data() + bytes.size())) return *number;
    throw std::invalid_argument("a block is damaged");
  };
  const uint64_t count = take_number();
  const uint64_t factor = take_number();
  uint64_t value = take_number();
  Column values(count, static_cast<int64_t>(value));
  for (size_t i = 1; i < count && factor != 0; ++i) {
    const uint64_t number = take_number();
    value += factor * ((number >> 1) ^ (0 - (number & 1)));
    values[i] = static_cast<int64_t>(value);
  }
  return values;
}

Column hash_numbers(std::span<const int64_t> values) {
  Column hashes(values.size());
  std::ranges::transform(values, hashes.begin(),
                         [](int64_t value) { return positive_hash(static_cast<uint64_t>(value)); });
  return hashes;
}

Column hash_texts(std::span<const int64_t> offsets, std::span<const uint8_t> data) {
  Column hashes;
  for (size_t next = 1; next < offsets.size(); ++next) {
    uint64_t hash = 0xcbf29ce484222325;  // FNV-1a
    for (int64_t at = offsets[next - 1]; at < offsets[next]; ++at) {
      hash = (hash ^ data[static_cast<size_t>(at)]) * 0x100000001b3;
    }
    hashes.push_back(positive_hash(hash));
  }
  return hashes;
}

}  // namespace epimine
