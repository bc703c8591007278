// A first guess counts how much more often than by chance one label is the next of its kind after
// another. That mixes direct links with indirect ones. Rounds of expectation maximization then
// fold the log with the model so far, and count what each link explained.
#include "incidents/learning.hpp"

#include <cmath>
#include <map>
#include <numeric>

#include "runtime/parallel.hpp"

namespace epimine::incidents {
namespace {

constexpr int kRounds = 4;
// A routine is learned from at most this many of its events.
constexpr size_t kMostEvents = 200'000;
// A link must explain this many events, and a bin of it this many, or it is dropped.
constexpr double kLeastPerLink = 1.5, kLeastPerBin = 0.002;
// Labels seldom come back within an incident, so such links start small. They grow if they are
// real.
constexpr double kFirstShareOfKnown = 0.05;
// A repeat lies within this part of its label's mean gap, so that a heartbeat is no burst.
constexpr double kRepeatsWithin = 0.1;
constexpr double kLeastRepeats = 5;

// The delays from one label to the next event of another, and what chance would give.
struct Excess {
  ByBin seen{};
  double leaders = 0;
  // The follower's rate in the leader's group, summed over the leaders.
  double rates = 0;

  // The counts that chance does not explain, for delays up to `longest`.
  ByBin beyond_chance(double longest, double deviations) const {
    ByBin counts{};
    for (uint32_t bin = 0; bin < kBins && static_cast<double>(start_of_bin(bin)) <= longest;
         ++bin) {
      const double expected = rates * width_of_bin(bin);
      if (seen[bin] > expected + deviations * std::sqrt(expected))
        counts[bin] = seen[bin] - expected;
    }
    return counts;
  }
};

double sum_of(const ByBin& counts) { return std::accumulate(counts.begin(), counts.end(), 0.0); }

// Spreads each count over its neighbours, and a little of it further, as other logs will differ.
ByBin smoothed(const ByBin& counts) {
  constexpr std::array kWeights{0.004, 0.02, 0.176, 0.6, 0.176, 0.02, 0.004};
  ByBin spread{};
  for (int bin = 0; bin < int{kBins}; ++bin) {
    for (int offset = -3; counts[bin] > 0 && offset <= 3; ++offset) {
      spread[std::clamp(bin + offset, 0, int{kBins} - 1)] += counts[bin] * kWeights[offset + 3];
    }
  }
  return spread;
}

void add_link(Model& model, Link link, const ByBin& counts, double leaders) {
  if (sum_of(counts) < kLeastPerLink) return;
  const ByBin spread = smoothed(counts);
  uint32_t first = 0, end = kBins;
  while (spread[first] < kLeastPerBin) ++first;
  while (spread[end - 1] < kLeastPerBin) --end;
  link.first_bin = first;
  link.shares.clear();
  for (uint32_t bin = first; bin < end; ++bin) link.shares.push_back(spread[bin] / (leaders + 1));
  model.links.push_back(std::move(link));
}

class Learner {
 public:
  Learner(const LabelledLog& log, Unit unit, unsigned threads, Control& control)
      : log_(log), times_(log.sequence.times()), unit_(unit), threads_(threads), control_(control) {
    const auto [first, last] = std::ranges::minmax(times_);
    duration_ = static_cast<double>(unit.between(first, last)) + 1;
  }

  Model first_guess(const std::vector<Family>& families) const {
    std::vector<std::map<Label, uint64_t>> followers(log_.events.size());
    for (const Family& family : families) {
      for (const Label from : family.labels) {
        for (const Label to : family.labels) {
          uint64_t& span = followers.at(from)[to];
          span = std::max(span, family.span);
        }
      }
    }
    std::vector<Model> parts(followers.size());
    parallel_for(threads_, parts.size(), control_, [&](size_t index, unsigned) {
      const auto from = static_cast<Label>(index);
      guess_repeats(from, parts[from]);
      for (const auto& [to, span] : followers[from]) {
        if (to != from) guess_links(from, to, static_cast<double>(span) / unit_.size, parts[from]);
      }
    });
    Model model;
    for (const Model& part : parts) {
      model.start_rates.push_back(part.start_rates[0]);
      model.links.insert(model.links.end(), part.links.begin(), part.links.end());
    }
    return model;
  }

