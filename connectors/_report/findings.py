"""What a report of findings shows. They are summaries, so a large log gives a small file."""

import os
from base64 import b64encode
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any, Protocol

import pyarrow as pa
import pyarrow.compute as pc

from ...stream._analysis.overview import time_bins
from ...stream._display.durations import format_length
from ...stream._display.labels import shown_group, shown_label
from ...stream._display.text import as_numbers, format_lift
from ...stream._display.times import shown_times
from ...stream._findings.missed_steps import MissedStep, missed_steps
from ...stream._findings.result import Discovery
from ...stream._findings.runs import timelines
from ...stream._findings.sentences import (
    NOTHING,
    Entry,
    Stage,
    difference,
    entries_of,
    families_of,
    format_count,
    format_share,
    quieting_flags,
    rhythm_of,
)
from ...stream._limits import Limits
from ...stream._log.log import Log
from ...stream._result import Label
from ...stream._time.durations import SECOND
from .._lines.clears import own_clears
from .._lines.examples import earliest, lines_of_runs
from .._lines.rows import files_of
from .content import TIMELINE_BINS, of_log
from .graph import graph_of

_LEAD = (
    "Events that go together far more than chance explains, the best evidence first. "
    "Open a finding to see its delays, groups, exceptions and real lines."
)
_RUNS_SHOWN, _GROUPS_SHOWN, _SPREAD_BINS = 3, 8, 24
_MOST_WITH_LINES = 300
_MOST_IN_BACKGROUND = 200
# Delays whose long tail reaches this many times their median are drawn on a logarithmic scale.
_HEAVY_TAIL = 20


class Runs(Protocol):
    """The methods of `epimine.Findings` that follow findings through their log."""

    def __getitem__(self, index: slice) -> "Runs": ...
    def occurrences(self, index: int) -> pa.Table: ...
    def breaks(self, index: int) -> pa.Table: ...
    def exceptions(self) -> pa.Table: ...


def of_findings(
    log: Log, found: Discovery, runs: Runs, limits: Limits, lines: bool
) -> dict[str, Any]:
    bins, unit, entries = time_bins(log, TIMELINE_BINS), found.time_unit, entries_of(found)
    content = _Content(log, unit, entries, runs, limits)
    families = [content.family(family) for family in families_of(entries)]
    content.add_runs(lines)
    background = found.background.slice(0, _MOST_IN_BACKGROUND).to_pylist()
    return {
        **of_log(log, bins),
        "run": {"window": found.window and str(found.window), "complete": found.complete},
        "lead": _LEAD if entries or not found.complete else NOTHING,
        "labels": [shown_label(label, log) for label in content.labels],
        "families": families,
        "findings": [content.findings[entry.row] for entry in entries],
        "timelines": b64encode(timelines(log, found, limits, bins.native)).decode(),
        "background": [
            [
                shown_label(row["event"], log),
                row["count"],
                rhythm_of(row, unit),
                quieting_flags([row], log.labels, unit),
            ]
            for row in background
        ],
        "more_background": len(found.background) - len(background),
    }


