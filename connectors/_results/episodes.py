"""What a file holds of episodes, and how its rows and facts become episodes again."""

from collections.abc import Iterable, Mapping
from typing import Any

import pyarrow as pa

from ...stream._episode_tables import episode_schema
from ...stream._result import MEASURES, Label, Run
from .facts import VERSIONS, window_as_json, window_from_json


def facts_of(run: Run, complete: bool) -> dict[str, Any]:
    """For Parquet. Timings stay out, so that the same job gives the same file."""
    return {
        "format_version": VERSIONS["episodes"],
        "complete": complete,
        "window": window_as_json(run.window),
        "min_support": run.min_support,
        "options": dict(run.options),
        "reading": run.reading and dict(run.reading),
    }


def marks_of(run: Run | None) -> dict[str, Label]:
    """For text, which may repeat them in millions of rows: only what a row needs to be understood.

    That is the measure, unless it is "head", and the version of labels that are templates.
    """
    marks: dict[str, Label] = {}
    if run and run.measure != "head":
        marks["measure"] = run.measure
    if run and run.reading and run.reading.get("templates"):
        marks["template_version"] = run.reading["template_version"]
    return marks


def from_table(table: pa.Table, facts: Mapping[str, Any]) -> tuple[pa.Table, Run]:
    schema = episode_schema(table["steps"].type.value_type.value_type)
    window, complete = window_from_json(facts["window"]), facts["complete"]
    run = Run(window, facts["min_support"], facts["options"], complete, {}, facts.get("reading"))
    return table.select(schema.names).cast(schema), run


def from_rows(rows: Iterable[Mapping[str, Any]]) -> tuple[pa.Table, dict[str, Any]]:
    """The rows of a text file as the table and the facts that Parquet would hold."""
    columns: list[list[Any]] = [[], [], [], []]
    measure, reading = "head", None
    for row in rows:
        steps, support, measure = row["steps"], row["support"], row.get("measure", "head")
        if type(support) is not int or measure not in MEASURES:
            raise ValueError
        if "template_version" in row:
            reading = {"templates": True, "template_version": int(row["template_version"])}
        values = steps, support, len(steps), sum(map(len, steps))
        for column, value in zip(columns, values, strict=True):
            column.append(value)
    integers = columns[0] and isinstance(columns[0][0][0][0], int)
    table = pa.table(columns, schema=episode_schema(pa.int64() if integers else pa.string()))
    options = {"measure": measure}
    return table, {"window": None, "min_support": None, "options": options, "reading": reading}
