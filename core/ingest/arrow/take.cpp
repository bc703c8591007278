#include "ingest/arrow/take.hpp"

#include <stdexcept>

namespace epimine::ingest {

Buffer<int32_t> rebased(std::span<const int32_t> offsets) {
  Buffer<int32_t> moved(offsets.size());
  std::ranges::transform(offsets, moved.begin(),
                         [&](int32_t offset) { return offset - offsets[0]; });
  return moved;
}

Buffer<int64_t> take_integers(std::span<const int64_t> values, std::span<const uint32_t> rows) {
  Buffer<int64_t> taken(rows.size());
  std::ranges::transform(rows, taken.begin(), [&](uint32_t row) { return values[row]; });
  return taken;
}

std::pair<Buffer<int32_t>, std::vector<uint8_t>> take_texts(std::span<const int32_t> offsets,
                                                            std::span<const uint8_t> bytes,
                                                            std::span<const uint32_t> rows) {
  Buffer<int32_t> ends(rows.size() + 1);
  int64_t size = ends[0] = 0;
  for (size_t at = 0; at < rows.size(); ++at) {
    size += offsets[rows[at] + 1] - offsets[rows[at]];
    if (size > INT32_MAX) throw std::overflow_error("the labels of one episode take over 2 GB");
    ends[at + 1] = static_cast<int32_t>(size);
  }
  std::vector<uint8_t> taken(static_cast<size_t>(size));
  for (size_t at = 0; at < rows.size(); ++at) {
    std::copy_n(bytes.data() + offsets[rows[at]], ends[at + 1] - ends[at], taken.data() + ends[at]);
  }
  return {std::move(ends), std::move(taken)};
}

}  // namespace epimine::ingest
