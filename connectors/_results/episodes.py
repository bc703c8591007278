"""What a file holds of episodes, and how its rows and facts become episodes again."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pyarrow as pa

from ...stream._episode_tables import episode_schema
from ...stream._errors import InputError
from ...stream._matching import MatchingOptions
from ...stream._result import MEASURES, Run
from .facts import FACTS_COLUMN, VERSIONS, window_as_json, window_from_json

MEASURE_WITH = " with "
_IN_FIRST_ROW = "see the first row"


def facts_of(run: Run, complete: bool) -> dict[str, Any]:
    """For Parquet. Timings stay out, so that the same job gives the same file."""
    return {
        "format_version": VERSIONS["episodes"] if run.matching else 2,
        "complete": complete,
        "window": window_as_json(run.window),
        "min_support": run.min_support,
        "options": dict(run.options),
        "reading": run.reading and dict(run.reading),
    }


def marks_of(run: Run | None) -> dict[str, Any]:
    """For text, which may repeat them in millions of rows: only what a row needs to be understood.

    That is the measure, unless it is "head", and the version of labels that are templates. With
    gap limits or a hierarchy, it is also the facts that hold those. The measure then says so too,
    because it is the one mark that every earlier release checks, in every format.
    """
    marks: dict[str, Any] = {}
    if run and run.measure != "head":
        marks["measure"] = run.measure
    if run and run.reading and run.reading.get("templates"):
        marks["template_version"] = run.reading["template_version"]
    if run and (matching := run.matching):
        words = dict.fromkeys("a hierarchy" if x == "hierarchy" else "gaps" for x in matching)
        marks["measure"] = run.measure + MEASURE_WITH + " and ".join(words)
        facts = {"kind": "episodes", "format_version": VERSIONS["episodes"]}
        marks[FACTS_COLUMN] = facts | matching
    return marks


def later_marks(marks: Mapping[str, Any]) -> Mapping[str, Any]:
    """For the rows after the first. A hierarchy may be long, and is written once."""
    facts = marks.get(FACTS_COLUMN, {})
    if not isinstance(facts.get("hierarchy"), Mapping):
        return marks
    return {**marks, FACTS_COLUMN: facts | {"hierarchy": _IN_FIRST_ROW}}


def from_table(table: pa.Table, facts: Mapping[str, Any]) -> tuple[pa.Table, Run]:
    schema = episode_schema(table["steps"].type.value_type.value_type)
    MatchingOptions.among(facts["options"])  # This refuses what a change by hand has spoilt.
    window, complete = window_from_json(facts["window"]), facts["complete"]
    run = Run(window, facts["min_support"], facts["options"], complete, {}, facts.get("reading"))
    return table.select(schema.names).cast(schema), run


def from_rows(rows: Iterable[Mapping[str, Any]], path: Path) -> tuple[pa.Table, dict[str, Any]]:
    """The rows of a text file as the table and the facts that Parquet would hold."""
    columns: list[list[Any]] = [[], [], [], []]
    measure, reading = "head", None
    matching: dict[str, Any] = {}
    for row in rows:
        steps, support = row["steps"], row["support"]
        measure, has_facts, _ = row.get("measure", "head").partition(MEASURE_WITH)
        if type(support) is not int or measure not in MEASURES:
            raise ValueError
        for name, value in row[FACTS_COLUMN].items() if has_facts else ():
            if name not in matching or value != _IN_FIRST_ROW:
                matching[name] = value
        if "template_version" in row:
            reading = {"templates": True, "template_version": int(row["template_version"])}
        values = steps, support, len(steps), sum(map(len, steps))
        for column, value in zip(columns, values, strict=True):
            column.append(value)
    integers = columns[0] and isinstance(columns[0][0][0][0], int)
    table = pa.table(columns, schema=episode_schema(pa.int64() if integers else pa.string()))
    if matching.get("hierarchy") == _IN_FIRST_ROW:
        raise InputError(
            f"{path} lacks its first episode, whose row held the hierarchy: put that row back, "
            "or write a slice of the episodes from Python"
        )
    options = {"measure": measure}
    options |= {name: matching[name] for name in MatchingOptions.declarations() if name in matching}
    return table, {"window": None, "min_support": None, "options": options, "reading": reading}
