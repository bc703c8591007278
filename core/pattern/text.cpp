// pattern := ["separate"] step (arrow ("!" choice | step))* ["within" length]
// step    := part | "(" part ("&" part)* ")"
// part    := choice ["~" length] ["{" count "}"]
// choice  := set | "(" set ("|" set)* ")"
// set     := label | "{" label ("," label)* "}"
// arrow   := "->" | "-" length "->" | "-[" [length] ".." [length ".."] [length] "]->"
#include "pattern/text.hpp"

#include <algorithm>

namespace epimine::pattern {
namespace {

constexpr std::string_view kSpaces = " \t\r\n", kArrowSign = "\xe2\x86\x92";
constexpr int kDeepestBrackets = 16;

bool is_digit(char c) { return c >= '0' && c <= '9'; }
bool is_letter(char c) { return ((c | 32) >= 'a' && (c | 32) <= 'z') || (c & 0x80); }

std::string trimmed(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(kSpaces), text.size()));
  return std::string(text.substr(0, text.find_last_not_of(kSpaces) + 1));
}

class Parser {
 public:
  Parser(std::string_view text, const Check& check) : text_(text), check_(check) {}

  Written::Pattern pattern() {
    Written::Pattern pattern;
    pattern.separate = take_separate();
    if (peek("!")) fail("a pattern must begin with an event that does come");
    pattern.steps.push_back({parts(0)});
    std::vector<Written::Set>& forbidden = pattern.forbidden_after;
    for (size_t at = place(); const auto delay = arrow(); at = place()) {
      if (!take("!")) {
        pattern.steps.push_back({parts(0), *delay, std::exchange(forbidden, {})});
        continue;
      }
      if (*delay != Written::Delay{}) {
        fail("put the delay on the arrow to the next event that does come, or use 'within'", at);
      }
      for (Written::Set& set : choices_of(place(), 0, "'!'")) forbidden.push_back(std::move(set));
    }
    if (take_word("within")) {
      const size_t at = place();
      pattern.window = trimmed(text_.substr(at));
      if (pattern.window.empty()) fail("a length of time must follow, as in 'within 5min'");
      checked(Token::length, pattern.window, at);
    } else if (place() < text_.size()) {
      fail(peek("&") || peek("|")
               ? "put brackets around this step, as in '(a & b)' or '(a | b)'"
               : "expected '->' or 'within'; put double quotes around a label that is more than "
                 "letters, digits and _.:/-");
    }
    return pattern;
  }

 private:
  // The parts of one step.
  std::vector<Written::Part> parts(int depth) {
    const size_t start = place();
    if (depth > kDeepestBrackets) fail("the brackets are nested too deeply");
    std::vector<Written::Part> found;
    if (!take("(")) {
      found.push_back({{set()}});
    } else {
      const size_t first = place();
      found = parts(depth + 1);
      const bool is_choice = peek("|");
      if (is_choice) require_choices(found, first, "'|'");
      while (take(is_choice ? "|" : "&")) {
        if (is_choice) {
          for (auto& more : choices_of(place(), depth + 1, "'|'")) found[0].choices.push_back(more);
        } else {
          for (auto& more : parts(depth + 1)) found.push_back(more);
        }
      }
      if (peek("|") || peek("&")) fail("say which binds first, as in '(a & (b | c))'");
      if (!take(")")) fail("expected '&', '|' or ')'");
    }
    if (peek("~") || peek("{")) require_choices(found, start, "'~' or a count");
    if (take("~")) found[0].burst_gap = burst_gap();
    if (take("{")) found[0].times = count();
    return found;
  }

  std::vector<Written::Set> choices_of(size_t at, int depth, const char* sign) {
    std::vector<Written::Part> found = parts(depth);
    require_choices(found, at, sign);
    return std::move(found[0].choices);
  }

  void require_choices(const std::vector<Written::Part>& found, size_t at, const char* sign) const {
    if (found.size() > 1 || found[0].times > 1 || !found[0].burst_gap.empty()) {
      fail(std::string(sign) + " takes only labels, sets like {a, b} and choices like (a | b)", at);
    }
  }

  Written::Set set() {
    if (!take("{")) return {label()};
    Written::Set labels{label()};
    while (take(",")) labels.push_back(label());
    if (!take("}")) fail("expected ',' or '}'");
    return labels;
  }

  std::string label() {
    const size_t start = place();
    if (take("\"")) {
      while (at_ < text_.size() && text_[at_] != '"') at_ += text_[at_] == '\\' ? 2 : 1;
      if (at_++ >= text_.size()) fail("this quote is not closed", start);
    } else {
      while (is_in_label(at_)) ++at_;
      if (at_ == start) fail("expected a label");
    }
    return checked(Token::label, std::string(text_.substr(start, at_ - start)), start);
  }

  std::string burst_gap() {
    const size_t start = place();
    while (at_ < text_.size() && (is_digit(text_[at_]) || text_[at_] == '.' ||
                                  (is_letter(text_[at_]) && is_in_label(at_)))) {
      ++at_;
    }
    if (at_ == start) fail("a length of time must follow, as in 'a~10s'");
    return checked(Token::length, std::string(text_.substr(start, at_ - start)), start);
  }

  uint32_t count() {
    const size_t start = place();
    uint32_t number = 0;
    for (; at_ < text_.size() && is_digit(text_[at_]) && number <= kMostRepeats; ++at_) {
      number = 10 * number + static_cast<uint32_t>(text_[at_] - '0');
    }
    if (number < 1 || number > kMostRepeats) {
      fail("expected a count from 1 to " + std::to_string(kMostRepeats) + ", as in 'a{3}'", start);
    }
    if (!take("}")) fail("expected '}': 'a{3}' already means three times or more");
    return number;
  }

