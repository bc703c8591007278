#include "ingest/rows/indexing.hpp"

#include <algorithm>
#include <bit>
#include <utility>
#include <vector>

#include "ingest/rows/row_sort.hpp"
#include "ingest/rows/tick_times.hpp"
#include "runtime/prefetch.hpp"

namespace epimine::ingest {
namespace {

constexpr uint64_t kAll = ~uint64_t{0};

// Whether each of 64 sorted times is a tick of its own.
bool rises(Time previous, const Time* times) {
  bool repeats = previous == times[0];
  for (size_t i = 1; i < 64 && !repeats; ++i) repeats = times[i - 1] == times[i];
  return !repeats;
}

struct Tally {
  // One past the latest row with this event.
  uint32_t after = 0;
  // How many are kept; later, where its next location goes.
  uint32_t count = 0;
};

// Reads sorted rows twice: to count what is kept, and to put it in its place.
class Indexer {
 public:
  Indexer(Rows& rows, Thinning thinning, Control& control)
      : rows_(rows), thinning_(thinning), control_(control) {}

  Log build(bool consume) {
    const LabelList& group_labels = rows_.group_labels.labels();
    const LabelList& event_labels = rows_.event_labels.labels();
    sort_rows(rows_, group_labels.order(control_), control_);
    std::vector<Code> events = event_labels.order(control_);
    if (thinning_.resolution == 1 && thinning_.debounce == 1) {
      mark<false>();
    } else {
      mark<true>();
    }

    std::erase_if(events, [&](Code event) { return tallies_[event].count == 0; });
    std::vector<uint32_t> starts{0};
    starts.reserve(events.size() + 1);
    for (const Code event : events) {
      control_.check_at(starts.size());
      starts.push_back(starts.back() + std::exchange(tallies_[event].count, starts.back()));
    }
    if (group_labels.size() == 0) groups_.clear();
    LabelList kept_events = event_labels.take(events, control_);
    LabelList kept_groups = group_labels.take(groups_, control_);
    Slab<Tick> locations = locate(starts.back());
    Slab<Time> times = consume ? take_times() : copy_times();
    return {Sequence(std::move(times), std::move(group_starts_), std::move(locations),
                     std::move(starts)),
            std::move(kept_events), std::move(kept_groups)};
  }

 private:
  // Whether a row opens a tick is hard to predict, so no branch depends on it.
  template <bool kThinned>
  void mark() {
    const size_t size = rows_.size();
    marks_.resize((size + 63) / 64);
    tallies_.resize(rows_.event_labels.labels().size());
    Tally* const tallies = tallies_.data();
    const Time* const times = rows_.times.data();
    const CodeColumn::View events = rows_.events.view(), groups = rows_.groups.view();
    const uint64_t resolution = kThinned ? thinning_.resolution : 1, debounce = thinning_.debounce;
    Code group = kMissing;
    uint32_t group_row = 0, tick_row = 0;
    Time previous = 0;
    bool unopened = false;
    Tick ticks = 0;
    for (size_t first = 0; first < size; first += 64) {
      control_.check_at(first);
      uint64_t kept = 0, opens = 0, bit = 1;
      const auto end = static_cast<uint32_t>(std::min(size, first + 64));
      if (!kThinned && end == first + 64 && groups[first] == group && groups[end - 1] == group &&
          rises(previous, times + first)) {
        for (size_t row = first; row < end; ++row) ++tallies[events[row]].count;
        // Only the last tick can have more rows.
        tallies[events[end - 1]].after = end;
        tick_row = end - 1;
        previous = times[end - 1];
        marks_[first / 64] = {kAll, kAll};
        ticks += 64;
        continue;
      }
      for (auto row = static_cast<uint32_t>(first); row < end; ++row, bit <<= 1) {
        const Time time = floor_to(times[row], resolution);
        bool fresh = time != previous;
        previous = time;
        if (groups[row] != group) [[unlikely]] {
          group = groups[row];
          group_row = row;
          fresh = true;
          groups_.push_back(group);
          group_starts_.push_back(ticks + std::popcount(opens));
        }
        tick_row = std::max(tick_row, row & (0u - fresh));
        Tally& tally = tallies[events[row]];
        bool keep = tally.after <= tick_row;
        if (kThinned && debounce > resolution && tally.after > group_row) {
          keep = elapsed(floor_to(times[tally.after - 1], resolution), time) >= debounce;
        }
        tally.after = row + 1;
        tally.count += keep;
        unopened |= fresh;
        kept |= bit & (uint64_t{0} - keep);
        opens |= bit & (uint64_t{0} - (keep & unopened));
        unopened &= !keep;
      }
      marks_[first / 64] = {kept, opens};
      ticks += std::popcount(opens);
    }
    group_starts_.push_back(ticks);
  }

  Slab<Tick> locate(size_t count) {
    control_.expect(count * sizeof(Tick));
    Slab<Tick> buffer(count);
    Tick* const locations = buffer.data();
    Tally* const tallies = tallies_.data();
    const CodeColumn::View events = rows_.events.view();
    Tick ticks = 0;
    for (size_t word = 0; word < marks_.size(); ++word) {
      control_.check_at(word * 64);
      const uint64_t opens = marks_[word].opens;
      // Stores wait in line for their cache misses, which prefetches do not.
      for (size_t row = word * 64 + 64, end = std::min(rows_.size(), row + 64); row < end; ++row) {
        prefetch(locations + tallies[events[row]].count);
      }
      if (opens == kAll) {
        for (size_t row = word * 64; row < word * 64 + 64; ++row)
          locations[tallies[events[row]].count++] = ticks++;
        continue;
      }
      for (uint64_t kept = marks_[word].kept; kept; kept &= kept - 1) {
        const int bit = std::countr_zero(kept);
        ticks += opens >> bit & 1;
        locations[tallies[events[word * 64 + bit]].count++] = ticks - 1;
      }
    }
    return buffer;
  }

  Slab<Time> copy_times() const {
    control_.expect(group_starts_.back() * sizeof(Time));
    Slab<Time> copy(group_starts_.back());
    Time* out = copy.data();
    const Time* const times = rows_.times.data();
    const uint64_t resolution = thinning_.resolution;
    for (size_t word = 0; word < marks_.size(); ++word) {
      control_.check_at(word * 64);
      for (uint64_t opens = marks_[word].opens; opens; opens &= opens - 1) {
        *out++ = floor_to(times[word * 64 + std::countr_zero(opens)], resolution);
      }
    }
    return copy;
  }

  // Flooring in place could not be undone after a stop, so floored times are copied.
  Slab<Time> take_times() {
    Rows empty;
    const size_t ticks = group_starts_.back();
    const bool in_place = thinning_.resolution == 1;
    if (in_place && ticks != rows_.size()) gather_tick_times(rows_, std::move(marks_), control_);
    Slab<Time> times = in_place ? std::move(rows_.times) : copy_times();
    rows_ = std::move(empty);
    times.resize(ticks);
    times.shrink_to_fit();
    return times;
  }

  Rows& rows_;
  Thinning thinning_;
  Control& control_;
  Slab<Marks> marks_;
  std::vector<Tally> tallies_;
  std::vector<Code> groups_;
  std::vector<Tick> group_starts_;
};

}  // namespace

Log snapshot(Rows& rows, Thinning thinning, Control& control) {
  return Indexer(rows, thinning, control).build(false);
}

Log finalize(Rows& rows, Thinning thinning, Control& control) {
  return Indexer(rows, thinning, control).build(true);
}

}  // namespace epimine::ingest
