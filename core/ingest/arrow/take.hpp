// Builds the buffers of Arrow arrays from parts of others. Arrow could do this too, but its
// allocator takes some 10 MB for the first few arrays, which is more than most searches need.
#pragma once

#include <cstdint>
#include <span>
#include <utility>

#include "runtime/storage.hpp"

namespace epimine::ingest {

// The offsets of some lists, moved to start at 0.
Buffer<int32_t> rebased(std::span<const int32_t> offsets);

Buffer<int64_t> take_integers(std::span<const int64_t> values, std::span<const uint32_t> rows);

// The offsets and the bytes. Throws std::overflow_error if they pass what 32 bits can hold.
std::pair<Buffer<int32_t>, std::vector<uint8_t>> take_texts(std::span<const int32_t> offsets,
                                                            std::span<const uint8_t> bytes,
                                                            std::span<const uint32_t> rows);

}  // namespace epimine::ingest
