#include "incidents/folder.hpp"

namespace epimine::incidents {
namespace {

constexpr size_t kMostLeaders = 4;

template <class Incident>
auto member_of(Incident& incident, Label label) {
  return std::ranges::find(incident.members, label, &OpenIncident::Member::label);
}

Context after(const OpenIncident::Leader& leader) {
  return leader.known == 1 ? kAfterFirst : kNewLabel;
}

}  // namespace

Folder::Rates Folder::rates_in(const OpenIncident& incident, Label label, Time time) {
  const auto member = member_of(incident, label);
  const auto place = static_cast<size_t>(member - incident.members.begin());
  const size_t first_reason = reasons_.size();
  Rates rates;
  double unfollowed = 0;
  for (const OpenIncident::Leader& leader : incident.leaders) {
    const uint32_t bin = bin_of(unit_.between(leader.time, time));
    unfollowed += leader.weight * tables_.unfollowed(leader.label, after(leader), bin);
    const Context context = place < leader.known ? kKnownLabel : after(leader);
    const uint32_t link = tables_.link(leader.label, label, context);
    const double rate = leader.weight * tables_.density(link, bin);
    if (rate > 0 && counts_) reasons_.push_back({link, bin, rate});
    rates.next += rate;
  }
  rates.next /= unfollowed;
  for (size_t index = first_reason; index < reasons_.size(); ++index) {
    reasons_[index].rate /= unfollowed;
  }
  if (member != incident.members.end()) {
    const uint32_t bin = bin_of(unit_.between(member->last, time));
    const uint32_t link = tables_.link(label, label, kRepeat);
    rates.repeat = tables_.density(link, bin) / tables_.unfollowed(label, kRepeat, bin);
    if (rates.repeat > 0 && counts_) reasons_.push_back({link, bin, rates.repeat});
  }
  return rates;
}

OpenIncident& Folder::place(OpenIncidents& open, Label label, Time time) {
  const double start_rate = tables_.model.start_rates[label];
  double total = start_rate;
  Rates best{start_rate, 0};
  OpenIncident* chosen = nullptr;
  reasons_.clear();
  for (OpenIncident& incident : open) {
    const Rates rates = rates_in(incident, label, time);
    total += rates.next + rates.repeat;
    if (rates.next + rates.repeat <= best.next + best.repeat) continue;
    best = rates;
    chosen = &incident;
  }
  if (counts_) count(label, total);

  if (!chosen) {
    chosen = &open.emplace_back(std::move(spare_));
    chosen->start = chosen->anchor = time;
    chosen->rows = chosen->reach = 0;
    chosen->members.assign(1, {label, time});
    chosen->leaders.assign(1, {label, time, 1, 1});
  } else {
    const auto member = member_of(*chosen, label);
    if (member == chosen->members.end()) {
      chosen->members.push_back({label, time});
    } else {
      member->last = time;
    }
    if (best.next > best.repeat) lead_on(*chosen, label, time, best.next / total);
  }
  chosen->end = time;
  ++chosen->rows;
  if (tables_.reach[label] + unit_.between(chosen->anchor, time) >= chosen->reach) {
    chosen->anchor = time;
    chosen->reach = tables_.reach[label];
  }
  return *chosen;
}

// The incident goes on from this event with the given probability, and else from the earlier ones.
void Folder::lead_on(OpenIncident& incident, Label label, Time time, double probability) {
  auto& leaders = incident.leaders;
  if (leaders.size() == kMostLeaders) leaders.erase(leaders.begin());
  double unfollowed = 0;
  for (const OpenIncident::Leader& leader : leaders) {
    const uint32_t bin = bin_of(unit_.between(leader.time, time));
    unfollowed += leader.weight * tables_.unfollowed(leader.label, after(leader), bin);
  }
  for (OpenIncident::Leader& leader : leaders) {
    leader.weight *= unfollowed > 0 ? (1 - probability) / unfollowed : 0;
  }
  leaders.push_back({label, time, probability, static_cast<uint32_t>(incident.members.size())});
}

void Folder::count(Label label, double total) {
  Counts::OfLabel& own = counts_->by_label[label];
  own.all += 1;
  own.first += tables_.model.start_rates[label] / total;
  for (const Reason& reason : reasons_) {
    counts_->by_link[reason.link][reason.bin] += reason.rate / total;
    if (tables_.model.links[reason.link].context != kRepeat) own.later += reason.rate / total;
  }
}

}  // namespace epimine::incidents
