"""Tries thresholds with searches that are cut short by results or by work."""

from dataclasses import replace

import pyarrow as pa

from epimine import _core

from .._limits import STOPS, Limits, reason_of
from .._log.log import Log
from .._result import Run
from .options import MiningOptions
from .prepared import OnProgress, PreparedSearch

# Every search reads the log, so a large log gets a larger budget.
_WORK_PER_EVENT = 200


class Prober:
    """Holds all tries to the limits of one call, and keeps the last complete result."""

    def __init__(
        self,
        log: Log,
        options: MiningOptions,
        limits: Limits,
        progress: OnProgress | None,
        top_k: int = 0,
    ) -> None:
        self.log, self.options = log, options
        self.limits, self.progress = limits, progress
        self.kept: tuple[int, _core.SearchResult] | None = None
        self._top_k = top_k
        self._probes = 0

    def budget(self, least: int) -> int:
        """The work for one try, in the core's operations: up to a billion a second on a thread."""
        return max(least, _WORK_PER_EVENT * self.log.event_count)

    def search_at(self, min_support: int) -> PreparedSearch:
        return PreparedSearch(self.log, self.options, min_support, self._top_k)

    def probe(
        self, min_support: int, max_results: int, max_work: int, max_size: int | None = None
    ) -> _core.SearchResult:
        """The core's result; `stopped` is "", "max_results" or "work". Other limits raise.

        With `max_size`, only the episodes up to that size are sought.
        """
        self._probes += 1
        limits, options = self.limits, self.options
        if max_size:
            options = replace(options, max_size=min(max_size, options.max_size or max_size))
        search = PreparedSearch(self.log, options, min_support)
        try:
            result = search.attempt(
                limits.control(), limits.threads, max_results, self.progress, max_work=max_work
            )
            reason = result.stopped
        except STOPS as stop:
            reason = reason_of(stop)
        if reason not in ("", "max_results", "work"):
            if self.kept:
                self.search_at(self.kept[0]).finish(self.kept[1], limits, reason)
            raise self.search_at(min_support).stopped(limits, reason)
        if not reason and not max_size:
            self.kept = min_support, result
        return result

    def counted(self, table: pa.Table, run: Run) -> tuple[pa.Table, Run]:
        return table, replace(run, stats={**run.stats, "probes": self._probes})