  std::optional<Written::Delay> arrow() {
    if (take("->") || take(kArrowSign)) return Written::Delay{};
    if (take("-[")) return range();
    const size_t end = end_of_shown_delay(place());
    if (end == std::string_view::npos) return {};
    // Steps that are usually 0 apart must be allowed to share a tick.
    const bool is_zero = text_.substr(at_, end - at_).find_first_of("123456789") == text_.npos;
    at_ = end;
    return Written::Delay{is_zero ? "0" : ""};
  }

  // The end of an arrow such as "-40s->" or "-1,200->" that begins at `from`.
  size_t end_of_shown_delay(size_t from) const {
    const std::string_view rest = text_.substr(from);
    if (rest.size() < 2 || rest[0] != '-' || !is_digit(rest[1])) return rest.npos;
    size_t end = 1;
    while (end < rest.size() &&
           (is_digit(rest[end]) || is_letter(rest[end]) || rest[end] == '.' || rest[end] == ',')) {
      ++end;
    }
    return rest.substr(end).starts_with("->") ? from + end + 2 : rest.npos;
  }

  Written::Delay range() {
    const size_t start = at_, end = text_.find(']', at_);
    if (end == text_.npos) fail("this '[' is not closed", start - 1);
    const std::string_view inside = text_.substr(start, end - start);
    std::vector<std::string> lengths;
    for (size_t from = 0, to = 0; to != inside.npos; from = to + 2) {
      to = inside.find("..", from);
      lengths.push_back(trimmed(inside.substr(from, to - from)));
    }
    const bool has_typical = lengths.size() == 3 && !lengths[1].empty();
    const auto has_loose_point = [](const std::string& length) { return length.ends_with('.'); };
    if ((lengths.size() != 2 && !has_typical) || std::ranges::any_of(lengths, has_loose_point)) {
      fail("write a delay like [2s..1min], [..1min] or [2s..]", start);
    }
    checked(Token::delay, std::string(inside), start);
    at_ = end + 1;
    if (!take("->")) fail("expected '->' after the delay");
    return {lengths[0], lengths.back(), has_typical ? std::optional(lengths[1]) : std::nullopt};
  }

  // A first label may be called "separate" too.
  bool take_separate() {
    const size_t start = place();
    if (!take_word("separate")) return false;
    const size_t end = at_, next = place();
    const bool is_mark = end < next && next < text_.size() && !arrow();
    at_ = is_mark ? next : start;
    return is_mark;
  }

  bool is_in_label(size_t at) const {
    if (at >= text_.size()) return false;
    const std::string_view rest = text_.substr(at);
    if (rest.starts_with("->") || rest.starts_with("-[") || rest.starts_with(kArrowSign)) {
      return false;
    }
    return is_letter(rest[0]) || is_digit(rest[0]) ||
           std::string_view("_.:/-").find(rest[0]) != rest.npos;
  }

  // Where the next token begins.
  size_t place() { return at_ = std::min(text_.find_first_not_of(kSpaces, at_), text_.size()); }
  bool peek(std::string_view token) { return text_.substr(place()).starts_with(token); }
  bool take(std::string_view token) {
    if (!peek(token)) return false;
    at_ += token.size();
    return true;
  }
  bool take_word(std::string_view word) {
    return peek(word) && !is_in_label(at_ + word.size()) && take(word);
  }

  std::string checked(Token kind, std::string token, size_t at) const {
    if (const std::string fault = check_ ? check_(kind, token) : ""; !fault.empty())
      fail(fault, at);
    return token;
  }
  [[noreturn]] void fail(const std::string& message, size_t at) const {
    throw SyntaxError(message, at);
  }
  [[noreturn]] void fail(const std::string& message) { fail(message, place()); }

  std::string_view text_;
  const Check& check_;
  size_t at_ = 0;
};

// One item as it is, and several between `brackets`.
template <class Item, class Print>
std::string listed(const std::vector<Item>& items, const char* brackets, const char* between,
                   Print print_one) {
  std::string text;
  for (const Item& item : items) text.append(text.empty() ? "" : between).append(print_one(item));
  return items.size() == 1 ? text : brackets[0] + text + brackets[1];
}

std::string print_set(const Written::Set& set) { return listed(set, "{}", ", ", std::identity()); }

std::string print_part(const Written::Part& part) {
  std::string text = listed(part.choices, "()", " | ", print_set);
  if (!part.burst_gap.empty()) text.append("~").append(part.burst_gap);
  if (part.times > 1) text.append("{").append(std::to_string(part.times)).append("}");
  return text;
}

std::string print_arrow(const Written::Delay& delay) {
  if (delay == Written::Delay{}) return " -> ";
  const std::string typical = delay.typical ? *delay.typical + ".." : "";
  return " -[" + delay.shortest + ".." + typical + delay.longest + "]-> ";
}

}  // namespace

Written::Pattern parse(std::string_view text, const Check& check) {
  return Parser(text, check).pattern();
}

std::string print(const Written::Pattern& pattern) {
  std::string text = pattern.separate ? "separate " : "";
  const auto forbid = [&](const std::vector<Written::Set>& sets) {
    for (const Written::Set& set : sets) text.append(" -> !").append(print_set(set));
  };
  for (const Written::Step& step : pattern.steps) {
    forbid(step.forbidden);
    if (&step != pattern.steps.data()) text += print_arrow(step.delay);
    text += listed(step.parts, "()", " & ", print_part);
  }
  forbid(pattern.forbidden_after);
  return pattern.window.empty() ? text : text + " within " + pattern.window;
}

}  // namespace epimine::pattern
