"""Tries thresholds with searches that are cut short by results or by work."""

from dataclasses import replace
from typing import NamedTuple

import pyarrow as pa

from epimine import _core

from .._limits import STOPS, Limits, reason_of
from .._log.log import Log
from .._result import Run
from .options import MiningOptions
from .prepared import OnProgress, PreparedSearch

# The work for one try, in the core's operations: about a billion a second on a thread. Every search
# reads the log, so a large log gets more.
_WORK = 250_000_000
_WORK_PER_EVENT = 200


class _Complete(NamedTuple):
    min_support: int
    options: MiningOptions
    result: _core.SearchResult


class Prober:
    """Holds all tries to the limits of one call, and keeps the last complete result."""

    def __init__(
        self, log: Log, options: MiningOptions, limits: Limits, progress: OnProgress | None
    ) -> None:
        self.log, self.options = log, options
        self._limits, self._progress = limits, progress
        self._kept: _Complete | None = None
        self._probes = 0

    def count(
        self, min_support: int, most: int, *, sample: int = 1, max_size: int | None = None
    ) -> int | None:
        """The number of episodes, or None if there are over `most` or they take too much work.

        The call's own limits raise. A result from a `sample` of the log is not kept.
        """
        self._probes += 1
        limits, options = self._limits, self._narrowed(max_size)
        most = min(most, options.max_results or most)
        work = max(_WORK, _WORK_PER_EVENT * self.log.event_count) // sample
        search = PreparedSearch(self.log, options, min_support, sample=sample)
        try:
            result = search.attempt(
                limits.control(), limits.threads, most, self._progress, max_work=work
            )
            reason = result.stopped
        except STOPS as stop:
            reason = reason_of(stop)
        if reason in ("max_results", "work"):
            return None
        if reason:
            if self._kept:
                self._finish(self._kept, reason)
            raise search.stopped(limits, reason)
        if sample == 1 and (result.count or not max_size):
            self._kept = _Complete(min_support, options, result)
        return result.count

    def result(self) -> tuple[pa.Table, Run]:
        """That of the last complete try."""
        assert self._kept
        return self._counted(*self._finish(self._kept))

    def search(self, min_support: int, max_size: int | None = None) -> tuple[pa.Table, Run]:
        """The result of a search that only the call's own limits can stop."""
        search = PreparedSearch(self.log, self._narrowed(max_size), min_support)
        return self._counted(*search.run(self._limits, self._progress))

    def _narrowed(self, max_size: int | None) -> MiningOptions:
        if max_size is None:
            return self.options
        return replace(self.options, max_size=min(max_size, self.options.max_size or max_size))

    def _finish(self, kept: _Complete, reason: str = "") -> tuple[pa.Table, Run]:
        search = PreparedSearch(self.log, kept.options, kept.min_support)
        return search.finish(kept.result, self._limits, reason)

    def _counted(self, table: pa.Table, run: Run) -> tuple[pa.Table, Run]:
        return table, replace(run, stats={**run.stats, "probes": self._probes})
