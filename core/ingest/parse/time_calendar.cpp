#include <array>
#include <chrono>
#include <span>
#include <utility>

#include "ingest/parse/time_text.hpp"

namespace epimine {
namespace {

constexpr int64_t kSecond = 1'000'000'000;
constexpr std::array<std::string_view, 12> kMonths = {
    "january", "february", "march",     "april",   "may",      "june",
    "july",    "august",   "september", "october", "november", "december"};
constexpr std::array<std::string_view, 7> kWeekdays = {
    "monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"};
// Those of RFC 5322 and those that have one meaning, with their minutes east of Greenwich.
constexpr std::pair<std::string_view, int> kZones[] = {
    {"z", 0},      {"utc", 0},     {"gmt", 0},     {"ut", 0},     {"est", -300}, {"edt", -240},
    {"cst", -360}, {"cdt", -300},  {"mst", -420},  {"mdt", -360}, {"pst", -480}, {"pdt", -420},
    {"cet", 60},   {"cest", 120},  {"eet", 120},   {"eest", 180}, {"wet", 0},    {"west", 60},
    {"met", 60},   {"mest", 120},  {"mez", 60},    {"mesz", 120}, {"msk", 180},  {"trt", 180},
    {"idt", 180},  {"wat", 60},    {"cat", 120},   {"sast", 120}, {"eat", 180},  {"pkt", 300},
    {"npt", 345},  {"ict", 420},   {"wib", 420},   {"wita", 480}, {"wit", 540},  {"hkt", 480},
    {"sgt", 480},  {"myt", 480},   {"pht", 480},   {"jst", 540},  {"kst", 540},  {"awst", 480},
    {"acst", 570}, {"acdt", 630},  {"aest", 600},  {"aedt", 660}, {"nzst", 720}, {"nzdt", 780},
    {"hst", -600}, {"akst", -540}, {"akdt", -480}, {"adt", -180}, {"nst", -210}, {"ndt", -150},
    {"brt", -180}, {"art", -180}};

// The text that is left, and the fields read so far. A copy is a point to go back to.
struct Scan {
  std::string_view text;
  const ZoneNames* zones;
  int year = 1900, month = 1, day = 1, day_of_year = 0;
  int hour = 0, minute = 0, second = 0, nanos = 0, offset = 0;
  enum { kNone, kAm, kPm } half = kNone;
  bool timed = false, zoned = false, unordered = false, leap_assumed = false;

  bool one_of(std::string_view characters) {
    if (text.empty()) return false;
    for (const char character : characters) {
      if (text[0] != character) continue;
      text.remove_prefix(1);
      return true;
    }
    return false;
  }

  bool word(std::string_view lower) {
    if (text.size() < lower.size()) return false;
    for (size_t i = 0; i < lower.size(); ++i) {
      if ((text[i] | 0x20) != lower[i]) return false;
    }
    text.remove_prefix(lower.size());
    return true;
  }

  // No-break spaces too, which locale-aware formatters put before AM and PM.
  bool spaces() {
    const size_t before = text.size();
    while (true) {
      if (text.starts_with("\xC2\xA0")) {
        text.remove_prefix(2);
      } else if (text.starts_with("\xE2\x80\xAF")) {
        text.remove_prefix(3);
      } else if (!one_of(" \t")) {
        return text.size() < before;
      }
    }
  }

  // The count of digits taken.
  size_t number(int& value, size_t most) {
    size_t count = 0;
    int read = 0;
    for (; count < most && count < text.size() && text[count] >= '0' && text[count] <= '9';
         ++count) {
      read = read * 10 + (text[count] - '0');
    }
    text.remove_prefix(count);
    value = read;
    return count;
  }

  // Counted from 1, or 0 for none of them.
  int name(std::span<const std::string_view> names) {
    for (size_t i = 0; i < names.size(); ++i) {
      if (word(names[i]) || word(names[i].substr(0, 3))) return static_cast<int>(i) + 1;
    }
    return 0;
  }

  bool fraction() {
    size_t count = number(nanos, 9);
    if (count == 0) return false;
    for (; count < 9; ++count) nanos *= 10;
    for (int finer = 0; number(finer, 9);) {
    }
    return true;
  }

  // Logs that write 22:15:29:6 count milliseconds there, without padding them.
  bool separated_fraction() {
    if (one_of(".,")) return fraction();
    return one_of(":") && milliseconds();
  }

  bool milliseconds() {
    if (!number(nanos, 3)) return false;
    nanos *= 1'000'000;
    return true;
  }

  // Takes a whole word of `length` letters if it names a zone, and gives its offset in seconds.
  std::optional<int> named_zone(size_t length) {
    for (const auto& [abbreviation, seconds] : *zones) {
      if (abbreviation.size() == length && word(abbreviation)) return seconds;
    }
    for (const auto& [abbreviation, minutes] : kZones) {
      if (abbreviation.size() == length && word(abbreviation)) return minutes * 60;
    }
    return {};
  }

