#include "incidents/model.hpp"

#include <stdexcept>

namespace epimine::incidents {
namespace {

// However sure a follower is, an incident that is still without it is not taken for impossible.
constexpr double kLeastUnfollowed = 0.03;

bool is_sound(const Link& link, size_t labels) {
  return link.from < labels && link.to < labels && link.context < kContexts &&
         (link.from == link.to) == (link.context == kRepeat) && link.first_bin < kBins &&
         link.shares.size() <= kBins - link.first_bin &&
         std::ranges::all_of(link.shares, [](double share) { return share >= 0 && share < 1e9; });
}

}  // namespace

Tables::Tables(Model given) : model(std::move(given)) {
  const size_t labels = model.start_rates.size();
  if (!std::ranges::all_of(model.start_rates, [](double rate) { return rate > 0; }) ||
      !std::ranges::all_of(model.links, [&](const Link& link) { return is_sound(link, labels); })) {
    throw std::invalid_argument("the model of incidents is damaged");
  }
  reach.resize(labels);
  leaders_.resize(labels);
  unfollowed_.resize(labels);
  for (uint32_t place = 0; place < model.links.size(); ++place) {
    const Link& link = model.links[place];
    auto& leaders = leaders_[link.to];
    auto leader = std::ranges::lower_bound(leaders, link.from, {}, &Leader::label);
    if (leader == leaders.end() || leader->label != link.from) {
      leader = leaders.insert(leader, {link.from, {kNone, kNone, kNone, kNone}});
    }
    leader->links[link.context] = place;
    uint32_t bin = link.first_bin;
    auto& followed = unfollowed_[link.from][link.context == kKnownLabel ? kNewLabel : link.context];
    for (const double share : link.shares) followed[bin++] += static_cast<float>(share);
    reach[link.from] = std::max(reach[link.from], std::max<uint64_t>(start_of_bin(bin), 1) - 1);
  }
  // So far each bin holds its own share. Half of that counts as past.
  for (auto& by_context : unfollowed_) {
    for (auto& shares : by_context) {
      double left = 1;
      for (float& share : shares) {
        left -= share;
        share = static_cast<float>(std::max(left + share / 2, kLeastUnfollowed));
      }
    }
  }
  find_routines();
}

void Tables::find_routines() {
  std::vector<std::vector<Label>> neighbours(reach.size());
  for (const Link& link : model.links) {
    neighbours[link.from].push_back(link.to);
    neighbours[link.to].push_back(link.from);
  }
  routine_of.assign(reach.size(), kNone);
  for (Label first = 0; first < reach.size(); ++first) {
    if (routine_of[first] != kNone || neighbours[first].empty()) continue;
    routine_of[first] = static_cast<uint32_t>(routines.size());
    std::vector<Label>& labels = routines.emplace_back(1, first);
    for (size_t done = 0; done < labels.size(); ++done) {
      for (const Label other : neighbours[labels[done]]) {
        if (routine_of[other] != kNone) continue;
        routine_of[other] = routine_of[first];
        labels.push_back(other);
      }
    }
  }
}

}  // namespace epimine::incidents
