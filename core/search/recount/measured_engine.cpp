#include "search/recount/measured_engine.hpp"

#include "search/recount/recount.hpp"

namespace epimine {
namespace {

class MeasuredEngine final : public Engine {
 public:
  MeasuredEngine(std::unique_ptr<Engine> filter, const Problem& problem, const Head& head,
                 Meter& meter)
      : filter_(std::move(filter)),
        problem_(problem),
        head_(head),
        recount_(*problem.occurrences, head.set, meter),
        goal_(problem.query.min_support) {}

  Support head_support(const Head&) const override { return recount_.support(); }

  Support push(Step step) override {
    filter_->push(step);
    recount_.push(head_.steps[step]);
    return recount_.support();
  }

  void pop() override {
    filter_->pop();
    recount_.pop();
  }

  void set_threshold(Support min_support) override {
    goal_ = min_support;
    filter_->set_threshold(problem_.query.starts_for(min_support));
  }

  bool open_tail(size_t tests) override {
    // A step that is rare after the parent must be rare further on, or it cannot be ruled out.
    recounts_ = problem_.query.measure != Measure::kMinimal;
    place_ = {recount_.depth() + 1, true};
    return filter_->open_tail(tests);
  }

  bool start_sweep(Sweep sweep) override {
    recounts_ = sweep == Sweep::kFrequent;
    current_ = recount_.depth();
    return filter_->start_sweep(sweep);
  }

  bool open_step(size_t tests) override {
    place_ = {current_, false};
    return filter_->open_step(tests);
  }

  bool open_gap(size_t tests) override {
    place_ = {current_--, true};
    return filter_->open_gap(tests);
  }

  bool holds(Step step) override {
    return filter_->holds(step) &&
           (!recounts_ || recount_.reaches(goal_, head_.steps[step], place_.level, place_.inserts));
  }

  bool rival_is_frequent(uint32_t index) override {
    const Rival& rival = head_.rivals[index];
    return (recount_.depth() == 0 || filter_->rival_is_frequent(index)) &&
           recount_.reaches(goal_, rival.set, 0, !rival.widens);
  }

  bool open_room(size_t tests) override { return open_tail(tests); }
  bool is_packed() override { return filter_->is_packed(); }
  Precedes precedes(Step other, Step step, bool ties) override {
    return filter_->precedes(other, step, ties);
  }
  bool list_open(size_t most, std::vector<Bound>& bounds) override {
    return filter_->list_open(most, bounds);
  }
  bool rival_owns_open_lanes(uint32_t rival) override {
    return filter_->rival_owns_open_lanes(rival);
  }
  void set_settled(LaneId lane, bool settled) override { filter_->set_settled(lane, settled); }
  bool any_live_lane_is_settled() override { return filter_->any_live_lane_is_settled(); }

 private:
  std::unique_ptr<Engine> filter_;
  const Problem& problem_;
  const Head& head_;
  Recount recount_;
  Support goal_;

  // What holds() asks about:
  struct {
    size_t level;
    bool inserts;
  } place_{};
  bool recounts_ = false;
  size_t current_ = 0;
};

}  // namespace

std::unique_ptr<Engine> measured(std::unique_ptr<Engine> filter, const Problem& problem,
                                 const Head& head, Meter& meter) {
  if (!problem.occurrences) return filter;
  return std::make_unique<MeasuredEngine>(std::move(filter), problem, head, meter);
}

}  // namespace epimine
