// The first line is a pattern, and the rest a time.
#include <algorithm>
#include <cstdlib>

#include "ingest/parse/time_text.hpp"

extern "C" int LLVMFuzzerTestOneInput(const char* data, size_t size) {
  const std::string_view input(data, size);
  const std::string pattern(input.substr(0, input.find('\n')));
  const std::string_view text = input.substr(std::min(pattern.size() + 1, size));
  epimine::CalendarParser parser({pattern}, epimine::DayOrder::kAny);
  for (const auto& time : {epimine::parse_number(text), parser.parse(text)}) {
    if (time && (time->digits < 0 || time->digits > 9)) std::abort();
  }
  return 0;
}
