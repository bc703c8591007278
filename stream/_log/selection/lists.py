"""Changes the labels of an event column that may hold lists of them."""

from collections.abc import Callable

import pyarrow as pa

from ..labels import LISTS

_Change = Callable[[pa.Array], pa.Array]


def each_changed(events: pa.Array, change: _Change) -> pa.Array:
    if not isinstance(events.type, LISTS):
        return change(events)
    return _lists(_offsets(events), change(events.flatten()), events)


def without(events: pa.Array, drops: _Change) -> tuple[pa.Array, pa.Array]:
    """The column without the labels that `drops` marks, and which rows are still wanted."""
    import pyarrow.compute as pc

    if not isinstance(events.type, LISTS):
        return events, pc.invert(drops(events))
    labels, offsets = events.flatten(), _offsets(events)
    kept = pc.invert(drops(labels))
    rest = _lists(_sums(kept).take(offsets), labels.filter(kept), events)
    emptied = pc.and_(pc.equal(rest.value_lengths(), 0), pc.greater(events.value_lengths(), 0))
    return rest, pc.invert(emptied.fill_null(False))


def _offsets(lists: pa.Array) -> pa.Array:
    return _sums(lists.value_lengths().fill_null(0))


def _sums(counts: pa.Array) -> pa.Array:
    """The sum before each, and then of all."""
    import pyarrow.compute as pc

    return pc.cumulative_sum(pa.concat_arrays([pa.repeat(0, 1), counts.cast(pa.int64())]))


def _lists(offsets: pa.Array, labels: pa.Array, like: pa.Array) -> pa.Array:
    return pa.LargeListArray.from_arrays(offsets, labels, mask=like.is_null())
