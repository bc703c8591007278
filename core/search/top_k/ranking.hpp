// Keeps the episodes that may be among the top k, and raises the threshold as they come in. Once k
// episodes are frequent at some threshold, nothing below it can matter, so a search that starts too
// low soon catches up.
#pragma once

#include <deque>
#include <mutex>
#include <queue>

#include "search/explore/receiver.hpp"
#include "search/prepare/problem.hpp"

namespace epimine {

class Ranking {
 public:
  // Past `most_ties` further episodes at the k-th height, the rest of them are not sought.
  Ranking(std::shared_ptr<const Problem> problem, unsigned threads, uint64_t most_ties);

  Receiver& share(unsigned worker) { return shares_[worker]; }

  // How many episodes came in, up to k. May be read during the search.
  uint64_t count() const { return count_; }

  // The rest are for after the search.
  // The highest threshold at which count() episodes are frequent.
  Support lowest_height() const { return heights_.top(); }
  // The highest threshold at which `rank` of them are, for a rank from 1 to count().
  Support height_at(uint64_t rank) const;
  // Whether some episodes at the lowest height were not sought.
  bool lacks_ties() const { return threshold_ > lowest_height(); }
  // The best count() episodes, in order.
  Columns columns(Control& control) const;

 private:
  class alignas(64) Share final : public Receiver {
   public:
    explicit Share(Ranking& ranking) : ranking_(ranking) {}
    void add(const Found& found, bool is_leaf) override;
    Support threshold() const override { return ranking_.threshold_; }

    Buffer<Found> kept;

   private:
    void sift(Support lowest);

    Ranking& ranking_;
    Arena arena_;
  };

  // Returns the k-th height, or 0 while there is none.
  Support enter(Support height);

  std::shared_ptr<const Problem> problem_;
  uint64_t k_, most_ties_;
  std::deque<Share> shares_;
  std::mutex mutex_;
  std::priority_queue<Support, std::vector<Support>, std::greater<>> heights_;  // the k greatest
  uint64_t ties_ = 0;
  std::atomic<uint64_t> count_{0};
  alignas(64) std::atomic<Support> threshold_{0};
};

}  // namespace epimine
