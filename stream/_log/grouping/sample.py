"""The first rows of a log, with all of their columns."""

from contextlib import suppress
from dataclasses import replace
from typing import ClassVar, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from epimine import _core

from ..._result import Label
from ..._time.clock import Clock
from ..._time.values import is_text, plain
from ..bad_rows import Origin
from ..columns import Columns, labels_of
from ..labels import LISTS, with_readable_uuids
from ..log import Log
from ..more_columns import message_columns
from ..options import ReadingOptions
from ..rows import BatchRows, Rows
from ..selection.extract import extracted
from ..store import Store

SAMPLE_ROWS = 40_000
# A wide table gives fewer rows, so that it takes no longer.
_SAMPLE_CELLS = 400_000
_FEWEST_ROWS = 4_000


class EveryColumn(ReadingOptions):
    reads_every_column: ClassVar[bool] = True


class SampleIsFull(Exception):
    """Stops the reader."""


class RowSample(NamedTuple):
    """The rows are in time order. All values are text, and null where a row has none."""

    clock: Clock
    times: pa.Array
    labels: pa.Array
    columns: dict[str, pa.Array]
    """Those that could be a group."""
    messages: list[pa.Array]
    """What `extract` would search."""
    names: set[str]
    """Of all columns."""

    def values_of(self, name: str, pattern: str | None) -> pa.Array:
        """A column, or with a `pattern` the one that `extract` would make."""
        if pattern is None:
            return self.columns[name]
        return extracted(self.messages, pattern).view(pa.large_binary())

    def grouped_by(self, keys: pa.Array) -> Log:
        """As a log, with numbers for its labels and groups."""
        labels, groups = (x.dictionary_encode().indices for x in (self.labels, keys))
        rows = pa.record_batch({"time": self.times, "event": labels, "group": groups})
        store = Store(ReadingOptions())
        columns, origin = Columns(("time",), ("event",), ("group",)), Origin("the sample", int)
        store.add(BatchRows(rows.drop_null(), columns, origin, False, _core.Control()))
        return replace(store.build(False, _core.Control()), clock=self.clock)


class _Part(NamedTuple):
    times: pa.Array
    scale: int
    events: pa.Array
    columns: dict[str, pa.Array]


class SampleStore(Store):
    """Keeps rows as they are after filters and templates, until it has its `share` of a sample."""

    def __init__(self, options: ReadingOptions, clock: Clock) -> None:
        super().__init__(options, clock)
        self.partition: dict[str, Label | None] = {}
        self.share = 1.0
        self.names: set[str] = set()
        self._rows = 0
        self._parts: list[_Part] = []
        self._unfit: set[str] = set()
        self._messages: dict[str, None] = {}

    def add(self, rows: Rows) -> None:
        if not isinstance(rows, BatchRows):
            raise SampleIsFull
        columns = rows.columns
        self.names |= {*columns.needed, *columns.extracted, *self.partition}
        if columns.group:  # The format has groups of its own.
            raise SampleIsFull
        wanted = min(max(_SAMPLE_CELLS // len(columns.needed), _FEWEST_ROWS), SAMPLE_ROWS)
        wanted //= 2 if columns.messages else 1  # Searching messages takes the most time.
        room = int(wanted * self.share) - self._rows
        if not self.selection.filters:
            rows = rows._replace(batch=rows.batch[: max(room, 1)])
        clock = self.clock.copy()
        kept, events, _ = rows.parsed(clock, self.feed.position, self.selection)
        kept.number_from(self.feed.position)
        self.clock = clock
        self.feed.position += len(rows.batch)
        if len(kept.batch):
            self._keep(kept.batch[: max(room, 1)], kept.times, events, columns)
        if self._rows >= int(wanted * self.share):
            raise SampleIsFull

    def sample(self) -> RowSample | None:
        if not self._parts:
            return None
        # Later times may have had more decimals.
        times = pa.concat_arrays(
            [pc.multiply(x.times, self.clock.scale // x.scale) for x in self._parts]
        )
        labels = _joined([part.events for part in self._parts])
        order = pc.sort_indices(times)
        order = order.filter(pc.and_(times.is_valid(), labels.is_valid()).take(order))
        columns = {}
        for name in dict.fromkeys(name for part in self._parts for name in part.columns):
            pieces = [
                x.columns[name] if name in x.columns else pa.nulls(len(x.times))
                for x in self._parts
            ]
            with suppress(pa.ArrowException):
                columns[name] = _joined(pieces).take(order)
        return RowSample(
            self.clock,
            times.take(order),
            labels.take(order),
            {name: values for name, values in columns.items() if name not in self._unfit},
            [columns[name] for name in self._messages if name in columns],
            self.names,
        )

    def _keep(
        self, batch: pa.RecordBatch, times: pa.Array, events: pa.Array, columns: Columns
    ) -> None:
        events = events[: len(batch)]
        if isinstance(events.type, LISTS):  # The first event of a row stands for them all.
            first = pc.index_in(pa.array(range(len(events))), pc.list_parent_indices(events))
            events = plain(events.flatten()).take(first)
        arrays = {name: pa.repeat(value, len(batch)) for name, value in self.partition.items()}
        made = set(map(labels_of, columns.event))
        arrays |= {
            x: y for x, y in zip(batch.schema.names, batch.columns, strict=True) if x not in made
        }
        messages = message_columns(columns, columns.sources)
        self._messages |= dict.fromkeys(messages)
        self._unfit |= {*columns.time, *columns.event, *columns.description, *messages}
        self._parts.append(_Part(times[: len(batch)], self.clock.scale, events, arrays))
        self._rows += len(batch)


def _joined(pieces: list[pa.Array]) -> pa.Array:
    """As one array of text. Many small pieces are converted at once, if their type allows."""
    pieces = list(map(plain, pieces))
    if len({piece.type for piece in pieces}) == 1:
        pieces = [pa.concat_arrays(pieces)]
    return pa.concat_arrays(list(map(_as_text, pieces)))


def _as_text(values: pa.Array) -> pa.Array:
    """Raises an ArrowException for values that cannot be labels."""
    values = plain(with_readable_uuids(values))
    if pa.types.is_floating(values.type):
        values = pc.if_else(pc.is_nan(values), None, values).cast(pa.int64())
    elif pa.types.is_temporal(values.type) and not pa.types.is_date(values.type):
        raise pa.ArrowTypeError(values.type)
    if not is_text(values.type):
        values = values.cast(pa.string())
    values = values.cast(pa.large_binary())
    return pc.if_else(pc.equal(pc.binary_length(values), 0), None, values)
