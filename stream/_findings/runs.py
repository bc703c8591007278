"""Follows the starts of findings through their log: where they ran through, and where not."""

from array import array
from collections.abc import Iterator

import pyarrow as pa
import pyarrow.compute as pc

from epimine import _core

from .._analysis.occurrences import occurrence_table
from .._limits import Limits
from .._log.log import Log
from .discovery import span_of
from .result import Discovery, findings_in


def occurrences(log: Log, one: Discovery, limits: Limits) -> pa.Table:
    """Those of the only finding of `one`."""
    return _runs(log, one, limits, whole=True)


def breaks(log: Log, one: Discovery, limits: Limits) -> pa.Table:
    """The starts of the only finding of `one` that stopped short, and what they lack."""
    table = _runs(log, one, limits, whole=False)
    after = pc.list_value_length(table["step_times"]).cast(pa.int64())
    steps = one.table["steps"][0].as_py()
    rests = pa.array([steps[done:] for done in range(len(steps))], one.table["steps"].type)
    return table.add_column(3, "after_step", after).append_column("missing", rests.take(after))


def timelines(log: Log, found: Discovery, limits: Limits, bins: _core.Bins) -> bytes:
    """For each finding and bin, a level up to `_core.TIMELINE_PEAK`."""
    findings, span = list(_numbered(log, found)), span_of(log, found.window)
    figures = _core.figures_of(log.ticks, findings, span, bins, limits.threads, limits.control())
    return array("B", (level for each in figures for level in each.timeline)).tobytes()


def _runs(log: Log, one: Discovery, limits: Limits, whole: bool) -> pa.Table:
    finding, span = next(_numbered(log, one)), span_of(log, one.window)
    return occurrence_table(log, _core.list_runs(log.ticks, finding, span, whole, limits.control()))


def _numbered(log: Log, found: Discovery) -> Iterator[_core.Finding]:
    for finding, bounds in zip(findings_in(found.table), found.bounds, strict=True):
        steps = [[code for code in log.codes(step) if code is not None] for step in finding.steps]
        yield _core.Finding(steps, bounds, finding.bits, finding.lift)
