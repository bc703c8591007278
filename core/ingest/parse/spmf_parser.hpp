// SPMF text: one tick a line, as "1 2" or "1 2|7".
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace epimine {

struct SpmfFault {
  enum Cause : uint8_t { kNotAnEvent, kNoEvent, kNoTime, kUnexpectedTime, kSequenceDatabase };
  int64_t line;
  Cause cause;
  std::string value;
};

struct SpmfName {
  int64_t line;
  int64_t event;
  std::string name;
};

// The ticks of some lines, laid out as Arrow columns.
struct SpmfBlock {
  std::vector<int64_t> lines;
  std::vector<int32_t> event_offsets{0};
  std::vector<int64_t> events;
  // Each tick's place among the lines that are neither blank nor comments.
  std::vector<int64_t> positions;
  // Where lines have times: their text, which is not interpreted here.
  std::vector<int32_t> time_offsets{0};
  std::vector<char> times;
  std::vector<SpmfName> names;
  // Lines that gave no tick.
  std::vector<SpmfFault> faults;
};

// Takes any bytes. The first good line decides whether all lines have times.
class SpmfParser {
 public:
  explicit SpmfParser(int64_t position = 0) : position_(position) {}

  // `text` is the next whole lines, under 2 GiB. The last need not end in '\n'.
  SpmfBlock parse(std::string_view text);

  bool timed() const { return timed_; }
  int64_t position() const { return position_; }

 private:
  void parse_header(std::string_view line, SpmfBlock& block);
  void parse_tick(std::string_view line, SpmfBlock& block);

  int64_t position_;
  int64_t line_ = 0;
  bool has_ticks_ = false;
  bool timed_ = false;
  bool converted_ = false;
};

}  // namespace epimine
