#include "ingest/fields/json_scanner.hpp"

#include <charconv>

#include "ingest/fields/bytes.hpp"

namespace epimine::fields {
namespace {

// A set of the wanted names, as bits.
using Names = uint64_t;
constexpr size_t kMaxNames = 64;

// No function here moves past a line feed, so the last one keeps them all inside the block. Each
// takes the place of a value's first byte and returns the place after it, or null to give up.
class Scanner {
 public:
  Scanner(std::string_view block, const std::vector<std::string>& names, size_t typed,
          size_t max_depth)
      : begin_(block.data()),
        end_(begin_ + block.size()),
        names_(names),
        typed_(typed),
        max_depth_(max_depth),
        columns_(names.size()) {}

  std::optional<std::vector<JsonColumn>> run() {
    const Names all = names_.size() == kMaxNames ? ~Names{0} : (Names{1} << names_.size()) - 1;
    for (const char* at = begin_; at < end_; ++at) {
      if (*(at = after_space(at)) == '\n') continue;
      if (*at != '{' || *after_space(at + 1) == '}') return {};
      seen_ = filled_ = 0;
      if (!(at = object(at, 1, all, 0)) || *(at = after_space(at)) != '\n') return {};
      for (Names left = all & ~filled_; left; left &= left - 1) {
        add_missing(columns_[std::countr_zero(left)]);
      }
      if (++rows_ == kRowsMeasured) {
        const auto factor = static_cast<size_t>((end_ - begin_) / (at - begin_) * 9 / 8 + 1);
        for (JsonColumn& column : columns_) column.values.expect(factor);
      }
    }
    return std::move(columns_);
  }

 private:
  static const char* after_space(const char* at) {
    while (*at <= ' ' && (*at == ' ' || *at == '\t' || *at == '\r')) ++at;
    return at;
  }

  static const char* after_digits(const char* at) {
    if (!is_digit(*at)) return nullptr;
    while (is_digit(*++at)) {
    }
    return at;
  }

  const char* after_word(const char* at, std::string_view word) const {
    return std::string_view(at, end_ - at).starts_with(word) ? at + word.size() : nullptr;
  }

  // The next quote, backslash or control character.
  const char* after_plain_text(const char* at) const {
    return find_marked(at, end_, [](uint64_t word) {
      return bytes_equal(word, '"') | bytes_equal(word, '\\') | bytes_below(word, ' ');
    });
  }

  // The first `prefix` bytes of each name in `wanted` spell the path to this object.
  const char* object(const char* at, size_t depth, Names wanted, size_t prefix) {
    if (depth > max_depth_) return nullptr;
    if (*(at = after_space(at + 1)) == '}') return at + 1;
    for (std::vector<char> unescaped;; at = after_space(at + 1)) {
      if (*at != '"') return nullptr;
      const char* const quote = at;
      at = after_plain_text(at + 1);
      std::string_view key(quote + 1, at - quote - 1);
      if (*at++ != '"') [[unlikely]] {
        Column text;
        if (!(at = string(quote, &text))) return nullptr;
        unescaped = text.take_text();
        key = {unescaped.data(), unescaped.size()};
      }
      if (*(at = after_space(at)) != ':') return nullptr;
      if (!(at = member(after_space(at + 1), key, depth, wanted, prefix))) return nullptr;
      if (*(at = after_space(at)) != ',') return *at == '}' ? at + 1 : nullptr;
    }
  }

  const char* member(const char* at, std::string_view key, size_t depth, Names wanted,
                     size_t prefix) {
    const size_t length = prefix + key.size();
    Names inside = 0;
    int own = -1;
    for (; wanted; wanted &= wanted - 1) {
      const int index = std::countr_zero(wanted);
      const std::string& name = names_[index];
      if (name.size() < length || (name.size() > length && name[length] != '.')) continue;
      if (!same(key, name.data() + prefix)) continue;
      if (name.size() == length) {
        own = index;
      } else {
        inside |= Names{1} << index;
      }
    }
    if (own >= 0) return *at == '{' && inside ? nullptr : wanted_value(at, own, depth);
    return *at == '{' ? object(at, depth + 1, inside, length + 1) : other_value(at, depth);
  }

  // Keys are short and most differ in their first byte, so a call would cost more.
  static bool same(std::string_view key, const char* other) {
    for (const char letter : key) {
      if (letter != *other++) return false;
    }
    return true;
  }

  const char* other_value(const char* at, size_t depth) {
    if (*at == '{') return object(at, depth + 1, 0, 0);
    if (*at == '[') {
      return list(at, depth + 1, [&](const char* item) { return other_value(item, depth + 1); });
    }
    if (const char* const after = scalar(at, nullptr)) return after;
    // Python writes these three, and reads them too.
    for (const std::string_view word : {"null", "NaN", "Infinity", "-Infinity"}) {
      if (const char* const after = after_word(at, word)) return after;
    }
    return nullptr;
  }

