"""Findings as people read them: `MAINS_LOST -40s-> ON_BATTERY`, 148 of 180."""

import shlex
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import timedelta
from typing import Any, NamedTuple

import pyarrow as pa

from .._display.durations import format_length, round_up
from .._display.labels import short_glob
from .._display.text import aligned, format_lift
from .._pattern.pattern import Pattern, spelled_label
from .._result import Label
from .result import Discovery, Finding, findings_in

HEADINGS = ("#", "count", "lift", "finding")
NOTHING = "Nothing beats chance: no events go together more than their own rates explain."

Spell = Callable[[Label], str]


class Part(NamedTuple):
    """Events at one time, which come once or several times."""

    labels: tuple[Label, ...]
    times: int
    delay: str
    """The median time since the events before. It is empty for a finding's first."""
    reached: int


class Stage(NamedTuple):
    """A step of a finding's pattern. Its parts may come in any order; this is the commonest."""

    parts: tuple[Part, ...]
    absent: tuple[tuple[Label, ...], ...]
    """What must not come between the stage before and this one."""
    end: int
    """How many of the finding's steps lie in it and before it."""


class Entry(NamedTuple):
    """A finding, with all that is needed to show it."""

    row: int
    finding: Finding
    stages: tuple[Stage, ...]
    pattern: str | None
    family: int


def entries_of(found: Discovery, most: int | None = None) -> list[Entry]:
    table = found.table.slice(0, most)
    columns = findings_in(table), table["pattern"].to_pylist(), table["family"].to_pylist()
    return [
        Entry(row, finding, tuple(_stages(finding, pattern, found.time_unit)), pattern, family)
        for row, (finding, pattern, family) in enumerate(zip(*columns, strict=True))
    ]


def families_of(entries: Sequence[Entry]) -> list[list[Entry]]:
    """The best first, and within each family too."""
    families: dict[int, list[Entry]] = {}
    for entry in entries:
        families.setdefault(entry.family, []).append(entry)
    return list(families.values())


def _stages(finding: Finding, pattern: str | None, time_unit: int | None) -> Iterator[Stage]:
    """Findings that were stored without a pattern have a stage for each step."""
    shapes: list[tuple[int, Any]] = [(1, ())] * len(finding.steps)
    if pattern:
        written = Pattern(pattern)._structure.steps
        shapes = [(sum(part.times for part in x.parts), x.forbidden) for x in written]
    delays = ["", *(format_length(delay, time_unit) for delay in finding.delays)]
    start = 0
    for size, absent in shapes:
        steps = finding.steps[start : start + size]
        last = {labels: place for place, labels in enumerate(steps, start)}
        parts = (
            Part(labels, times, delays[start + steps.index(labels)], finding.reached[last[labels]])
            for labels, times in Counter(steps).items()
        )
        yield Stage(tuple(parts), absent, start := start + size)


def spelled_set(labels: Sequence[Label], spell: Spell = spelled_label) -> str:
    return spell(labels[0]) if len(labels) == 1 else "{" + ", ".join(map(spell, labels)) + "}"


def spelled_stages(stages: Sequence[Stage], spell: Spell = spelled_label) -> Iterator[str]:
    """Each stage with the arrow that leads to it, in the syntax of a pattern."""
    for stage in stages:
        parts = [
            spelled_set(part.labels, spell) + (f"{{{part.times}}}" if part.times > 1 else "")
            for part in stage.parts
        ]
        delay = stage.parts[0].delay.replace(",", "")
        absent = "".join(f"-> !{spelled_set(labels, spell)} " for labels in stage.absent)
        text = parts[0] if len(parts) == 1 else f"({' & '.join(parts)})"
        yield f"{absent}-{delay}-> {text}" if delay else text


def sentence(entry: Entry, spell: Spell = spelled_label) -> str:
    return " ".join(spelled_stages(entry.stages, spell))


def difference(variant: Entry, best: Entry) -> tuple[list[Label], list[Label]]:
    """The events that a variant has more often than the best of its family, and less often."""
    own, other = (Counter(x for step in e.finding.steps for x in step) for e in (variant, best))
    return list(own - other), list(other - own)


def format_count(finding: Finding) -> str:
    return f"{finding.count:,} of {finding.reached[0]:,}"


def format_share(share: float) -> str:
    """It is never rounded to none or to all."""
    if 0 < share < 0.01 or 0.99 < share < 1:
        return "<1%" if share < 0.5 else ">99%"
    return f"{share:.0%}"


def figures_of(entry: Entry) -> tuple[str, str, str]:
    """The cells under the first three HEADINGS."""
    return str(entry.row + 1), format_count(entry.finding), format_lift(entry.finding.lift)


def cells_of(found: Discovery, most: int | None = None) -> Iterator[tuple[str, ...]]:
    """A row under HEADINGS for each of the first findings."""
    return ((*figures_of(entry), sentence(entry)) for entry in entries_of(found, most))


def table_lines(found: Discovery) -> list[str]:
    """A line for each finding. It ends with a window, so that it can be pasted as a pattern."""
    rows = [
        (*figures_of(entry), sentence(entry) + _within(entry.finding, found.time_unit))
        for entry in entries_of(found)
    ]
    return [
        *aligned([HEADINGS, *rows] if rows else []),
        *([] if found.complete else ["(incomplete)"]),
    ]


def _within(finding: Finding, time_unit: int | None) -> str:
    return f" within {round_up(finding.window, time_unit)}" if finding.delays else ""


def rhythm_of(row: Mapping[str, Any], time_unit: int | None) -> str:
    """What the event in a row of the background does."""
    if row["kind"] == "beat":
        return f"beats every {format_length(row['period'], time_unit)}"
    return f"chatters in bursts of {row['burst_length']:,.0f}"


def quieting_flags(
    rows: Sequence[Mapping[str, Any]], labels: pa.Array, time_unit: int | None
) -> str:
    """What keeps these rows of the background out of the result of `epimine mine`."""
    beats = [row["event"] for row in rows if row["kind"] == "beat"]
    words = [word for label in beats for word in ("--exclude", short_glob(label, labels))]
    gaps: list[timedelta] = [row["burst_gap"] for row in rows if row["kind"] != "beat"]
    return shlex.join([*words, *(["--debounce", round_up(max(gaps), time_unit)] if gaps else [])])
