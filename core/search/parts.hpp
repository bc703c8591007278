// Decides which parts of a distributed search visit which heads. Every process that plans the same
// search arrives at the same plan.
#pragma once

#include <cstdint>
#include <vector>

#include "search/problem.hpp"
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
