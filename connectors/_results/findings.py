"""Findings as Parquet, JSON Lines or CSV, and back."""

import csv
import json
from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path
from typing import IO, Any

import pyarrow as pa

from ...stream._display.durations import as_option
from ...stream._display.notation import parse_steps
from ...stream._errors import InputError, OptionError
from ...stream._findings.result import (
    Discovery,
    Finding,
    background_schema,
    finding_schema,
    without_background,
)
from ...stream._findings.sentences import table_lines
from .atomic import PathLike, replacing
from .reading import TextFile, checked_steps, result_file
from .write import compression_of, format_of, opened, write_lines, write_result

FORMAT_VERSION = 1

_LENGTHS = ("period", "burst_gap")


def write_findings(found: Discovery, path: PathLike, format: str | None = None) -> None:
    format = format or format_of(path)
    if format == "spmf":
        raise OptionError("SPMF text cannot hold findings: use .csv, .jsonl or .parquet")
    if format == "parquet":
        write_result(_with_facts(found), None, path, format)
        return
    with replacing(path) as temporary, opened(temporary, compression_of(path)) as file:
        write_finding_lines(found, file, format)


def write_finding_lines(found: Discovery, file: IO[bytes], format: str) -> None:
    if format == "table":
        file.write("".join(f"{line}\n" for line in table_lines(found)).encode())
        return
    table = found.table
    if pa.types.is_duration(table["window"].type):
        # The unit tells a reader that the delays are seconds, and suits `--window`.
        windows = pa.array(map(as_option, table["window"].to_pylist()), pa.string())
        table = table.set_column(Finding._fields.index("window"), "window", windows)
    write_lines(table, found.complete, file, format)


def read_discovery(path: PathLike) -> Discovery:
    with result_file(path) as (file, format):
        if format == "spmf":
            raise InputError(f"{path} cannot hold findings: for episodes, use read_episodes")
        return _read_parquet(file) if format == "parquet" else _read_text(file, format)


def _with_facts(found: Discovery) -> pa.Table:
    from .parquet import FINDINGS_KEY, window_as_json

    background = found.background.to_pylist()
    facts = {
        "format_version": FORMAT_VERSION,
        "complete": found.complete,
        "window": window_as_json(found.window),
        "time_unit": found.time_unit,
        "background": [row | {x: window_as_json(row[x]) for x in _LENGTHS} for row in background],
    }
    return found.table.replace_schema_metadata({FINDINGS_KEY: json.dumps(facts)})


def _read_parquet(path: Path) -> Discovery:
    from .parquet import FINDINGS_KEY, read_with_facts, window_from_json

    table, facts = read_with_facts(path, FINDINGS_KEY, FORMAT_VERSION)
    types = table["steps"].type.value_type.value_type, table["window"].type
    rows = [row | {x: window_from_json(row[x]) for x in _LENGTHS} for row in facts["background"]]
    return Discovery(
        table.cast(finding_schema(*types)),
        pa.Table.from_pylist(rows, background_schema(*types)),
        window_from_json(facts["window"]),
        facts["complete"],
        facts["time_unit"],
    )


def _read_text(path: Path, format: str) -> Discovery:
    file = TextFile(path, format)
    rows: list[dict[str, Any]] = []
    label_type: type = str
    with file.parsing("file of findings"):
        for each in file.objects() if format == "jsonl" else _csv_objects(file):
            row = {name: each[name] for name in Finding._fields}
            if not rows and isinstance(row["steps"][0][0], int):
                label_type = int
            row["steps"] = checked_steps(row["steps"], label_type)
            if not len(row["steps"]) == len(row["reached"]) == len(row["delays"]) + 1:
                raise ValueError
            if isinstance(row["window"], str):
                row["window"] = _from_seconds(row["window"].removesuffix("s"))
                row["delays"] = [_from_seconds(delay) for delay in row["delays"]]
            rows.append(row)
    length_type = pa.array([row["window"] for row in rows]).type if rows else pa.int64()
    schema = finding_schema(pa.int64() if label_type is int else pa.string(), length_type)
    return without_background(pa.Table.from_pylist(rows, schema), file.complete)


def _csv_objects(file: TextFile) -> Iterator[dict[str, Any]]:
    lines = file.lines()
    names = next(lines, "").split(",")
    if names not in (list(Finding._fields), [*Finding._fields, "complete"]):
        raise ValueError
    file.complete = "complete" not in names
    try:
        for steps, *cells in csv.reader(lines, strict=True):
            values = [cell if cell.endswith("s") else json.loads(cell) for cell in cells]
            yield dict(zip(names, [parse_steps(steps, None), *values], strict=True))
    except csv.Error:
        raise ValueError from None


def _from_seconds(seconds: str | float) -> timedelta:
    return timedelta(seconds=float(seconds))
