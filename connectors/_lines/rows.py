"""Reads a log's input again, and gives its own rows beside the events that they became.

A log keeps no rows, only times, groups and labels. So the same readers run a second time with the
same options, and hand their batches to a sink that parses them but stores nothing.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Generator, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from epimine import _core

from ...stream._background import in_background
from ...stream._builder import SequenceBuilder
from ...stream._errors import InputError, OptionError, message_of, note, quietly
from ...stream._log.columns import Columns
from ...stream._log.labels import LISTS
from ...stream._log.log import Log
from ...stream._log.options import ReadingOptions
from ...stream._log.order import OrderedClock
from ...stream._log.recorded import with_recorded
from ...stream._log.rows import BatchRows, Rows
from ...stream._log.selection.lists import each_changed
from ...stream._log.selection.selection import Selection
from ...stream._log.store import Store, clock_of
from ...stream._result import Label
from ...stream._time.clock import Clock
from .._formats.file_reader import FileReader
from .._input.decoding import decode_leniently
from .._input.paths import STDIN, File, expand
from .._input.row_sink import RowSink

_BATCHES_AHEAD = 2


class InputRows(NamedTuple):
    """Neighbouring rows of one file."""

    file: str
    columns: pa.RecordBatch
    """As the reader gives them. Of a row that it could not split, the first holds the line."""
    time: pa.Array
    """This and the next two have the log's types, and are null where a row gave no event."""
    group: pa.Array
    event: pa.Array
    """Labels, or lists of labels."""
    number: Callable[[int], int]
    """From an index to the row's number in its file, which in text is that of its line."""
    line: Callable[[int], str | None]
    """From an index to the row's first line, or to None if the file has no lines."""


def files_of(log: Log) -> list[File]:
    """The local files that the log came from, or none if one of them is gone or is a pipe."""
    return expand(log.inputs) if all(Path(name).is_file() for name in log.inputs) else []


def can_read_again(files: Sequence[File]) -> bool:
    pipes = (x.name == STDIN or (x.is_local and not Path(x.name).is_file()) for x in files)
    return bool(files) and not any(pipes)


def rows_of(
    log: Log, files: Sequence[File], *, every_row: bool = True, control: _core.Control | None = None
) -> Generator[InputRows, None, None]:
    """The rows of the `files` that the log was read from, in their order. Close it to stop early.

    Without `every_row`, a reader may pass over rows that the filters would leave out.
    """
    if not can_read_again(files):
        raise OptionError("the rows must be read twice, which a pipe cannot be: save it to a file")

    def produce(put: Callable[[InputRows], None]) -> None:
        with quietly():
            sink = _Sink(log, control, every_row, put)
            reader = FileReader(sink)
            for file in files:
                reader.read(file)
            sink.end()

    return in_background(produce, _BATCHES_AHEAD)


def rows_to_quote(
    log: Log, files: Sequence[File], control: _core.Control | None = None
) -> Generator[InputRows, None, None]:
    """As many rows as can still be read, for a caller that can do without them."""
    try:
        if can_read_again(files):
            yield from rows_of(log, files, every_row=False, control=control)
    except InputError as error:
        note(f"The input has changed, so some of its lines are not shown: {message_of(error)}")


class _Block:
    """Whole lines of a file, which are split only if one of them is asked for."""

    def __init__(self, data: bytes, first: int) -> None:
        self._data, self.first = data, first

    @cached_property
    def lines(self) -> list[bytes]:
        return self._data.split(b"\n")


def _line_in(blocks: Sequence[_Block], number: int) -> str | None:
    place = bisect_right(blocks, number, key=lambda block: block.first) - 1
    if place < 0 or number - blocks[place].first >= len(blocks[place].lines):
        return None
    return decode_leniently(blocks[place].lines[number - blocks[place].first]).rstrip("\r")


class _ParsingStore(Store):
    """Parses each batch as the log's store did, and passes it on instead of keeping it."""

    def __init__(
        self, log: Log, options: ReadingOptions, every_row: bool, take: Callable[..., None]
    ) -> None:
        self._log, self._take = log, take
        self._plain = log.clock.plain if isinstance(log.clock, OrderedClock) else log.clock
        # Readers consult `self.selection` to pass over rows, so it may have to show no filter.
        unfiltered = replace(options, where=None, exclude=None, since=None, until=None)
        super().__init__(unfiltered if every_row else options, self._informed_clock(options))
        self._filters = Selection(options, self.clock)
        self._resolution = options.thinning(self._plain)[0] if log.tick_count else 1

    def _informed_clock(self, options: ReadingOptions) -> Clock:
        """It knows from the start what the log's clock learned on the way, such as its decimals."""
        rollover = self._plain.rollover
        if rollover and rollover.settled and options.year is None:
            options = replace(options, year=rollover.year, timezone=None)
        clock = clock_of(options, in_order=True)
        if not rollover and options.time is not False:
            clock.merge(Clock.from_state(self._plain.state() | {"local": None}))
        return clock

    def add(self, rows: Rows) -> None:
        assert isinstance(rows, BatchRows)
        clock, size = self._clock_for(rows.shape), len(rows.batch)
        kept, events, groups = rows.parsed(clock, self.feed.position, self._filters)
        kept.number_from(self.feed.position)
        self.clock, self.shape = clock, rows.shape
        self.feed.position += size

        floored = kept.times
        if self._resolution > 1:
            floored = pc.round_to_multiple(floored, pa.scalar(self._resolution), "down")
        times, events = self._plain.times(floored), _among(events, self._log.labels)
        is_event = pc.and_(times.is_valid(), events.is_valid())
        if groups is None or self._log.groups is None:
            groups = pa.nulls(len(times))
        else:
            groups = _among(groups, self._log.groups)
            is_event = pc.and_(is_event, groups.is_valid())
        parsed = [times, groups, events]
        if is_event.true_count < size:
            places = pc.indices_nonzero(is_event)
            rows_kept = places if kept.indices is None else kept.indices.take(places)
            every = pc.indices_nonzero(pa.repeat(True, size))
            places = places.take(pc.index_in(every, rows_kept))
            parsed = [column.take(places) for column in parsed]
        self._take(rows, parsed)


