"""Results, and the tables derived from them, as lines of text: one class a format."""

import re
from collections.abc import Iterable, Mapping
from functools import cache
from itertools import chain
from typing import Any

import pyarrow as pa

from ...stream._display.notation import THEN, TOGETHER, format_label, format_label_for_cell, quoted
from ...stream._display.text import (
    as_bytes,
    concatenated,
    distinct_labels,
    filled,
    format_lift,
    labels_text,
    lists_text,
    padded,
    percent_text,
    steps_text,
    values_text,
    width_of,
)
from ...stream._errors import OptionError
from ...stream._printable import printable
from ...stream._result import Label
from .cells import (
    as_json,
    is_instant,
    is_list,
    is_steps,
    is_text,
    json_text,
    simplified,
    verbatim_text,
)
from .episodes import MEASURE_WITH, later_marks
from .facts import FACTS_COLUMN

SPMF_INCOMPLETE = "# INCOMPLETE: the search stopped at a limit"
SPMF_INTEGERS = "# The names are integers"
SPMF_MARKS = {
    "measure": "# MEASURE: ",
    "template_version": "# TEMPLATE_VERSION: ",
    FACTS_COLUMN: "# EPIMINE: ",
}


class Lines:
    """A file is `header`, the `marked_rows` of each batch, and a footer if it is incomplete.

    `known` are the batches that can be looked at before the first line is written. The `marks`
    hold for every row, such as the measure of the supports. Text in CSV is a label in the notation
    of episodes, unless it is to be `verbatim`.
    """

    def __init__(
        self,
        schema: pa.Schema,
        known: list[pa.RecordBatch],
        complete: bool,
        marks: Mapping[str, Any],
        verbatim: bool,
    ) -> None:
        self._names: list[str] = schema.names
        self._complete = complete
        self._marks = marks
        self._verbatim = verbatim
        self._prepare(schema, known)

    def _prepare(self, schema: pa.Schema, known: list[pa.RecordBatch]) -> None:
        raise NotImplementedError

    def header(self) -> str:
        return ""

    def marked_rows(self, batch: pa.RecordBatch) -> Iterable[bytes | memoryview]:
        """The first row of a file may have longer marks than the others."""
        if (later := later_marks(self._marks)) is not self._marks:
            yield from self.rows(batch[:1])
            self._marks, batch = later, batch[1:]
        if batch.num_rows:
            yield from self.rows(batch)

    def rows(self, batch: pa.RecordBatch) -> Iterable[bytes | memoryview]:
        raise NotImplementedError

    def incomplete_footer(self, row_count: int) -> str:
        return ""


class JsonLines(Lines):
    def _prepare(self, schema: pa.Schema, known: list[pa.RecordBatch]) -> None:
        self._spell = cache(quoted)

    def rows(self, batch: pa.RecordBatch) -> Iterable[memoryview]:
        parts = []
        for index, (name, column) in enumerate(zip(self._names, batch.columns, strict=True)):
            key = f"{', ' if index else '{'}{quoted(name)}: "
            parts += [key, filled(self._cells(column), "null")]
        end = "}\n" if self._complete else ', "complete": false}\n'
        marks = "".join(f', "{name}": {as_json(value)}' for name, value in self._marks.items())
        yield as_bytes(concatenated(*parts, marks + end))

    def incomplete_footer(self, row_count: int) -> str:
        return "" if row_count else '{"complete": false}\n'

    def _cells(self, column: pa.Array) -> pa.Array:
        if not self._verbatim and is_steps(column.type):
            return concatenated("[[", steps_text(column, self._spell, ", ", "], ["), "]]")
        return json_text(column)


class CsvLines(Lines):
    def _prepare(self, schema: pa.Schema, known: list[pa.RecordBatch]) -> None:
        self._spell = cache(lambda label: format_label_for_cell(label).replace('"', '""'))

    def header(self) -> str:
        names = [*self._names, *self._marks] + ["complete"] * (not self._complete)
        cells = verbatim_text(pa.array(names, pa.string())).to_pylist()
        return ",".join(x if re.fullmatch(r"\w+", x) else f'"{x}"' for x in cells) + "\n"

    def rows(self, batch: pa.RecordBatch) -> Iterable[memoryview]:
        columns = zip(self._names, batch.columns, strict=True)
        cells = [filled(self._cells(name, simplified(column)), "") for name, column in columns]
        parts = [*chain.from_iterable((",", cell) for cell in cells)][1:]
        marks = "".join(
            ',"' + as_json(value).replace('"', '""') + '"' if name == FACTS_COLUMN else f",{value}"
            for name, value in self._marks.items()
        )
        yield as_bytes(concatenated(*parts, marks + ("\n" if self._complete else ",false\n")))

    def _cells(self, name: str, column: pa.Array) -> pa.Array:
        if is_steps(column.type) and (name == "steps" or not self._verbatim):
            text = steps_text(column, self._spell, TOGETHER, THEN, braces=True)
        elif is_text(column.type):
            text = verbatim_text(column) if self._verbatim else labels_text(column, self._spell)
        elif is_list(column.type) and is_instant(column.type.value_type):
            text = concatenated("[", lists_text(column, values_text, ", "), "]")
        elif pa.types.is_nested(column.type) or isinstance(column.type, pa.JsonType):
            text = verbatim_text(json_text(column))
        else:
            return values_text(column)
        return concatenated('"', text, '"')


