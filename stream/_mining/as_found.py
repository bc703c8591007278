"""Hands over episodes while the search runs. The search waits whenever its reader falls behind."""

from collections.abc import Callable, Iterator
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
