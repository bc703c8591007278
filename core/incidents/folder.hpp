// Decides, when an event comes, which open incident it joins. It joins the one that makes it
// likeliest at that moment, unless it is likelier as the start of a new one. A whole log, a stream
// and the learning of a model all go through this one decision.
//
// An event that has joined may still be a stray one. So an incident remembers its last few events,
// each with the probability that it is the one from which the incident goes on.
#pragma once

#include "incidents/model.hpp"

namespace epimine::incidents {

struct OpenIncident {
  struct Member {
    Label label;
    Time last;
  };
  struct Leader {
    Label label;
    Time time;
    double weight;
    // How many of the members the incident had with this event. It is 1 only for the first event.
    uint32_t known;
  };

  // Whatever the caller knows it by.
  uint64_t name = 0;
  Time start = 0, end = 0;
  uint64_t rows = 0;
  // Its labels, in the order in which they first came.
  std::vector<Member> members;
  std::vector<Leader> leaders;
  // Nothing can join later than `reach` of the model's units after `anchor`.
  Time anchor = 0;
  uint64_t reach = 0;
};

// The open incidents of one routine in one group, the oldest first.
using OpenIncidents = std::vector<OpenIncident>;

// What a pass over a log has seen, as expected counts: each event is shared out among its reasons.
struct Counts {
  explicit Counts(const Tables& tables)
      : by_link(tables.model.links.size()), by_label(tables.reach.size()) {}

  struct OfLabel {
    double first = 0, later = 0, all = 0;
  };
  std::vector<ByBin> by_link;
  std::vector<OfLabel> by_label;
};

class Folder {
 public:
  // With more open incidents than this in one routine and group, the oldest closes early.
  static constexpr size_t kMostOpen = 64;

  Folder(const Tables& tables, Unit unit, Counts* counts = nullptr)
      : tables_(tables), unit_(unit), counts_(counts) {}

  // Gives the incident that the event is now in, which is new if it has one row. Those that are
  // over are first handed to close(incident), and removed.
  template <class Close>
  OpenIncident& add(OpenIncidents& open, Label label, Time time, Close&& close) {
    size_t kept = 0;
    for (size_t place = 0; place < open.size(); ++place) {
      const bool is_over = unit_.between(open[place].anchor, time) > open[place].reach;
      if (is_over || (kept == 0 && open.size() - place >= kMostOpen)) {
        close(open[place]);
        spare_ = std::move(open[place]);
      } else if (kept++ != place) {
        open[kept - 1] = std::move(open[place]);
      }
    }
    open.resize(kept);
    return place(open, label, time);
  }

 private:
  // One way in which the event may have come about.
  struct Reason {
    uint32_t link, bin;
    double rate;
  };
  // How likely an incident makes the event, as its next step and as a repeat.
  struct Rates {
    double next = 0, repeat = 0;
  };

  OpenIncident& place(OpenIncidents& open, Label label, Time time);
  Rates rates_in(const OpenIncident& incident, Label label, Time time);
  void lead_on(OpenIncident& incident, Label label, Time time, double probability);
  void count(Label label, double total);

  const Tables& tables_;
  const Unit unit_;
  Counts* const counts_;
  std::vector<Reason> reasons_;
  // Its lists are used again, as most incidents are short.
  OpenIncident spare_;
};

}  // namespace epimine::incidents
