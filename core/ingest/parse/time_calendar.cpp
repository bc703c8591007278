#include <algorithm>
#include <charconv>
#include <chrono>
#include <utility>

#include "ingest/parse/calendar_names.hpp"
#include "ingest/parse/time_text.hpp"
#include "ingest/rows/byte_hash.hpp"

namespace epimine {
namespace {

constexpr int64_t kNanosInSecond = 1'000'000'000;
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
struct Scan : CalendarFields {
  std::string_view text;
  const char* start;
  const ZoneNames* zones;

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

  // The same for one of the fields, whose place is kept.
  size_t placed(Number field, size_t most) {
    const auto from = static_cast<uint8_t>(text.data() - start);
    const size_t count = number(numbers[field], most);
    places[field] = {from, static_cast<uint8_t>(count)};
    return count;
  }

  void set(Number field, int value) {
    numbers[field] = value;
    places[field] = {};
  }

  bool fraction() {
    size_t count = placed(kNanos, 9);
    if (count == 0) return false;
    for (fraction_unit = 1; count < 9; ++count) fraction_unit *= 10;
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
    fraction_unit = 1'000'000;
    return placed(kNanos, 3);
  }

  bool epoch() {
    int64_t count = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), count);
    text.remove_prefix(end - text.data());
    epoch_milliseconds = count;
    return error == std::errc();
  }

