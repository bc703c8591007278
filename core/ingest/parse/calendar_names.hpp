// The names of months and weekdays, in the languages that logs are commonly written in.
#pragma once

#include <string_view>

namespace epimine {

// Each takes a name, or a short form of one, from the start of `text`, in any case.
// A month is counted from 1, and 0 means that there is none.
int take_month(std::string_view& text);
bool take_weekday(std::string_view& text);

}  // namespace epimine
