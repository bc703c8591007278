"""Hands over episodes while the search runs. The search waits whenever its reader falls behind."""

import atexit
import threading
from collections.abc import Iterator
from contextlib import suppress
from queue import Empty, Queue
from typing import Any

import pyarrow as pa

from epimine import _core
from epimine.stream._limits import STOPS, Limits, reason_of
from epimine.stream._prepared import OnProgress, PreparedSearch

_WAITING_BATCHES = 4
# A wait without an end would not see Ctrl-C on Windows.
_POLL_SECONDS = 0.05


def stream_batches(
    search: PreparedSearch, limits: Limits, max_results: int | None, progress: OnProgress | None
) -> Iterator[pa.RecordBatch]:
    """The episodes in no set order. A limit raises SearchLimitError after the last one found."""
    control = limits.control()
    # Holds columns, and at the end the core's result or the exception that ended the search.
    queue: Queue[Any] = Queue(_WAITING_BATCHES)

    def produce() -> None:
        try:
            queue.put(
                search.attempt(control, limits.threads, max_results, progress, sink=queue.put)
            )
        except BaseException as error:
            queue.put(error)

    def stop() -> None:
        control.cancel()
        while thread.is_alive():
            with suppress(Empty):
                while True:
                    queue.get_nowait()
            thread.join(0.001)

    # Python joins other threads before its exit hooks run, so a reader left open would hang it.
    thread = threading.Thread(target=produce, name="epimine search", daemon=True)
    thread.start()
    atexit.register(stop)
    delivered = 0
    try:
        while isinstance(item := _next(queue), tuple):
            for batch in search.labelled(item):
                if max_results:
                    batch = batch.slice(0, max_results - delivered)
                delivered += len(batch)
                if len(batch):
                    yield batch
    finally:
        stop()
        atexit.unregister(stop)

    if isinstance(item, STOPS):
        raise search.stopped(limits, reason_of(item), count=delivered)
    if not isinstance(item, _core.SearchResult):
        raise item
    if item.stopped:
        raise search.stopped(limits, item.stopped, item.stats, delivered)
    if progress:
        search.report_end(progress, item, delivered)


def _next(queue: Queue[Any]) -> Any:
    while True:
        with suppress(Empty):
            return queue.get(timeout=_POLL_SECONDS)
