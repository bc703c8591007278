"""Where the readers of every format hand over their rows."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import pyarrow as pa

from epimine import _core

from ...stream._builder import SequenceBuilder
from ...stream._errors import InputError, message_of
from ...stream._log.bad_rows import BadRow, Origin, shown
from ...stream._log.columns import Columns
from ...stream._log.log import Log
from ...stream._log.options import ReadingOptions
from ...stream._log.store import Store
from ...stream._result import Label
from ...stream._sequence import log_of
from ...stream._time.clock import AmbiguousDatesError, TimeError
from ...stream._time.values import time_as_text

# Few enough to stay in the cache and to stop quickly, enough to make Python's share small.
BATCH_ROWS = 1 << 17
_MOST_WAITING_BYTES = 1 << 30


class RowSink:
    def __init__(
        self,
        options: ReadingOptions,
        control: _core.Control | None = None,
        progress: Callable[[int], None] | None = None,
    ) -> None:
        self.options = options
        self.control = control or _core.Control()
        self.partition: dict[str, Label | None] = {}
        """Columns that hold one value throughout the file being read."""
        self.rows = 0
        self._builder = SequenceBuilder._around(Store(options))
        self._progress = progress
        self._columns = Columns((), (), ())
        # Batches with dates like 01/02/2024, until another one tells day from month.
        self._waiting: list[tuple[pa.RecordBatch, Origin, Columns]] = []
        self._waiting_bytes = 0

    def choose(self, names: Sequence[str], where: str) -> Columns:
        """Which of a source's columns to read. It holds for the batches that follow."""
        try:
            self._columns = self.options.columns(names, where)
        except InputError:
            if not self.partition:
                raise
            more = [key for key in self.partition if key not in names]
            self._columns = self.options.columns([*names, *more], where)
        return Columns(*(tuple(x for x in role if x in names) for role in self._columns))

    def add(self, batch: pa.RecordBatch, origin: Origin) -> None:
        self.control.check()
        for name in self._columns.needed:
            if name not in batch.schema.names:
                batch = batch.append_column(name, pa.repeat(self.partition[name], len(batch)))
        with _located(batch, origin, self._columns):
            try:
                self._builder._add_batch(batch, origin, self.control)
            except AmbiguousDatesError:
                self._waiting_bytes += batch.nbytes
                if self._waiting_bytes > _MOST_WAITING_BYTES:
                    raise
                self._waiting.append((batch, origin, self._columns))
        self.rows += len(batch)
        if self._progress:
            self._progress(self.rows)

    def add_all(self, batches: Iterator[pa.RecordBatch], where: str, rows_before: int = 0) -> None:
        """Batches whose rows are known by their number."""
        for batch in batches:
            for start in range(0, len(batch), BATCH_ROWS):
                origin = Origin(where, (rows_before + start + 1).__add__)
                self.add(batch.slice(start, BATCH_ROWS), origin)
            rows_before += len(batch)

    def add_items(self, items: Any) -> None:
        self._builder._extend(items, self.control, self._progress)

    def refuse(self, where: str, row: int, cause: str) -> None:
        """A row that gave no values."""
        if not self.options.skips_bad_rows:
            raise BadRow(cause).at(f"{where}, row {row}")
        self._builder._skip(1)

    def finish(self) -> Log:
        while self._waiting:
            batch, origin, columns = self._waiting.pop(0)
            with _located(batch, origin, columns):
                self._builder._add_batch(batch, origin, self.control)
        pa.default_memory_pool().release_unused()
        return log_of(self._builder._finalize(self.control))


@contextmanager
def _located(batch: pa.RecordBatch, origin: Origin, columns: Columns) -> Iterator[None]:
    try:
        yield
    except TimeError as error:
        value = shown(time_as_text([batch[name][error.index] for name in columns.time]))
        place = f"{origin.name}, row {origin.row_of(error.index)}"
        raise InputError(f"{place}: at the time {value}, {message_of(error)}") from None
