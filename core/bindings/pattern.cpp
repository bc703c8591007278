#include <nanobind/stl/function.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "analysis/measures.hpp"
#include "bindings/bindings.hpp"
#include "pattern/text.hpp"

namespace epimine {
namespace {

// Python holds a pattern of either form as nested tuples: see stream/_pattern/structure.py.
template <class Label, class Span>
struct Tuples {
  using Form = pattern::Form<Label, Span>;
  using Sets = std::vector<std::vector<Label>>;
  using Part = std::tuple<Sets, uint32_t, Span>;
  using Step = std::tuple<std::vector<Part>, std::tuple<Span, Span, std::optional<Span>>, Sets>;
  using Pattern = std::tuple<std::vector<Step>, Sets, Span, bool>;

  static Pattern of(const typename Form::Pattern& pattern) {
    std::vector<Step> steps;
    for (const auto& step : pattern.steps) {
      std::vector<Part> parts;
      for (const auto& part : step.parts)
        parts.emplace_back(part.choices, part.times, part.burst_gap);
      const auto& delay = step.delay;
      steps.push_back({parts, {delay.shortest, delay.longest, delay.typical}, step.forbidden});
    }
    return {steps, pattern.forbidden_after, pattern.window, pattern.separate};
  }

  static typename Form::Pattern to_pattern(const Pattern& tuples) {
    const auto& [steps, forbidden_after, window, separate] = tuples;
    typename Form::Pattern pattern{{}, forbidden_after, window, separate};
    for (const auto& [parts, delay, forbidden] : steps) {
      const auto& [shortest, longest, typical] = delay;
      pattern.steps.push_back({{}, {shortest, longest, typical}, forbidden});
      for (const auto& [choices, times, burst_gap] : parts) {
        pattern.steps.back().parts.push_back({choices, times, burst_gap});
      }
    }
    return pattern;
  }
};

using Written = Tuples<std::string, std::string>;
using Numbered = Tuples<Event, uint64_t>;

}  // namespace

void bind_pattern(nb::module_& module) {
  using pattern::Pattern;
  nb::enum_<pattern::Token>(module, "Token")
      .value("label", pattern::Token::label)
      .value("length", pattern::Token::length)
      .value("delay", pattern::Token::delay);
  // Gives the pattern, or else the message and the place of its syntax error.
  module.def("parse_pattern",
             [](const std::string& text, const pattern::Check& check)
                 -> std::tuple<std::optional<Written::Pattern>, std::string, size_t> {
               try {
                 return {Written::of(pattern::parse(text, check)), "", 0};
               } catch (const pattern::SyntaxError& error) {
                 return {std::nullopt, error.what(), error.place};
               }
             });
  module.def("print_pattern", [](const Written::Pattern& tuples) {
    return pattern::print(Written::to_pattern(tuples));
  });

  nb::class_<Pattern>(module, "Pattern")
      .def("__init__",
           [](Pattern* self, const Numbered::Pattern& tuples) {
             new (self) Pattern(Numbered::to_pattern(tuples));
           })
      .def("tuples", &Numbered::of)
      .def("occurrences",
           [](const Pattern& self, const Sequence& sequence, Control& control) {
             auto out = without_gil([&] { return analysis::occurrences(sequence, self, control); });
             return columns(out.group, out.start, out.end, out.step_times, out.offsets);
           })
      .def("support", [](const Pattern& self, const Sequence& sequence, Measure measure,
                         uint64_t unit, Control& control) {
        return without_gil(
            [&] { return analysis::support(sequence, self, measure, unit, control); });
      });
}

}  // namespace epimine