def _among(values: pa.Array, labels: pa.Array) -> pa.Array:
    """The values in the type of the log's `labels`, and null where they are none of them."""
    if isinstance(values.type, LISTS):
        return each_changed(values, lambda items: _among(items, labels))
    if pa.types.is_dictionary(values.type):
        return _among(values.dictionary, labels).take(values.indices)
    if pa.types.is_integer(values.type) != pa.types.is_integer(labels.type):
        return pa.nulls(len(values), labels.type)
    common = pa.int64() if pa.types.is_integer(labels.type) else pa.large_binary()
    return labels.take(pc.index_in(values.cast(common, safe=False), labels.cast(common)))


class _Sink(RowSink):
    def __init__(
        self,
        log: Log,
        control: _core.Control | None,
        every_row: bool,
        put: Callable[[InputRows], None],
    ) -> None:
        recorded = with_recorded(log.reading, {"keep_order": None}, ReadingOptions.declarations())
        super().__init__(ReadingOptions(**recorded), control)
        self.store = _ParsingStore(log, self.options, every_row, self._take)
        self._builder = SequenceBuilder._around(self.store, self.chooser)
        self._every_row, self._put = every_row, put
        self._names: list[str] = []
        self._blocks: list[_Block] = []
        self._refused: list[tuple[str, int, str | None]] = []
        """The file, the number and the line of rows that wait for their place among the others."""
        self._last: InputRows | None = None

    def start_file(self, partition: dict[str, Label | None]) -> None:
        self._put_refused(len(self._refused))
        self._blocks = []
        super().start_file(partition)

    def end(self) -> None:
        self._add_waiting()
        self._put_refused(len(self._refused))

    def rules_out_partition(self) -> bool:
        return not self._every_row and super().rules_out_partition()

    def choose(self, names: Sequence[str], *details: Any, **more: Any) -> Columns:
        super().choose(names, *details, **more)
        self._names = list(dict.fromkeys(names))
        self.columns, self._own = (
            x._replace(sources=(*x.sources, *self._names)) for x in (self.columns, self._own)
        )
        return self._own

    def see_lines(self, block: bytes, first_line: int) -> None:
        self._blocks.append(_Block(block, first_line))

    def refuse(self, where: str, row: int, cause: str) -> None:
        if self._every_row:
            self._refused.append((where, row, _line_in(self._blocks, row)))

    def _take(self, rows: BatchRows, parsed: list[pa.Array]) -> None:
        file, number, size = rows.origin.name, rows.origin.row_of, len(rows.batch)
        passed = bisect_right(self._blocks, number(0), key=lambda block: block.first) - 1
        del self._blocks[: max(passed, 0)]
        blocks = tuple(self._blocks)
        own = rows.batch.select([name for name in self._names if name in rows.batch.schema.names])

        def part(start: int, end: int) -> InputRows:
            time, group, event = (column[start:end] for column in parsed)
            return InputRows(
                file,
                own.slice(start, end - start),
                time,
                group,
                event,
                lambda index: number(start + index),
                lambda index: _line_in(blocks, number(start + index)),
            )

        self._last, start = part(0, 0), 0
        self._refused.sort(key=lambda row: (row[0] == file, row[1] * (row[0] == file)))
        while start < size:
            end = size
            if self._refused:
                where, row, _ = self._refused[0]
                end = bisect_left(range(size), row, start, key=number) if where == file else start
            if end > start:
                self._put(part(start, end))
            if end < size:
                self._put_refused(1)
            start = end

    def _put_refused(self, count: int) -> None:
        """They take their column types from another batch, and so wait until there is one."""
        if self._last is not None:
            for row in self._refused[:count]:
                self._put(_unreadable(self._last, *row))
            del self._refused[:count]


def _unreadable(like: InputRows, file: str, number: int, line: str | None) -> InputRows:
    schema = like.columns.schema
    cells = [pa.nulls(1, field.type) for field in schema]
    for place in [i for i, x in enumerate(schema.types) if x == pa.string()][:1]:
        cells[place] = pa.array([line], pa.string())
    time, group, event = (pa.nulls(1, x.type) for x in (like.time, like.group, like.event))
    columns = pa.RecordBatch.from_arrays(cells, schema.names)
    return InputRows(file, columns, time, group, event, lambda _: number, lambda _: line)
