#include "search/worker.hpp"

#include <algorithm>

#include "search/explore/explorer.hpp"
#include "search/heads/head_builder.hpp"

namespace epimine {
namespace {

constexpr uint64_t kNodesPerReport = 256;

class Worker {
 public:
  Worker(const Problem& problem, Scheduler& scheduler, Collector& collector, Budget& budget,
         Counters& counters)
      : problem_(problem),
        scheduler_(scheduler),
        collector_(collector),
        counters_(counters),
        meter_(budget) {}

  void run() {
    while (auto task = scheduler_.take([&] { meter_.control().check(); })) {
      if (task->head || build(*task)) explore(*task);
      if (!task->head || --task->head->tasks == 0) ++counters_.heads_done;
      meter_.flush();
      collector_.flush_if_stale();
      scheduler_.finish();
    }
  }

 private:
  // False if the head is dealt with already.
  bool build(Task& task) {
    if (!builder_) builder_.emplace(problem_, meter_);
    Head head = builder_->build(task.job.set);
    if (needs_no_search(head, problem_.pruning)) {
      ++counters_.nodes;
      if (head.steps.empty() && task.job.share.reports() && !grows_at_its_front(head)) {
        collector_.add({&head.set, 1}, problem_.sets.events[head.set].size(), head.support);
      }
      return false;
    }
    task.head = std::make_shared<LaidOutHead>();
    task.head->head = std::move(head);
    task.head->layout = lay_out(task.head->head, problem_, meter_);
    ++(task.head->layout->is_bit_sliced() ? counters_.bit_heads : counters_.bound_heads);
    return true;
  }

  bool grows_at_its_front(const Head& head) const {
    const auto own = problem_.sets.events[head.set];
    const auto is_own = [&](Event event) { return std::ranges::binary_search(own, event); };
    return std::ranges::any_of(head.rivals, [&](const Rival& rival) {
      return problem_.query.repeats || rival.widens ||
             std::ranges::none_of(problem_.sets.events[rival.set], is_own);
    });
  }

  void explore(Task& task) {
    Explorer explorer(problem_, task.head->head, *task.head->layout, meter_, &collector_);
    task.frames.empty() ? explorer.start(task.job.share) : explorer.resume(std::move(task.frames));
    uint64_t reported = 0;
    const auto report = [&] {
      counters_.nodes += explorer.nodes() - reported;
      reported = explorer.nodes();
      collector_.flush_if_stale();
    };
    do {
      if (explorer.nodes() - reported >= kNodesPerReport) report();
      if (!scheduler_.is_hungry()) continue;
      if (auto frames = explorer.split()) {
        ++task.head->tasks;
        scheduler_.offer({{}, task.head, std::move(*frames)});
      }
    } while (explorer.advance());
    report();
    counters_.lookahead_steps += explorer.lookahead_steps();
  }

  const Problem& problem_;
  Scheduler& scheduler_;
  Collector& collector_;
  Counters& counters_;
  Meter meter_;
  std::optional<HeadBuilder> builder_;
};

}  // namespace

void run_worker(const Problem& problem, Scheduler& scheduler, Collector& collector, Budget& budget,
                Counters& counters) {
  Worker(problem, scheduler, collector, budget, counters).run();
  collector.flush();
}

bool needs_no_search(const Head& head, const Pruning& pruning) {
  const auto dominates = [&](const Rival& rival) { return rival.owned_weight == head.support; };
  return head.steps.empty() ||
         (pruning.dominated_heads && std::ranges::any_of(head.rivals, dominates));
}

}  // namespace epimine
