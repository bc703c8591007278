"""Reads a file of episodes, in any of the four formats."""

import json
import re
from collections.abc import Iterator
from typing import Any

import pyarrow as pa

from ...stream._display.notation import parse_steps
from ...stream._episode_tables import episode_schema
from ...stream._result import MEASURES, Label, Run
from .atomic import PathLike
from .lines import SPMF_INCOMPLETE, SPMF_INTEGERS, SPMF_MEASURE
from .reading import TextFile, checked_steps, result_file

_CSV_HEADER = re.compile(r"steps,support(?:,\w+)*")
_CSV_ROW = re.compile(r'(?:"((?:[^"]|"")*)"|([^",]*)),([0-9]+)(?:,.*)?')
_SPMF_ROW = re.compile(r"(.+?) -1 +#SUP: *([0-9]+) *")

_Rows = Iterator[tuple[Any, Any]]


def read_result(path: PathLike) -> tuple[pa.Table, Run]:
    with result_file(path) as (file, format):
        if format != "parquet":
            return _read_text(TextFile(file, format), format)
        from .parquet import read_parquet

        return read_parquet(file)


def _read_text(file: TextFile, format: str) -> tuple[pa.Table, Run]:
    """Text holds the episodes, their measure and whether they are complete."""
    columns: list[list[Any]] = [[], [], [], []]
    label_type: type = str
    with file.parsing("result"):
        for steps, support in {"jsonl": _jsonl, "csv": _csv, "spmf": _spmf}[format](file):
            if not columns[0]:
                label_type = int if isinstance(steps[0][0], int) else str
            if type(support) is not int or file.measure not in MEASURES:
                raise ValueError
            row = (checked_steps(steps, label_type), support, len(steps), sum(map(len, steps)))
            for column, value in zip(columns, row, strict=True):
                column.append(value)
    schema = episode_schema(pa.int64() if label_type is int else pa.string())
    unknown: Any = None
    run = Run(unknown, unknown, {"measure": file.measure}, file.complete, {})
    return pa.table(columns, schema=schema), run


def _jsonl(file: TextFile) -> _Rows:
    for row in file.objects():
        file.measure = row.get("measure", "head")
        yield row["steps"], row["support"]


def _csv(file: TextFile) -> _Rows:
    lines = file.lines()
    header = _match(_CSV_HEADER, next(lines, ""))[0]
    file.complete = not header.endswith(",complete")
    for line in lines:
        row = _match(_CSV_ROW, line)
        if ",measure" in header:
            file.measure = line.split(",")[-1 if file.complete else -2]
        yield parse_steps(row[2] or (row[1] or "").replace('""', '"'), None), int(row[3])


def _spmf(file: TextFile) -> _Rows:
    names: dict[str, Label] = {}
    integers = False
    for line in file.lines():
        if line == SPMF_INCOMPLETE:
            file.complete = False
        elif line.startswith(SPMF_MEASURE):
            file.measure = line.removeprefix(SPMF_MEASURE)
        elif line == SPMF_INTEGERS:
            integers = True
        elif line.startswith("@ITEM="):
            _, number, name = line.split("=", 2)
            names[number] = json.loads(name) if integers or name.startswith('"') else name
        elif line[0] not in "#%@":
            row = _match(_SPMF_ROW, line)
            steps = (step.split() for step in row[1].split(" -1 "))
            yield [[names[x] if names else int(x) for x in step] for step in steps], int(row[2])


def _match(pattern: re.Pattern[str], line: str) -> re.Match[str]:
    if match := pattern.fullmatch(line):
        return match
    raise ValueError
