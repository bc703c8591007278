"""One search of one sequence at one threshold: the Python side of the core's Search."""

import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import pyarrow as pa

from epimine import _core
from epimine.stream._errors import OptionError, SearchLimitError
from epimine.stream._labelling import labelled_batches
from epimine.stream._limits import LARGEST_COUNT, STOPS, Limits, reason_of
from epimine.stream._options import SELECTIONS, MiningOptions
from epimine.stream._result import Label, Run, episode_schema
from epimine.stream._sequence import EventSequence

OnProgress = Callable[[int, int, int, int, int], None]
"""Takes min_support, episodes found, nodes visited, heads done and heads in all."""


class PreparedSearch:
    """Can be run many times and from many threads. The first run's preparation is kept."""

    def __init__(
        self, sequence: EventSequence, options: MiningOptions, min_support: int, top_k: int = 0
    ) -> None:
        self.min_support = min_support
        self.schema = episode_schema(sequence._labels.type)
        self._labels = sequence._labels
        self._skipped_rows = sequence.skipped_rows
        self._options = options
        self._top_k = top_k
        self._absent: list[Label] = []

        query = _core.Query()
        query.window = sequence._clock.span(options.window, "window")
        query.maximal = options.kind == "maximal"
        query.rare_steps = options.rare_steps
        query.max_size = min(options.max_size or 0, LARGEST_COUNT)
        query.repeats = options.repeats
        query.serial = options.serial
        query.top_k = min(top_k, (options.max_results or top_k) + 1, LARGEST_COUNT)
        query.engine = _forced("EPIMINE_ENGINE", ["bits", "bounds"])
        query.isa = _forced("EPIMINE_ISA", _core.instruction_sets())
        for name in SELECTIONS:
            if labels := getattr(options, name):
                setattr(query, name, self._events(sequence, labels))
        # No episode holds an event that the log lacks: a threshold out of reach says the same.
        unreachable = sequence.tick_count + 1
        query.min_support = unreachable if self._absent else min(min_support, unreachable)
        self._search = _core.Search(sequence._native, query)

    def attempt(
        self,
        control: _core.Control,
        threads: int,
        max_results: int | None,
        progress: OnProgress | None,
        **more: Any,
    ) -> _core.SearchResult:
        """The core's result, which names the limit that stopped it, if any, in `stopped`."""
        if progress:
            more["progress"] = partial(progress, self.min_support)
        result = self._search.run(control, threads, min(max_results or 0, LARGEST_COUNT), **more)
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
        """The sorted result. A limit raises SearchLimitError, whose `partial` is such a pair."""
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
        options = self._options.as_json() | ({"top_k": self._top_k} if self._top_k else {})
        stats = {**stats, "skipped_rows": self._skipped_rows}
        stats |= {"absent_labels": self._absent} if self._absent else {}
        return Run(self._options.window, self.min_support, options, complete, stats)

    def stopped(
        self,
        limits: Limits,
        reason: str,
        stats: Mapping[str, Any] | None = None,
        count: int = 0,
        episodes: Callable[[], pa.Table] | None = None,
    ) -> SearchLimitError:
        """The error for a search that found `count` episodes, and can still give `episodes()`."""
        count = min(count, self._options.max_results or count)
        if self._top_k:
            remedy = "lower k"
        elif self._options.min_support == "auto":
            remedy = "give a min_support"
        else:
            remedy = f"raise min_support above {self.min_support}"
        remedy += ", shorten window, set max_size"
        run = self.record(False, {**(stats or {}), "stopped": reason})

        def pair() -> tuple[pa.Table, Run]:
            table = episodes() if episodes else pa.Table.from_batches([], self.schema)
            if self._top_k:
                table = table.sort_by([("support", "descending")]).slice(0, min(count, self._top_k))
            return table.slice(0, count), run

        return SearchLimitError(
            limits.explain(reason, f"with {count:,} episodes found", remedy), pair
        )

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

    def _events(self, sequence: EventSequence, labels: Iterable[Label]) -> list[int]:
        # A log's labels have one type, so 7 and "7" can mean only one thing in it.
        if pa.types.is_integer(self._labels.type):
            wanted = [int(x) if re.fullmatch(r"-?[0-9]{1,19}", str(x)) else x for x in labels]
        else:
            wanted = [str(x) for x in labels]
        codes = sequence._codes(wanted)
        self._absent += [label for label, code in zip(wanted, codes, strict=True) if code is None]
        return sorted({code for code in codes if code is not None})


def _forced(variable: str, choices: list[str]) -> str:
    value = os.environ.get(variable) or "auto"
    if value not in ("auto", *choices):
        raise OptionError(f"{variable} must be one of auto, {', '.join(choices)}, not {value!r}")
    return value
