// Tests on an episode's *growths*: the episodes with one more event in a step, or one more step.
// For a -> b, those include {a, c} -> b, c -> a -> b and a -> c -> b. They decide whether an
// episode is maximal without a look at any other result, so a result is final as soon as it is
// found. A census uses only the test of dominance.
#pragma once

#include <vector>

#include "search/explore/path.hpp"

namespace epimine {

class GrowthTests {
 public:
  // A set that is put before the step at `level` if `inserts`, and otherwise takes its place.
  struct Growth {
    size_t level;
    bool inserts;
    SetId set;
    Step step = 0;  // of the set, unless that is a rival
  };

  explicit GrowthTests(Path& path) : path_(path) {}

  // Whether the episode has a frequent growth other than a new last step. A frequent episode is
  // maximal exactly when no growth is frequent: between it and any frequent episode that includes
  // it, some growth is frequent too. `threshold` is the one that the engine has.
  bool can_grow(Support threshold);

  // Whether one growth fits every open lane without moving the episode's earliest end. Then every
  // longer episode keeps its support with that growth, and none is maximal or closed. Longer
  // episodes are made of the steps in `later`.
  bool is_dominated(std::span<const Step> later);

  // The growth that is_dominated() found.
  const Growth& dominator() const { return survivors_.front(); }

 private:
  std::span<const Step> candidates(size_t level, bool inserts);
  bool is_allowed(const Growth& growth, std::span<const Step> later) const;
  size_t lowest_widening();
  template <class Found>
  bool sweep(bool free, Found&& found);

  Path& path_;
  std::vector<Growth> survivors_;
};

}  // namespace epimine
