#include "ingest/parse/spmf_parser.hpp"

#include <algorithm>
#include <charconv>

namespace epimine {
namespace {

constexpr size_t kShownBytes = 200;

bool is_blank(char c) { return c == ' ' || c == '\t' || c == '\r'; }

}  // namespace

SpmfBlock SpmfParser::parse(std::string_view text) {
  SpmfBlock block;
  while (!text.empty()) {
    std::string_view line = text.substr(0, text.find('\n'));
    text.remove_prefix(std::min(line.size() + 1, text.size()));
    ++line_;
    while (!line.empty() && is_blank(line.front())) line.remove_prefix(1);
    while (!line.empty() && is_blank(line.back())) line.remove_suffix(1);
    if (line.empty() || line[0] == '#' || line[0] == '%') continue;
    if (line[0] == '@') {
      parse_header(line, block);
    } else {
      parse_tick(line, block);
      ++position_;
    }
  }
  return block;
}

void SpmfParser::parse_header(std::string_view line, SpmfBlock& block) {
  constexpr std::string_view kItem = "@ITEM=";
  if (line == "@CONVERTED_FROM_TEXT") converted_ = true;
  if (!converted_ || !line.starts_with(kItem)) return;
  const char* const end = line.data() + line.size();
  int64_t event = 0;
  const auto [stop, error] = std::from_chars(line.data() + kItem.size(), end, event);
  if (error == std::errc() && stop != end && *stop == '=') {
    block.names.push_back({line_, event, std::string(stop + 1, end)});
  }
}

void SpmfParser::parse_tick(std::string_view line, SpmfBlock& block) {
  const size_t first = block.events.size();
  const auto refuse = [&](SpmfFault::Cause cause, std::string_view value) {
    block.events.resize(first);
    block.faults.push_back({line_, cause, std::string(value.substr(0, kShownBytes))});
  };
  const size_t bar = line.find('|');
  const bool timed = bar != std::string_view::npos;
  const char* const end = line.data() + (timed ? bar : line.size());
  for (const char* at = line.data(); at != end;) {
    int64_t event = 0;
    const auto [stop, error] = std::from_chars(at, end, event);
    if (error != std::errc() || (stop != end && !is_blank(*stop))) {
      return refuse(SpmfFault::kNotAnEvent, {at, std::find_if(at, end, is_blank)});
    }
    block.events.push_back(event);
    at = std::find_if_not(stop, end, is_blank);
  }
  if (block.events.size() == first) return refuse(SpmfFault::kNoEvent, line);
  if (!timed && line.ends_with(" -1 -2")) return refuse(SpmfFault::kSequenceDatabase, line);
  if (has_ticks_ && timed != timed_) {
    return refuse(timed ? SpmfFault::kUnexpectedTime : SpmfFault::kNoTime, line);
  }
  has_ticks_ = true;
  timed_ = timed;
  block.lines.push_back(line_);
  block.positions.push_back(position_);
  block.event_offsets.push_back(static_cast<int32_t>(block.events.size()));
  if (timed) {
    block.times.insert(block.times.end(), end + 1, line.data() + line.size());
    block.time_offsets.push_back(static_cast<int32_t>(block.times.size()));
  }
}

}  // namespace epimine
