"""Follows the starts of findings through their log: where they ran through, and where not."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from epimine import _core

from .._analysis.occurrences import occurrence_table
from .._buffers import column
from .._limits import Limits
from .._log.log import Log
from .._pattern.numbered import compiled
from .patterns import pattern_of
from .result import Discovery


def occurrences(log: Log, one: Discovery, limits: Limits) -> pa.Table:
    """Those of the only finding of `one`."""
    (pattern,) = _compiled(log, one, [0])
    return occurrence_table(log, pattern.occurrences(log.ticks, limits.control()))


def breaks(log: Log, found: Discovery, limits: Limits, row: int = 0) -> pa.Table:
    """The starts of one finding that none of its variants in `found` completed."""
    rows = _families(found)[found.table["family"][row].as_py()]
    listed = _core.breaks_of(
        log.ticks, _compiled(log, found, rows), rows.index(row), limits.control()
    )
    table = _with_missing(log, found, listed)
    steps = len(found.table["steps"][row])
    after = pc.subtract(steps, pc.list_value_length(table["missing"]).cast(pa.int64()))
    return table.add_column(3, "after_step", after)


def exceptions(log: Log, found: Discovery, limits: Limits) -> pa.Table:
    """The breaks of all findings before a step that nearly always follows, by group and start."""
    usually = [shares or [] for shares in found.table["usually"].to_pylist()]
    windows, control = found.table["window"].to_pylist(), limits.control()
    watched = [rows for rows in _families(found).values() if any(any(usually[x]) for x in rows)]
    tables = []
    # A family of none gives the columns their types.
    for rows in watched or [[]]:
        shares = [usually[row] for row in rows]
        spans = [log.clock.span(windows[row], "window") for row in rows]
        listed = _core.exceptions_of(log.ticks, _compiled(log, found, rows), shares, spans, control)
        variants, steps = (column(numbers, pa.uint32()) for numbers in listed[1][:2])
        by_step = pa.array(shares, pa.list_(pa.float64()))
        places = pc.add(by_step.offsets.take(variants), steps)
        table = _with_missing(log, found, listed)
        table = table.append_column("finding", pa.array(rows, pa.int64()).take(variants))
        table = table.append_column("usually", by_step.values.take(places))
        tables.append(table.append_column("number", column(listed[0][0], pa.uint32())))
    table = pa.concat_tables(tables).sort_by(
        [(x, "ascending") for x in ("number", "start", "finding")]
    )
    return table.select(["group", "start", "finding", "missing", "usually", "end", "step_times"])


def timelines(log: Log, found: Discovery, limits: Limits, bins: _core.Bins) -> bytes:
    """For each finding and bin, a level up to `_core.TIMELINE_PEAK`."""
    patterns = _compiled(log, found, range(len(found.table)))
    return bytes(_core.timelines_of(log.ticks, patterns, bins, limits.threads, limits.control()))


def _families(found: Discovery) -> dict[int, list[int]]:
    rows = defaultdict(list)
    for row, family in enumerate(found.table["family"].to_pylist()):
        rows[family].append(row)
    return rows


def _compiled(log: Log, found: Discovery, rows: Iterable[int]) -> list[_core.Pattern]:
    return [compiled(pattern_of(found, row), log) for row in rows]


def _with_missing(log: Log, found: Discovery, listed: Sequence[Any]) -> pa.Table:
    """The core's breaks as a table of occurrences, with the steps that each one lacks."""
    matched, (_, _, missing), rests = listed
    labels = [[[log.labels[event].as_py() for event in step] for step in rest] for rest in rests]
    lists = pa.array(labels, found.table["steps"].type).take(column(missing, pa.uint32()))
    return occurrence_table(log, matched).append_column("missing", lists)