  const char* wanted_value(const char* at, int index, size_t depth) {
    const Names bit = Names{1} << index;
    if (seen_ & bit) return nullptr;
    seen_ |= bit;
    if (*at == 'n') return after_word(at, "null");
    filled_ |= bit;
    JsonColumn& column = columns_[index];
    if (static_cast<size_t>(index) >= typed_ && *at != '"') {
      const char* const after = other_value(at, depth);
      if (after) column.values.append(at, after, end_);
      column.values.end_value();
      return after;
    }
    if (*at != '[') return column.lists.empty() ? scalar(at, &column) : nullptr;
    if (column.lists.empty()) {
      // The rows so far must all be missing, and become missing lists.
      if (column.kinds) return nullptr;
      column.missing_lists = column.values.missing;
      column.values.truncate(0);
      column.lists.assign(rows_ + 1, 0);
    }
    at = list(at, depth + 1, [&](const char* item) { return scalar(item, &column); });
    column.lists.push_back(static_cast<int32_t>(column.values.size()));
    return at;
  }

  void add_missing(JsonColumn& column) const {
    if (column.lists.empty()) return column.values.add_missing();
    column.missing_lists.push_back(static_cast<int32_t>(rows_));
    column.lists.push_back(static_cast<int32_t>(column.values.size()));
  }

  template <class ReadItem>
  const char* list(const char* at, size_t depth, ReadItem read_item) {
    if (depth > max_depth_) return nullptr;
    if (*(at = after_space(at + 1)) == ']') return at + 1;
    for (;; at = after_space(at + 1)) {
      if (!(at = read_item(at))) return nullptr;
      if (*(at = after_space(at)) != ',') return *at == ']' ? at + 1 : nullptr;
    }
  }

  // A string, a number, true or false. It is added to `column`, if there is one.
  const char* scalar(const char* at, JsonColumn* column) const {
    const char* const start = at;
    JsonKind kind = kText;
    if (*at == '"') {
      at = string(at, column ? &column->values : nullptr);
    } else if (*at == 't' || *at == 'f') {
      kind = kBoolean;
      at = after_word(at, *at == 't' ? "true" : "false");
    } else {
      at = number(at, kind);
    }
    if (at && column) {
      if (kind != kText) column->values.append(start, at, end_);
      column->values.end_value();
      column->kinds |= kind;
    }
    return at;
  }

  static const char* number(const char* at, JsonKind& kind) {
    at += *at == '-';
    if (!(at = *at == '0' ? at + 1 : after_digits(at))) return nullptr;
    const char* const whole = at;
    if (*at == '.' && !(at = after_digits(at + 1))) return nullptr;
    if (*at == 'e' || *at == 'E') at = after_digits(at + 1 + (at[1] == '+' || at[1] == '-'));
    kind = at == whole ? kInteger : kReal;
    return at;
  }

  const char* string(const char* at, Column* text) const {
    for (++at;;) {
      const char* const stop = after_plain_text(at);
      if (text) text->append(at, stop, end_);
      if (*stop == '"') return stop + 1;
      if (*stop != '\\' || !(at = escape(stop + 1, text))) return nullptr;
    }
  }

  // From the letter after the backslash.
  const char* escape(const char* at, Column* text) const {
    constexpr std::string_view kLetters = "\"\\/bfnrt", kMeanings = "\"\\/\b\f\n\r\t";
    uint32_t code = 0;
    if (const size_t index = kLetters.find(*at); index != kLetters.npos) {
      code = static_cast<uint32_t>(kMeanings[index]);
      ++at;
    } else if (!(at = code_unit(at, code))) {
      return nullptr;
    }
    if (!text) return at;
    if (code >= 0xd800 && code < 0xe000) {
      uint32_t low = 0;
      if (code >= 0xdc00 || *at != '\\' || !(at = code_unit(at + 1, low))) return nullptr;
      if (low < 0xdc00 || low >= 0xe000) return nullptr;
      code = 0x10000 + ((code - 0xd800) << 10) + (low - 0xdc00);
    }
    append_utf8(code, *text);
    return at;
  }

  // From the u of \u00e9.
  const char* code_unit(const char* at, uint32_t& code) const {
    if (*at != 'u' || end_ - at <= 5) return nullptr;
    return std::from_chars(at + 1, at + 5, code, 16).ptr == at + 5 ? at + 5 : nullptr;
  }

  static void append_utf8(uint32_t code, Column& text) {
    constexpr uint8_t kLeads[] = {0x00, 0xc0, 0xe0, 0xf0};
    const int more = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
    char bytes[32] = {static_cast<char>(kLeads[more] | code >> 6 * more)};
    for (int i = 1; i <= more; ++i)
      bytes[i] = static_cast<char>(0x80 | (code >> 6 * (more - i) & 63));
    text.append(bytes, bytes + 1 + more, std::end(bytes));
  }

  const char* const begin_;
  const char* const end_;
  const std::vector<std::string>& names_;
  const size_t typed_;
  const size_t max_depth_;
  std::vector<JsonColumn> columns_;
  size_t rows_ = 0;
  // The names that the current row has had, and those of them that were not null.
  Names seen_ = 0, filled_ = 0;
};

}  // namespace

std::optional<std::vector<JsonColumn>> scan_json(std::string_view block,
                                                 const std::vector<std::string>& names,
                                                 size_t typed, size_t max_depth) {
  const bool fits = block.size() < kMaxBlockBytes && names.size() <= kMaxNames;
  if (!fits || !block.ends_with('\n')) return {};
  return Scanner(block, names, typed, max_depth).run();
}

}  // namespace epimine::fields
