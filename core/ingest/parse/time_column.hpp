// A column of text as internal times.
#pragma once

#include <array>
#include <span>

#include "ingest/parse/time_text.hpp"

namespace epimine {

struct TimeColumn {
  // As in ParsedTime, but numbers all have `digits` decimals.
  std::vector<int64_t> values;
  // Arrow's validity bitmap: unset where the text is no time.
  std::vector<uint8_t> valid;
  // A bitmap too: set where the time has a zone.
  std::vector<uint8_t> zoned;
  // In seconds, as in ParsedTime. Empty if all are zero.
  std::vector<int32_t> offsets;
  int digits = 0;
  // Indexed by TimeKind and by DayOrder. A first row is -1 if there is none.
  std::array<int64_t, 5> kind_count{};
  std::array<int64_t, 5> first_of_kind{-1, -1, -1, -1, -1};
  std::array<int64_t, 4> first_of_order{-1, -1, -1, -1};
};

// Row i is text[offsets[i], offsets[i + 1]). Numbers get at least `digits` decimals.
TimeColumn parse_times(std::string_view text, std::span<const int32_t> offsets, bool numbers,
                       CalendarParser calendar, int digits);

}  // namespace epimine
