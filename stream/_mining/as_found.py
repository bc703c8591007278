"""Hands over episodes while the search runs. The search waits whenever its reader falls behind."""

from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from itertools import chain
from typing import Any

import pyarrow as pa

from epimine import _core

from .._background import in_background
from .._limits import STOPS, Limits, reason_of
from .prepared import OnProgress, PreparedSearch

_WAITING_BATCHES = 4


def stream_batches(
    search: PreparedSearch, limits: Limits, max_results: int | None, progress: OnProgress | None
) -> Iterator[pa.RecordBatch]:
    """The episodes in no set order. A limit raises SearchLimitError after the last one found."""
    control = limits.control()
    results: list[_core.SearchResult] = []

    def produce(put: Callable[[Any], None]) -> None:
        results.append(search.attempt(control, limits.threads, max_results, progress, sink=put))

    delivered = 0
    try:
        with closing(in_background(produce, _WAITING_BATCHES, cancel=control.cancel)) as found:
            for batch in chain.from_iterable(map(search.labelled, found)):
                if max_results:
                    batch = batch.slice(0, max_results - delivered)
                delivered += len(batch)
                if len(batch):
                    yield batch
    except STOPS as stop:
        raise search.stopped(limits, reason_of(stop), count=delivered) from None
    (result,) = results
    if result.stopped:
        raise search.stopped(limits, result.stopped, result.stats, delivered)
    if progress:
        search.report_end(progress, result, delivered)


class ClosingReader(pa.ipc.RecordBatchStreamReader):  # type: ignore[misc]
    """A reader of a generator's batches that closes the generator when it is closed itself.

    The reader of `RecordBatchReader.from_batches` does not, and cannot be given a subclass. One
    made through Arrow's C interface would lose the generator's exceptions.
    """

    def __init__(self, schema: pa.Schema, batches: Generator[pa.RecordBatch, None, None]) -> None:
        self._messages = _Messages(schema, batches)
        super().__init__(pa.PythonFile(self._messages, mode="r"))

    def close(self) -> None:
        self._messages.close()
        super().close()


class _Messages:
    """The batches as a file in Arrow's stream format. No read spans two messages."""

    def __init__(self, schema: pa.Schema, batches: Generator[pa.RecordBatch, None, None]) -> None:
        self.closed = False
        self._batches = batches
        self._unread = schema.serialize()

    def read(self, size: int) -> pa.Buffer:
        if self.closed:
            raise ValueError("the reader is closed, and its search has ended")
        if size and not self._unread.size and (batch := next(self._batches, None)) is not None:
            self._unread = batch.serialize()
        piece = self._unread[:size]
        self._unread = self._unread[piece.size :]
        return piece

    def close(self) -> None:
        self.closed = True
        self._batches.close()
