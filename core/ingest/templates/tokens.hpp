// Cuts a log message into words and marks, and tells the values that show by their own form.
#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

namespace epimine::templates {

inline constexpr std::string_view kWildcard = "<*>";

struct Token {
  enum Kind : uint8_t { kWord, kMark, kVariable, kEnd };

  std::string_view text;
  Kind kind = kEnd;
  bool after_space = false;
  // Of a word: the classes of its bytes.
  uint16_t classes = 0;

  bool is(char mark) const { return kind == kMark && text[0] == mark; }
  bool is_quote() const { return is('"') || is('\'') || is('`'); }
};

// Appends the tokens of `line`, which may be any bytes. They point into it.
void tokenize(std::string_view line, std::vector<Token>& tokens);

}  // namespace epimine::templates
