"""Chooses a threshold by bisection, with searches that are cut short by results or by work."""

from dataclasses import replace

import pyarrow as pa

from epimine import _core
from epimine.stream._limits import LARGEST_COUNT, STOPS, Limits, reason_of
from epimine.stream._options import MiningOptions
from epimine.stream._prepared import OnProgress, PreparedSearch, found
from epimine.stream._result import Run
from epimine.stream._sequence import EventSequence

_LOWEST_AUTO = 2
_READABLE = 100
# Where one notch leads from few episodes to too many, the larger result is still the better one.
_FEW, _BEARABLE, _BETTER_THAN_NONE = 50, 200, 1000
# Work is the core's count of operations, about a billion a second on one thread.
_AUTO_WORK = 250_000_000
_TOP_K_WORK = 50_000_000
# Every search reads the log, so a large log gets a larger budget.
_WORK_PER_EVENT = 200
# More than this for each of the k episodes is taken as a sign of countless ties.
_WORK_PER_EPISODE = 100_000
# After the first threshold that is too low. Enough to find one count in 4,096.
_REFINEMENTS = 12


class _Prober:
    """Tries thresholds under the limits of one call, and keeps the last complete result."""

    def __init__(
        self,
        sequence: EventSequence,
        options: MiningOptions,
        limits: Limits,
        progress: OnProgress | None,
        top_k: int = 0,
    ) -> None:
        self._sequence, self._options, self._limits = sequence, options, limits
        self._progress, self._top_k = progress, top_k
        self.probes = 0
        self.kept: tuple[PreparedSearch, _core.SearchResult] | None = None

    def search_at(self, min_support: int) -> PreparedSearch:
        return PreparedSearch(self._sequence, self._options, min_support, self._top_k)

    def probe(
        self, min_support: int, max_results: int, max_work: int, max_size: int | None = None
    ) -> _core.SearchResult:
        """The core's result; `stopped` is "", "max_results" or "work".

        With `max_size`, only the episodes up to that size are counted.
        """
        self.probes += 1
        limits, options = self._limits, self._options
        if max_size:
            options = replace(options, max_size=min(max_size, options.max_size or max_size))
        search = PreparedSearch(self._sequence, options, min_support)
        try:
            result = search.attempt(
                limits.control(), limits.threads, max_results, self._progress, max_work=max_work
            )
            reason = result.stopped
        except STOPS as stop:
            reason = reason_of(stop)
        if reason not in ("", "max_results", "work"):
            self._give_up(min_support, reason)
        if not reason and not max_size:
            # A new search in place of the one that ran lets go of its preparation.
            self.kept = self.search_at(min_support), result
        return result

    def counted(self, table: pa.Table, run: Run) -> tuple[pa.Table, Run]:
        return table, replace(run, stats={**run.stats, "probes": self.probes})

    def _give_up(self, min_support: int, reason: str) -> None:
        if self.kept:
            search, result = self.kept
            search.finish(result, self._limits, reason)
        search = self.search_at(min_support)
        raise search.stopped(self._limits, reason, search.schema.empty_table(), {})


def search_readable(
    sequence: EventSequence, options: MiningOptions, limits: Limits, progress: OnProgress | None
) -> tuple[pa.Table, Run]:
    """The complete result at a low threshold that gives about 100 episodes for bounded work.

    The choice repeats on any machine: it rests only on whether a search is complete within its
    bounds, not on which bound it met first or how far it came.
    """
    prober = _Prober(sequence, options, limits, progress)
    work = max(_AUTO_WORK, _WORK_PER_EVENT * sequence.event_count)

    def fits(min_support: int, episodes: int) -> bool:
        most = min(episodes, options.max_results or episodes)
        return not prober.probe(min_support, most, work).stopped

    low, high = _LOWEST_AUTO - 1, max(sequence.tick_count + 1, _LOWEST_AUTO)
    refinements = 0
    while high - low > 1 and refinements < _REFINEMENTS:
        refinements += low >= _LOWEST_AUTO
        middle = (low + high) // 2
        low, high = (low, middle) if fits(middle, _READABLE) else (middle, high)
    count = found(prober.kept[1]) if prober.kept else 0
    if count < _FEW and low >= _LOWEST_AUTO:
        fits(low, _BEARABLE if count else _BETTER_THAN_NONE)
    if prober.kept is None:
        return prober.counted(*prober.search_at(high).run(limits, progress))
    search, result = prober.kept
    return prober.counted(*search.finish(result, limits))


def search_top_k(
    sequence: EventSequence,
    options: MiningOptions,
    k: int,
    limits: Limits,
    progress: OnProgress | None,
) -> tuple[pa.Table, Run]:
    """The k best supported episodes at the highest threshold that has k frequent ones."""
    prober = _Prober(sequence, options, limits, progress, k)
    wanted = min(k, options.max_results + 1) if options.max_results else k
    work = max(_TOP_K_WORK, _WORK_PER_EVENT * sequence.event_count)
    # `low` has enough episodes or is 1, and `high` has too few. `costly` ran out of work: it is
    # probably far too low, so it is settled only when all above it have too few.
    low, high, costly, small = 1, sequence.tick_count + 1, 0, 2
    while high - low > 1:
        middle = (max(low, costly) + high) // 2
        if middle == costly:
            work, costly, small = work * 4, 0, small + 1
        result = prober.probe(middle, wanted, work)
        if not result.stopped and found(result) < wanted:
            high = middle
        # Wide ticks can use up the work on steps alone, while the small episodes are enough.
        elif result.stopped != "work" or found(prober.probe(middle, wanted, work, small)) >= wanted:
            low = middle
        else:
            costly = middle
    return prober.counted(
        *_best_at(prober.search_at(low), sequence, options, wanted, work, limits, progress)
    )


def _best_at(
    search: PreparedSearch,
    sequence: EventSequence,
    options: MiningOptions,
    k: int,
    work: int,
    limits: Limits,
    progress: OnProgress | None,
) -> tuple[pa.Table, Run]:
    try:
        most = min(work + k * _WORK_PER_EPISODE, LARGEST_COUNT)
        result = search.attempt(limits.control(), limits.threads, None, progress, max_work=most)
        if result.stopped != "work":
            return search.finish(result, limits, result.stopped)
        from epimine.stream._ties import best_of_ties

        table = best_of_ties(sequence, options, k, search.min_support, limits)
    except STOPS as stop:
        raise search.stopped(limits, reason_of(stop), search.schema.empty_table(), {}) from None
    if table is None:
        return search.run(limits, progress)
    return search.conclude(table, result.stats, limits)
