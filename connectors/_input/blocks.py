"""The numbered blocks of lines that the readers of text work through, on all cores."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from functools import cache
from itertools import chain, islice
from typing import Any, TypeVar

import pyarrow as pa

from epimine import _core

from ...stream._machine import usable_cpus

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

Block = tuple[int, bytes]
"""The number of the first line, and whole lines."""

_MOST_BYTES_AHEAD = 4 << 20
# A small file is read before threads could start.
_ITEMS_WITHOUT_THREADS = 4
# One thread adds the rows, and it cannot keep up with more threads than this.
_MOST_THREADS = 4


class Blocks(Iterator[Block]):
    """Lets a reader see the rest of a short file before it reads on."""

    def __init__(self, blocks: Iterable[Block], is_live: bool) -> None:
        self._blocks, self.is_live = iter(blocks), is_live
        self._ahead: deque[Block] = deque()

    def __next__(self) -> Block:
        return self._ahead.popleft() if self._ahead else next(self._blocks)

    def rest(self) -> bytes | None:
        """None if the end is far, or if the input may pause before it."""
        size = sum(len(lines) for _, lines in self._ahead)
        while size <= _MOST_BYTES_AHEAD and not self.is_live:
            if (block := next(self._blocks, None)) is None:
                return b"".join(lines for _, lines in self._ahead)
            self._ahead.append(block)
            size += len(block[1])
        return None

    def scanned(
        self, scan: Callable[[bytes], _Result]
    ) -> Generator[tuple[Block, _Result], None, None]:
        """Each block with what `scan` makes of it. On live input, no block waits for the next."""
        if self.is_live:
            return ((block, scan(block[1])) for block in self)
        return in_parallel(lambda block: scan(block[1]), self)


def in_parallel(
    function: Callable[[_Item], _Result], items: Iterable[_Item]
) -> Generator[tuple[_Item, _Result], None, None]:
    """Each item with its result, in their order. Threads work a few items ahead.

    Close the generator to end them. An error of `items` comes after the items before it.
    """
    items, threads = iter(items), min(usable_cpus(), _MOST_THREADS)
    for item in islice(items, _ITEMS_WITHOUT_THREADS if threads > 1 else None):
        yield item, function(item)
    if not (first := list(islice(items, 1))):
        return
    from concurrent.futures import Future, ThreadPoolExecutor

    pool, items = ThreadPoolExecutor(threads, "epimine reader"), chain(first, items)
    waiting: deque[tuple[_Item, Future[_Result]]] = deque()
    failure = None
    try:
        while True:
            try:
                for item in islice(items, 2 * threads - len(waiting)):
                    waiting.append((item, pool.submit(function, item)))
            except Exception as error:
                failure, items = error, iter(())
            if not waiting:
                break
            item, future = waiting.popleft()
            yield item, future.result()
    finally:
        pool.shutdown(cancel_futures=True)
    if failure:
        raise failure


def row_numbers(
    block: Block, rows: int, numbers: Callable[[], Iterable[int]]
) -> Callable[[int], int]:
    """From a row's index to its line. `numbers` is asked only if some line is not one row."""

    @cache
    def all_numbers() -> range | list[int]:
        first, lines = block
        return range(first, first + rows) if _core.count_lines(lines) == rows else list(numbers())

    return lambda index: all_numbers()[index]


def strings(array: tuple[int, list[Any]]) -> pa.Array:
    """A scanner's column, whose text is not yet known to be UTF-8."""
    size, buffers = array
    return pa.Array.from_buffers(pa.string(), size, arrow_buffers(buffers))


def arrow_buffers(buffers: list[Any]) -> list[pa.Buffer | None]:
    return [None if buffer is None else pa.py_buffer(buffer) for buffer in buffers]


def has_valid_text(column: pa.Array) -> bool:
    try:
        column.validate(full=True)
    except pa.ArrowInvalid:
        return False
    return True
