// The tracker of a separate pattern, in which no event serves two occurrences. Each event is given
// to one attempt when it comes, and that is never taken back, so a stream can do it too.
// docs/patterns.md has the rules.
#include <algorithm>

#include "pattern/tracker.hpp"
#include "runtime/fifo.hpp"
#include "runtime/prefetch.hpp"

namespace epimine::pattern {
namespace {

class Separate final : public Tracker {
 public:
  explicit Separate(Context& context) : Tracker(context), queues_(program_.step_count() + 1) {}

  void prefetch_lists() const override {
    prefetch(attempts_.begin());
    for (const Queues& queues : queues_) prefetch(&queues);
  }
  void prefetch_inner_lists() const override {
    for (const Queues& queues : queues_) prefetch(queues.waiting.begin());
    if (!open_) return;
    prefetch(attempts_[0].trail.times.data());
    prefetch(attempts_[0].trail.parts.data());
  }

 private:
  // Counts the attempts of this tracker, and may wrap around.
  using Serial = uint32_t;

  struct Open {
    // An attempt that has ended has no trail, and stays until those before it are gone.
    Trail trail;
    uint32_t steps;
    // By part of the step that it has begun, how many more ticks it needs. Empty between steps.
    std::vector<uint32_t> lacking;
  };
  // The attempts that have matched all the steps before one.
  struct Queues {
    // Those that have not begun it, in the order of their last ticks.
    Fifo<Serial> waiting;
    // Those that have, in the order in which they did. Each lacks no more of a part than the next.
    Fifo<Serial> begun;
    Time forbidden_at = kNoTime;
  };

  Open& at(Serial serial) { return attempts_[serial - first_serial_]; }
  const Open& at(Serial serial) const { return attempts_[serial - first_serial_]; }
  Time last_time(Serial serial) const { return at(serial).trail.times.back(); }

  void match(Time time, std::span<const Event> events, std::vector<uint32_t>& met) override {
    const uint32_t parts = program_.part_count();
    for (; !met.empty() && met.back() >= parts; met.pop_back()) {
      Queues& queues = queues_[met.back() - parts];
      if (!queues.waiting.empty()) queues.forbidden_at = time;
    }
    if (!program_.shares_events) {
      for (const uint32_t part : met) offer(part, time);
      return;
    }
    // A step that repeats an earlier event has the first claim to it. The rest go in the order of
    // the pattern, so that an attempt can take several steps in one tick.
    std::vector<Event>& unused = context_.unused;
    unused.assign(events.begin(), events.end());
    const auto serve = [&](uint32_t part) {
      const EventSet* const set = first_within(program_.conditions[part], unused);
      if (!set || !offer(part, time)) return false;
      for (const Event event : *set) std::erase(unused, event);
      return true;
    };
    for (size_t index = met.size(); index-- > 0;) {
      if (program_.repeats_event[met[index]] && serve(met[index])) {
        met.erase(met.begin() + static_cast<ptrdiff_t>(index));
      }
    }
    for (const uint32_t part : met) serve(part);
  }

  // Gives a tick of `part` to the attempt that should have it. Returns whether there was one.
  bool offer(uint32_t part, Time time) {
    const uint32_t step = program_.step_of[part], index = part - program_.first_part[step];
    Queues& queues = queues_[step];
    Serial* const lacks = std::partition_point(queues.begun.begin(), queues.begun.end(),
                                               [&](Serial x) { return at(x).lacking[index] == 0; });
    if (lacks != queues.begun.end()) {
      extend(*lacks, part, time);
    } else if (Serial* const best = best_waiting(step, time)) {
      const Serial serial = *best;
      queues.waiting.erase(best);
      extend(serial, part, time);
    } else if (program_.part(part).times > 1 && absorb(part, time)) {
      return true;
    } else if (step == 0) {
      attempts_.push_back({context_.new_trail(), 0, {}});
      ++open_;
      if (context_.tell_start) context_.tell_start(time);
      extend(first_serial_ + static_cast<Serial>(attempts_.size() - 1), part, time);
    } else {
      return false;
    }
    return true;
  }

  // Of the attempts that may begin the step now, the one whose delay is nearest to the typical one.
  // Without a typical delay, and among equals, it is the one that has waited longest.
  Serial* best_waiting(uint32_t step, Time time) {
    Fifo<Serial>& waiting = queues_[step].waiting;
    const Delay& delay = program_.steps[step].delay;
    const auto since = [&](Serial serial) { return elapsed(last_time(serial), time); };
    if (waiting.empty() || since(waiting[0]) < delay.shortest) return nullptr;
    if (!delay.typical) return waiting.begin();
    const auto first_within = [&](uint64_t longest) {
      return std::partition_point(waiting.begin(), waiting.end(),
                                  [&](Serial serial) { return since(serial) > longest; });
    };
    const uint64_t typical = *delay.typical;
    Serial* const sooner = first_within(typical);
    if (sooner == waiting.begin()) return sooner;
    const bool is_nearer = sooner != waiting.end() && since(*sooner) >= delay.shortest &&
                           typical - since(*sooner) < since(sooner[-1]) - typical;
    return is_nearer ? sooner : first_within(since(sooner[-1]));
  }

