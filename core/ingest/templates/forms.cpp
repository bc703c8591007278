#include "ingest/templates/forms.hpp"

#include <algorithm>

#include "ingest/templates/words.hpp"

namespace epimine::templates {
namespace {

// Brackets or quotes around more tokens than this are not looked into.
constexpr int kLongestEnclosure = 24;

bool is_word(const Token& token) { return token.kind == Token::kWord; }
bool is_variable(const Token& token) { return token.kind == Token::kVariable; }

bool consists_of(std::string_view text, uint16_t classes) {
  return !text.empty() && std::ranges::all_of(text, [&](char c) { return class_of(c) & classes; });
}

bool is_number(const Token& token) {
  return is_variable(token) && consists_of(token.text, kDigit | kDot);
}

bool is_past_tense(std::string_view word) { return word.size() > 4 && word.ends_with("ed"); }

// The key in key=word, key: word or key="word", or else nothing.
std::string_view key_of(const Token* word) {
  const Token* sign = word - 1 - word[-1].is_quote();
  const Token& key = sign[-1 - sign[-1].is_quote()];
  return (sign->is('=') || sign->is(':')) && is_word(key) ? key.text : "";
}

// Whether the last part of a dotted name says what happened: order.created, net.TimeoutError,
// intent.SCREEN_ON or Store.addBlock.
bool ends_in_an_event(std::string_view last) {
  const auto has = [&](uint16_t classes) {
    return std::ranges::any_of(last, [&](char c) { return class_of(c) & classes; });
  };
  const bool is_constant = !has(kLower) && last.find('_') != std::string_view::npos;
  const bool is_method = has(kUpper) && (class_of(last.front()) & kLower);
  return is_constant || is_method || is_past_tense(last) || last.ends_with("Exception") ||
         last.ends_with("Error");
}

// A host, a file, a package or a class, unless it is a key, a call or the whole message.
bool is_dotted_name(const Token* word) {
  if (!(word->classes & kDot)) return false;
  const std::string_view text = word->text;
  const size_t dot = text.rfind('.');
  if (dot == 0 || text[dot - 1] == '.' || text == "e.g" || text == "i.e") return false;
  const bool alone = word[-1].kind == Token::kEnd && word[1].kind == Token::kEnd;
  const bool is_call = word[1].is('(') && word[2].is(')');
  const bool is_origin = word[1].is(':') && word[2].after_space && (word->classes & kUpper);
  const bool opens = !word[1].after_space && (word[1].is('=') || is_call || is_origin);
  return !alone && !opens && !is_state_key(key_of(word)) && !ends_in_an_event(text.substr(dot + 1));
}

// A word with a value joined to it by a colon.
bool is_joined_key(const Token* word) {
  return is_word(*word) && word[1].is(':') && !word[1].after_space && !word[2].after_space &&
         (is_word(word[2]) || is_variable(word[2]));
}

// Any number counts as a port. If only some did, size:5 and size:5000 would get two templates.
bool is_host_with_port(const Token* word) {
  return is_joined_key(word) && !(word->classes & kUpper) && consists_of(word[2].text, kDigit) &&
         word->text.find('_') == std::string_view::npos && !word[3].is(':') &&
         !is_state_key(word->text) && !is_identity_key(word->text) && !is_measure(word->text);
}

// As "ab" is in "00 1f ab".
bool is_byte_among_bytes(const Token* word) {
  const auto is_byte = [](const Token& token) {
    return token.text.size() == 2 &&
           !((class_of(token.text[0]) | class_of(token.text[1])) & (kNotHex | kDelimiter));
  };
  return is_byte(*word) && (is_byte(word[-1]) || is_byte(word[1]));
}

// As in "12:00:00 JST".
bool is_zone(const Token* word) {
  return is_variable(word[-1]) && word->text.ends_with('T') && word->text.size() <= 5 &&
         std::ranges::count(word[-1].text, ':') == 2 && consists_of(word->text, kUpper) &&
         !is_http_method(word->text);
}

bool stands_for_no_value(const Token* word) {
  return (word->text == "null" || word->text == "nil") && word[-1].kind == Token::kMark &&
         !is_word(word[1]);
}

// The token that closes the bracket or the quote at `open`, or null.
Token* closing(Token* open, const Token* last) {
  const char mark = open->is('(') ? ')' : open->is('[') ? ']' : open->text[0];
  for (Token* token = open + 1; token != last && token - open <= kLongestEnclosure; ++token) {
    if (token->is(mark)) return token;
  }
  return nullptr;
}

// All of name="Living Room" is a value, but not the text of msg="link is down".
void mark_quoted_value(Token* quote, const Token* last) {
  if (!quote[-1].is('=') || quote->after_space) return;
  const std::string_view key = key_of(quote + 1);
  Token* const end = closing(quote, last);
  if (key.empty() || is_state_key(key) || is_prose_key(key) || !end || end - quote < 3) return;
  for (Token* token = quote + 1; token != end; ++token) token->kind = Token::kVariable;
}

// In "for user X" and "invalid user X", the word "user" is not the subject, so X is no verb.
bool is_name_after_user(const Token* word) {
  if (word[-1].text != "user" && word[-1].text != "User") return false;
  const Token& after = word[1];
  const bool has_origin = after.text == "from" && is_variable(word[2]);
  if (has_origin && introduces_a_user(word[-2].text)) return true;
  if (!has_english_ending(word->text) || is_state(word->text)) return false;
  if (has_origin) return true;
  if (!is_word(after)) return introduces_a_user(word[-2].text) && !after.is('=') && !after.is(':');
  return is_verb(after.text) || (follows_a_name(after.text) && introduces_a_user(word[-2].text));
}

// As in %DAEMON-4, where the digit is the severity.
bool is_facility(std::string_view word) {
  return word.size() > 3 && word.front() == '%' && word[word.size() - 2] == '-' &&
         consists_of(word.substr(1, word.size() - 3), kUpper);
}

bool holds_only_values(const Token* open, const Token* close) {
  return std::all_of(open + 1, close, [](const Token& token) {
    return is_variable(token) || token.is(',') || token.is(':');
  });
}

// Whether round brackets with only values are an aside. `kept` is the last token before them.
bool is_aside(const Token* kept, const Token* open, const Token* close) {
  const bool is_quantity = close - open == 3 && is_number(open[1]) && !is_number(open[2]);
  return is_variable(*kept) ||
         (open->after_space && is_word(*kept) && (is_quantity || is_number(kept[-1])));
}

}  // namespace

bool is_vendor_code(std::string_view word) {
  if (!(class_of(word.front()) & kUpper)) return false;
  if (class_of(word.back()) & kUpper) word.remove_suffix(1);
  const size_t digits = word.find_first_of("0123456789");
  if (digits == std::string_view::npos) return false;
  const std::string_view name = word.substr(0, digits - (word[digits - 1] == '-'));
  const std::string_view number = word.substr(digits);
  return name.size() <= 8 && consists_of(name, kUpper) && number.size() >= 3 &&
         number.size() <= 6 && consists_of(number, kDigit);
}

void mark_forms(Token* first, Token* last) {
  // Beside a key, or in a row as in "begin:1 end:2", a word with a colon is a key too.
  size_t joined_keys = 0, words = 0;
  for (const Token* token = first; token != last; ++token) {
    words += is_word(*token);
    joined_keys += is_joined_key(token) && (!is_host_with_port(token) || is_joined_key(token + 3));
  }
  for (Token* token = first; token != last; ++token) {
    if (token->is_quote()) mark_quoted_value(token, last);
    // As in "<1 sec", where other messages have a plain number.
    if (token->is('<') && is_number(token[1]) && !token[1].after_space && !token[2].is('>')) {
      token->kind = Token::kVariable;
    }
    if (!is_word(*token)) continue;
    if (is_dotted_name(token) || (joined_keys == 0 && words > 1 && is_host_with_port(token)) ||
        (is_variable(token[-1]) && is_long_unit(token->text) && is_number(token[-1])) ||
        is_byte_among_bytes(token) || is_zone(token) || stands_for_no_value(token)) {
      token->kind = Token::kVariable;
    }
  }
}

void mark_names(Token* first, Token* last) {
  for (Token* token = first; token != last; ++token) {
    if (!is_word(*token)) continue;
    const bool sought = token[-1].text == "for" && token[1].text == "from" &&
                        is_variable(token[2]) && is_past_tense(token->text);
    const bool assigned = token[-1].is('=') && !token->after_space && !token[1].is('=') &&
                          is_identity_key(key_of(token));
    // As in "alice : TTY=pts/0".
    const bool acts = token == first && token[1].is(':') && token[1].after_space &&
                      is_word(token[2]) && token[3].is('=') && !(token->classes & kUpper);
    if (sought || assigned || acts || is_name_after_user(token)) token->kind = Token::kVariable;
  }
}

void keep_vendor_codes(Token* first, Token* last) {
  for (Token* token = first; token != last; ++token) {
    if (!is_variable(*token)) continue;
    if (is_facility(token->text) && token[1].is(':')) token->kind = Token::kWord;
    if (!is_vendor_code(token->text)) continue;
    // An order or a request may stand in the same places, but its number is rarely padded.
    const bool is_padded = token->text[token->text.find_first_of("0123456789")] == '0';
    const bool heads = token == first || (token[-1].is('[') && token[1].is(']')) ||
                       (token[-1].is('(') && token[1].is(')'));
    const bool labels = token[1].is(':') && token[2].after_space && !is_word(token[-1]);
    const bool is_short = token->text.size() <= 5 && token == first + 1 && token[-1].is('[');
    if (labels || (heads && (is_padded || is_short))) token->kind = Token::kWord;
  }
}

Token* even_out_brackets(Token* first, Token* last) {
  Token* out = first;
  for (Token* token = first; token != last; ++token) {
    const bool is_round = token->is('(');
    if (Token* const close = is_round && out != first ? closing(token, last) : nullptr) {
      if (holds_only_values(token, close) && is_aside(out - 1, token, close)) {
        token = close;
        continue;
      }
    }
    // A number may be padded to a width, as in "[  12.5]".
    if (is_variable(*token) && (out[-1].is('[') || out[-1].is('('))) token->after_space = false;
    const bool stands_apart = token->after_space || out[-1].is('=') || out[-1].is(':');
    *out++ = *token;
    if (token->kind != Token::kMark || !stands_apart || token[1].after_space) continue;
    for (const std::string_view filled : {"(<*>)", "[<*>]", "\"<*>\"", "'<*>'"}) {
      if (!token->is(filled.front()) || !token[1].is(filled.back())) continue;
      out[-1].text = filled;
      ++token;
      break;
    }
  }
  std::fill(out, last, Token{});
  return out;
}

}  // namespace epimine::templates
