"""A log at a glance: how large it is, when it was busy, and which events are commonest."""

from array import array
from dataclasses import dataclass

import pyarrow as pa
import pyarrow.compute as pc

from epimine import _core

from .._buffers import column
from .._log.log import Log
from .matching import times


@dataclass(frozen=True)
class TimeBins:
    """The log's time, cut into equal bins."""

    native: _core.Bins
    edges: pa.Array
    """Where each bin starts, and then the last tick, in the input's time type."""


def time_bins(log: Log, most: int) -> TimeBins:
    bins = _core.Bins(log.ticks, most, _core.Control())
    starts = range(bins.first, bins.last + 1, bins.width)
    edges = [*starts, bins.last] if log.tick_count else []
    return TimeBins(bins, times(log, array("q", edges)))


def activity(log: Log, bins: TimeBins) -> list[int]:
    """The number of events in each bin."""
    return bins.native.activity(log.ticks, _core.Control())


def commonest(log: Log, n: int) -> pa.Table:
    """The `label` and `support` of the n commonest events."""
    supports = column(log.ticks.supports())
    rows = pc.array_sort_indices(supports, order="descending")[:n]
    return pa.table({"label": log.labels.take(rows), "support": supports.take(rows)})
