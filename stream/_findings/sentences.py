"""Findings as people read them: `MAINS_LOST -40s-> ON_BATTERY`, 148 of 180."""

from collections.abc import Iterator

from .._display.durations import format_length
from .._display.notation import format_steps
from .._display.text import aligned, format_lift
from .result import Discovery, Finding, findings_in

HEADINGS = ("#", "count", "lift", "finding")
NOTHING = "Nothing beats chance: no events go together more than their own rates explain."


def sentence(finding: Finding, time_unit: int | None) -> str:
    arrows = ["", *(f" -{format_length(delay, time_unit)}-> " for delay in finding.delays)]
    return "".join(a + format_steps([step]) for a, step in zip(arrows, finding.steps, strict=True))


def format_count(finding: Finding) -> str:
    # Events that are all at one time have no start that could stop short.
    return f"{finding.count:,}" + (f" of {finding.reached[0]:,}" if finding.delays else "")


def cells_of(found: Discovery, most: int | None = None) -> Iterator[tuple[str, ...]]:
    """A row under HEADINGS for each of the first findings."""
    for rank, finding in enumerate(findings_in(found.table.slice(0, most)), 1):
        yield (
            str(rank),
            format_count(finding),
            format_lift(finding.lift),
            sentence(finding, found.time_unit),
        )


def table_lines(found: Discovery, most: int | None = None) -> list[str]:
    rows = list(cells_of(found, most))
    return [
        *aligned([HEADINGS, *rows] if rows else []),
        *([] if found.complete else ["(incomplete)"]),
    ]
