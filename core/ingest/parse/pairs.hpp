// The key=value pairs of logfmt, which other logs also have in their messages.
#pragma once

#include "ingest/parse/lines.hpp"

namespace epimine::ingest {

struct PairValues {
  Texts values;
  // Arrow's validity bitmap: unset where a line lacks the key.
  std::vector<uint8_t> found;
};

// The value of the first pair with this key in each line, without its quotes. Only in `logfmt`
// is a key alone "true", and do \n, \t, \r and \uXXXX stand for characters.
PairValues values_of_key(TextsView lines, std::string_view key, bool logfmt);

}  // namespace epimine::ingest
