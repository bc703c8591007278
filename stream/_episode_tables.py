"""Episodes as Arrow tables, and the way between those and the core's columns of event numbers."""

from array import array
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import pyarrow as pa

from epimine import _core

from ._buffers import bytes_of, column
from ._result import Episode

# Small enough that a batch's text fits Arrow's 32-bit offsets, and that limits are seen in time.
_BATCH_EVENTS = 1 << 16
_BATCH_ROWS = 4096


def episode_schema(label_type: pa.DataType) -> pa.Schema:
    """The columns of a result whose labels are `pa.int64()` or `pa.string()`."""
    return pa.schema(
        [
            ("steps", pa.list_(pa.list_(label_type))),
            ("support", pa.int64()),
            ("length", pa.int64()),
            ("size", pa.int64()),
        ]
    )


def episodes_in(table: pa.Table) -> Iterator[Episode]:
    for batch in table.to_batches(_BATCH_ROWS):
        # A copy, since a slice's children still hold the whole column.
        episodes = pa.concat_arrays([batch["steps"]])
        steps = _split(episodes.values, tuple(episodes.values.values.to_pylist()))
        yield from map(Episode, _split(episodes, steps), batch["support"].to_pylist())


def _split(lists: pa.Array, items: tuple[Any, ...]) -> tuple[Any, ...]:
    return tuple(items[start:end] for start, end in pairwise(lists.offsets.to_pylist()))


def labelled_batches(columns: Sequence[Any], labels: pa.Array) -> Iterator[pa.RecordBatch]:
    """The episodes of `columns`, in order. The buffers of their counts are shared."""
    episode_offsets, step_offsets = (_numbers(each, "i") for each in columns[:2])
    events, counts = _numbers(columns[2], "I"), [column(each) for each in columns[3:]]
    schema = episode_schema(labels.type)
    steps_type = schema.field("steps").type
    start, total = 0, len(episode_offsets) - 1
    while start < total:
        room = step_offsets[episode_offsets[start]] + _BATCH_EVENTS
        end = bisect_right(episode_offsets, room, start, key=step_offsets.__getitem__) - 1
        end = max(end, start + 1)
        episodes = episode_offsets[start : end + 1]
        steps = step_offsets[episodes[0] : episodes[-1] + 1]
        values = _take(labels, events[steps[0] : steps[-1]])
        for list_type, offsets in ((steps_type.value_type, steps), (steps_type, episodes)):
            buffers = [None, pa.py_buffer(_core.rebased(offsets))]
            values = pa.Array.from_buffers(list_type, len(offsets) - 1, buffers, children=[values])
        yield pa.RecordBatch.from_arrays([values, *(x[start:end] for x in counts)], schema=schema)
        start = end


def _numbers(data: Any, code: Any) -> Any:
    return memoryview(data or b"").cast("B").cast(code)


def _take(labels: pa.Array, rows: Any) -> pa.Array:
    if pa.types.is_integer(labels.type):
        return column(_core.take_integers(_numbers(bytes_of(labels), "q"), rows))
    _, offsets, text = labels.buffers()
    taken = _core.take_texts(_numbers(offsets, "i")[labels.offset :], _numbers(text, "B"), rows)
    return pa.Array.from_buffers(labels.type, len(rows), [None, *map(pa.py_buffer, taken)])


def numbered_steps(table: pa.Table, labels: pa.Array, control: _core.Control) -> list[Any]:
    """The episodes' lengths, their steps' sizes, and each event's place among `labels`."""
    import pyarrow.compute as pc

    lengths, sizes, events, used = array("I"), array("I"), array("I"), []
    for episodes in table["steps"].chunks:
        control.check()
        steps = episodes.flatten()
        lengths.frombytes(bytes_of(episodes.value_lengths()))
        sizes.frombytes(bytes_of(steps.value_lengths()))
        used.append(steps.flatten())
    for codes in pc.index_in(pa.chunked_array(used, labels.type), labels).chunks:
        events.frombytes(bytes_of(codes))
    return [lengths, sizes, events]


def supports_of(table: pa.Table) -> Any:
    """The column `support` as the core takes it."""
    supports = array("q")
    for chunk in table["support"].chunks:
        supports.frombytes(bytes_of(chunk))
    return supports
