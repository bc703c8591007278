// A pattern says which events, in which order and after which delays, make one occurrence.
// docs/patterns.md defines it. It has two forms with one structure: as it is written (text.hpp),
// and in the event numbers and time units of one log, which is what the matchers take.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "sequence/sequence.hpp"

namespace epimine::pattern {

constexpr uint64_t kUnlimited = UINT64_MAX;

// What a length of time is when the text leaves it out: `value`, or in the written form empty.
template <class Span>
Span left_out(uint64_t value) {
  if constexpr (std::is_integral_v<Span>) return value;
  return {};
}

template <class Label, class Span>
struct Form {
  // Events that are all in one tick.
  using Set = std::vector<Label>;

  // From the last tick of one step to the first tick of the next, with both ends included.
  struct Delay {
    Span shortest = left_out<Span>(1), longest = left_out<Span>(kUnlimited);
    // Only a separate pattern uses this, to choose among attempts that overlap.
    std::optional<Span> typical{};

    bool operator==(const Delay&) const = default;
  };

  // Any of the `choices`, in `times` ticks. A tick that lies at most `burst_gap` after the last one
  // with this part continues a burst, and does not count.
  struct Part {
    std::vector<Set> choices{};
    uint32_t times = 1;
    Span burst_gap = left_out<Span>(0);

    bool operator==(const Part&) const = default;
  };

  // All of the parts, in any order. The delay and the forbidden sets lead up to the step.
  struct Step {
    std::vector<Part> parts{};
    Delay delay{};
    std::vector<Set> forbidden{};

    bool is_one_tick() const { return parts.size() == 1 && parts[0].times == 1; }
    bool operator==(const Step&) const = default;
  };

  struct Pattern {
    std::vector<Step> steps{};
    // None of these may come after the last step until the window closes.
    std::vector<Set> forbidden_after{};
    // An occurrence spans less than this.
    Span window = left_out<Span>(kUnlimited);
    // No event serves two occurrences.
    bool separate = false;

    bool operator==(const Pattern&) const = default;
  };
};

using Numbered = Form<Event, uint64_t>;
using EventSet = Numbered::Set;
using Delay = Numbered::Delay;
using Part = Numbered::Part;
using Step = Numbered::Step;
using Pattern = Numbered::Pattern;

enum class Outcome : uint8_t { completed, progressed, expired };

// How far one start has got.
struct Attempt {
  Outcome outcome;
  // The whole steps that it has matched.
  uint32_t steps;
  // One time for each part and repeat that it has matched, in time order, and the part of each.
  // Parts are numbered through the pattern.
  std::span<const Time> times;
  std::span<const uint32_t> parts;
};

}  // namespace epimine::pattern
