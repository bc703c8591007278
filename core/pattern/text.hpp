// The parser and the printer of patterns. Labels and lengths of time stay as they are spelled, with
// their quotes and units, because what they mean depends on the log.
#pragma once

#include <functional>
#include <stdexcept>
#include <string>
#include <string_view>

#include "pattern/pattern.hpp"

namespace epimine::pattern {

using Written = Form<std::string, std::string>;

// An occurrence lists the time of every repeat, so their number is limited.
constexpr uint32_t kMostRepeats = 10'000;

struct SyntaxError : std::invalid_argument {
  SyntaxError(const std::string& message, size_t at) : std::invalid_argument(message), place(at) {}

  // In bytes from the start of the text.
  size_t place;
};

enum class Token { label, length, delay };

// Says what is wrong with a token, or gives empty text. A delay is what stands in its brackets.
using Check = std::function<std::string(Token, const std::string&)>;

Written::Pattern parse(std::string_view text, const Check& check = {});
std::string print(const Written::Pattern& pattern);

}  // namespace epimine::pattern
