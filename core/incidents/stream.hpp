// Folds a stream, and tells when an incident opens, grows and closes. It waits until a tick is
// whole and then folds its events in the order that a whole log has, so it gives the same incidents
// with the same numbers.
#pragma once

#include <map>

#include "incidents/naming.hpp"
#include "watch/row_order.hpp"

namespace epimine::incidents {

enum Kind : uint8_t { kOpened, kJoined, kClosed };

// In the form of Arrow's buffers. Each notice describes its incident as it is at that moment.
struct Notices {
  std::vector<uint8_t> kinds;
  std::vector<int64_t> incidents, starts, ends, rows, findings;
  watch::LabelColumn groups;
  // Of each notice: the event that came, or else the first one, and then the incident's labels.
  watch::LabelColumn events;
  std::vector<int64_t> event_offsets{0};
};

class Stream final : public watch::RowOrder {
 public:
  // `labels` are those of the model. Bit k of `kinds` asks for the notices of kind k.
  Stream(LabelType label_type, const std::vector<std::string>& labels, Model model,
         const std::vector<std::vector<Label>>& findings, unsigned kinds);

  // Must be called before the first row, and after the times were rescaled.
  void set_unit(Unit unit);

  bool has_notices() const { return !notices_.kinds.empty(); }
  Notices take_notices();
  uint64_t open_incidents() const { return deadlines_.size(); }

 private:
  using Place = std::pair<watch::Group, uint32_t>;

  void match(watch::Group group, Event event, Time time) override;
  void pass(std::optional<Time> time) override;
  std::optional<Time> next_deadline() override;
  void forget() override;
  void visit_more(Walk& walk) override;

  void fold(watch::Group group, Event event);
  std::pair<Time, uint64_t> deadline_of(const OpenIncident& incident) const;
  void schedule_all();
  void tell(Kind kind, watch::Group group, Event event, const OpenIncident& incident);

  const Tables tables_;
  const Namer namer_;
  const unsigned kinds_;
  Unit unit_;
  std::optional<Folder> folder_;

  uint64_t count_ = 0;
  std::vector<std::pair<watch::Group, Event>> open_tick_;
  Time open_tick_time_ = watch::kNoTime;
  // By group and routine. Each entry has one use of its group.
  std::map<Place, OpenIncidents> open_;
  // By the time at which an incident closes, and its number.
  std::map<std::pair<Time, uint64_t>, Place> deadlines_;
  Notices notices_;
  uint64_t batch_ = 1;
};

}  // namespace epimine::incidents