  // A repeat beyond the count belongs to the newest attempt that has had its count. If that attempt
  // has the whole step, the repeat becomes the step's last tick.
  bool absorb(uint32_t part, Time time) {
    const uint32_t step = program_.step_of[part];
    if (!queues_[step].begun.empty()) return true;
    Fifo<Serial>& waiting = queues_[step + 1].waiting;
    if (waiting.empty()) return false;
    Trail& trail = at(waiting.back()).trail;
    const auto last = std::find(trail.parts.rbegin(), trail.parts.rend(), part);
    if (last == trail.parts.rend()) return false;
    const ptrdiff_t place = trail.parts.rend() - last - 1;
    trail.times.erase(trail.times.begin() + place);
    trail.parts.erase(trail.parts.begin() + place);
    trail.add(time, part);
    return true;
  }

  void extend(Serial serial, uint32_t part, Time time) {
    Open& attempt = at(serial);
    const uint32_t step = attempt.steps;
    attempt.trail.add(time, part);
    if (!program_.steps[step].is_one_tick()) {
      if (attempt.lacking.empty()) {
        for (const Part& each : program_.steps[step].parts) attempt.lacking.push_back(each.times);
        queues_[step].begun.push_back(serial);
      }
      --attempt.lacking[part - program_.first_part[step]];
      if (std::ranges::any_of(attempt.lacking, std::identity())) return;
      leave_queue(serial);
      attempt.lacking.clear();
    }
    if (++attempt.steps == program_.step_count() && !program_.forbids_after()) {
      return end(serial, Outcome::completed);
    }
    queues_[attempt.steps].waiting.push_back(serial);
    tell(Outcome::progressed, attempt.steps, attempt.trail);
  }

  void leave_queue(Serial serial) {
    Queues& queues = queues_[at(serial).steps];
    Fifo<Serial>& queue = at(serial).lacking.empty() ? queues.waiting : queues.begun;
    queue.erase(std::find(queue.begin(), queue.end(), serial));
    if (queues.waiting.empty()) queues.forbidden_at = kNoTime;
  }

  void end(Serial serial, Outcome outcome) {
    tell(outcome, at(serial).steps, at(serial).trail);
    context_.give_back(at(serial).trail);
    --open_;
    for (; !attempts_.empty() && attempts_[0].trail.times.empty(); ++first_serial_) attempts_.pop();
  }

  bool is_spoiled(Serial serial) const {
    return last_time(serial) < queues_[at(serial).steps].forbidden_at;
  }

  // The attempt that ends next: the oldest, or one that has waited longest for its step. An attempt
  // may still take a step in the tick of a forbidden event, and so it ends just after that.
  std::pair<std::optional<Time>, Serial> next_to_end() const {
    std::pair next{later_by(attempts_[0].trail.times[0], program_.horizon), first_serial_};
    for (uint32_t step = 1; step < queues_.size(); ++step) {
      if (queues_[step].waiting.empty()) continue;
      const Serial serial = queues_[step].waiting[0];
      std::optional<Time> last;
      if (step < program_.step_count()) {
        last = later_by(last_time(serial), program_.steps[step].delay.longest);
      }
      if (is_spoiled(serial)) last = earlier_of(last, queues_[step].forbidden_at);
      const auto deadline = last ? later_by(*last, 1) : last;
      if (earlier_of(next.first, deadline) != next.first) next = {deadline, serial};
    }
    return next;
  }

  std::optional<Time> next_deadline() const override { return next_to_end().first; }

  void end_next_attempt() override {
    const Serial serial = next_to_end().second;
    const bool holds = at(serial).steps == program_.step_count() && !is_spoiled(serial);
    leave_queue(serial);
    end(serial, holds ? Outcome::completed : Outcome::expired);
  }

  void visit_attempts(Archive& archive) override {
    archive.number(first_serial_);
    archive.list(attempts_, [&](Open& attempt) {
      attempt.trail.visit(archive, program_);
      archive.below(attempt.steps, queues_.size());
      archive.list(attempt.lacking, [&](uint32_t& count) { archive.number(count); });
      open_ += archive.is_loading() && !attempt.trail.times.empty();
    });
    archive.require(attempts_.empty() || !attempts_[0].trail.times.empty());
    // Each open attempt must be in the one queue where it belongs.
    std::vector<bool> is_queued(attempts_.size());
    for (uint32_t step = 0; step < queues_.size(); ++step) {
      const auto visit_queue = [&](Fifo<Serial>& queue, size_t parts, bool may_have_any) {
        archive.list(queue, [&](Serial& serial) {
          archive.number(serial);
          const Serial place = serial - first_serial_;
          archive.require(may_have_any && place < attempts_.size() && !is_queued[place] &&
                          !at(serial).trail.times.empty() && at(serial).steps == step &&
                          at(serial).lacking.size() == parts);
          is_queued[place] = true;
        });
      };
      const bool is_step = step < program_.step_count();
      visit_queue(queues_[step].waiting, 0, step > 0);
      visit_queue(queues_[step].begun, is_step ? program_.steps[step].parts.size() : 0,
                  is_step && !program_.steps[step].is_one_tick());
      archive.time(queues_[step].forbidden_at);
    }
    archive.require(static_cast<size_t>(std::count(is_queued.begin(), is_queued.end(), true)) ==
                    open_);
  }

  // In the order of their starts.
  Fifo<Open> attempts_;
  Serial first_serial_ = 0;
  // By step, and last for the attempts that only wait for their window to close.
  std::vector<Queues> queues_;
};

}  // namespace

std::unique_ptr<Tracker> separate_tracker(Context& context) {
  return std::make_unique<Separate>(context);
}

}  // namespace epimine::pattern
