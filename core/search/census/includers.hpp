// Tells whether an episode is included in one of some others. That is the question that an engine
// answers about the lanes of a head, so the others are laid out as lanes.
#pragma once

#include "search/engines/engine.hpp"
#include "search/explore/results.hpp"

namespace epimine {

class Includers {
 public:
  // There must be some `episodes`.
  Includers(std::span<const Found> episodes, const Problem& problem, Meter& meter);

  // One thread's questions. They are quickest if each episode begins much like the one before.
  class Reader {
   public:
    Reader(const Includers& includers, Meter& meter)
        : step_of_(includers.step_of_), engine_(includers.layout_->start(meter)) {}

    // How many of the episodes include `steps`, or are equal to it.
    Weight count(std::span<const SetId> steps);

   private:
    struct Taken {
      SetId set;
      Weight count;
    };

    std::span<const Step> step_of_;
    std::unique_ptr<Engine> engine_;
    std::vector<Taken> taken_;
  };

 private:
  Head head_{};
  std::vector<Step> step_of_;  // by set
  std::unique_ptr<Layout> layout_;
};

}  // namespace epimine
