// What a single word of a log message is, by its characters or by a short list of English words.
#pragma once

#include <array>
#include <cstdint>
#include <string_view>

namespace epimine::templates {

// The classes of a byte. Those of a word are those of all its bytes together.
enum Class : uint16_t {
  kDigit = 1 << 0,
  kLower = 1 << 1,
  kUpper = 1 << 2,
  kNotHex = 1 << 3,
  kDot = 1 << 4,
  kSlash = 1 << 5,
  kAt = 1 << 6,
  // Other punctuation that may stand inside a word. An underscore is only kNotHex.
  kSign = 1 << 7,
  kBlank = 1 << 8,
  // What ends a word: brackets, quotes and separators.
  kDelimiter = 1 << 9,
  kLetter = kLower | kUpper,
};

inline constexpr std::array<uint16_t, 256> kClasses = [] {
  std::array<uint16_t, 256> classes{};
  for (int c = 0; c < 256; ++c) {
    const int lower = c | 0x20;
    if (c <= ' ') {
      classes[c] = kBlank;
    } else if (c >= '0' && c <= '9') {
      classes[c] = kDigit;
    } else if (lower >= 'a' && lower <= 'z') {
      classes[c] = (c == lower ? kLower : kUpper) | (lower > 'f' ? kNotHex : 0);
    } else if (c >= 0xE0) {
      // Most scripts with three bytes a character have no spaces, so each character stands alone.
      classes[c] = kDelimiter;
    } else {
      classes[c] = kNotHex | (c >= 0x80 ? kLower : c == '_' ? 0 : kSign);
    }
  }
  for (const char c : std::string_view("=,;:()[]{}\"'`<>|")) classes[c] = kDelimiter;
  classes['.'] = kDot | kNotHex;
  classes['/'] = classes['\\'] = kSlash | kNotHex;
  classes['@'] = kAt | kNotHex;
  return classes;
}();

inline uint16_t class_of(char c) { return kClasses[static_cast<unsigned char>(c)]; }

// Whether a word without digits is still a value: a path, an address, a file's name or a hash.
bool is_value(std::string_view word, uint16_t classes);

// Whether a word's digits are part of a name, as in ipv6, FAN2_STOP or %LINK-3-UPDOWN.
bool is_name_with_digits(std::string_view word, uint16_t classes);

// Whether a word is on the list of names such as ipv6, or would be with other digits.
bool has_shape_of_a_name(std::string_view word);

// Up to five capitals and then three to six digits, with or without a hyphen between them.
bool is_fault_code(std::string_view word);

// The lists ignore case, but for the names of days, months and zones.
bool is_date_name(std::string_view word);
// What belongs to the number before it: KB, ms, PM or UTC.
bool is_unit(std::string_view word);
bool is_http_method(std::string_view word);
// A key whose value says what happened, as in state=down.
bool is_state_key(std::string_view word);
// Such a value under any key, as in link=down.
bool is_state(std::string_view word);
// A key whose value says to whom it happened, as in "user: alice".
bool is_identity_key(std::string_view word);
bool has_english_ending(std::string_view word);
// Whether a word after "user" or "for" is more likely English than somebody's name.
bool is_prose(std::string_view word);
// What follows a name in a sentence: "from", "is" or "logged".
bool follows_a_name(std::string_view word);

// Only version 2 of templates asks these.

// A unit that is written out, such as bytes or seconds.
bool is_long_unit(std::string_view word);
// A key that a number often follows, as in "line:12".
bool is_measure(std::string_view word);
// A key whose value is a sentence, as in title="Disk is full".
bool is_prose_key(std::string_view word);
// What stands before "user" where a name follows: "for" or "invalid".
bool introduces_a_user(std::string_view word);
bool is_verb(std::string_view word);

}  // namespace epimine::templates
