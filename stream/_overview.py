"""A log at a glance: how large it is, when it was busy, and which events are commonest."""

from array import array
from dataclasses import dataclass

import pyarrow as pa
import pyarrow.compute as pc

from epimine import _core
from epimine.stream._matching import column, times
from epimine.stream._sequence import EventSequence


@dataclass(frozen=True)
class TimeBins:
    """The log's time, cut into equal bins."""

    native: _core.Bins
    edges: pa.Array
    """Where each bin starts, and then the last tick, in the input's time type."""


def time_bins(sequence: EventSequence, most: int) -> TimeBins:
    bins = _core.Bins(sequence._native, most, _core.Control())
    starts = range(bins.first, bins.last + 1, bins.width)
    edges = [*starts, bins.last] if sequence.tick_count else []
    return TimeBins(bins, times(sequence, array("q", edges)))


def activity(sequence: EventSequence, bins: TimeBins) -> list[int]:
    """The number of events in each bin."""
    return bins.native.activity(sequence._native, _core.Control())


def commonest(sequence: EventSequence, n: int) -> pa.Table:
    """The `label` and `support` of the n commonest events."""
    supports = column(sequence._native.supports())
    rows = pc.array_sort_indices(supports, order="descending")[:n]
    return pa.table({"label": sequence._labels.take(rows), "support": supports.take(rows)})