  // The start rates of the first guess count all events, and `all_rates` keeps them.
  Model improved(const Tables& tables, const std::vector<double>& all_rates) const {
    Counts counts(tables);
    parallel_for(threads_, tables.routines.size(), control_, [&](size_t routine, unsigned) {
      const std::vector<Occurrence> all = log_.occurrences(tables.routines[routine], control_);
      Folder folder(tables, unit_, &counts);
      OpenIncidents open;
      const auto fold_group = [&](uint32_t, std::span<const Occurrence> own) {
        control_.check();
        for (const Occurrence& x : own) folder.add(open, x.label, times_[x.tick], [](auto&) {});
        open.clear();
      };
      // A large routine is learned from pieces that are spread over the log.
      constexpr size_t kPiece = kMostEvents / 20;
      const size_t length = all.size() > kMostEvents ? kPiece : all.size();
      for (size_t first = 0; first < all.size(); first += std::max(length, all.size() / 20)) {
        log_.by_group(std::span(all).subspan(first, std::min(length, all.size() - first)),
                      fold_group);
      }
    });
    Model model;
    for (Label label = 0; label < all_rates.size(); ++label) {
      const Counts::OfLabel& own = counts.by_label[label];
      model.start_rates.push_back(all_rates[label] * (own.first + 1) / (own.all + 1));
    }
    for (size_t place = 0; place < counts.by_link.size(); ++place) {
      const Link& link = tables.model.links[place];
      const Counts::OfLabel& from = counts.by_label[link.from];
      const double leaders = link.context == kRepeat       ? from.all
                             : link.context == kAfterFirst ? from.first
                                                           : from.later;
      add_link(model, link, counts.by_link[place], leaders);
    }
    return model;
  }

 private:
  std::span<const Tick> ticks_of(Label label) const {
    const Event event = log_.events.at(label);
    if (event >= log_.sequence.distinct_events()) return {};
    return log_.sequence.locations(event);
  }

  // From evenly spread events of `from`. Within a tick, a label follows those before it in the
  // model.
  Excess excess_of(Label from, Label to) const {
    Excess excess;
    const auto leaders = ticks_of(from), followers = ticks_of(to);
    const auto starts = log_.sequence.group_starts();
    const auto first_from = [&](Tick tick) { return std::ranges::lower_bound(followers, tick); };
    Tick group_end = 0;
    double rate = 0;
    for (size_t index = 0; index < leaders.size(); index += 1 + leaders.size() / 10'000) {
      const Tick tick = leaders[index];
      if (tick >= group_end) {
        const auto next = std::ranges::upper_bound(starts, tick);
        group_end = *next;
        rate = static_cast<double>(first_from(group_end) - first_from(next[-1])) / duration_;
      }
      excess.leaders += 1;
      excess.rates += rate;
      const auto next = first_from(tick + (to <= from));
      if (next == followers.end() || *next >= group_end) continue;
      excess.seen[bin_of(unit_.between(times_[tick], times_[*next]))] += 1;
    }
    return excess;
  }

  void guess_repeats(Label label, Model& model) const {
    const Excess excess = excess_of(label, label);
    const double rate = excess.leaders > 0 ? excess.rates / excess.leaders : 1 / duration_;
    model.start_rates.push_back(rate);
    const ByBin counts = excess.beyond_chance(kRepeatsWithin / rate, 4);
    if (sum_of(counts) < kLeastRepeats) return;
    add_link(model, {label, label, kRepeat, 0, {}}, counts, excess.leaders);
  }

  void guess_links(Label from, Label to, double span, Model& model) const {
    const Excess excess = excess_of(from, to);
    const ByBin counts = excess.beyond_chance(span, 2);
    add_link(model, {from, to, kAfterFirst, 0, {}}, counts, excess.leaders);
    add_link(model, {from, to, kNewLabel, 0, {}}, counts, excess.leaders);
    add_link(model, {from, to, kKnownLabel, 0, {}}, counts, excess.leaders / kFirstShareOfKnown);
  }

  const LabelledLog& log_;
  const std::span<const Time> times_;
  const Unit unit_;
  const unsigned threads_;
  Control& control_;
  double duration_;
};

}  // namespace

uint64_t unit_of(const Sequence& sequence, uint64_t grain) {
  const auto times = sequence.times();
  if (times.empty()) return grain;
  const Time first = std::ranges::min(times);
  uint64_t unit = 0;
  for (size_t tick = 0; tick < times.size() && unit != 1; ++tick) {
    const uint64_t since = elapsed(first, times[tick]);
    const uint64_t grains = grain == 1 ? since : since / grain + (since % grain >= grain / 2);
    if (unit == 0 || grains % unit) unit = std::gcd(unit, grains);
  }
  return std::max<uint64_t>(unit, 1) * grain;
}

Model learn(const LabelledLog& log, const std::vector<Family>& families, Unit unit,
            unsigned threads, Control& control) {
  if (log.sequence.tick_count() == 0) return {std::vector<double>(log.events.size(), 1), {}};
  const Learner learner(log, unit, threads, control);
  Model model = learner.first_guess(families);
  const std::vector<double> all_rates = model.start_rates;
  for (int round = 0; round < kRounds; ++round) {
    model = learner.improved(Tables(std::move(model)), all_rates);
  }
  return model;
}

}  // namespace epimine::incidents
