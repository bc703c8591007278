#include "pattern/tracker.hpp"

#include <algorithm>

namespace epimine::pattern {

void Trail::visit(Archive& archive, const Program& program) {
  archive.list(times, [&](Time& time) { archive.time(time); });
  parts.resize(times.size());
  for (uint32_t& part : parts) archive.below(part, program.part_count());
}

std::unique_ptr<Tracker> Tracker::create(Context& context) {
  return context.program.separate ? separate_tracker(context) : any_choice_tracker(context);
}

void Tracker::add(Time time, std::span<const Event> events, std::vector<uint32_t>& met) {
  if (program_.has_bursts) {
    std::erase_if(met, [&](uint32_t part) {
      if (part >= program_.part_count() || program_.part(part).burst_gap == 0) return false;
      last_in_burst_.resize(program_.part_count(), kNoTime);
      const Time last = std::exchange(last_in_burst_[part], time);
      return last != kNoTime && elapsed(last, time) <= program_.part(part).burst_gap;
    });
  }
  if (!met.empty()) match(time, events, met);
}

std::optional<Time> Tracker::due() const {
  if (open_) return next_deadline();
  std::optional<Time> over;
  for (uint32_t part = 0; part < last_in_burst_.size(); ++part) {
    if (last_in_burst_[part] == kNoTime) continue;
    std::optional<Time> end = later_by(last_in_burst_[part], program_.part(part).burst_gap);
    if (!end || !(end = later_by(*end, 1))) return {};
    over = std::max(*end, over.value_or(kNoTime));
  }
  return over;
}

void Tracker::expire(std::optional<Time> time) {
  while (!is_idle()) {
    if (const auto next = due(); time && (!next || *next > *time)) return;
    open_ ? end_next_attempt() : last_in_burst_.clear();
  }
}

void Tracker::visit(Archive& archive) {
  archive.list(last_in_burst_, [&](Time& time) { archive.time(time); });
  archive.require(last_in_burst_.empty() || last_in_burst_.size() == program_.part_count());
  visit_attempts(archive);
}

}  // namespace epimine::pattern
