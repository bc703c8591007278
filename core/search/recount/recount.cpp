#include "search/recount/recount.hpp"

namespace epimine {

// Calls visit(count, lane_at) for the lanes of `level`, or at level 0 for those of `head`.
template <class Visit>
auto Recount::with_lanes(size_t level, SetId head, Visit&& visit) {
  if (level != 0) {
    const measures::Lanes lanes = levels_[level].lanes;
    return visit(lanes.size(), [lanes](size_t at) { return lanes[at]; });
  }
  const auto ticks = index_.ticks_of(head, meter_.control()).ticks();
  return visit(ticks.size(),
               [ticks, &index = index_](size_t at) { return index.lane_at(ticks[at]); });
}

Recount::Recount(const OccurrenceIndex& index, SetId head, Meter& meter)
    : index_(index), meter_(meter), sets_{head}, levels_(1) {
  levels_[0].support = with_lanes(0, head, [&](size_t count, auto lane_at) -> Support {
    if (index.rule().measure != Measure::kWindows) return count;
    measures::Tally tally = index.tally();
    for (size_t at = 0; at < count; ++at) tally.add(lane_at(at));
    meter.spend(4 * count);
    return tally.count();
  });
}

// Of the lanes that share an end, only the last counts under these measures, now or after any later
// step. So the others are dropped.
void Recount::push(SetId set) {
  const size_t parent = depth();
  sets_.push_back(set);
  if (levels_.size() < sets_.size()) levels_.emplace_back();
  Level& level = levels_[depth()];
  measures::TickSet::Cursor cursor(index_.ticks_of(set, meter_.control()));
  with_lanes(parent, sets_[0], [&](size_t count, auto lane_at) {
    if (level.lanes.capacity() < count) meter_.control().expect(sizeof(measures::Lane) * count);
    level.lanes.resize(count);
    measures::Lane* const lanes = level.lanes.data();
    size_t kept = 0;
    Tick last_end = measures::kNoTick;
    for (size_t at = 0; at < count; ++at) {
      measures::Lane lane = lane_at(at);
      lane.end = cursor.next(lane.end + 1, lane.limit);
      const bool fits = lane.end < lane.limit;
      kept -= fits & (lane.end == last_end);
      last_end = fits ? lane.end : last_end;
      lanes[kept] = lane;
      kept += fits;
    }
    level.lanes.resize(kept);
    meter_.spend(20 + 4 * count);
  });
  level.support = index_.tally().add(level.lanes).count();
}

bool Recount::reaches(Support goal, SetId set, size_t level, bool inserts) {
  // Occurrences that do not overlap each need ticks of their own.
  const bool is_separate = index_.rule().measure == Measure::kNonOverlapped;
  if (is_separate && index_.tick_count() / (sets_.size() + inserts) < goal) return false;

  cursors_.clear();
  const auto follow_with = [&](SetId next) {
    cursors_.emplace_back(index_.ticks_of(next, meter_.control()));
  };
  if (level != 0) follow_with(set);
  for (size_t later = level + !inserts; later < sets_.size(); ++later) follow_with(sets_[later]);

  const Support lanes_needed = (goal - 1) / index_.rule().most_for_one() + 1;
  const size_t base = level == 0 ? 0 : level - 1;
  return with_lanes(base, level == 0 ? set : sets_[0], [&](size_t count, auto lane_at) {
    measures::Tally tally = index_.tally();
    size_t at = 0, hits = 0;
    for (; at < count && tally.count() < goal && hits + (count - at) >= lanes_needed; ++at) {
      measures::Lane lane = lane_at(at);
      for (auto& cursor : cursors_) {
        if ((lane.end = cursor.next(lane.end + 1, lane.limit)) >= lane.limit) break;
      }
      if (lane.end >= lane.limit) continue;
      tally.add(lane);
      hits = is_separate ? tally.count() : hits + 1;
    }
    meter_.spend(20 + (2 + 3 * cursors_.size()) * at);
    return tally.count() >= goal;
  });
}

}  // namespace epimine
