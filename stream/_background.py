"""Runs a producer on a thread of its own, a few items ahead of the generator that reads them."""

import atexit
import threading
from collections.abc import Callable, Generator
from contextlib import suppress
from queue import Empty, Queue
from typing import Any, TypeVar

_Item = TypeVar("_Item")

# A wait without an end would not see Ctrl-C on Windows.
_POLL_SECONDS = 0.05


class _AbandonedError(Exception):
    """Unwinds a producer whose reader has gone."""


def in_background(
    produce: Callable[[Callable[[_Item], None]], None],
    ahead: int,
    *,
    waiting: Callable[[], None] = lambda: None,
    cancel: Callable[[], None] = lambda: None,
) -> Generator[_Item, None, None]:
    """The items that `produce` puts, and then the exception that ends it, if any.

    `waiting` is called now and then while no item is ready. Closing the generator calls `cancel`,
    makes the next put raise, and waits for the thread.
    """
    # Holds (False, item) pairs, and at the end (True, the exception or None).
    queue: Queue[tuple[bool, Any]] = Queue(ahead)
    abandoned = threading.Event()

    def put(item: _Item) -> None:
        queue.put((False, item))
        if abandoned.is_set():
            raise _AbandonedError

    def run() -> None:
        try:
            produce(put)
            queue.put((True, None))
        except BaseException as error:
            queue.put((True, error))

    def stop() -> None:
        abandoned.set()
        cancel()
        while thread.is_alive():
            with suppress(Empty):
                while True:
                    queue.get_nowait()
            thread.join(0.001)

    # Python joins other threads before its exit hooks run, so a reader left open would hang it.
    thread = threading.Thread(target=run, name="epimine producer", daemon=True)
    thread.start()
    atexit.register(stop)
    try:
        while True:
            try:
                ended, item = queue.get(timeout=_POLL_SECONDS)
            except Empty:
                waiting()
                continue
            if not ended:
                yield item
            elif item is None:
                return
            else:
                raise item
    finally:
        stop()
        atexit.unregister(stop)
