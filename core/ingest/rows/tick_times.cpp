#include "ingest/rows/tick_times.hpp"

#include <algorithm>
#include <bit>
#include <utility>

namespace epimine::ingest {
namespace {

constexpr size_t kSliceWords = kSliceRows / 64;

// The swaps that have been made, which are taken back from the last to the first.
struct Swaps {
  Slab<Marks> marks;
  size_t words = 0;
  size_t ticks = 0;

  bool operator()(Rows& rows) {
    for (const size_t last = words - std::min(words, kSliceWords); words > last;) {
      for (uint64_t opens = marks[--words].opens; opens;) {
        const int bit = 63 - std::countl_zero(opens);
        std::swap(rows.times[--ticks], rows.times[words * 64 + bit]);
        opens ^= uint64_t{1} << bit;
      }
    }
    return words > 0;
  }
};

}  // namespace

void gather_tick_times(Rows& rows, Slab<Marks> marks, Control& control) {
  // The way back is in place first, as it could not be allocated once memory has run out.
  rows.unfinished = Swaps{std::move(marks)};
  Swaps& done = *rows.unfinished.target<Swaps>();
  Time* const times = rows.times.data();
  while (done.words < done.marks.size()) {
    if (done.words > 0) control.check();
    const size_t end = std::min(done.marks.size(), done.words + kSliceWords);
    Time* out = times + done.ticks;
    for (size_t word = done.words; word < end; ++word) {
      for (uint64_t opens = done.marks[word].opens; opens; opens &= opens - 1) {
        std::swap(*out++, times[word * 64 + std::countr_zero(opens)]);
      }
    }
    done.words = end;
    done.ticks = static_cast<size_t>(out - times);
  }
  rows.unfinished = nullptr;
}

}  // namespace epimine::ingest
