#include "search/top_k/ties.hpp"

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

// Whether the first `length` steps of `word` have the query's head support. Each step has a tick
// before which no occurrence that is still to be counted can have it. That only ever rises, so each
// location list is read once.
bool is_frequent(const Word& word, size_t length, const Sequence& sequence, const Query& query,
                 Control& control) {
  struct Place {
    size_t letter;
    Tick tick = 0;
    size_t group_end = 0;
  };
  std::vector<Place> places{{0}};
  for (size_t at = 0; places.size() < length; ++at) {
    if (word[at] == kEnd) places.push_back({at + 1});
  }
  std::vector<size_t> cursors(word.size());
  const auto move_to_step = [&](Place& place) {
    for (size_t at = place.letter; word[at] != kEnd;) {
      const auto ticks = sequence.locations(word[at] - 1);
      if ((cursors[at] = gallop(ticks, cursors[at], place.tick)) == ticks.size()) return false;
      const bool stays = std::exchange(place.tick, ticks[cursors[at]]) == ticks[cursors[at]];
      at = stays || at == place.letter ? at + 1 : place.letter;
    }
    place.group_end = gallop(sequence.group_starts(), place.group_end, place.tick + 1);
    return true;
  };
  const auto span = [&, times = sequence.times()](size_t from, size_t to) {
    return elapsed(times[places[from].tick], times[places[to].tick]);
  };
  for (uint64_t level = 0, support = 0, moves = 0; move_to_step(places[level]);) {
    control.check_at(++moves);
    if (level != 0 && (places[level].group_end != places[level - 1].group_end ||
                       span(level - 1, level) > query.max_gap)) {
      ++places[--level].tick;
    } else if (level != 0 && span(level - 1, level) < query.min_gap) {
      ++places[level].tick;
    } else if (++level < length) {
      places[level].tick = std::max(places[level].tick, places[level - 1].tick + 1);
    } else {
      support += span(0, length - 1) < query.window;
      if (support == query.min_support) return true;
      ++places[level = 0].tick;
    }
  }
  return false;
}

// Lists the episodes of one size that some others include, each once, in the order of their labels.
// It builds a word letter by letter, and keeps the steps of those episodes in which its last step
// can lie.
class Subepisodes {
 public:
  Subepisodes(const Columns& wholes, const Query& query, Control& control)
      : wholes_(wholes), query_(query), control_(control) {
    const auto& offsets = wholes.step_offsets;
    for (size_t step = 0; step + 1 < offsets.size(); ++step) {
      std::set<Event> events(wholes.events.begin() + offsets[step],
                             wholes.events.begin() + offsets[step + 1]);
      for (auto at = offsets[step]; at < offsets[step + 1]; ++at) {
        query.for_ancestors(wholes.events[at], [&](Event event) { events.insert(event); });
      }
      for (const Event event : events) letters_.items.push_back(event + 1);
      letters_.close();
      control.check_at(step);
    }
  }

  void start(int64_t size) {
    missing_ = size;
    word_.clear();
    choices_.resize(1);
    choices_[0].clear();
    for (uint32_t row = 0; row < wholes_.size.size() && wholes_.size[row] >= size; ++row) {
      add_steps(row, wholes_.episode_offsets[row]);
    }
    std::ranges::sort(choices_[0], std::greater{});
  }

  // Moves on to the next episode, if there is one.
  bool advance() {
    for (;;) {
      while (choices_.back().empty()) {
        if (word_.empty()) return false;
        drop_letter();
      }
      add_letter();
      if (missing_ == 0 && word_.back() == kEnd) return true;
    }
  }

  // Skips the episodes that begin with the first `length` steps of this one.
  void skip(size_t length) {
    for (auto steps = static_cast<size_t>(std::ranges::count(word_, kEnd)); steps >= length;) {
      steps -= word_.back() == kEnd;
      drop_letter();
    }
  }

  const Word& word() const { return word_; }

  // Whether the first step can lie in the first step of an episode that includes it.
  bool keeps_a_head() const {
    const auto head = std::span(word_.begin(), std::ranges::find(word_, kEnd));
    return std::ranges::any_of(taken_, [&](const Choice& choice) {
      return std::ranges::includes(letters_[wholes_.episode_offsets[choice.row]], head);
    });
  }

 private:
  // A letter that can come next, and a step of the episode in `row` that can hold it.
  struct Choice {
    uint32_t letter, row;
    int32_t step;

    auto operator<=>(const Choice&) const = default;
  };

  // How many events the episode has from this step on.
  int64_t rest(uint32_t row, int32_t step) const {
    return wholes_.step_offsets[wholes_.episode_offsets[row + 1]] - wholes_.step_offsets[step];
  }