class _Content:
    """Labels are given by their place in `labels`, as a long one may come in many findings."""

    def __init__(
        self, log: Log, time_unit: int | None, entries: list[Entry], runs: Runs, limits: Limits
    ) -> None:
        self.labels: dict[Label, int] = {}
        self.findings: dict[int, dict[str, Any]] = {}
        self._log, self._time_unit, self._entries = log, time_unit, entries
        self._runs, self._control = runs, limits.control()
        self._files = files_of(log)
        self._clears = own_clears(log, self._files, [entry.finding.steps for entry in entries])
        self._exceptions = runs.exceptions()
        self._missed = Counter(missed_steps(self._exceptions, entries)).most_common()
        self._examples: list[tuple[Entry, str, pa.Table]] = []

    def family(self, family: Sequence[Entry]) -> dict[str, Any]:
        for entry in family:
            self._control.check()
            whole = self._runs.occurrences(entry.row)
            self.findings[entry.row] = self._finding(entry, family[0], whole)
            self._examples.append((entry, "examples", earliest(whole, _RUNS_SHOWN)))
        rows = [entry.row for entry in family]
        return {"findings": rows, **graph_of(family, self._starts, self._stage)}

    def _starts(self, row: int) -> pa.Table:
        """Taken out of its family, a finding also breaks where another variant runs through."""
        alone = self._runs[row : row + 1]
        tables = alone.occurrences(0), alone.breaks(0)
        return pa.concat_tables(table.select(["group", "step_times"]) for table in tables)

    def add_runs(self, lines: bool) -> None:
        """The first occurrences and exceptions of each finding, with their `lines` if wanted."""
        for entry in self._entries:
            own = self._exceptions.filter(pc.equal(self._exceptions["finding"], entry.row))
            self._examples.append((entry, "stopped", earliest(own, _RUNS_SHOWN)))
        wanted = [x for x in self._examples if lines and x[0].row < _MOST_WITH_LINES]
        # The report may be passed on, so it names no folder that all the files share.
        folder = Path(os.path.commonpath([Path(x.name).parent for x in self._files] or [Path()]))
        tables = [(entry.finding.steps, runs) for entry, _, runs in wanted]
        found = lines_of_runs(self._log, self._files, tables, folder, self._control)
        lines_of = {(x.row, key): each for (x, key, _), each in zip(wanted, found, strict=True)}
        for entry, key, runs in self._examples:
            starts, groups = shown_times(runs["start"], self._log.clock), runs["group"].to_pylist()
            lacking = missed_steps(runs, self._entries) if key == "stopped" else [None] * len(runs)
            texts = lines_of.get((entry.row, key), [[]] * len(runs))
            self.findings[entry.row][key] = [
                {
                    "start": start,
                    "group": None if group is None else shown_group(group, self._log),
                    "missed": missing and self._missed_step(missing),
                    "lines": run,
                }
                for start, group, missing, run in zip(starts, groups, lacking, texts, strict=True)
            ]

    def _finding(self, entry: Entry, best: Entry, whole: pa.Table) -> dict[str, Any]:
        finding, clear = entry.finding, self._clears.get(entry.row)
        added, dropped = difference(entry, best)
        times = [pc.list_element(whole["step_times"], x) for x in range(len(finding.steps))]
        return {
            "count": format_count(finding),
            "share": format_share(finding.count / finding.reached[0]),
            "lift": format_lift(finding.lift),
            "added": self._numbered(added),
            "dropped": self._numbered(dropped),
            "steps": [self._numbered(step) for step in finding.steps],
            "reached": finding.reached,
            "spreads": [self._spread(pc.subtract(b, a)) for a, b in pairwise(times)],
            "group_count": finding.groups,
            "groups": _commonest(whole["group"], self._log) if self._log.groups else [],
            "missed": [
                {"runs": runs, **self._missed_step(kind)}
                for kind, runs in self._missed
                if kind.row == entry.row
            ],
            "clear": clear and [self._numbered([clear.alarm])[0], clear.what, clear.flags],
            "pattern": entry.pattern,
        }

    def _missed_step(self, kind: MissedStep) -> dict[str, Any]:
        steps = {"missing": self._numbered(kind.missing), "after": self._numbered(kind.after)}
        return {**steps, "amount": kind.amount, "usually": format_share(kind.usually)}

    def _stage(self, stage: Stage) -> list[Any]:
        return [[self._numbered(part.labels), part.times] for part in stage.parts]

    def _numbered(self, labels: Sequence[Label]) -> list[int]:
        return [self.labels.setdefault(label, len(self.labels)) for label in labels]

    def _spread(self, delays: pa.ChunkedArray) -> dict[str, Any]:
        """A histogram, whose last bin also takes the longest 2% if they lie far out."""
        unit = SECOND if pa.types.is_duration(delays.type) else self._time_unit
        values = as_numbers(delays.combine_chunks()).cast(pa.float64(), safe=False)
        marks = pc.quantile(values, [0, 0.1, 0.9, 0.98, 1], interpolation="nearest")
        (least, low, high, far, most), median = marks.to_pylist(), pc.quantile(values)[0].as_py()
        end = most if most <= 2 * far or far == least else far
        is_log = end > _HEAVY_TAIL * median > 0
        # A logarithmic scale has no zero, so it counts from a hundredth of the median.
        scaled = pa.concat_arrays([pa.array([least, end]), values])
        scaled = pc.ln(pc.add(scaled, median / 100)) if is_log else scaled
        first, last = scaled[:2].to_pylist()
        places = pc.floor(
            pc.multiply(pc.subtract(scaled[2:], first), _SPREAD_BINS / (last - first or 1))
        )
        bins = [0] * _SPREAD_BINS
        for row in pc.value_counts(pc.min_element_wise(places, _SPREAD_BINS - 1)).to_pylist():
            bins[int(row["values"])] = row["counts"]
        lengths = {
            "least": least,
            "low": low,
            "median": median,
            "high": high,
            "end": end,
            "most": most,
        }
        texts = {name: format_length(length, unit) for name, length in lengths.items()}
        return {"bins": bins, "log": is_log, **texts}


def _commonest(groups: pa.ChunkedArray, log: Log) -> list[tuple[str, int]]:
    names, counts = pc.value_counts(groups).flatten()
    best = pc.array_sort_indices(counts, order="descending")[:_GROUPS_SHOWN]
    return list(
        zip(
            (shown_group(x, log) for x in names.take(best).to_pylist()),
            counts.take(best).to_pylist(),
            strict=True,
        )
    )
