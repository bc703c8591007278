"""Reads a result file of any of the four formats back."""

import io
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pyarrow as pa

from ...stream._display.notation import parse_steps
from ...stream._episode_tables import episode_schema
from ...stream._errors import InputError, OptionError
from ...stream._result import Label, Run
from .atomic import PathLike
from .lines import SPMF_INCOMPLETE, SPMF_INTEGERS
from .write import compression_of, format_of

_CSV_HEADER = re.compile(r"steps,support(?:,\w+)*")
_CSV_ROW = re.compile(r'(?:"((?:[^"]|"")*)"|([^",]*)),([0-9]+)(?:,.*)?')
_SPMF_ROW = re.compile(r"(.+?) -1 +#SUP: *([0-9]+) *")
_DAMAGE = (pa.ArrowException, OSError, ValueError, LookupError, TypeError, AttributeError)


def read_result(path: PathLike) -> tuple[pa.Table, Run]:
    file = Path(path).expanduser()
    if not file.is_file():
        raise InputError(f"{path} is not a file: give the path that the result was written to")
    try:
        format = format_of(file)
    except OptionError as error:
        raise InputError(str(error)) from None
    try:
        if format != "parquet":
            return _TextResult(file).read(format)
        from .parquet import read_parquet

        return read_parquet(file)
    except InputError:
        raise
    except (*_DAMAGE, OverflowError) as error:
        cause = str(error).partition("\n")[0]
        raise InputError(
            f"{path} is damaged or is not a result of epimine ({cause}): write it again"
        ) from None


class _TextResult:
    """Text holds the episodes and whether they are complete, but not the options."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._complete = True
        self._number, self._line = 0, ""

    def read(self, format: str) -> tuple[pa.Table, Run]:
        parse = {"jsonl": self._jsonl, "csv": self._csv, "spmf": self._spmf}[format]
        columns: list[list[Any]] = [[], [], [], []]
        label_type: type = str
        try:
            for steps, support in parse():
                if not columns[0]:
                    label_type = int if isinstance(steps[0][0], int) else str
                if not _is_episode(steps, support, label_type):
                    raise ValueError
                row = ([sorted(step) for step in steps], support, len(steps), sum(map(len, steps)))
                for column, value in zip(columns, row, strict=True):
                    column.append(value)
        except (ValueError, LookupError, TypeError, RecursionError):
            raise InputError(
                f"{self._path}, line {self._number}: {self._line[:60]!r} is not part of a "
                f"{format} result: give a file that epimine wrote"
            ) from None
        schema = episode_schema(pa.int64() if label_type is int else pa.string())
        unknown: Any = None
        return pa.table(columns, schema=schema), Run(unknown, unknown, {}, self._complete, {})

    def _lines(self) -> Iterator[str]:
        with pa.input_stream(self._path, compression_of(self._path)) as stream:
            for self._number, line in enumerate(io.TextIOWrapper(stream, "utf-8-sig"), 1):
                self._line = line.rstrip("\n")
                if self._line:
                    yield self._line

    def _jsonl(self) -> Iterator[tuple[Any, Any]]:
        for line in self._lines():
            row = json.loads(line)
            if "complete" in row and row["complete"] is False:
                self._complete = False
            if row != {"complete": False}:
                yield row["steps"], row["support"]

    def _csv(self) -> Iterator[tuple[Any, Any]]:
        lines = self._lines()
        header = _match(_CSV_HEADER, next(lines, ""))[0]
        self._complete = not header.endswith(",complete")
        for line in lines:
            row = _match(_CSV_ROW, line)
            yield parse_steps(row[2] or (row[1] or "").replace('""', '"'), None), int(row[3])

    def _spmf(self) -> Iterator[tuple[Any, Any]]:
        names: dict[str, Label] = {}
        integers = False
        for line in self._lines():
            if line == SPMF_INCOMPLETE:
                self._complete = False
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


def _is_episode(steps: Any, support: Any, label_type: type) -> bool:
    return (
        type(support) is int
        and bool(steps)
        and all(isinstance(step, list | tuple) and step for step in steps)
        and all(type(label) is label_type for step in steps for label in step)
    )
