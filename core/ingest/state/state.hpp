// Rows and logs as bytes, for pickling.
//
// A state is "EPIM", a version byte, a payload, and a 64-bit checksum of all that. A payload is a
// kind byte, the caller's notes and the content, in base-128 numbers; times and ticks are given as
// differences. The checksum catches damage. The decoders do not rely on it: whatever the payload,
// they give a value with all its invariants or throw BadInput, in memory linear in its length.
#pragma once

#include <string>
#include <string_view>

#include "ingest/rows/rows.hpp"
#include "sequence/log.hpp"

namespace epimine::ingest {

template <class Content>
struct Decoded {
  Content content;
  std::string notes;
};

// These give whole states.
Slab<char> encode(const Rows& rows, std::string_view notes, Control& control);
Slab<char> encode(const Log& log, std::string_view notes, Control& control);

// Checks a state's version and checksum. The result points into `state`.
std::string_view payload_of(std::string_view state);

Decoded<Rows> decode_rows(std::string_view payload, Control& control);
Decoded<Log> decode_log(std::string_view payload, Control& control);

}  // namespace epimine::ingest
