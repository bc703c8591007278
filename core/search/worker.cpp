#include "search/worker.hpp"

#include <algorithm>
#include <thread>

#include "runtime/parallel.hpp"
#include "search/explore/explorer.hpp"
#include "search/heads/head_builder.hpp"
#include "search/recount/recount.hpp"

namespace epimine {
namespace {

constexpr uint64_t kNodesPerReport = 256;

// A step that is frequent after a head is so after each of its subsets. So where a subset has no
// steps, the head's windows need not be read. In a sparse log that holds for most large heads.
class HeadsWithSteps {
 public:
  HeadsWithSteps(const EventSets& sets, std::span<const HeadJob> jobs)
      : sets_(sets), states_(sets.size()) {
    for (const HeadJob& job : jobs) states_[job.set] = kPending;
  }

  void record(SetId head, bool has_steps) { states_[head] = has_steps ? kSome : kNone; }

  // Heads are handed out by falling support, so a commoner subset has been taken already. Waiting
  // for its answer makes the work the same for every thread count.
  bool may_include(SetId head, Control& control) const {
    return std::ranges::none_of(sets_.below[head], [&](SetId subset) {
      if (sets_.support[subset] == sets_.support[head]) return false;
      for (; states_[subset] == kPending; std::this_thread::yield()) control.check();
      return states_[subset] == kNone;
    });
  }

 private:
  enum State : uint8_t { kNoJob, kPending, kNone, kSome };

  const EventSets& sets_;
  std::vector<std::atomic<State>> states_;
};

class Worker {
 public:
  Worker(const Problem& problem, const Pruning& pruning, Scheduler& scheduler,
         HeadsWithSteps& with_steps, Receiver& receiver, Budget& budget, Counters& counters)
      : problem_(problem),
        pruning_(pruning),
        scheduler_(scheduler),
        with_steps_(with_steps),
        receiver_(receiver),
        counters_(counters),
        meter_(budget) {}

  void run() {
    while (auto task = scheduler_.take([&] { meter_.control().check(); })) {
      if (task->head || build(*task)) explore(*task);
      if (!task->head || --task->head->tasks == 0) ++counters_.heads_done;
      meter_.flush();
      receiver_.flush_if_stale();
      scheduler_.finish();
    }
  }

 private:
  // False if the head is dealt with already.
  bool build(Task& task) {
    const Weight threshold = problem_.query.starts_for(receiver_.threshold());
    const SetId set = task.job.set;
    if (problem_.sets.support[set] < threshold) {
      with_steps_.record(set, false);
      return false;
    }
    if (!builder_) builder_.emplace(problem_, pruning_, meter_);
    Head head = builder_->begin(set, threshold, with_steps_.may_include(set, meter_.control()));
    with_steps_.record(set, !head.steps.empty());
    builder_->finish(head);
    if (head.steps.empty()) {
      ++counters_.nodes;
      if (task.job.share.reports()) judge_alone(head);
      return false;
    }
    if (const Rival* rival = dominator_of(head, pruning_)) {
      ++counters_.nodes;
      const SetId cover[] = {rival->set, set};
      receiver_.add_cover({cover, rival->widens ? size_t{1} : size_t{2}});
      return false;
    }
    task.head = std::make_shared<LaidOutHead>();
    task.head->head = std::move(head);
    task.head->layout = lay_out(task.head->head, problem_, meter_);
    ++(task.head->layout->is_bit_sliced() ? counters_.bit_heads : counters_.bound_heads);
    return true;
  }

  // A head without steps can grow only at its front.
  void judge_alone(const Head& head) {
    const Query& query = problem_.query;
    std::optional<Recount> recount;
    if (problem_.occurrences) recount.emplace(*problem_.occurrences, head.set, meter_);
    const Support support = recount ? recount->support() : head.support;
    const Support goal = pruning_.equal_growths ? support : query.min_support;
    const auto own = problem_.sets.events[head.set];
    const auto is_own = [&](Event event) { return std::ranges::binary_search(own, event); };
    const auto is_growth = [&](const Rival& rival) {
      return rival.support >= query.starts_for(goal) &&
             query.fits(problem_.sets.events[rival.set].size() + (rival.widens ? 0 : own.size())) &&
             (query.repeats || rival.widens ||
              std::ranges::none_of(problem_.sets.events[rival.set], is_own)) &&
             (!recount || recount->reaches(goal, rival.set, 0, !rival.widens));
    };
    if (support < query.min_support || std::ranges::any_of(head.rivals, is_growth)) return;
    receiver_.add({&head.set, 1, static_cast<uint32_t>(own.size()), support, support}, true);
  }

  void explore(Task& task) {
    Explorer explorer(problem_, pruning_, task.head->head, *task.head->layout, meter_, &receiver_);
    task.frames.empty() ? explorer.start(task.job.share) : explorer.resume(std::move(task.frames));
    uint64_t reported = 0;
    const auto report = [&] {
      counters_.nodes += explorer.nodes() - reported;
      reported = explorer.nodes();
      receiver_.flush_if_stale();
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
  const Pruning& pruning_;
  Scheduler& scheduler_;
  HeadsWithSteps& with_steps_;
  Receiver& receiver_;
  Counters& counters_;
  Meter meter_;
  std::optional<HeadBuilder> builder_;
};

}  // namespace

void explore_heads(const Problem& problem, const Pruning& pruning, std::span<const HeadJob> jobs,
                   unsigned threads, const std::function<Receiver&(unsigned)>& receiver_of,
                   Budget& budget, Counters& counters) {
  Scheduler scheduler(jobs);
  HeadsWithSteps with_steps(problem.sets, jobs);
  run_workers(jobs.empty() ? 1 : threads, budget.control(), [&](unsigned worker) {
    Receiver& receiver = receiver_of(worker);
    Worker(problem, pruning, scheduler, with_steps, receiver, budget, counters).run();
    receiver.flush();
  });
}

const Rival* dominator_of(const Head& head, const Pruning& pruning) {
  const auto found = std::ranges::find(head.rivals, head.support, &Rival::owned_weight);
  return pruning.dominated_heads && found != head.rivals.end() ? &*found : nullptr;
}

}  // namespace epimine
