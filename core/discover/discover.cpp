#include "discover/discover.hpp"

#include "discover/links/joiner.hpp"

namespace epimine::discover {

Discovery discover(const Sequence& sequence, uint64_t window, TimeUnits units, unsigned threads,
                   Control& control, const std::function<void(uint64_t)>& progress) {
  Discovery discovery;
  uint64_t joins = 0;
  const Poller poller([&] {
    if (progress) progress(joins);
  });
  std::optional<TimeGrid> grid;
  std::optional<Board> board;
  try {
    grid.emplace(sequence, units, control);
    discovery.background = find_background(sequence, *grid, threads, control);
    board.emplace(sequence, *grid, threads, control);
    join_links(*board, discovery.background, (window - 1) / grid->unit() + 1, threads, control,
               joins);
  } catch (const Stopped& stopped) {
    discovery.stopped = stopped.what();
  }
  if (board) {
    // This is quick, and must also finish after a limit, to give the findings so far.
    Control unlimited;
    const Ruler ruler(sequence, *grid);
    discovery.findings = rank_findings(sequence, *board, ruler, window, threads, unlimited);
  }
  if (progress) progress(joins);
  return discovery;
}

}  // namespace epimine::discover
