"""Figures about many episodes at once, counted from their sequence."""

from array import array
from collections.abc import Sequence
from typing import Any

import pyarrow as pa

from epimine import _core

from .._buffers import column
from .._episode_tables import episode_schema, labelled_batches, supports_of
from .._errors import OptionError, mention
from .._limits import LARGEST_COUNT, STOPS, Limits, reason_of
from .._log.log import Log
from .._options import is_number, refusal, whole_number
from .._result import Run
from .matching import durations, match_table, medians, times


def describe(log: Log, table: pa.Table, run: Run, limits: Limits) -> pa.Table:
    return describe_over_time(log, table, run, limits, None)[0]


def describe_over_time(
    log: Log, table: pa.Table, run: Run, limits: Limits, bins: _core.Bins | None
) -> tuple[pa.Table, bytes]:
    """The described table, and for each episode and bin a level up to `_core.TIMELINE_PEAK`."""
    figures = match_table(log, table, run, limits)[0].describe(bins)
    non_overlapped, groups, first, last, low, high, longest, timelines = figures
    described = _extended(
        table,
        non_overlapped=column(non_overlapped),
        groups=column(groups),
        first_seen=times(log, first),
        last_seen=times(log, last),
        median_span=medians(log, low, high),
        longest_span=durations(log, longest),
    )
    return described, bytes(timelines)


def rules(log: Log, table: pa.Table, run: Run, limits: Limits, min_confidence: Any) -> pa.Table:
    if not (is_number(min_confidence) and 0 <= min_confidence <= 1):
        raise refusal("min_confidence", min_confidence, "a number from 0 to 1")
    # An episode's rules grow with the square of its length, so the memory is watched.
    control = limits.control()
    try:
        analysis, log = match_table(log, table, run, limits)
        found = analysis.rules(_core.Measure[run.measure], log.clock.unit, float(min_confidence))
        support, antecedent_support, confidence, low, high, lift = found[2]
        antecedent, consequent = (_labelled(log, side, support, control) for side in found[:2])
    except (*STOPS, OverflowError) as stop:
        if limits.was_given(reason_of(stop)):
            raise
        raise OptionError(
            f"the rules do not fit in memory: raise {mention('min_confidence')}, "
            "or mine fewer episodes"
        ) from None
    columns = {
        "antecedent": antecedent,
        "consequent": consequent,
        "support": column(support),
        "antecedent_support": column(antecedent_support),
        "confidence": column(confidence, pa.float64()),
        "median_lead": medians(log, low, high),
        "lift": column(lift, pa.float64()),
    }
    return pa.Table.from_arrays(list(columns.values()), names=list(columns))


def summary(log: Log, table: pa.Table, run: Run, limits: Limits, n: int) -> pa.Table:
    """Up to `n` rows of `table`, in the order picked, with `covered` and `share`."""
    count = min(whole_number("n", n), LARGEST_COUNT)
    analysis, searched = match_table(log, table, run, limits)
    starts: Any = (
        supports_of(table) if run.measure == "head" else array("q", analysis.head_supports())
    )
    if ancestry := searched.ancestry:
        rows, covered, share = analysis.hierarchy_summary(log.ticks, ancestry, starts, count)
    else:
        rows, covered, share = analysis.summary(starts, count)
    # Slices, as Table.take would first join the chunks of the whole table.
    picked = [table.slice(row, 1) for row in column(rows, pa.uint32()).to_pylist()]
    return _extended(
        pa.concat_tables(picked or [table.slice(0, 0)]).combine_chunks(),
        covered=column(covered),
        share=column(share, pa.float64()),
    )


def _extended(table: pa.Table, **columns: pa.Array) -> pa.Table:
    names = [*table.column_names, *columns]
    return pa.Table.from_arrays([*table.columns, *columns.values()], names=names)


def _labelled(
    log: Log, lists: Sequence[Any], counts: Any, control: _core.Control
) -> pa.ChunkedArray:
    """The core's lists of steps with their labels. `counts` fills the columns that are not used."""
    chunks = []
    for batch in labelled_batches([*lists, counts, counts, counts], log.labels):
        control.check()
        chunks.append(batch["steps"])
    return pa.chunked_array(chunks, episode_schema(log.labels.type).field("steps").type)
