"""A block of a text log as Arrow values, one a line."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import pyarrow as pa

from epimine import _core

from ....stream._buffers import column


class Lines(NamedTuple):
    """Without the blank ones."""

    values: pa.Array
    """Binary, as a byte that is not UTF-8 matters only in a column that is read."""
    numbers: pa.Array

    @classmethod
    def of_block(cls, block: bytes, first_number: int) -> Self:
        data: Any = block
        offsets, text, numbers = _core.split_lines(data, first_number)
        return cls(binary(offsets, text), column(numbers))

    @classmethod
    def of_pairs(cls, pairs: Sequence[tuple[bytes, int]]) -> Self:
        values, numbers = zip(*pairs, strict=True) if pairs else ((), ())
        return cls(pa.array(values, pa.binary()), pa.array(numbers, pa.int64()))

    def pairs(self) -> list[tuple[bytes, int]]:
        return list(zip(self.values.to_pylist(), self.numbers.to_pylist(), strict=True))

    def only(self, wanted: pa.Array) -> Self:
        if wanted.true_count == len(wanted):
            return self
        return type(self)(self.values.filter(wanted), self.numbers.filter(wanted))

    def part(self, start: int, end: int | None = None) -> Self:
        return type(self)(self.values[start:end], self.numbers[start:end])


def binary(offsets: Any, text: Any, valid: Any = None) -> pa.Array:
    """From the core's buffers."""
    buffers = [None if x is None else pa.py_buffer(x) for x in (valid, offsets, text)]
    return pa.Array.from_buffers(pa.binary(), len(offsets) // 4 - 1, buffers)


def cleaned(block: bytes) -> bytes:
    """Without a terminal's colours, or the zeros that a crash leaves."""
    if not block.isascii():  # Java and macOS put a no-break space before AM and PM.
        block = block.replace("\u00a0".encode(), b" ").replace("\u202f".encode(), b" ")
    if b"\x1b" in block:
        block = re.sub(rb"\x1b\[[0-9;]*[mK]", b"", block)
    return block.replace(b"\0", b"") if b"\0" in block else block
