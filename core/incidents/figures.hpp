// Questions about a log that has been folded.
#pragma once

#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "sequence/sequence.hpp"

namespace epimine::incidents {

// The most of these times that lie within less than `span`, and the first of them.
std::pair<uint64_t, Time> busiest(std::vector<Time> times, uint64_t span);

// Finds the event that a row of the input became.
class MemberIndex {
 public:
  static constexpr int64_t kNoMember = -1;

  // The members of a folding. A key rises with the time, and rows have the same for the same time.
  MemberIndex(std::span<const uint32_t> groups, std::span<const Event> events,
              std::span<const int64_t> keys);

  // The member's place. Where several have the key, as under `keep_order`, each row gets the next.
  // Where none has, the row was debounced, and gets the one before it.
  int64_t find(uint32_t group, Event event, int64_t key);

 private:
  struct Member {
    uint32_t group, place;
    int64_t key;
  };

  // By event, in the order of groups and times.
  std::vector<std::vector<Member>> members_;
  // At the place of the first member with each key: how many rows have asked for it.
  std::vector<uint32_t> asked_;
};

}  // namespace epimine::incidents
