#include "search/top_k/ties.hpp"

#include <map>
#include <set>

#include "runtime/gallop.hpp"

namespace epimine {
namespace {

// An episode as its events plus one, with kEnd after each step. Words compare as episodes do.
using Word = std::vector<uint32_t>;
constexpr uint32_t kEnd = 0;

Word word_at(const Columns& columns, size_t row) {
  Word word;
  for (auto step = columns.episode_offsets[row]; step < columns.episode_offsets[row + 1]; ++step) {
    for (auto at = columns.step_offsets[step]; at < columns.step_offsets[step + 1]; ++at) {
      word.push_back(columns.events[at] + 1);
    }
    word.push_back(kEnd);
  }
  return word;
}

void append(const Word& word, uint64_t support, Columns& columns) {
  if (columns.events.size() + word.size() > kMostResultEvents) throw Stopped("memory_limit");
  int64_t length = 0;
  for (const uint32_t letter : word) {
    if (letter != kEnd) {
      columns.events.push_back(letter - 1);
      continue;
    }
    columns.step_offsets.push_back(static_cast<int32_t>(columns.events.size()));
    ++length;
  }
  columns.episode_offsets.push_back(static_cast<int32_t>(columns.step_offsets.size() - 1));
  columns.support.push_back(static_cast<int64_t>(support));
  columns.length.push_back(length);
  columns.size.push_back(static_cast<int64_t>(word.size()) - length);
}

// Earliest ends never fall from one start to the next, so each location list is read once.
bool is_frequent(const Word& word, const Sequence& sequence, const Query& query, Control& control) {
  std::vector<size_t> cursors(word.size());
  // The first tick from `tick` on that holds the step at `at`, which moves to the next step.
  const auto find_step = [&](size_t& at, Tick tick) {
    for (const size_t first = at; word[at] != kEnd;) {
      const auto ticks = sequence.locations(word[at] - 1);
      if ((cursors[at] = gallop(ticks, cursors[at], tick)) == ticks.size()) {
        return sequence.tick_count();
      }
      const Tick found = ticks[cursors[at]];
      at = found == tick || at == first ? at + 1 : first;
      tick = found;
    }
    ++at;
    return tick;
  };
  const auto times = sequence.times();
  const auto groups = sequence.group_starts();
  uint64_t support = 0;
  size_t group_end = 0;
  for (Tick start = 0, tries = 0; support < query.min_support; ++start) {
    size_t at = 0;
    Tick end = start = find_step(at, start);
    while (end < times.size() && at < word.size()) end = find_step(at, end + 1);
    if (end == times.size()) return false;
    group_end = gallop(groups, group_end, start + 1);
    support += end < groups[group_end] && elapsed(times[start], times[end]) < query.window;
    if (++tries % 256 == 0) control.check();
  }
  return true;
}

// The first `room` frequent episodes of one size, in the order of their labels.
class Level {
 public:
  explicit Level(uint64_t room) : room_(room) {}

  bool has_room_for(const Word& word) const {
    return words_.size() < room_ || word < *words_.rbegin();
  }
  void add(const Word& word) {
    if (has_room_for(word) && words_.insert(word).second && words_.size() > room_) {
      words_.erase(std::prev(words_.end()));
    }
  }
  const std::set<Word>& words() const { return words_; }

 private:
  uint64_t room_;
  std::set<Word> words_;
};

// Adds the frequent episodes that have one event less than `word`. Only dropping the whole head can
// lower the support, and only head support, so only that needs counting.
void add_reductions(const Word& word, Level& level, const Sequence& sequence, const Query& query,
                    Control& control) {
  const auto lacks = [](const Word& part, Event event) {
    return std::ranges::find(part, event + 1) == part.end();
  };
  Word part;
  for (auto end = word.end(); end != word.begin();) {
    auto first = end - 1;
    while (first != word.begin() && first[-1] != kEnd) --first;
    const bool is_single = end - first == 2;
    // Within a step, dropping an earlier event gives a later word.
    for (auto dropped = end - 1; dropped != first;) {
      --dropped;
      if (word.size() > 1024) control.check();
      part.assign(word.begin(), dropped);
      part.insert(part.end(), dropped + 1 + is_single, word.end());
      if (!level.has_room_for(part)) break;
      if (std::ranges::none_of(query.contains, [&](Event event) { return lacks(part, event); }) &&
          (!is_single || first != word.begin() || query.measure != Measure::kHead ||
           is_frequent(part, sequence, query, control))) {
        level.add(part);
      }
    }
    end = first;
  }
}

}  // namespace

Columns fill_with_ties(const Sequence& sequence, const Query& query, uint64_t k, Columns better,
                       const Columns& maximal, Control& control) {
  Columns best = std::move(better);
  std::map<int64_t, std::set<Word>> taken;  // by size
  for (size_t row = 0; row < best.size.size(); ++row) {
    control.check_at(row);
    taken[best.size[row]].insert(word_at(best, row));
  }
  // A level that had to leave an episode out fills the result, so each that is reduced is whole.
  Level larger(0);
  size_t row = 0;
  for (int64_t size = maximal.size.empty() ? 0 : maximal.size[0]; size > 0 && best.size.size() < k;
       --size) {
    Level level(k - best.size.size() + taken[size].size());
    for (; row < maximal.size.size() && maximal.size[row] == size; ++row) {
      control.check_at(row);
      level.add(word_at(maximal, row));
    }
    for (const Word& word : larger.words()) {
      control.check();
      add_reductions(word, level, sequence, query, control);
    }
    for (const Word& word : level.words()) {
      control.check();
      if (best.size.size() < k && !taken[size].contains(word)) {
        append(word, query.min_support, best);
      }
    }
    larger = std::move(level);
  }
  return best;
}

}  // namespace epimine