class SpmfLines(Lines):
    """SPMF's events are numbers of 0 or more. Other labels get numbers, and @ITEM lines."""

    def _prepare(self, schema: pa.Schema, known: list[pa.RecordBatch]) -> None:
        labels = sorted({x for batch in known for x in distinct_labels(batch["steps"])})
        self._integers = not is_text(schema.field("steps").type.value_type.value_type)
        self._named = not self._integers or any(int(label) < 0 for label in labels[:1])
        self._numbers: dict[Label, str] = {}
        self._unwritten: list[str] = []
        for label in labels:
            self._number(label)

    def header(self) -> str:
        lines = ["@CONVERTED_FROM_TEXT"] if self._named else []
        lines += [SPMF_INTEGERS] if self._named and self._integers else []
        lines += [
            SPMF_MARKS[name] + (as_json(value) if name == FACTS_COLUMN else str(value))
            for name, value in self._marks.items()
        ]
        return "".join(f"{line}\n" for line in lines)

    def rows(self, batch: pa.RecordBatch) -> Iterable[bytes | memoryview]:
        steps = steps_text(batch["steps"], self._number, " ", " -1 ")
        yield "".join(self._unwritten).encode()
        self._unwritten.clear()
        support = values_text(batch["support"])
        yield as_bytes(concatenated(steps, " -1 #SUP: ", support, "\n"))

    def incomplete_footer(self, row_count: int) -> str:
        return SPMF_INCOMPLETE + "\n"

    def _number(self, label: Label) -> str:
        if not self._named:
            if int(label) < 0:
                raise OptionError(f"cannot stream the label {label} as SPMF: use another format")
            return str(label)
        if label not in self._numbers:
            name = str(label)
            if name != printable(name).strip() or name[:1] in ("", '"'):
                name = quoted(name)
            self._numbers[label] = str(len(self._numbers) + 1)
            self._unwritten.append(f"@ITEM={self._numbers[label]}={name}\n")
        return self._numbers[label]


class TableLines(Lines):
    """For people: aligned columns, then the steps, which may be of any length."""

    def _prepare(self, schema: pa.Schema, known: list[pa.RecordBatch]) -> None:
        self._spell = cache(format_label)
        self._last = [field.name for field in schema if is_list(field.type)]
        measure = self._marks.get("measure", "head").partition(MEASURE_WITH)[0]
        self._headings = {"support": f"support({measure})"} if measure != "head" else {}
        self._widths = {
            name: max(
                [
                    len(self._headings.get(name, name)),
                    *(width_of(self._cells(b, name)) for b in known[:1]),
                ]
            )
            for name in self._names
            if name not in (*self._last, "length", "size")
        }
        self._left = {field.name for field in schema if is_text(field.type)}

    def header(self) -> str:
        names = [
            name.ljust(width) if name in self._left else self._headings.get(name, name).rjust(width)
            for name, width in self._widths.items()
        ]
        last = " => ".join("episode" if name == "steps" else name for name in self._last)
        return "  ".join([*names, last]).rstrip() + "\n"

    def rows(self, batch: pa.RecordBatch) -> Iterable[memoryview]:
        parts = []
        for name, width in self._widths.items():
            cells = padded(self._cells(batch, name), width, right=name not in self._left)
            parts += [cells, "  "]
        for name in self._last:
            parts += [self._cells(batch, name), " => "]
        yield as_bytes(concatenated(*parts[:-1], "\n"))

    def incomplete_footer(self, row_count: int) -> str:
        return "(incomplete)\n"

    def _cells(self, batch: pa.RecordBatch, name: str) -> pa.Array:
        column = batch[name]
        if is_steps(column.type):
            return steps_text(column, self._spell, TOGETHER, THEN, braces=True)
        if is_list(column.type):
            return lists_text(column, values_text, THEN)
        if is_text(column.type):
            text = labels_text(column, self._spell)
        elif name in ("share", "confidence"):
            text = percent_text(column)
        elif name == "lift":
            text = pa.array(map(format_lift, column.to_pylist()), pa.large_string())
        elif pa.types.is_duration(column.type):
            text = concatenated(values_text(column), "s")
        else:
            text = values_text(column)
        return filled(text, "")


LINES: dict[str, type[Lines]] = {
    "table": TableLines,
    "jsonl": JsonLines,
    "csv": CsvLines,
    "spmf": SpmfLines,
}
