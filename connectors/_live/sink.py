"""Hands each batch of rows to a watcher, and its notices on at once."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import pyarrow as pa

from ...stream._builder import SequenceBuilder
from ...stream._errors import InputError, mention, message_of
from ...stream._log.bad_rows import Origin, shown
from ...stream._log.columns import Columns
from ...stream._log.nested import flat
from ...stream._log.options import ReadingOptions
from ...stream._log.store import Store
from ...stream._time.clock import Clock
from ...stream._time.doubts import tell_doubts
from ...stream._time.values import INT64, time_as_text
from ...stream._watch.watcher import StreamWatcher
from .._input.row_sink import RowSink
from .faults import LiveNotes
from .machine_time import QuietTime, rows_ahead

_SKIPPED = "Skipped {} that could not be read"
_AHEAD = "Set aside {} from too far ahead of this machine's clock"
_COUNTS = {
    "late_rows": ("Left out {}: --lateness allows more", "late row"),
    "jumped_rows": ("Set aside {} from too far ahead of the stream: --max-jump allows more", "row"),
}


class WatchingSink(RowSink):
    """Holds no rows. `start` makes the watcher around a store, unless one is `resumed`."""

    notes: LiveNotes

    def __init__(
        self,
        options: ReadingOptions,
        start: Callable[[Store], StreamWatcher[Any]],
        tell: Callable[[Any], None],
        resumed: StreamWatcher[Any] | None,
    ) -> None:
        super().__init__(options)
        self.notes = LiveNotes()
        if resumed is not None:
            self.store = resumed._store
            self.store.options = options
            self._builder = SequenceBuilder._around(self.store, self.chooser)
        self.watcher = start(self.store) if resumed is None else resumed
        self.max_ahead: int | None = None
        """In nanoseconds."""
        self.forgives = False
        """Whether a bad row is skipped, whatever `on_error` says."""
        self._tell, self._quiet = tell, QuietTime()
        self._counts = {name: getattr(self.watcher, name) for name in _COUNTS}
        self._filtered_before = self.store.filtered
        self._quiet.see(self.watcher._matcher.core.newest)

    @property
    def filtered_rows(self) -> int:
        """Since this sink was made."""
        return self.store.filtered - self._filtered_before

    @property
    def holds_rows(self) -> bool:
        """Dates wait until one of them tells day from month."""
        return bool(self._waiting)

    @property
    def choice(self) -> tuple[Columns, Columns]:
        return self.columns, self._own

    def add_by(
        self, choice: tuple[Columns, Columns], batch: pa.RecordBatch, origin: Origin
    ) -> None:
        """For a batch that was read under an earlier `choice`."""
        latest, (self.columns, self._own) = self.choice, choice
        self.add(batch, origin)
        self.columns, self._own = latest

    def add(self, batch: pa.RecordBatch, origin: Origin) -> None:
        if self.max_ahead is not None:
            batch, origin = self._without_rows_ahead(batch, origin, self.max_ahead)
        self._add_or_skip(batch, origin)
        self._match()

    def refuse(self, where: str, row: int, cause: str) -> None:
        if not self._may_skip:
            super().refuse(where, row, cause)
        self.skip(f"{where}, row {row}: {cause}")

    def skip(self, message: str) -> None:
        self.notes.report(_SKIPPED, "row", 1, lambda: _without_advice(message))

    def pause(self, lets_time_pass: bool) -> None:
        """The input is quiet."""
        self._add_waiting()  # Dates that do not tell day from month cannot wait for days.
        if lets_time_pass:
            if not self._quiet.let_pass(self.watcher._matcher):
                self.notes.once(
                    "unit",
                    "The times are plain numbers, so windows expire only as rows come: "
                    f"give {mention('time_unit')} to let quiet input expire them too.",
                )
            self._tell(self.watcher._matcher.notices())

    def end(self, closes: bool) -> None:
        """The input has no more rows for now, or if it `closes`, for ever."""
        self._add_waiting()
        if closes:
            for error in filter(None, self._awaited.values()):
                raise error
            tell_doubts(self.store.clock, [])
            self._tell(self.watcher.close())
            self._count_left_out()

    @property
    def _may_skip(self) -> bool:
        return self.options.skips_bad_rows or self.forgives

    def _match(self) -> None:
        self._tell(self.watcher._match())
        self._quiet.see(self.watcher._matcher.core.newest)
        self._count_left_out()

    def _count_left_out(self) -> None:
        for name, (sentence, noun) in _COUNTS.items():
            before, self._counts[name] = self._counts[name], getattr(self.watcher, name)
            if more := self._counts[name] - before:
                # The watcher itself has warned of the first.
                self.notes.report(sentence, noun, more, str, burst=0)

    def _add_or_skip(self, batch: pa.RecordBatch, origin: Origin) -> None:
        """Also skips a row that disagrees with the others, as in the kind of its time.

        `read` refuses such a log. But in a stream, the rows that came first have decided.
        """
        clock, skipped, rows = self.store.clock.copy(), self.store.feed.skipped, self.rows
        try:
            if len(batch):
                super().add(batch, origin)
        except InputError as error:
            may_be_one_row = self._may_skip and (self.store.shape or self.forgives)
            if not may_be_one_row or self.rows != rows:
                raise
            if len(batch) == 1:
                return self.skip(message_of(error))
            half = len(batch) // 2
            self._add_or_skip(batch[:half], origin)
            later = Origin(origin.name, lambda index: origin.row_of(half + index))
            return self._add_or_skip(batch[half:], later)
        if more := self.store.feed.skipped - skipped:
            self.notes.report(
                _SKIPPED, "row", more, lambda: self._first_fault(batch, origin, clock)
            )
        return None

    def _first_fault(self, batch: pa.RecordBatch, origin: Origin, clock: Clock) -> str:
        """The core only counts the rows that it skips, so they are read again without skipping."""
        store = Store(replace(self.options, on_error="raise"), clock)
        try:
            SequenceBuilder._around(store, self.chooser)._add_batch(
                batch, origin, self.control, self.columns
            )
        except InputError as error:
            return _without_advice(message_of(error))
        return ""

    def _without_rows_ahead(
        self, batch: pa.RecordBatch, origin: Origin, margin: int
    ) -> tuple[pa.RecordBatch, Origin]:
        """They are left out before the clock sees them, as it learns from the order of rows."""
        import pyarrow.compute as pc

        names, clock = self.columns.time, self.store.clock.copy()
        columns, times = flat(batch, names), None
        if names and set(names) <= set(columns.schema.names):
            with suppress(InputError):  # The error comes again, with its row.
                times = clock.encode([columns[name] for name in names])
        if times is None or not len(valid := times.drop_null()):
            return batch, origin
        matcher = self.watcher._matcher
        has_begun = matcher.core.newest != INT64.start
        reached = matcher.core.newest * clock.scale // matcher.clock.scale
        is_ahead = rows_ahead(times, clock, margin, reached if has_begun else valid[0].as_py())
        if is_ahead is None:
            return batch, origin
        # If the first numbers lie in the future, they were wrongly taken to count from 1970.
        if clock.is_numeric and self.options.time_unit is None:
            start = pa.array([reached if has_begun else pc.min(valid).as_py()])
            if rows_ahead(start, clock, margin, reached) is not None:
                return batch, origin
        first = pc.index(is_ahead, True).as_py()
        value = shown(time_as_text([columns[name][first] for name in names]))
        place = f"{origin.name}, row {origin.row_of(first)}"
        advice = "check that host's clock, or raise --max-ahead"
        self.notes.report(
            _AHEAD, "row", is_ahead.true_count, lambda: f"{place} has the time {value}; {advice}"
        )
        kept = pc.indices_nonzero(pc.invert(is_ahead))
        return batch.take(kept), Origin(origin.name, lambda x: origin.row_of(kept[x].as_py()))


def _without_advice(message: str) -> str:
    """To skip such rows, which is being done."""
    return message.partition(", or leave such rows out")[0]
