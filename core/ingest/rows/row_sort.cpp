// A radix sort from the highest differing bits down. Long ranges are split in place, and a range
// that fits the cache is sorted on the side.
#include "ingest/rows/row_sort.hpp"

#include <algorithm>
#include <bit>
#include <numeric>
#include <vector>

#include "runtime/prefetch.hpp"

namespace epimine::ingest {
namespace {

constexpr size_t kCachedRows = 1 << 14;
// Each bucket keeps up to three cache lines busy while rows are swapped into it.
constexpr int kMostSplitBits = 8;
constexpr size_t kInsertionRows = 24;

// Divides the keys from `low` to `high` into at most 2^bits buckets of equal width.
class Buckets {
 public:
  Buckets(uint64_t low, uint64_t high, int bits)
      : low_(low),
        shift_(std::max(0, static_cast<int>(std::bit_width(high - low)) - bits)),
        count_(of(high) + 1) {}

  size_t of(uint64_t key) const { return static_cast<size_t>((key - low_) >> shift_); }
  size_t count() const { return count_; }
  bool one_key_each() const { return shift_ == 0; }

 private:
  uint64_t low_;
  int shift_;
  size_t count_;
};

struct Item {
  uint64_t key;
  uint32_t row;
};

// Stable. Leaves no item more than kInsertionRows from its place.
void sort_roughly(std::span<Item> items, Item* scratch) {
  const auto [low, high] = std::ranges::minmax(items, {}, &Item::key);
  if (low.key == high.key) return;
  const Buckets buckets(low.key, high.key, static_cast<int>(std::bit_width(items.size())));
  std::vector<uint16_t> next(buckets.count() + 1);
  static_assert(kCachedRows <= UINT16_MAX);
  for (const Item& item : items) ++next[buckets.of(item.key) + 1];
  const bool crowded = std::ranges::max(next) > kInsertionRows;
  std::partial_sum(next.begin(), next.end(), next.begin());
  for (const Item& item : items) scratch[next[buckets.of(item.key)]++] = item;
  std::copy_n(scratch, items.size(), items.begin());
  if (!crowded || buckets.one_key_each()) return;
  size_t begin = 0;
  for (const size_t end : next) {
    if (end - begin > kInsertionRows) sort_roughly(items.subspan(begin, end - begin), scratch);
    begin = end;
  }
}

void insertion_sort(std::span<Item> items) {
  for (size_t i = 1; i < items.size(); ++i) {
    const Item item = items[i];
    size_t at = i;
    for (; at > 0 && item.key < items[at - 1].key; --at) items[at] = items[at - 1];
    items[at] = item;
  }
}

class Sorter {
 public:
  Sorter(Rows& rows, Control& control)
      : times_(rows.times.data()),
        events_(rows.events.view()),
        groups_(rows.groups.view()),
        control_(control) {}

  // `key` maps a row to the number that it is sorted by.
  template <class Key>
  void sort(size_t begin, size_t end, Key key) {
    size_t row = begin + 1;
    for (; row < end && key(row - 1) <= key(row); ++row) control_.check_at(row);
    if (row >= end) return;
    if (end - begin <= kCachedRows) return sort_in_cache(begin, end, key);

    uint64_t low = key(begin), high = low;
    for (row = begin; row < end; ++row) {
      control_.check_at(row);
      low = std::min(low, key(row));
      high = std::max(high, key(row));
    }
    const auto bits = static_cast<int>(std::bit_width((end - begin) / kCachedRows)) + 2;
    const Buckets buckets(low, high, std::min(bits, kMostSplitBits));
    const std::vector<size_t> starts = split(begin, end, buckets, key);
    if (buckets.one_key_each()) return;
    for (size_t bucket = 0; bucket < buckets.count(); ++bucket)
      sort(starts[bucket], starts[bucket + 1], key);
  }

 private:
  // Returns where each bucket starts. Every swap puts one row into its bucket for good, and no
  // swap waits for the one before it, so that their cache misses overlap.
  template <class Key>
  std::vector<size_t> split(size_t begin, size_t end, const Buckets buckets, Key key) {
    std::vector<size_t> starts(buckets.count() + 1);
    starts[0] = begin;
    for (size_t row = begin; row < end; ++row) {
      control_.check_at(row);
      ++starts[buckets.of(key(row)) + 1];
    }
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    std::vector<size_t> next = starts;
    Time* const times = times_;
    const CodeColumn::View events = events_, groups = groups_;
    for (size_t placed = 0; placed < end - begin;) {
      for (size_t bucket = 0; bucket < buckets.count(); ++bucket) {
        for (size_t row = next[bucket], last = starts[bucket + 1]; row < last; ++row) {
          control_.check_at(placed++);
          const size_t target = next[buckets.of(key(row))]++;
          const size_t soon = std::min(target + 16, end);
          prefetch(times + soon);
          prefetch(events.bytes + soon * events.width);
          std::swap(times[row], times[target]);
          events.swap(row, target);
          groups.swap(row, target);
        }
      }
    }
    return starts;
  }

  template <class Key>
  void sort_in_cache(size_t begin, size_t end, Key key) {
    const size_t count = end - begin;
    if ((unchecked_ += count) >= kCachedRows) {
      unchecked_ = 0;
      control_.check();
    }
    items_.resize(2 * count);
    moved_.resize(count);
    const std::span<Item> items(items_.data(), count);
    for (size_t i = 0; i < count; ++i)
      items[i] = {key(begin + i), static_cast<uint32_t>(begin + i)};
    if (count > kInsertionRows) sort_roughly(items, items.data() + count);
    insertion_sort(items);

    Row* const moved = moved_.data();
    Time* const times = times_;
    const CodeColumn::View events = events_, groups = groups_;
    for (size_t i = 0; i < count; ++i) {
      const size_t row = items[i].row;
      moved[i] = {times[row], events[row], groups[row]};
    }
    for (size_t i = 0; i < count; ++i) {
      times[begin + i] = moved[i].time;
      events.set(begin + i, moved[i].event);
      groups.set(begin + i, moved[i].group);
    }
  }

  struct Row {
    Time time;
    Code event, group;
  };

  Time* times_;
  CodeColumn::View events_, groups_;
  Control& control_;
  size_t unchecked_ = 0;
  Slab<Item> items_;
  Slab<Row> moved_;
};

}  // namespace

void sort_rows(Rows& rows, std::span<const Code> groups, Control& control) {
  Sorter sorter(rows, control);
  const auto by_time = [times = rows.times.data()](size_t row) {
    return elapsed(INT64_MIN, times[row]);
  };
  if (groups.size() <= 1) return sorter.sort(0, rows.size(), by_time);

  std::vector<uint32_t> ranks(groups.size());
  for (uint32_t rank = 0; rank < groups.size(); ++rank) {
    control.check_at(rank);
    ranks[groups[rank]] = rank;
  }
  const CodeColumn::View column = rows.groups.view();
  sorter.sort(0, rows.size(),
              [column, rank = ranks.data()](size_t row) { return uint64_t{rank[column[row]]}; });
  for (size_t begin = 0, end = 0; begin < rows.size(); begin = end) {
    for (; end < rows.size() && column[end] == column[begin]; ++end) control.check_at(end);
    sorter.sort(begin, end, by_time);
  }
}

}  // namespace epimine::ingest
