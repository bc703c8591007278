// Decides which parts of a distributed search visit which heads. Beam's workers cannot talk to each
// other, so each makes this plan for itself before its first part, and all arrive at the same one.
// A heavy head goes to several parts, which divide its subtrees as share.hpp describes.
#pragma once

#include <cstdint>
#include <vector>

#include "search/prepare/problem.hpp"
#include "search/scheduler.hpp"

namespace epimine {

class Plan {
 public:
  Plan(const Problem& problem, uint32_t parts, Control& control);

  uint32_t parts() const { return parts_; }
  std::vector<HeadJob> jobs(uint32_t part) const;

 private:
  struct Entry {
    SetId set;
    uint32_t first, takers;
  };

  uint32_t parts_;
  std::vector<Entry> entries_;
};

}  // namespace epimine
