// The tests that look at an episode's growths: one more event in a step, or one more step.
#pragma once

#include <vector>

#include "search/path.hpp"

namespace epimine {

class GrowthTests {
 public:
  explicit GrowthTests(Path& path) : path_(path) {}

  // Whether the episode has a frequent growth other than a new last step. A frequent episode is
  // maximal exactly when no growth is frequent: between it and any frequent episode that includes
  // it, some growth is frequent too.
  bool can_grow();

  // Whether one growth fits every open lane without moving the episode's earliest end. Then every
  // longer episode keeps its support with that growth, and none is maximal. Longer episodes are
  // made of the steps in `later`.
  bool is_dominated(std::span<const Step> later);

 private:
  struct Growth {
    size_t level;
    bool inserts;
    Step step;
  };

  std::span<const Step> candidates(size_t level, bool inserts);
  bool is_allowed(SetId set, size_t level, bool inserts, std::span<const Step> later) const;
  size_t lowest_widening();
  template <class Found>
  bool sweep(bool free, Found&& found);

  Path& path_;
  std::vector<Growth> survivors_;
};

}  // namespace epimine
