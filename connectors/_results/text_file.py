"""The rows of a result that is stored as JSON Lines, CSV or SPMF text."""

import csv
import io
import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pyarrow as pa

from ...stream._display.notation import parse_steps
from ...stream._errors import InputError
from ...stream._result import Label
from .cells import unguarded
from .facts import FACTS_COLUMN
from .lines import SPMF_INCOMPLETE, SPMF_INTEGERS, SPMF_MARKS
from .write import compression_of

Row = dict[str, Any]

_SPMF_ROW = re.compile(r"(.+?) -1 +#SUP: *([0-9]+) *")
# A cell of CSV has no type. In these columns it is text, whatever it looks like.
_TEXT_COLUMNS = ("pattern",)


class TextFile:
    """Gives each row in the form of a line of JSON Lines, whatever the format."""

    def __init__(self, path: Path, format: str) -> None:
        self.path = path
        self.header: list[str] = []
        """The column names of CSV, known once the first row has been asked for."""
        self.complete = True
        """Known once all rows have been read."""
        self._format = format
        self._number, self._line = 0, ""

    def rows(self) -> Iterator[Row]:
        """Their `steps` are sorted lists of labels, which have one type in the whole file."""
        label_type = None
        for row in {"jsonl": self._jsonl, "csv": self._csv, "spmf": self._spmf}[self._format]():
            steps = row["steps"]
            label_type = label_type or (int if isinstance(steps[0][0], int) else str)
            if not steps or not all(isinstance(step, list | tuple) and step for step in steps):
                raise ValueError
            if any(type(label) is not label_type for step in steps for label in step):
                raise ValueError
            row["steps"] = [sorted(step) for step in steps]
            yield row

    @contextmanager
    def parsing(self) -> Iterator[None]:
        """Blames the present line for a value that does not parse."""
        try:
            yield
        except InputError:
            raise
        except (ValueError, LookupError, TypeError, RecursionError, csv.Error):
            raise InputError(
                f"{self._where()} is not part of a {self._format} result: "
                "give a file that epimine wrote"
            ) from None

    def _lines(self) -> Iterator[str]:
        with pa.input_stream(self.path, compression_of(self.path)) as stream:
            for self._number, line in enumerate(io.TextIOWrapper(stream, "utf-8-sig"), 1):
                self._line = line.rstrip("\n")
                if self._line:
                    yield self._line
                # Only JSON shows by itself that a line is whole: a support of 14 may be cut to 1.
                if self._line == line and self._format != "jsonl":
                    raise InputError(
                        f"{self._where()} has no line break, so the file was cut short: write it "
                        "again, or add the line break if the file is whole"
                    )

    def _jsonl(self) -> Iterator[Row]:
        for row in map(json.loads, self._lines()):
            if "complete" in row and row["complete"] is False:
                self.complete = False
            if row != {"complete": False}:
                yield row

    def _csv(self) -> Iterator[Row]:
        records = csv.reader(map(_with_room, self._lines()), strict=True)
        self.header = next(records, [""])
        if self.header[0] != "steps":
            raise ValueError
        self.complete = "complete" not in self.header
        is_text = [name in _TEXT_COLUMNS for name in self.header[1:]]
        for cells in records:
            row = dict(zip(self.header[1:], map(_value, cells[1:], is_text), strict=False))
            row["steps"] = parse_steps(cells[0], None)
            yield row

    def _spmf(self) -> Iterator[Row]:
        names: dict[str, Label] = {}
        marks: Row = {}
        integers = False
        for line in self._lines():
            if line == SPMF_INCOMPLETE:
                self.complete = False
            elif line == SPMF_INTEGERS:
                integers = True
            elif line.startswith("@ITEM="):
                _, number, name = line.split("=", 2)
                names[number] = json.loads(name) if integers or name.startswith('"') else name
            elif line[0] in "#%@":
                for name, start in SPMF_MARKS.items():
                    if line.startswith(start):
                        text = line.removeprefix(start)
                        marks[name] = json.loads(text) if name == FACTS_COLUMN else text
            elif row := _SPMF_ROW.fullmatch(line):
                steps = (step.split() for step in row[1].split(" -1 "))
                labels = [[names[x] if names else int(x) for x in step] for step in steps]
                yield {"steps": labels, "support": int(row[2]), **marks}
            else:
                raise ValueError

    def _where(self) -> str:
        return f"{self.path}, line {self._number}: {self._line[:60]!r}"


def _with_room(line: str) -> str:
    """A cell of a result may be longer than the module `csv` allows by default."""
    if len(line) > csv.field_size_limit():
        csv.field_size_limit(len(line))
    return line


def _value(cell: str, is_text: bool) -> Any:
    """Numbers, lists and facts are JSON. Any other cell is text, and an empty one is null."""
    if not is_text:
        try:
            return int(cell) if cell.isdecimal() else json.loads(cell)
        except ValueError:
            pass
    return unguarded(cell) or None