  // As in 14/3, 14 Mar, 14. März and 14-janv.-2024.
  bool date_separator() {
    const bool dot = one_of(".");
    const bool mark = one_of("-/");
    return spaces() || dot || mark;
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

  // As in +05:30, +0530, +5, and +00:53:28, which zones had before they kept to whole minutes.
  bool numeric_offset() {
    constexpr std::string_view kMinus = "\xE2\x88\x92";
    const bool typeset = text.starts_with(kMinus);
    const int sign = typeset || text.starts_with('-') ? -1 : 1;
    if (typeset) text.remove_prefix(kMinus.size());
    int hours = 0, minutes = 0, seconds = 0;
    const size_t digits = typeset || one_of("+-") ? number(hours, 4) : 0;
    if (digits == 0) return false;
    if (digits > 2) {
      minutes = hours % 100;
      hours /= 100;
    } else if (one_of(":") &&
               (number(minutes, 2) != 2 || (one_of(":") && number(seconds, 2) != 2))) {
      return false;
    }
    offset = sign * (hours * 3600 + minutes * 60 + seconds);
    return zoned = hours < 24 && minutes < 60 && seconds < 60;
  }

  // After an offset, its name need not be known: +0530 IST, +0100 (CET), +01:00[Europe/Paris].
  bool name_after_offset(size_t letters) {
    const bool enclosed = text.starts_with('(') || text.starts_with('[');
    const size_t size = enclosed ? text.find_first_of(")]") + 1 : letters;
    if (enclosed ? size == 0 : letters < 3 || letters > 5) return false;
    text.remove_prefix(size);
    return true;
  }

  bool zone() {
    size_t letters = 0;
    while (letters < text.size() && (text[letters] | 0x20) >= 'a' && (text[letters] | 0x20) <= 'z')
      ++letters;
    if (const std::optional<int> named = letters ? named_zone(letters) : std::nullopt) {
      if (!zoned) offset = *named;
      zoned = true;
      Scan further = *this;
      further.spaces();
      if (*named == 0 && further.numeric_offset()) *this = further;
      return true;
    }
    if (zoned && name_after_offset(letters)) return true;
    return one_of("(") ? !text.starts_with('(') && zone() && one_of(")") : numeric_offset();
  }

  bool field(char directive) {
    switch (directive) {
      case 'Y':
        return placed(kYear, 4) == 4;
      case 'y':
        if (placed(kYear, 2) != 2) return false;
        set(kYear, numbers[kYear] + (numbers[kYear] < 69 ? 2000 : 1900));
        return true;
      case '4':
        set(kYear, 1904);
        return leap_assumed = true;
      case '2':
        unordered = true;
        [[fallthrough]];
      case 'm':
        return placed(kMonth, 2);
      case 'b':
        set(kMonth, take_month(text));
        return numbers[kMonth];
      case '1':
      case 'd':
        spaces();
        return placed(kDay, 2);
      case 'j':
        return number(day_of_year, 3) && day_of_year;
      case 'o':
        return word("st") || word("nd") || word("rd") || word("th");
      case 'a':
        return take_weekday(text);
      case 'H':
        return timed = placed(kHour, 2);
      case 'M':
        return timed = placed(kMinute, 2);
      case 'S':
        return timed = placed(kSecond, 2);
      case 'E':
        return epoch();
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
        return date_separator();
      case '_':
        return one_of("Tt_:-");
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

std::optional<ParsedTime> to_time(const CalendarFields& fields, DayOrder order) {
  namespace chrono = std::chrono;
  if (fields.epoch_milliseconds) {
    ParsedTime time{*fields.epoch_milliseconds, 6, TimeKind::kZoned};
    return shift_decimal(time.value, 6) ? std::optional(time) : std::nullopt;
  }
  auto [year, month, day, hour, minute, second, nanos] = fields.numbers;
  nanos *= fields.fraction_unit;
  ParsedTime time;
  if (fields.unordered && day != month) {
    time.order = order != DayOrder::kAny ? order
                 : day > 12              ? DayOrder::kDayFirst
                 : month > 12            ? DayOrder::kMonthFirst
                                         : DayOrder::kAmbiguous;
    if (time.order == DayOrder::kMonthFirst) std::swap(day, month);
  }
  if (fields.half != CalendarFields::kNone) {
    if (hour > 12) return {};
    hour = hour % 12 + (fields.half == CalendarFields::kPm ? 12 : 0);
  }
  // A count of days says nothing of a 29 February, so it passes over that day.
  const int day_of_year = fields.day_of_year + (fields.leap_assumed && fields.day_of_year >= 60);
  const chrono::year_month_day date = chrono::year(year) / month / day;
  const bool end_of_day = hour == 24 && !minute && !second && !nanos;
  if (!date.ok() || (hour > 23 && !end_of_day) || minute > 59 || second > 60 || day_of_year > 366 ||
      (day_of_year == 366 && !date.year().is_leap())) {
    return {};
  }
  const int64_t day_number =
      day_of_year
          ? chrono::sys_days(date.year() / 1 / 1).time_since_epoch().count() + day_of_year - 1
          : chrono::sys_days(date).time_since_epoch().count();
  const int64_t whole = day_number * 86400 + hour * 3600 + minute * 60 + second - fields.offset;
  if (whole < INT64_MIN / kNanosInSecond || whole >= INT64_MAX / kNanosInSecond) return {};
  time.value = whole * kNanosInSecond + nanos;
  time.digits = nanos % 1000 ? 9 : 6;
  time.offset = fields.offset;
  time.kind = fields.zoned ? TimeKind::kZoned : fields.timed ? TimeKind::kNaive : TimeKind::kDate;
  return time;
}

}  // namespace

void CalendarParser::Model::remember(std::string_view text, const CalendarFields& fields) {
  size_ = text.size() >= sizeof(uint64_t) && text.size() <= kLongest ? text.size() : 0;
  if (size_ == 0) return;
  fields_ = fields;
  std::copy(text.begin(), text.end(), zeroed_.begin());
  fixed_bits_.fill('\xFF');
  for (const auto [start, size] : fields.places) {
    std::fill_n(zeroed_.begin() + start, size, '0');
    std::fill_n(fixed_bits_.begin() + start, size, '\xF0');
  }
}

const CalendarFields* CalendarParser::Model::read(std::string_view text) {
  if (text.size() != size_ || size_ == 0) return nullptr;
  constexpr uint64_t kEachByte = 0x0101010101010101;
  uint64_t unlike = 0;
  for (size_t next = 0; next < size_; next += sizeof(uint64_t)) {
    const size_t at = std::min(next, size_ - sizeof(uint64_t));
    const uint64_t change =
        ingest::load<uint64_t>(&text[at]) ^ ingest::load<uint64_t>(&zeroed_[at]);
    unlike |= change & ingest::load<uint64_t>(&fixed_bits_[at]);
    // A digit differs from '0' by at most 9, so adding 6 does not carry into its upper half.
    unlike |= (change + 6 * kEachByte) & (0x10 * kEachByte);
  }
  if (unlike) return nullptr;
  for (size_t field = 0; field < CalendarFields::kNumbers; ++field) {
    const auto [start, size] = fields_.places[field];
    const char* const digits = text.data() + start;
    if (size == 2) {
      fields_.numbers[field] = (digits[0] - '0') * 10 + (digits[1] - '0');
    } else if (size > 0) {
      int value = 0;
      for (size_t i = 0; i < size; ++i) value = value * 10 + (digits[i] - '0');
      fields_.numbers[field] = value;
    }
  }
  return &fields_;
}

std::optional<ParsedTime> CalendarParser::parse(std::string_view text) {
  Model& model = models_[text.size() % models_.size()];
  if (const CalendarFields* fields = model.read(text)) return to_time(*fields, order_);
  for (size_t tried = 0; tried < patterns_.size(); ++tried) {
    std::string_view pattern = patterns_[last_];
    if (Scan scan{{}, text, text.data(), &zones_}; scan.match(pattern) && scan.text.empty()) {
      model.remember(text, scan);
      return to_time(scan, order_);
    }
    last_ = (last_ + 1) % patterns_.size();
  }
  return {};
}

}  // namespace epimine
