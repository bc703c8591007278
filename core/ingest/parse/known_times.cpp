#include "ingest/parse/known_times.hpp"

#include <charconv>
#include <cmath>

namespace epimine::ingest {

KnownTimes::KnownTimes(TimeKind kind, int digits, std::vector<std::string> patterns, DayOrder order)
    : kind_(kind),
      digits_(digits),
      scale_(std::pow(10.0, digits)),
      order_(order),
      calendar_(kind > TimeKind::kDecimal
                    ? std::make_shared<CalendarParser>(std::move(patterns), order)
                    : nullptr) {}

// A float stands for the shortest decimal that gives it back. Up to 15 digits, no other decimal
// does, so it can be found without printing.
bool KnownTimes::from_float(double number, int64_t& value) const {
  if (kind_ != TimeKind::kDecimal) return false;
  const double scaled = number * scale_;
  if (scaled > -1e15 && scaled < 1e15) {
    value = static_cast<int64_t>(scaled + (scaled < 0 ? -0.5 : 0.5));
    if (static_cast<double>(value) / scale_ == number) return true;
  }
  if (!(number > -1e15 && number < 1e15)) return false;
  char text[32];
  return from_text({text, std::to_chars(text, text + sizeof text, number).ptr}, value);
}

bool KnownTimes::from_calendar(const CalendarTime& time, int64_t& value) const {
  using namespace std::chrono;
  // Nanoseconds since 1970 fit 64 bits in these years.
  if (time.kind != kind_ || time.year < 1678 || time.year > 2261) return false;
  const auto point = sys_days(year(time.year) / time.month / time.day) + time.time_of_day;
  value = point.time_since_epoch().count();
  return kind_ == TimeKind::kDate || digits_ >= (value % 1000 ? 9 : 6);
}

bool KnownTimes::from_text(std::string_view text, int64_t& value) const {
  if (text.empty() || text.front() <= ' ' || text.back() <= ' ') return false;
  const auto time = calendar_ ? calendar_->parse(text) : parse_number(text);
  if (!time || time->digits > digits_) return false;
  value = time->value;
  if (!calendar_) return time->kind <= kind_ && shift_decimal(value, digits_ - time->digits);
  return time->kind == kind_ && time->order != DayOrder::kAmbiguous &&
         (time->order == DayOrder::kAny || time->order == order_);
}

}  // namespace epimine::ingest
