// Names an incident after the finding that it is most like.
#pragma once

#include "incidents/folder.hpp"

namespace epimine::incidents {

class Namer {
 public:
  static constexpr int64_t kNoFinding = -1;

  // Each finding is given as its distinct labels.
  Namer(const std::vector<std::vector<Label>>& findings, size_t labels) : findings_of_(labels) {
    for (const std::vector<Label>& each : findings) {
      for (const Label label : each) findings_of_.at(label).push_back(sizes_.size());
      sizes_.push_back(each.size());
    }
  }

  // The finding with the most of the incident's labels, and of those the smallest, then the best.
  // It must have two of them, unless it is only the repeats of one label.
  int64_t finding_of(const OpenIncident& incident) const {
    if (incident.rows < 2) return kNoFinding;
    std::vector<size_t> hits;
    for (const OpenIncident::Member& member : incident.members) {
      hits.insert(hits.end(), findings_of_[member.label].begin(), findings_of_[member.label].end());
    }
    std::ranges::sort(hits);
    int64_t best = kNoFinding;
    size_t most = 0, best_size = 0;
    for (size_t first = 0, end = 0; first < hits.size(); first = end) {
      while (end < hits.size() && hits[end] == hits[first]) ++end;
      const size_t shared = end - first, size = sizes_[hits[first]];
      if (shared < std::min<size_t>(size, 2) || shared < most) continue;
      if (shared == most && size >= best_size) continue;
      best = static_cast<int64_t>(hits[first]);
      most = shared;
      best_size = size;
    }
    return best;
  }

 private:
  std::vector<std::vector<size_t>> findings_of_;
  std::vector<size_t> sizes_;
};

}  // namespace epimine::incidents
