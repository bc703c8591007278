"""One search of one sequence at one threshold: the Python side of the core's Search."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import pyarrow as pa

from epimine import _core

from .._episode_tables import episode_schema, labelled_batches
from .._errors import OptionError, SearchLimitError, mention
from .._limits import LARGEST_COUNT, STOPS, Limits, reason_of
from .._log.log import Log
from .._pattern.hints import note_absent
from .._pattern.lengths import internal_gaps
from .._result import Label, Run, in_label_type
from .ancestors import over_hierarchy
from .measures import highest_possible, rule_of
from .options import SELECTIONS, MiningOptions

OnProgress = Callable[[int, int, int, int, int], None]
"""Takes min_support, episodes found, nodes visited, heads done and heads in all."""


class StoppedError(SearchLimitError):
    """A limit as this layer raises it. `found()` gives what the public `partial` is made of."""

    def __init__(
        self, message: str, found: Callable[[], tuple[pa.Table, Run]] | None = None
    ) -> None:
        super().__init__(message)
        self.found = found


class PreparedSearch:
    """Can be run many times and from many threads. The first run's preparation is kept."""

    def __init__(
        self, log: Log, options: MiningOptions, min_support: int, top_k: int = 0, sample: int = 1
    ) -> None:
        """With `top_k`, the core chooses the threshold, and `min_support` is the lowest allowed.

        With a `sample` of n, the result is an estimate from one stretch of the log in n.
        """
        log = over_hierarchy(log, options.hierarchy)
        self.min_support = min_support
        self.schema = episode_schema(log.labels.type)
        self._labels = log.labels
        self._skipped_rows = log.skipped_rows
        self._reading = log.reading
        self._options = options
        self._top_k = top_k
        self._absent: list[Label] = []

        query = _core.Query()
        rule = rule_of(log.clock, options)
        query.measure, query.window, query.window_unit = rule.measure, rule.window, rule.unit
        if options.limits_gaps:
            query.min_gap, query.max_gap = internal_gaps(log.clock, options)
        if log.ancestry:
            query.parents = log.ancestry.parents
        query.kind = _core.Kind[options.kind]
        query.rare_steps = options.rare_steps
        query.max_size = min(options.max_size or 0, LARGEST_COUNT)
        query.repeats = options.repeats
        query.serial = options.serial
        query.top_k = min(top_k, (options.max_results or top_k) + 1, LARGEST_COUNT)
        query.sample = sample
        query.engine = _forced("EPIMINE_ENGINE", ["bits", "bounds"])
        query.isa = _forced("EPIMINE_ISA", _core.instruction_sets())
        self._census = _forced("EPIMINE_CENSUS", ["off"]) != "off"
        for name in SELECTIONS:
            if labels := getattr(options, name):
                setattr(query, name, self._events(log, labels))
        # No episode holds an event that the log lacks: a threshold out of reach says the same.
        unreachable = highest_possible(log, options) + 1
        query.min_support = unreachable if self._absent else min(min_support, unreachable)
        self._search = _core.Search(log.ticks, query)

    def attempt(
        self,
        control: _core.Control,
        threads: int,
        max_results: int | None,
        progress: OnProgress | None,
        census: bool = True,
        **more: Any,
    ) -> _core.SearchResult:
        """The core's result, which names the limit that stopped it, if any, in `stopped`."""
        most = min(max_results or 0, LARGEST_COUNT)
        result = self._search.run(
            control, threads, most, progress=progress, census=census and self._census, **more
        )
        if self._top_k and not self._absent:
            self.min_support = result.min_support
        if progress and not result.stopped and "sink" not in more:
            self.report_end(progress, result, result.count)
        return result

    def report_end(self, progress: OnProgress, result: _core.SearchResult, episodes: int) -> None:
        stats = result.stats
        progress(self.min_support, episodes, stats["nodes"], stats["heads"], stats["heads"])

    def labelled(self, columns: Sequence[Any]) -> Iterator[pa.RecordBatch]:
        return labelled_batches(columns, self._labels)

    def run(
        self, limits: Limits, progress: OnProgress | None = None, **more: Any
    ) -> tuple[pa.Table, Run]:
        """The sorted result. A limit raises StoppedError."""
        most = self._options.max_results
        try:
            result = self.attempt(limits.control(), limits.threads, most, progress, **more)
        except STOPS as stop:
            raise self.stopped(limits, reason_of(stop)) from None
        return self.finish(result, limits, result.stopped)

    def run_part(self, part: int, parts: int) -> pa.Table:
        """One of `parts` disjoint shares of the result."""
        return self.run(Limits(self._options), part=part, parts=parts)[0]

    def finish(
        self, result: _core.SearchResult, limits: Limits, reason: str = ""
    ) -> tuple[pa.Table, Run]:
        """Labels the core's `result`. If there is a `reason` to stop, raises as `run` does."""
        if not reason:
            table, reason = self._table(result, limits.control())
            if not reason:
                return self.conclude(table, result.stats, limits)
            del table

        def handed_over() -> pa.Table:
            return self._table(result, limits.handover(reason))[0]

        raise self.stopped(limits, reason, result.stats, result.count, handed_over)

    def conclude(
        self, table: pa.Table, stats: Mapping[str, Any], limits: Limits
    ) -> tuple[pa.Table, Run]:
        """The pair for a complete `table`, if `max_results` allows it."""
        if len(table) > (self._options.max_results or LARGEST_COUNT):
            raise self.stopped(limits, "max_results", stats, len(table), lambda: table)
        return table, self.record(True, stats)

    def record(self, complete: bool, stats: Mapping[str, Any]) -> Run:
        note_absent(self._absent, (label.as_py() for label in self._labels))
        options = self._options.as_json() | ({"top_k": self._top_k} if self._top_k else {})
        stats = {**stats, "skipped_rows": self._skipped_rows}
        stats |= {"absent_labels": self._absent} if self._absent else {}
        return Run(self._options.window, self.min_support, options, complete, stats, self._reading)

    def stopped(
        self,
        limits: Limits,
        reason: str,
        stats: Mapping[str, Any] | None = None,
        count: int = 0,
        episodes: Callable[[], pa.Table] | None = None,
    ) -> StoppedError:
        """The error for a search that found `count` episodes, and can still give `episodes()`."""
        count = min(count, self._options.max_results or count)
        if self._top_k:
            remedy = "lower k"
        elif self._options.min_support == "auto":
            remedy = f"give a {mention('min_support')}"
        else:
            remedy = f"raise {mention('min_support')} above {self.min_support}"
        span = "window" if self._options.max_gap is None else "max_gap"
        remedy += f", shorten {mention(span)}, set {mention('max_size')}"
        run = self.record(False, {**(stats or {}), "stopped": reason})

        def pair() -> tuple[pa.Table, Run]:
            table = episodes() if episodes else pa.Table.from_batches([], self.schema)
            return table.slice(0, count), run

        return StoppedError(limits.explain(reason, f"with {count:,} episodes found", remedy), pair)

    def _table(self, result: _core.SearchResult, control: _core.Control) -> tuple[pa.Table, str]:
        """As much of `result` as the limits allow, and the limit that cut it short, if any."""
        batches, reason = [], ""
        try:
            for batch in self.labelled(result.columns()):
                batches.append(batch)
                control.check()
        except STOPS as stop:
            reason = reason_of(stop)
        return pa.Table.from_batches(batches, self.schema), reason

    def _events(self, log: Log, labels: Iterable[Label]) -> list[int]:
        wanted = [in_label_type(x, pa.types.is_integer(self._labels.type)) for x in labels]
        codes = log.codes(wanted)
        self._absent += [label for label, code in zip(wanted, codes, strict=True) if code is None]
        return sorted({code for code in codes if code is not None})


def _forced(variable: str, choices: list[str]) -> str:
    value = os.environ.get(variable) or "auto"
    if value not in ("auto", *choices):
        raise OptionError(f"{variable} must be one of auto, {', '.join(choices)}, not {value!r}")
    return value
