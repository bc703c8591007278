"""Findings as Parquet, JSON Lines or CSV, and how their rows and facts become findings again.

The columns are those of `finding_schema` and `PATTERN_COLUMNS`. Every other field of `Discovery`
is a fact of the whole file, and is stored as JSON. So a new column, or a new field of plain data,
needs no change here.
"""

import json
from collections.abc import Iterable, Mapping
from dataclasses import fields
from datetime import timedelta
from typing import IO, Any

import pyarrow as pa

from ...stream._display.durations import as_option
from ...stream._errors import OptionError, note
from ...stream._findings.result import (
    PATTERN_COLUMNS,
    Discovery,
    Finding,
    background_schema,
    finding_schema,
    with_pattern_columns,
)
from ...stream._findings.sentences import table_lines
from .atomic import PathLike, replacing
from .cells import as_json
from .facts import FACTS_COLUMN, PARQUET_KEYS, VERSIONS, window_as_json, window_from_json
from .write import compression_of, format_of, opened, write_lines, write_result

_FACTS = [field.name for field in fields(Discovery) if field.name != "table"]
# People delete rows of a text file, so each row has the facts that it cannot be used without.
# The others may be large, and are in the first row only.
_IN_EVERY_ROW = ("kind", "format_version", "length_type", "window", "time_unit", "reading")
_BACKGROUND_LENGTHS = ("period", "burst_gap")


def write_findings(found: Discovery, path: PathLike, format: str | None = None) -> None:
    format = format or format_of(path)
    if format == "spmf":
        raise OptionError("SPMF text cannot hold findings: use .csv, .jsonl or .parquet")
    if format == "parquet":
        metadata = {PARQUET_KEYS["findings"]: json.dumps(_facts_of(found))}
        write_result(found.table.replace_schema_metadata(metadata), None, path, format)
        return
    with replacing(path) as temporary, opened(temporary, compression_of(path)) as file:
        write_finding_lines(found, file, format)


def write_finding_lines(found: Discovery, file: IO[bytes], format: str) -> None:
    if format == "table":
        file.write("".join(f"{line}\n" for line in table_lines(found)).encode())
        return
    table = found.table
    facts = {name: value for name, value in _facts_of(found).items() if value is not None}
    facts["length_type"] = str(table["window"].type)
    del facts["complete"]
    if pa.types.is_duration(table["window"].type):
        # The unit tells a reader that the delays are seconds, and suits `--window`.
        windows = pa.array(map(as_option, table["window"].to_pylist()), pa.string())
        table = table.set_column(Finding._fields.index("window"), "window", windows)
    repeated = as_json({name: facts[name] for name in _IN_EVERY_ROW if name in facts})
    cells = [repeated if row else as_json(facts) for row in range(len(table))]
    table = table.append_column(FACTS_COLUMN, pa.array(cells, pa.json_()))
    write_lines(table, found.complete, file, format, verbatim=True)


def _facts_of(found: Discovery) -> dict[str, Any]:
    facts = {"kind": "findings", "format_version": VERSIONS["findings"]}
    facts |= {name: getattr(found, name) for name in _FACTS}
    background = [
        row | {name: window_as_json(row[name]) for name in _BACKGROUND_LENGTHS}
        for row in found.background.to_pylist()
    ]
    return facts | {"window": window_as_json(found.window), "background": background}


def from_table(table: pa.Table, facts: Mapping[str, Any]) -> Discovery:
    types = table["steps"].type.value_type.value_type, table["window"].type
    schema = _schema(*types)
    background = [
        row | {name: window_from_json(row[name]) for name in _BACKGROUND_LENGTHS}
        for row in facts.get("background", ())
    ]
    known = {name: facts[name] for name in _FACTS if name in facts}
    known["window"] = window_from_json(facts.get("window"))
    known["background"] = pa.Table.from_pylist(background, background_schema(*types))
    return Discovery(with_pattern_columns(table).select(schema.names).cast(schema), **known)


def from_rows(rows: Iterable[Mapping[str, Any]]) -> tuple[pa.Table, dict[str, Any]]:
    """The rows of a text file as the table and the facts that Parquet would hold."""
    facts: dict[str, Any] = {}
    kept: list[dict[str, Any]] = []
    readings = set()
    first_of_family: dict[int, int] = {}
    for row in rows:
        if not len(row["steps"]) == len(row["reached"]) == len(row["delays"]) + 1:
            raise ValueError
        own = row.get(FACTS_COLUMN) or {}
        facts = own | facts
        readings.add(json.dumps(own.get("reading")))
        values = {**row, **{name: row[name] for name in Finding._fields}}
        if isinstance(row["window"], str):
            values["window"] = float(row["window"].removesuffix("s"))
            facts.setdefault("length_type", "duration[us]")
        if "family" in row:
            # A family is the number of its first row, which changes when someone deletes rows.
            values["family"] = first_of_family.setdefault(row["family"], len(kept))
        kept.append(values)
    if len(readings) > 1:
        note("These findings come from logs that were read in different ways. The first applies.")

    # Version 1 does not name the type of its lengths.
    whole = all(isinstance(row["window"], int) for row in kept)
    length_type = pa.type_for_alias(facts.get("length_type", "int64" if whole else "double"))
    integers = kept and isinstance(kept[0]["steps"][0][0], int)
    columns = {
        field.name: pa.array([_typed(row.get(field.name), field.type) for row in kept], field.type)
        for field in _schema(pa.int64() if integers else pa.string(), length_type)
        if not kept or field.name in kept[0]
    }
    return pa.table(columns), facts


def _schema(label_type: pa.DataType, length_type: pa.DataType) -> pa.Schema:
    return pa.schema([*finding_schema(label_type, length_type), *PATTERN_COLUMNS])


def _typed(value: Any, arrow_type: pa.DataType) -> Any:
    """Text gives a duration in seconds, and a float that is whole without a point."""
    if value is None:
        return None
    if pa.types.is_list(arrow_type):
        return [_typed(item, arrow_type.value_type) for item in value]
    if pa.types.is_duration(arrow_type):
        return timedelta(seconds=value)
    return float(value) if pa.types.is_floating(arrow_type) else value
