#include "sequence/ancestors.hpp"

#include <bit>
#include <deque>

#include "sequence/limits.hpp"

namespace epimine {
namespace {

using Ticks = std::span<const Tick>;

// A bitmap is scanned whole, so sorting is quicker where it would hold less than one tick in this
// many words.
constexpr size_t kMostWordsPerTick = 16;

// The log's own events under their numbers, and then their ancestors.
struct Forest {
  std::deque<std::string> labels;
  std::vector<uint32_t> parents;
};

Forest forest_of(const LabelList& events, const Hierarchy& hierarchy, Control& control) {
  Forest forest;
  std::unordered_map<std::string_view, uint32_t> numbers(2 * size_t{events.size()});
  const auto number_of = [&](std::string_view label) {
    if (const auto known = numbers.find(label); known != numbers.end()) return known->second;
    const auto number = static_cast<uint32_t>(forest.labels.size());
    numbers.emplace(forest.labels.emplace_back(label), number);
    return number;
  };
  for (Event event = 0; event < events.size(); ++event) {
    control.check_at(event);
    events.type() == LabelType::integer
        ? number_of(std::to_string(IntegerKey::value_of(events[event])))
        : number_of(events[event]);
  }
  for (uint32_t node = 0; node < forest.labels.size(); ++node) {
    control.check_at(node);
    const std::string& label = forest.labels[node];
    std::optional<std::string_view> parent;
    if (hierarchy.by_columns) {
      parent = without_last_column(label);
    } else if (const auto found = hierarchy.parents.find(label); found != hierarchy.parents.end()) {
      parent = found->second;
    }
    forest.parents.push_back(parent ? number_of(*parent) : node);
  }
  return forest;
}

// `zeros` has a bit for each tick, and is left as it was found.
std::vector<Tick> union_of(const std::vector<Ticks>& lists, std::vector<uint64_t>& zeros) {
  size_t total = 0;
  for (const Ticks list : lists) total += list.size();
  std::vector<Tick> all;
  all.reserve(std::min(total, 64 * zeros.size()));
  if (total * kMostWordsPerTick < zeros.size()) {
    for (const Ticks list : lists) all.insert(all.end(), list.begin(), list.end());
    std::ranges::sort(all);
    all.erase(std::unique(all.begin(), all.end()), all.end());
    return all;
  }
  for (const Ticks list : lists) {
    for (const Tick tick : list) zeros[tick / 64] |= uint64_t{1} << (tick % 64);
  }
  for (size_t word = 0; word < zeros.size(); ++word) {
    for (uint64_t bits = std::exchange(zeros[word], 0); bits; bits &= bits - 1) {
      all.push_back(static_cast<Tick>(64 * word) + static_cast<Tick>(std::countr_zero(bits)));
    }
  }
  return all;
}

// The ticks of each node, from the leaves up. They lie in `sequence` or in `unions`.
std::vector<Ticks> ticks_of(const std::vector<uint32_t>& parents, const Sequence& sequence,
                            std::vector<std::vector<Tick>>& unions, Control& control) {
  std::vector<uint32_t> children_left(parents.size()), ready;
  for (uint32_t node = 0; node < parents.size(); ++node) {
    children_left[parents[node]] += parents[node] != node;
  }
  for (uint32_t node = 0; node < parents.size(); ++node) {
    if (!children_left[node]) ready.push_back(node);
  }
  std::vector<Ticks> ticks(parents.size());
  std::vector<std::vector<Ticks>> of_children(parents.size());
  std::vector<uint64_t> zeros(size_t{sequence.tick_count()} / 64 + 1);
  for (size_t next = 0; next < ready.size(); ++next) {
    const uint32_t node = ready[next], parent = parents[node];
    if (node < sequence.distinct_events()) ticks[node] = sequence.locations(node);
    if (std::vector<Ticks>& lists = of_children[node]; !lists.empty()) {
      control.check();
      if (!ticks[node].empty()) lists.push_back(ticks[node]);
      ticks[node] = lists.size() == 1 ? lists[0] : unions.emplace_back(union_of(lists, zeros));
    }
    if (parent == node) continue;
    of_children[parent].push_back(ticks[node]);
    if (--children_left[parent] == 0) ready.push_back(parent);
  }
  if (ready.size() < parents.size()) throw std::invalid_argument("the hierarchy has a circle");
  return ticks;
}

}  // namespace

std::optional<std::string_view> without_last_column(std::string_view label) {
  std::optional<std::string_view> before;
  for (size_t at = 0; at < label.size(); at += label[at] == '\\' ? 2 : 1) {
    if (label[at] == '|') before = label.substr(0, at);
  }
  return before;
}

std::pair<Log, Ancestry> with_ancestors(const Log& log, const Hierarchy& hierarchy, LabelType type,
                                        Control& control) {
  const Sequence& plain = log.sequence;
  const Forest forest = forest_of(log.events, hierarchy, control);
  LabelList labels(type);
  for (const std::string& label : forest.labels) {
    type == LabelType::integer ? labels.push_back(IntegerKey(std::stoll(label)))
                               : labels.push_back(label);
  }
  const std::vector<uint32_t> order = labels.order(control);

  std::vector<std::vector<Tick>> unions;
  const std::vector<Ticks> ticks = ticks_of(forest.parents, plain, unions, control);
  size_t total = 0;
  for (const Ticks list : ticks) total += list.size();
  if (total > kMaxEvents) {
    throw BadInput("with their ancestors there are over 4 billion events: use fewer levels");
  }
  control.expect(total * sizeof(Tick) + plain.times().size_bytes());

  Ancestry ancestry;
  ancestry.numbers.resize(order.size());
  for (Event event = 0; event < order.size(); ++event) ancestry.numbers[order[event]] = event;
  Slab<Tick> locations(total);
  std::vector<uint32_t> starts{0};
  for (const uint32_t node : order) {
    control.check_at(starts.size() << 8);
    std::ranges::copy(ticks[node], locations.data() + starts.back());
    starts.push_back(starts.back() + static_cast<uint32_t>(ticks[node].size()));
    ancestry.parents.push_back(ancestry.numbers[forest.parents[node]]);
  }
  ancestry.numbers.resize(plain.distinct_events());
  Sequence sequence(Slab<Time>(plain.times()),
                    std::vector<Tick>(plain.group_starts().begin(), plain.group_starts().end()),
                    std::move(locations), std::move(starts));
  return {Log{std::move(sequence), labels.take(order, control), log.groups}, std::move(ancestry)};
}

}  // namespace epimine
