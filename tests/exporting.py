"""Findings with chosen patterns, and `epimine export` as a function."""

import csv
import re
from datetime import datetime, timedelta

import pyarrow as pa

import epimine
from epimine._cli.export import command
from epimine.stream._findings.result import (
    PATTERN_COLUMNS,
    Discovery,
    background_schema,
    finding_schema,
)

START = datetime(2025, 3, 3)
READING = {"time": "time", "event": "alarm", "group": "device", "template_version": 2}
AWKWARD = [
    *("a*", "ab", "a?", "a\\", "a\\*", "a\\\\b", "100%", "a_", "[a]", "a.", 'say "x"', "it's"),
    *("x, y}", "{x", "# no", "// no", "*/", "---", "a\nb", "a\tb", "\x1b[2J", "\u202eab", "故障"),
    *("AB", " a", "null", "true", "1e3", "007", "a|b", "a: b", "<*>", "%x%", "(a|b)+$", "\\u{41}"),
]


def findings_of(*patterns, reading=READING, window=timedelta(minutes=1), delay=None, **columns):
    """In each, 90 of 100 starts ran through, unless `columns` have other values."""
    delay = window / 12 if delay is None else delay
    rows = []
    for row, text in enumerate(patterns):
        pattern = epimine.Pattern(text)
        steps = pattern._structure.flat_steps()
        rows.append(
            {"steps": steps, "count": 90, "lift": 40.0, "bits": 300.0, "window": window}
            | {"delays": [delay] * len(steps[1:]), "reached": [100] + [90] * len(steps[1:])}
            | {"groups": 3, "pattern": str(pattern), "family": row}
            | {name: values[row] for name, values in columns.items()}
        )
    types = pa.string(), pa.scalar(window).type
    table = pa.Table.from_pylist(rows, pa.schema([*finding_schema(*types), *PATTERN_COLUMNS]))
    background = background_schema(*types).empty_table()
    return epimine.Findings(Discovery(table, background, reading=reading), None)


def write_log(path, rows):
    """`rows` are dicts. Their `time` and `cleared` count seconds from START."""
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        for row in rows:
            times = (name for name in ("time", "cleared") if row.get(name) is not None)
            writer.writerow(row | {name: START + timedelta(seconds=row[name]) for name in times})
    return path


def export(folder, findings, target, *flags):
    """The text of the rules."""
    findings.write(folder / "findings.parquet")
    arguments = [folder / "findings.parquet", "--to", target, "-o", folder / "rules", *flags]
    command.main(list(map(str, arguments)), standalone_mode=False)
    return (folder / "rules").read_text("utf-8")


def backtested(text):
    """The figures in the comment of each rule, by its name."""
    comments = re.findall(r"(?ms)^ *(?:#|//) (epimine_\w+)$.*?^ *(?:#|//) Backtest: (.*?)\.$", text)
    return {
        name: {key: int(x.replace(",", "")) for key, x in re.findall(r"(\w+) ([\d,]+)", figures)}
        for name, figures in comments
    }