  // Adds the step's letters above `last` that leave enough events, if `used` are taken already.
  void add_letters(uint32_t row, int32_t step, uint32_t last, int64_t used) {
    const auto letters = letters_[step];
    const int64_t later = rest(row, step + 1);
    if (missing_ == 0 || rest(row, step) - used < missing_) return;
    for (auto letter = std::ranges::upper_bound(letters, last);
         letter != letters.end() && (letters.end() - letter) + later >= missing_; ++letter) {
      choices_.back().push_back({*letter, row, step});
    }
  }

  void add_steps(uint32_t row, int32_t first) {
    for (int32_t step = first; missing_ != 0 && rest(row, step) >= missing_; ++step) {
      // Of two equal steps, the first leaves more for the rest.
      if (step == first || !std::ranges::equal(letters_[step], letters_[step - 1])) {
        add_letters(row, step, kEnd, 0);
      }
    }
  }

  void add_letter() {
    control_.check_at(++moves_ * 64);
    std::vector<Choice>& choices = choices_.back();
    const uint32_t letter = choices.back().letter;
    taken_.clear();
    for (; !choices.empty() && choices.back().letter == letter; choices.pop_back()) {
      taken_.push_back(choices.back());
    }
    word_.push_back(letter);
    choices_.emplace_back();
    missing_ -= letter != kEnd;
    const auto open = std::span(std::find(word_.rbegin(), word_.rend(), kEnd).base(), word_.end());
    if (lists_an_ancestor(open)) return;
    for (size_t at = 0; at < taken_.size(); ++at) {
      const auto [_, row, step] = taken_[at];
      const bool is_earliest = at == 0 || taken_[at - 1].row != row;
      if (letter == kEnd) {
        add_steps(row, step + 1);
        continue;
      }
      if (is_earliest && rest(row, step + 1) >= missing_)
        choices_.back().push_back({kEnd, row, step});
      add_letters(row, step, letter, std::ssize(open));
    }
    std::ranges::sort(choices_.back(), std::greater{});
  }

  void drop_letter() {
    missing_ += word_.back() != kEnd;
    word_.pop_back();
    choices_.pop_back();
  }

  bool lists_an_ancestor(std::span<const uint32_t> step) const {
    bool found = false;
    for (const uint32_t letter : step.first(query_.parents.empty() ? 0 : step.size())) {
      query_.for_ancestors(
          letter - 1, [&](Event event) { found |= std::ranges::binary_search(step, event + 1); });
    }
    return found;
  }

  const Columns& wholes_;
  const Query& query_;
  Control& control_;
  Lists<uint32_t> letters_;  // by step of the episodes, with ancestors
  Word word_;
  int64_t missing_ = 0;
  std::vector<std::vector<Choice>> choices_;  // by length of the word: those left, last first
  std::vector<Choice> taken_;                 // for the last letter
  uint64_t moves_ = 0;
};

}  // namespace

Columns fill_with_ties(const Sequence& sequence, const Query& query, uint64_t k, Columns better,
                       const Columns& maximal, Control& control) {
  Columns best = std::move(better);
  std::set<Word> taken;
  for (size_t row = 0; row < best.size.size(); ++row) {
    control.check_at(row);
    taken.insert(word_at(best, row));
  }
  Subepisodes included(maximal, query, control);
  const Word& word = included.word();
  const auto is_selected = [&] {
    return std::ranges::all_of(query.contains, [&](Event event) {
      return std::ranges::find(word, event + 1) != word.end();
    });
  };
  const auto holds = [&](size_t length) {
    return is_frequent(word, length, sequence, query, control);
  };
  for (int64_t size = maximal.size.empty() ? 0 : maximal.size[0]; size > 0; --size) {
    for (included.start(size); best.size.size() < k && included.advance();) {
      if (taken.contains(word)) continue;
      // Without gaps, only dropping the whole head can lower a support, and only head support.
      const bool may_be_rare =
          query.has_gaps() || (query.measure == Measure::kHead && !included.keeps_a_head());
      size_t rare = static_cast<size_t>(std::ranges::count(word, kEnd));
      if (!may_be_rare || holds(rare)) {
        if (is_selected()) append(word, query.min_support, best);
        continue;
      }
      for (size_t frequent = 0; frequent + 1 < rare;) {
        const size_t middle = (frequent + rare) / 2;
        (holds(middle) ? frequent : rare) = middle;
      }
      included.skip(rare);
    }
    if (best.size.size() == k) break;
  }
  return best;
}

}  // namespace epimine
