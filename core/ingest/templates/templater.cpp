#include "ingest/templates/templater.hpp"

#include <algorithm>
#include <span>

#include "ingest/templates/forms.hpp"
#include "ingest/templates/words.hpp"

namespace epimine::templates {
namespace {

// This many kEnd tokens stand on each side of a message, so that a rule may look around freely.
constexpr size_t kMargin = 4;
constexpr size_t kMostDigitsOfACode = 5;

void put(std::string_view text, std::vector<char>& out) {
  out.insert(out.end(), text.begin(), text.end());
}

size_t digits_in(std::string_view text) {
  return std::ranges::count_if(text, [](char c) { return class_of(c) & kDigit; });
}

// It has no early exit, so that the compiler can use vectors.
bool has_digit(std::span<const char> text) {
  uint8_t found = 0;
  for (const char c : text) found |= c >= '0' && c <= '9';
  return found;
}

std::string_view first_line(std::string_view message) {
  while (!message.empty() && (class_of(message.front()) & kBlank)) message.remove_prefix(1);
  message = message.substr(0, message.find('\n'));
  while (!message.empty() && (class_of(message.back()) & kBlank)) message.remove_suffix(1);
  return message;
}

// A message such as E101, 404 or ORA-00600 is a label already.
bool is_code(std::string_view line) {
  constexpr uint16_t kNotInACode = kBlank | kDelimiter | kSlash | kDot | kAt;
  return std::ranges::none_of(line, [](char c) { return class_of(c) & kNotInACode; }) &&
         digits_in(line) <= kMostDigitsOfACode;
}

// The route is what a request is about, so only its identifiers and its query are variable.
void put_route(std::string_view target, std::vector<char>& out) {
  std::string_view path = target.substr(0, target.find('?'));
  const bool has_query = path.size() < target.size();
  while (!path.empty()) {
    out.push_back('/');
    const std::string_view segment = path.substr(1, path.find('/', 1) - 1);
    const size_t digits = digits_in(segment);
    const bool version = digits == 1 && segment.size() == 2 && segment[0] == 'v';
    put(digits == 0 || version ? segment : kWildcard, out);
    path.remove_prefix(1 + segment.size());
  }
  if (has_query) put("?<*>", out);
}

// Writes the request that `line` starts with, if it does, and gives the rest.
std::string_view put_request(std::string_view line, std::vector<char>& out) {
  const size_t space = line.find(' ');
  if (space == std::string_view::npos) {
    if (!line.starts_with('/')) return line;
    put_route(line, out);
    return {};
  }
  if (line.substr(space + 1, 1) != "/" || !is_http_method(line.substr(0, space))) return line;
  const size_t end = std::min(line.find(' ', space + 1), line.size());
  put(line.substr(0, space + 1), out);
  put_route(line.substr(space + 1, end - space - 1), out);
  return line.substr(end);
}

bool is_word(const Token& token, std::string_view text) {
  return token.kind == Token::kWord && token.text == text;
}

// Constants in capitals, and words like "down", say what happened wherever they stand.
bool tells_what_happened(const Token& word) {
  return !(word.classes & kLower) || is_state(word.text);
}

// Whether a word is a value by its place: in key=word, in quotes, or where a name belongs.
bool stands_for_a_value(const Token* word) {
  const Token &before = word[-1], &after = word[1];
  if (before.kind == Token::kVariable && is_unit(word->text)) return true;
  if (before.kind == Token::kMark) {
    const bool quoted = before.is_quote() && after.is(before.text[0]) && !word->after_space &&
                        !after.after_space && !word[2].is(':');
    const Token *sign = word - 1 - quoted, &key = sign[-1 - sign[-1].is_quote()];
    const bool has_key = key.kind == Token::kWord;
    if (has_key && (sign->is('=') || sign->is(':')) && is_state_key(key.text)) return false;
    // In "a= b=1", b is the next key and no value.
    const bool assigned = has_key && sign->is('=') && sign->after_space >= sign[1].after_space;
    const bool identified = has_key && sign->is(':') && is_identity_key(key.text) &&
                            (after.kind != Token::kWord || word[2].is(':')) && !after.is(':');
    const bool opens = after.is('=') || (after.is('{') && !after.after_space);
    return (quoted || assigned || identified) && !opens && !tells_what_happened(*word);
  }
  if (before.kind != Token::kWord) return false;
  if (before.text == "user" || before.text == "User") {
    const bool ends =
        after.kind == Token::kWord ? follows_a_name(after.text) : !after.is('=') && !after.is(':');
    return ends && (word->classes & kLetter) && !is_prose(word->text);
  }
  return before.text == "for" && is_word(after, "from") && word[2].kind == Token::kVariable &&
         !is_prose(word->text);
}

// A code such as E101 or ORA-00600 names the event where it heads the text, follows a word like
// "error", or ends a message that has no word.
void keep_codes(Token* first, Token* last) {
  const auto is_a_word = [](const Token& token) { return token.kind == Token::kWord; };
  for (Token* token = first; token != last; ++token) {
    if (token->kind != Token::kVariable || !is_fault_code(token->text)) continue;
    const Token& key = token[-1 - (token[-1].is(':') || token[-1].is('='))];
    if ((token[1].is(':') && token[2].after_space) || (is_a_word(key) && is_state_key(key.text)) ||
        (token + 1 == last && std::none_of(first, last, is_a_word))) {
      token->kind = Token::kWord;
    }
  }
}

void mark_values(Token* first, Token* last) {
  // A date's names come before its numbers, so they are found from the right.
  for (Token* token = last; token-- != first;) {
    if (token->kind == Token::kWord && (token->classes & kUpper) &&
        token[1 + token[1].is(',')].kind == Token::kVariable && is_date_name(token->text)) {
      token->kind = Token::kVariable;
    }
  }
  for (Token* token = first; token != last; ++token) {
    if (token->kind == Token::kWord && stands_for_a_value(token)) token->kind = Token::kVariable;
  }
}

bool separates_values(const Token& token) {
  return token.is(',') || token.is(':') || token.is(';') || token.is('|') || is_word(token, "-");
}

// In "a= b=1" and "a=,b=1", a has an empty value, which is a value like any other.
bool has_empty_value(const Token* sign) {
  if (!sign->is('=') || sign->after_space || sign[-1].kind != Token::kWord) return false;
  const Token& next = sign[1];
  return next.kind == Token::kEnd || next.is(',') || next.is(';') ||
         (next.after_space && next.kind == Token::kWord && sign[2].is('='));
}

// A list of values, however long, is one wildcard.
void put_tokens(const Token* first, const Token* last, std::vector<char>& out) {
  for (const Token* token = first; token != last; ++token) {
    if (token->after_space) out.push_back(' ');
    if (token->kind != Token::kVariable) {
      put(token->text, out);
      if (has_empty_value(token)) put(kWildcard, out);
      continue;
    }
    put(kWildcard, out);
    for (const Token* next = token + 1; next->kind == Token::kVariable || separates_values(*next);
         ++next) {
      if (next->kind == Token::kVariable) token = next;
    }
  }
}

// Two rules ask which digits a token has: the list of names has sha256 but not sha257, and a
// vendor's code may be padded with 0. A new rule that tells digits apart must be added here. Every
// other token with a digit is treated alike whatever the digit, and is either left out or copied.
bool digits_may_decide(const Token& token) {
  const bool may_have_one = token.kind == Token::kVariable || (token.classes & kDigit);
  return may_have_one && (has_shape_of_a_name(token.text) || is_vendor_code(token.text));
}

}  // namespace

bool Templater::append(std::string_view message, std::vector<char>& out) {
  const size_t start = out.size();
  const auto keeps_no_digit = [&] { return !has_digit(std::span(out).subspan(start)); };
  const std::string_view line = first_line(message);
  if (is_code(line)) {
    put(line, out);
    return keeps_no_digit();
  }
  tokens_.assign(kMargin, {});
  tokenize(put_request(line, out), tokens_);
  tokens_.resize(tokens_.size() + kMargin);
  Token *const first = tokens_.data() + kMargin, *last = &tokens_[tokens_.size() - kMargin];
  const bool ignores_digits = std::none_of(first, last, digits_may_decide);
  if (version_ == 1) {
    mark_values(first, last);
    keep_codes(first, last);
  } else {
    mark_forms(first, last);
    mark_values(first, last);
    mark_names(first, last);
    keep_codes(first, last);
    keep_vendor_codes(first, last);
    last = even_out_brackets(first, last);
  }
  put_tokens(first, last, out);
  return ignores_digits && keeps_no_digit();
}

}  // namespace epimine::templates
