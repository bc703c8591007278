"""Finds the lines behind some runs of findings."""

import os
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from epimine import _core

from ...stream._display.notation import format_label
from ...stream._display.text import values_text
from ...stream._display.times import shown_times
from ...stream._log.labels import LISTS
from ...stream._log.log import Log
from ...stream._result import Label, Steps
from .._input.decoding import decode_leniently
from .._input.paths import File
from .rows import InputRows, rows_to_quote

_LONGEST_LINE = 2000

_Tick = tuple[Label | None, str]
"""A group, and a time as text, since Python's own times cannot hold nanoseconds."""


class Line(NamedTuple):
    place: str
    """Such as "alarms.csv:12". It is empty if only the event is known, and not its line."""
    text: str


class _Found(NamedTuple):
    order: int
    label: Label
    line: Line


def earliest(runs: pa.Table, count: int) -> pa.Table:
    return runs.take(pc.sort_indices(runs["start"])[:count])


def lines_of_runs(
    log: Log,
    files: Sequence[File],
    wanted: Sequence[tuple[Steps, pa.Table]],
    folder: Path,
    control: _core.Control | None = None,
) -> list[list[list[Line]]]:
    """For the steps of each finding and a table of its runs, the lines of each run.

    Where the files cannot be read again, or no longer hold a run, its events stand in for lines.
    A file below `folder` is named from there.
    """
    runs = [(steps, _ticks_of(table)) for steps, table in wanted]
    found: dict[_Tick, list[_Found]] = defaultdict(list)
    chosen = [_chosen(steps, ticks, found) for steps, ticks in runs]
    if any(len(table) for _, table in wanted):
        times = pa.concat_arrays([_step_times(table) for _, table in wanted if len(table)])
        ticks = {tick for _, each in runs for run in each for tick in run}
        labels = {label for steps, _ in wanted for step in steps for label in step}
        order = 0
        with closing(rows_to_quote(log, files, control)) as batches:
            for rows in batches:
                before = order
                for tick, label, line in _lines_at(rows, times, ticks, labels):
                    line = line._replace(place=line.place.removeprefix(f"{folder}{os.sep}"))
                    found[tick].append(_Found(order := order + 1, label, line))
                if order > before:
                    chosen = [
                        each if all(each) else _chosen(*run, found)
                        for each, run in zip(chosen, runs, strict=True)
                    ]
                    if all(map(all, chosen)):
                        break
    return [
        [lines or _events(log, steps, table.slice(row, 1)) for row, lines in enumerate(each)]
        for each, (steps, table) in zip(chosen, wanted, strict=True)
    ]


def _step_times(table: pa.Table) -> pa.Array:
    return pc.list_flatten(table["step_times"].combine_chunks())


def _ticks_of(table: pa.Table) -> list[list[_Tick]]:
    times = iter(values_text(_step_times(table)).to_pylist())
    lengths = pc.list_value_length(table["step_times"]).to_pylist()
    return [
        [(group, next(times)) for _ in range(length)]
        for group, length in zip(table["group"].to_pylist(), lengths, strict=True)
    ]


def _lines_at(
    rows: InputRows, times: pa.Array, ticks: set[_Tick], labels: set[Label]
) -> Iterator[tuple[_Tick, Label, Line]]:
    places = pc.indices_nonzero(pc.is_in(rows.time, times))
    columns = places, rows.group.take(places), values_text(rows.time.take(places))
    events = rows.event.take(places).to_pylist()
    for index, group, time, event in zip(*(x.to_pylist() for x in columns), events, strict=True):
        if (group, time) in ticks:
            for label in labels.intersection(
                event if isinstance(rows.event.type, LISTS) else [event]
            ):
                text = rows.line(index) or _cells(rows.columns, index)
                text = text if len(text) <= _LONGEST_LINE else f"{text[:_LONGEST_LINE]}…"
                place = f"{rows.file}:{rows.number(index)}"
                yield (group, time), label, Line(place, text)


def _chosen(
    steps: Steps, runs: list[list[_Tick]], found: dict[_Tick, list[_Found]]
) -> list[list[Line] | None]:
    """Each run's lines, or None while some are missing. No line serves two runs of a finding."""
    used: set[_Found] = set()
    chosen: list[list[Line] | None] = []
    for ticks in runs:
        taken: list[_Found] = []
        # Steps that may come in any order need not lie as they are listed.
        left = list(steps)
        for tick in ticks:
            # Of rows that share a time, those after the step before come first.
            last = max((x.order for x in taken), default=0)
            free = sorted(set(found.get(tick, ())) - used, key=lambda x: (x.order < last, x.order))
            first = {x.label: x for x in reversed(free)}
            if (step := next((x for x in left if first.keys() >= set(x)), None)) is None:
                break
            left.remove(step)
            taken += sorted(first[label] for label in step)
            used.update(taken)
        is_whole = len(left) + len(ticks) == len(steps)
        chosen.append(list(dict.fromkeys(x.line for x in taken)) if is_whole else None)
    return chosen


def _events(log: Log, steps: Steps, run: pa.Table) -> list[Line]:
    times = shown_times(_step_times(run), log.clock)
    return [
        Line("", f"{time}  {format_label(label)}")
        for time, step in zip(times, steps, strict=False)
        for label in step
    ]


def _cells(columns: pa.RecordBatch, index: int) -> str:
    """A row of a file that has no lines, such as Parquet."""
    cells = zip(columns.schema.names, columns.slice(index, 1).columns, strict=True)
    return "  ".join(f"{name}={_text(cell)}" for name, cell in cells if not cell.null_count)


def _text(cell: pa.Array) -> Any:
    if pa.types.is_temporal(cell.type):
        cell = values_text(cell)
    try:
        value = cell[0].as_py()
    except (ValueError, OverflowError, ImportError):  # Python has no such text or time.
        return "?"
    return decode_leniently(value) if isinstance(value, bytes) else value
