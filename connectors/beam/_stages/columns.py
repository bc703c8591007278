"""Arrow arrays on their way through the core's block functions. Numbers are int64, never null."""

from collections.abc import Iterator
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from epimine import _core

from ....stream._buffers import column

Packed = list[tuple[int, bytes]]
"""A column as compressed buffers, each with its full size: one for numbers, two for text."""


def view(values: pa.Array) -> Any:
    """Numbers as the core takes them."""
    return _view(values, len(values))


def _view(values: pa.Array, count: int) -> Any:
    data = memoryview(values.buffers()[1] or b"")
    return data[8 * values.offset : 8 * (values.offset + count)].cast("q")


def _text(values: pa.Array) -> tuple[Any, Any]:
    wide = values.cast(pa.large_string())
    return _view(wide, len(wide) + 1), memoryview(wide.buffers()[2] or b"").cast("B")


def hashes(values: pa.Array) -> pa.Array:
    """A hash of each number or text, on which all workers agree."""
    if values.type == pa.int64():
        return column(_core.hash_numbers(view(values)))
    return column(_core.hash_texts(*_text(values)))


def spread(values: pa.Array, shards: int) -> Iterator[tuple[int, pa.Array]]:
    """Each shard that some of `values` hash to, with their rising positions."""
    hashed = hashes(values)
    keys = pc.subtract(hashed, pc.multiply(pc.divide(hashed, shards), shards))
    order = pc.sort_indices(keys).cast(pa.int64())
    start = 0
    for key, end in zip(*(part.to_pylist() for part in runs(keys.take(order))), strict=True):
        yield key, order[start:end]
        start = end


def runs(values: pa.Array) -> tuple[pa.Array, pa.Array]:
    """The value and the end of each run of equal values."""
    encoded = pc.run_end_encode(values, run_end_type=pa.int64())
    return encoded.values, encoded.run_ends


def pack(values: pa.Array) -> Packed:
    """Numbers or text as few bytes."""
    buffers: list[Any]
    if values.type == pa.int64():
        buffers = [_core.pack_column(view(values))]
    else:
        offsets, data = _text(values)
        buffers = [_core.pack_column(offsets), data[: offsets[-1]]]
    return [(len(buffer), pa.compress(buffer, "zstd", asbytes=True)) for buffer in buffers]


def unpack(packed: Packed) -> pa.Array:
    """The inverse of `pack`."""
    first, *text = (pa.decompress(buffer, size, "zstd") for size, buffer in packed)
    data: Any = memoryview(first).cast("B")
    values = column(_core.unpack_column(data))
    if not text:
        return values
    buffers = [None, values.buffers()[1], *text]
    return pa.Array.from_buffers(pa.large_string(), len(values) - 1, buffers)
