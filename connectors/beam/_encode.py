"""The first stage of every transform: a bundle's elements, of any form, become pieces."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any

import apache_beam as beam
from apache_beam.transforms.window import GlobalWindows

from ...stream._log.batches import batches_of, is_arrow
from ...stream._log.options import ReadingOptions
from .._formats.file_reader import FileReader
from .._input.paths import File
from .._input.row_sink import RowSink
from ._metrics import counter
from ._stages.blocks import Piece, Traits
from ._stages.elements import TIMESTAMP, for_beam, no_time, plain, timed, without_row_order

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

    def add(self, element: Any, timestamp: Any = None) -> Iterator[Piece]:
        if isinstance(element, File):
            FileReader(self._sink).read(element)
        elif self._reading.time == TIMESTAMP:
            self._add_row(timed(element, timestamp))
        elif (row := plain(element)) is not None:
            self._add_row(row)
        elif is_arrow(element):
            for batch in filter(len, batches_of(element)):
                with without_row_order(""):
                    self._sink.add_all(self._sink.choosing(iter([batch]), "a batch"), "a batch")
                yield from self._flush_if_full()
        else:
            raise no_time(element)
        yield from self._flush_if_full()

    def flush(self) -> Iterator[Piece]:
        if not self.rows:
            return
        self._add_loose()
        # Whether no dict at all has the keys can be told only of the whole log.
        builder = self._sink._builder
        fault, builder._key_error = builder._key_error, None
        fault = for_beam(fault) if fault and self._sink.store.shape is None else ""
        log = self._sink.finish()
        counter("rows").inc(self.rows)
        counter("skipped_rows").inc(log.skipped_rows)
        counter("filtered_rows").inc(log.filtered_rows)
        self._start()
        yield Piece(replace(Traits.of(log), fault=fault), log)

    def _flush_if_full(self) -> Iterable[Piece]:
        return self.flush() if self.rows >= PIECE_ROWS else ()

    def _add_row(self, row: Any) -> None:
        self._loose.append(row)
        self._loose_rows += 1
        if len(self._loose) >= _LOOSE_ROWS:
            self._add_loose()

    def _add_loose(self) -> None:
        with without_row_order():
            self._sink.add_items(self._loose)
        self._loose.clear()


class Encode(beam.DoFn):  # type: ignore[misc]
    """Gives what `route` makes of each piece of a bundle and of one argument, or side input.

    A piece is stamped with the earliest timestamp of its elements. With any later one, the
    watermark could pass a row that is still on its way.
    """

    def __init__(
        self, reading: ReadingOptions, route: Callable[[Piece, Any], Iterable[Any]]
    ) -> None:
        self._reading = reading
        self._route = route

    def start_bundle(self) -> None:
        self._encoder = Encoder(self._reading)
        self._earliest: Any = None

    def process(
        self, element: Any, argument: Any, timestamp: Any = beam.DoFn.TimestampParam
    ) -> Iterator[Any]:
        self._argument = argument
        if self._earliest is None or not self._encoder.rows or timestamp < self._earliest:
            self._earliest = timestamp
        for piece in self._encoder.add(element, timestamp):
            yield from self._stamped(piece)

    def finish_bundle(self) -> Iterator[Any]:
        for piece in self._encoder.flush():
            yield from self._stamped(piece)
        del self._encoder  # Dask may pickle this object again, as part of a side input.

    def _stamped(self, piece: Piece) -> Iterator[Any]:
        for output in self._route(piece, self._argument):
            yield GlobalWindows.windowed_value(output, self._earliest)
