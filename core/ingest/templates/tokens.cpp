#include "ingest/templates/tokens.hpp"

#include <algorithm>

#include "ingest/templates/words.hpp"

namespace epimine::templates {
namespace {

constexpr uint16_t kNoWord = kBlank | kDelimiter;
// The longest IPv6 address has this many characters.
constexpr size_t kLongestAddress = 39;

bool ends_a_sentence(char c) { return c == '.' || c == '!' || c == '?'; }

// The length of the mark that `text` starts with, which is one character of UTF-8.
size_t mark_length(std::string_view text) {
  size_t length = 1;
  if (static_cast<unsigned char>(text[0]) < 0xE0) return length;
  while (length < text.size() && (text[length] & 0xC0) == 0x80) ++length;
  return length;
}

// A path or a URL runs on through the delimiters that such names hold.
size_t path_length(std::string_view text, size_t length) {
  const auto goes_on = [](char c) {
    return !(class_of(c) & kNoWord) || c == ':' || c == '=' || c == '{' || c == '}';
  };
  const size_t least = length;
  while (length < text.size() && goes_on(text[length])) ++length;
  while (length > least && (text[length - 1] == ':' || text[length - 1] == '}' ||
                            ends_a_sentence(text[length - 1]))) {
    --length;
  }
  return length;
}

// The length of the MAC or IPv6 address that `text` starts with, or 0.
size_t address_length(std::string_view text) {
  size_t length = 0, colons = 0;
  uint16_t classes = 0;
  for (; length < std::min(text.size(), kLongestAddress); ++length) {
    if (text[length] == ':') {
      ++colons;
    } else if (class_of(text[length]) & (kNotHex | kNoWord)) {
      break;
    }
    classes |= class_of(text[length]);
  }
  if (length < text.size() && (class_of(text[length]) & kLetter)) return 0;
  for (; length > 0 && text[length - 1] == ':'; --length) --colons;
  return colons >= (classes & kDigit ? 2 : 5) ? length : 0;
}

// The token that starts `text`, whose first byte may stand in a word.
Token word_at(std::string_view text) {
  size_t length = 0;
  uint16_t classes = 0;
  for (; length < text.size(); ++length) {
    const uint16_t next = class_of(text[length]);
    if (next & kNoWord) {
      const bool apostrophe = text[length] == '\'' && (classes & kLower) &&
                              length + 1 < text.size() && (class_of(text[length + 1]) & kLower);
      if (!apostrophe) break;
    }
    classes |= next;
  }
  if (ends_a_sentence(text[length - 1])) {
    size_t bare = length;
    while (bare > 0 && ends_a_sentence(text[bare - 1])) --bare;
    if (bare == 0) return {text.substr(0, length), Token::kMark};
    length = bare;
    classes = 0;
    for (const char c : text.substr(0, length)) classes |= class_of(c);
  }
  const std::string_view word = text.substr(0, length), rest = text.substr(length);
  if (rest.starts_with(':')) {
    const bool drive = length == 1 && (rest.starts_with(":\\") || rest.starts_with(":/"));
    if (drive || rest.starts_with("://")) {
      return {text.substr(0, path_length(text, length + 2)), Token::kVariable};
    }
    if (const size_t address = classes & kNotHex ? 0 : address_length(text)) {
      return {text.substr(0, address), Token::kVariable};
    }
  }
  const bool value =
      classes & kDigit ? !is_name_with_digits(word, classes) : is_value(word, classes);
  if (!value) return {word, Token::kWord, false, classes};
  return {classes & kSlash ? text.substr(0, path_length(text, length)) : word, Token::kVariable};
}

}  // namespace

void tokenize(std::string_view line, std::vector<Token>& tokens) {
  bool after_space = false;
  while (!line.empty()) {
    const uint16_t first = class_of(line[0]);
    if (first & kBlank) {
      after_space = true;
      line.remove_prefix(1);
      continue;
    }
    Token& token = tokens.emplace_back();
    if (!(first & kDelimiter)) {
      token = word_at(line);
    } else if (line.starts_with(kWildcard)) {
      token = {line.substr(0, kWildcard.size()), Token::kVariable};
    } else {
      token = {line.substr(0, mark_length(line)), Token::kMark};
    }
    token.after_space = after_space;
    after_space = false;
    line.remove_prefix(token.text.size());
  }
}

}  // namespace epimine::templates