  bool zone() {
    size_t letters = 0;
    while (letters < text.size() && (text[letters] | 0x20) >= 'a' && (text[letters] | 0x20) <= 'z')
      ++letters;
    if (const std::optional<int> named = letters ? named_zone(letters) : std::nullopt) {
      if (!zoned) offset = *named;
      if (*named != 0 || !(text.starts_with('+') || text.starts_with('-'))) return zoned = true;
    } else if (zoned && letters >= 3 && letters <= 5) {
      // After an offset, as in +0530 IST, the name need not be known.
      text.remove_prefix(letters);
      return true;
    }
    const int sign = text.starts_with('-') ? -1 : 1;
    int hours = 0, minutes = 0;
    if (!one_of("+-") || !number(hours, 2)) return false;
    const bool colon = one_of(":");
    if (const size_t count = number(minutes, 2); count == 1 || (colon && count == 0)) return false;
    offset = sign * (hours * 3600 + minutes * 60);
    return zoned = hours < 24 && minutes < 60;
  }

  bool field(char directive) {
    switch (directive) {
      case 'Y':
        return number(year, 4) == 4;
      case 'y':
        if (number(year, 2) != 2) return false;
        year += year < 69 ? 2000 : 1900;
        return true;
      case '4':
        year = 1904;
        return leap_assumed = true;
      case '2':
        unordered = true;
        [[fallthrough]];
      case 'm':
        return number(month, 2);
      case 'b':
        month = name(kMonths);
        if (month == 9) word("t");
        return month;
      case '1':
      case 'd':
        spaces();
        return number(day, 2);
      case 'j':
        return number(day_of_year, 3) && day_of_year;
      case 'o':
        return word("st") || word("nd") || word("rd") || word("th");
      case 'a':
        return name(kWeekdays);
      case 'H':
        return timed = number(hour, 2);
      case 'M':
        return timed = number(minute, 2);
      case 'S':
        return timed = number(second, 2);
      case 'f':
        return fraction();
      case 'L':
        return milliseconds();
      case '.':
        return separated_fraction();
      case 'p':
        half = word("am") || word("a.m.") ? kAm : word("pm") || word("p.m.") ? kPm : kNone;
        return half != kNone;
      case 'z':
        return zone();
      case '-':
        return one_of("-/.") || spaces();
      case '~':
        return one_of("Tt_:-,") ? (spaces(), true) : spaces();
      default:
        return one_of({&directive, 1});
    }
  }

  // Consumes `pattern` up to the %) that closes this part, also when the text does not match.
  bool match(std::string_view& pattern) {
    bool matches = true;
    for (int skipped_depth = 0; !pattern.empty();) {
      const bool directive = pattern[0] == '%' && pattern.size() > 1;
      const char token = pattern[directive];
      pattern.remove_prefix(1 + directive);
      if (directive && token == ')') {
        if (skipped_depth-- == 0) break;
      } else if (!matches) {
        skipped_depth += directive && token == '(';
      } else if (!directive) {
        matches = token == ' ' ? spaces() : one_of({&token, 1});
      } else if (token != '(') {
        matches = field(token);
      } else if (const Scan before = *this; !match(pattern)) {
        *this = before;
      }
    }
    return matches;
  }
};

std::optional<ParsedTime> to_time(Scan scan, DayOrder order) {
  using namespace std::chrono;
  ParsedTime time;
  if (scan.unordered && scan.day != scan.month) {
    time.order = order != DayOrder::kAny ? order
                 : scan.day > 12         ? DayOrder::kDayFirst
                 : scan.month > 12       ? DayOrder::kMonthFirst
                                         : DayOrder::kAmbiguous;
    if (time.order == DayOrder::kMonthFirst) std::swap(scan.day, scan.month);
  }
  if (scan.half != Scan::kNone) {
    if (scan.hour > 12) return {};
    scan.hour = scan.hour % 12 + (scan.half == Scan::kPm ? 12 : 0);
  }
  // A count of days says nothing of a 29 February, so it passes over that day.
  if (scan.leap_assumed && scan.day_of_year >= 60) ++scan.day_of_year;
  const year_month_day date = year(scan.year) / scan.month / scan.day;
  const bool end_of_day = scan.hour == 24 && !scan.minute && !scan.second && !scan.nanos;
  if (!date.ok() || (scan.hour > 23 && !end_of_day) || scan.minute > 59 || scan.second > 60 ||
      scan.day_of_year > 365 + date.year().is_leap()) {
    return {};
  }
  const int64_t day_number =
      scan.day_of_year
          ? sys_days(date.year() / 1 / 1).time_since_epoch().count() + scan.day_of_year - 1
          : sys_days(date).time_since_epoch().count();
  const int64_t whole =
      day_number * 86400 + scan.hour * 3600 + scan.minute * 60 + scan.second - scan.offset;
  if (whole < INT64_MIN / kSecond || whole >= INT64_MAX / kSecond) return {};
  time.value = whole * kSecond + scan.nanos;
  time.digits = scan.nanos % 1000 ? 9 : 6;
  time.kind = scan.zoned ? TimeKind::kZoned : scan.timed ? TimeKind::kNaive : TimeKind::kDate;
  return time;
}

}  // namespace

std::optional<ParsedTime> CalendarParser::parse(std::string_view text) {
  for (size_t tried = 0; tried < patterns_.size(); ++tried) {
    std::string_view pattern = patterns_[last_];
    if (Scan scan{text, &zones_}; scan.match(pattern) && scan.text.empty())
      return to_time(scan, order_);
    last_ = (last_ + 1) % patterns_.size();
  }
  return {};
}

}  // namespace epimine
