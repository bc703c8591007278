"""The first stage of every transform: a bundle's elements, of any form, become pieces."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import apache_beam as beam
from apache_beam.transforms.window import GlobalWindows
from apache_beam.utils.timestamp import Timestamp

from ...stream._errors import InputError
from ...stream._log.batches import batches_of, is_arrow
from ...stream._log.options import ReadingOptions
from .._formats.file_reader import FileReader
from .._input.paths import File
from .._input.row_sink import RowSink
from ._counters import counter
from ._stages.blocks import Piece, Traits

PIECE_ROWS = 8 << 20
"""A worker holds about this many raw rows, or one Parquet row group if that is more."""
_LOOSE_ROWS = 1 << 14


class Encoder:
    """Collects elements, and gives a piece whenever it holds enough rows."""

    def __init__(self, reading: ReadingOptions) -> None:
        self._reading = reading.for_pieces()
        self._start()

    def _start(self) -> None:
        self._sink = RowSink(self._reading, whole=False)
        self._loose: list[Any] = []
        self._loose_rows = 0

    @property
    def rows(self) -> int:
        return self._sink.rows + self._loose_rows

    def add(self, element: Any) -> Iterator[Piece]:
        if isinstance(element, File):
            FileReader(self._sink).read(element)
        elif isinstance(element, tuple | Mapping | beam.Row):
            self._loose.append(_plain(element))
            self._loose_rows += 1
            if len(self._loose) >= _LOOSE_ROWS:
                self._add_loose()
        elif is_arrow(element):
            for batch in filter(len, batches_of(element)):
                self._sink.add_all(self._sink.choosing(iter([batch]), "a batch"), "a batch")
                yield from self._flush_if_full()
        else:
            raise _no_time(element)
        yield from self._flush_if_full()

    def flush(self) -> Iterator[Piece]:
        if not self.rows:
            return
        self._add_loose()
        log = self._sink.finish()
        counter("rows").inc(self.rows)
        counter("skipped_rows").inc(log.skipped_rows)
        counter("filtered_rows").inc(log.filtered_rows)
        self._start()
        yield Piece(Traits.of(log), log)

    def _flush_if_full(self) -> Iterable[Piece]:
        return self.flush() if self.rows >= PIECE_ROWS else ()

    def _add_loose(self) -> None:
        self._sink.add_items(self._loose)
        self._loose.clear()


def _plain(row: Any) -> Any:
    """`row` as the builder takes it. The rows of a Beam schema are named tuples."""
    if hasattr(row, "_asdict"):
        row = row._asdict()
    if isinstance(row, Mapping):
        return {name: _value(value) for name, value in row.items()}
    if len(row) not in (2, 3):
        raise _no_time(row)
    return row[0], _value(row[1]), *row[2:]


def _value(value: Any) -> Any:
    if hasattr(value, "_asdict"):
        return _plain(value)
    return value.to_utc_datetime(has_tz=True) if isinstance(value, Timestamp) else value


def _no_time(element: Any) -> InputError:
    return InputError(
        f"the element {element!r:.80} has no time, and a PCollection has no order: "
        "give Arrow tables or batches, dicts, beam.Rows or (events, time) tuples"
    )


class Encode(beam.DoFn):  # type: ignore[misc]
    """Gives what `route` makes of each piece of a bundle."""

    def __init__(self, reading: ReadingOptions, route: Callable[[Piece], Iterable[Any]]) -> None:
        self._reading = reading
        self._route = route

    def start_bundle(self) -> None:
        self._encoder = Encoder(self._reading)

    def process(self, element: Any) -> Iterator[Any]:
        for piece in self._encoder.add(element):
            yield from self._route(piece)

    def finish_bundle(self) -> Iterator[Any]:
        for piece in self._encoder.flush():
            yield from map(GlobalWindows.windowed_value, self._route(piece))
        del self._encoder  # Dask may pickle this object again, as part of a side input.
