#include "ingest/parse/pairs.hpp"

#include <algorithm>
#include <charconv>
#include <optional>

namespace epimine::ingest {
namespace {

bool is_space(char byte) { return static_cast<unsigned char>(byte) <= ' '; }

// Of the quoted text at the start of `text`, or 0 if there is none or it is never closed.
size_t quoted_size(std::string_view text) {
  for (size_t at = 1; text.starts_with('"') && at < text.size(); at += 1 + (text[at] == '\\')) {
    if (text[at] == '"') return at + 1;
  }
  return 0;
}

// Quoted text is passed over whole, as it may hold spaces and what looks like a pair. Once a quote
// is found that is never closed, no later one is, which `may_close` remembers.
size_t word_size(std::string_view text, bool& may_close) {
  size_t size = 0;
  while (size < text.size() && !is_space(text[size])) {
    size_t quoted = 0;
    if (text[size] == '"' && may_close) may_close = (quoted = quoted_size(text.substr(size))) > 0;
    size += std::max<size_t>(quoted, 1);
  }
  return size;
}

std::optional<std::string_view> find_value(std::string_view line, std::string_view key,
                                           bool logfmt) {
  for (bool may_close = true; !line.empty();) {
    const std::string_view word = line.substr(0, word_size(line, may_close));
    if (word.starts_with(key)) {
      if (word.size() > key.size() && word[key.size()] == '=') return word.substr(key.size() + 1);
      if (logfmt && word.size() == key.size()) return "true";
    }
    line.remove_prefix(std::min(word.size() + 1, line.size()));
  }
  return {};
}

// Takes the four digits after \u, if they are a character on their own.
bool take_code_point(std::string_view& text, std::vector<char>& out) {
  unsigned code = 0;
  const char* const end = text.data() + std::min<size_t>(text.size(), 4);
  if (std::from_chars(text.data(), end, code, 16).ptr - text.data() != 4) return false;
  if (code >= 0xD800 && code <= 0xDFFF) return false;
  const int more = (code >= 0x80) + (code >= 0x800);
  constexpr unsigned kLeads[] = {0, 0xC0, 0xE0};
  out.push_back(static_cast<char>(kLeads[more] | code >> 6 * more));
  for (int i = more - 1; i >= 0; --i) out.push_back(static_cast<char>(0x80 | (code >> 6 * i & 63)));
  text.remove_prefix(4);
  return true;
}

void append_unescaped(std::string_view text, bool logfmt, std::vector<char>& out) {
  const std::string_view escapes = logfmt ? "\"\\ntr" : "\"\\", meanings = "\"\\\n\t\r";
  for (size_t at; (at = text.find('\\')) != text.npos;) {
    // A closing quote came after it, so a backslash is never the last byte.
    const char escaped = text[at + 1];
    out.insert(out.end(), text.begin(), text.begin() + at);
    text.remove_prefix(at + 2);
    if (const size_t known = escapes.find(escaped); known != escapes.npos) {
      out.push_back(meanings[known]);
    } else if (!(logfmt && escaped == 'u' && take_code_point(text, out))) {
      out.insert(out.end(), {'\\', escaped});
    }
  }
  out.insert(out.end(), text.begin(), text.end());
}

}  // namespace

PairValues values_of_key(TextsView lines, std::string_view key, bool logfmt) {
  PairValues column{{}, std::vector<uint8_t>((lines.size() + 7) / 8)};
  std::vector<char>& text = column.values.text;
  for (size_t line = 0; line < lines.size(); ++line) {
    if (const auto value = find_value(lines[line], key, logfmt)) {
      column.found[line / 8] |= 1 << line % 8;
      if (const size_t quoted = quoted_size(*value)) {
        append_unescaped(value->substr(1, quoted - 2), logfmt, text);
      } else {
        text.insert(text.end(), value->begin(), value->end());
      }
    }
    column.values.offsets.push_back(static_cast<int32_t>(text.size()));
  }
  return column;
}

}  // namespace epimine::ingest
