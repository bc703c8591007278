"""Sorts episodes that were found apart into the order that one search gives."""

import pyarrow as pa
import pyarrow.compute as pc

from epimine import _core

from .._buffers import column
from .._episode_tables import numbered_steps, supports_of


def in_order(table: pa.Table, *, support_first: bool = False) -> pa.Table:
    """By the core's `ResultOrder`."""
    if table.num_rows == 0:
        return table
    labels = pc.unique(pc.list_flatten(pc.list_flatten(table["steps"]))).sort()
    lengths, sizes, events = numbered_steps(table, labels, _core.Control())
    rows = _core.result_order(lengths, sizes, events, supports_of(table), support_first)
    return table.take(column(rows, pa.uint32()))
