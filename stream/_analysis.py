"""Figures about many episodes at once, counted from their sequence."""

from array import array
from collections.abc import Sequence
from numbers import Real
from typing import Any

import pyarrow as pa

from epimine import _core
from epimine.stream._errors import OptionError
from epimine.stream._labelling import labelled_batches
from epimine.stream._limits import LARGEST_COUNT, STOPS, Limits
from epimine.stream._matching import (
    bytes_of,
    column,
    durations,
    match_steps,
    match_table,
    medians,
    times,
)
from epimine.stream._options import MiningOptions, whole_number
from epimine.stream._result import Steps, Window, episode_schema
from epimine.stream._sequence import EventSequence


def supports(
    sequence: EventSequence,
    episodes: Sequence[Steps],
    window: Window,
    start_before: int | None = None,
) -> list[int]:
    """The head supports, counting only the starts at an internal time below `start_before`."""
    if start_before is not None:
        # A time range may reach past either end of int64.
        start_before = None if start_before >= 2**63 else max(start_before, -(2**63))
    return match_steps(sequence, episodes, window).head_supports(start_before)


def describe(sequence: EventSequence, table: pa.Table, window: Window) -> pa.Table:
    return describe_over_time(sequence, table, window, None)[0]


def describe_over_time(
    sequence: EventSequence, table: pa.Table, window: Window, bins: _core.Bins | None
) -> tuple[pa.Table, bytes]:
    """The described table, and for each episode and bin a level up to `_core.TIMELINE_PEAK`."""
    figures = match_table(sequence, table, window).describe(bins)
    non_overlapped, groups, first, last, low, high, longest, timelines = figures
    described = _extended(
        table,
        non_overlapped=column(non_overlapped),
        groups=column(groups),
        first_seen=times(sequence, first),
        last_seen=times(sequence, last),
        median_span=medians(sequence, low, high),
        longest_span=durations(sequence, longest),
    )
    return described, bytes(timelines)


def rules(
    sequence: EventSequence, table: pa.Table, window: Window, min_confidence: Any
) -> pa.Table:
    is_number = isinstance(min_confidence, Real) and not isinstance(min_confidence, bool)
    if not (is_number and 0 <= min_confidence <= 1):
        raise OptionError(f"min_confidence must be a number from 0 to 1, not {min_confidence!r}")
    # An episode's rules grow with the square of its length, so the memory is watched.
    control = Limits(MiningOptions(window)).control()
    try:
        found = match_table(sequence, table, window, control).rules(float(min_confidence))
        support, antecedent_support, confidence, low, high = found[2]
        antecedent, consequent = (_labelled(sequence, side, support, control) for side in found[:2])
    except (*STOPS, OverflowError):
        raise OptionError(
            "the rules do not fit in memory: raise min_confidence, or mine fewer episodes"
        ) from None
    columns = {
        "antecedent": antecedent,
        "consequent": consequent,
        "support": column(support),
        "antecedent_support": column(antecedent_support),
        "confidence": column(confidence, pa.float64()),
        "median_lead": medians(sequence, low, high),
    }
    return pa.Table.from_arrays(list(columns.values()), names=list(columns))


def summary(
    sequence: EventSequence,
    table: pa.Table,
    window: Window,
    n: int,
    control: _core.Control | None = None,
    threads: int | None = None,
) -> pa.Table:
    """Up to `n` rows of `table`, in the order picked, with `covered` and `share`."""
    count = min(whole_number("n", n), LARGEST_COUNT)
    known: Any = array("q")
    for chunk in table["support"].chunks:
        known.frombytes(bytes_of(chunk))
    analysis = match_table(sequence, table, window, control, threads)
    rows, covered, share = analysis.summary(known, count)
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
    sequence: EventSequence, lists: Sequence[Any], counts: Any, control: _core.Control
) -> pa.ChunkedArray:
    """The core's lists of steps with their labels. `counts` fills the columns that are not used."""
    chunks = []
    for batch in labelled_batches([*lists, counts, counts, counts], sequence._labels):
        control.check()
        chunks.append(batch["steps"])
    return pa.chunked_array(chunks, episode_schema(sequence._labels.type).field("steps").type)
