"""Turns the core's result columns into Arrow batches whose events carry their labels."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from typing import Any

import pyarrow as pa

from epimine.stream._result import episode_schema

# Small enough that a batch's text fits Arrow's 32-bit offsets, and that limits are seen in time.
_BATCH_EVENTS = 1 << 16


def labelled_batches(columns: Sequence[Any], labels: pa.Array) -> Iterator[pa.RecordBatch]:
    """The episodes of `columns`, in order. Buffers are shared but for the labels."""
    episode_offsets, step_offsets = (memoryview(column).cast("i") for column in columns[:2])
    episodes, steps, events, *counts = map(pa.py_buffer, columns)
    schema = episode_schema(labels.type)
    coded = episode_schema(pa.dictionary(pa.uint32(), labels.type))
    steps_type = coded.field("steps").type
    step_type = steps_type.value_type

    def batches() -> Iterator[pa.RecordBatch]:
        start, total = 0, len(episode_offsets) - 1
        while start < total:
            room = step_offsets[episode_offsets[start]] + _BATCH_EVENTS
            end = bisect_right(episode_offsets, room, start, key=step_offsets.__getitem__) - 1
            end = max(end, start + 1)
            # The cast skips what lies before a slice, but not always what lies after it.
            step_end = episode_offsets[end]
            values = pa.DictionaryArray.from_buffers(
                step_type.value_type, step_offsets[step_end], [None, events], labels
            )
            values = pa.Array.from_buffers(step_type, step_end, [None, steps], children=[values])
            values = pa.Array.from_buffers(steps_type, end, [None, episodes], children=[values])
            rest = [pa.Array.from_buffers(pa.int64(), end, [None, count]) for count in counts]
            yield pa.RecordBatch.from_arrays([values, *rest], schema=coded).slice(start)
            start = end

    # A reader casts without importing pyarrow.compute, which takes longer than most searches.
    yield from pa.RecordBatchReader.from_batches(coded, batches()).cast(schema)
