"""Results, and the tables derived from them, as lines of text: one class a format."""

from collections.abc import Iterable
from functools import cache
from itertools import chain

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

SPMF_INCOMPLETE = "# INCOMPLETE: the search stopped at a limit"
SPMF_INTEGERS = "# The names are integers"
SPMF_MEASURE = "# MEASURE: "


class Lines:
    """A file is `header`, the `rows` of each batch, and a footer if it is incomplete.

    `known` are the batches that can be looked at before the first line is written. Each format
    names the `measure` of its supports, unless that is "head".
    """

    def __init__(
        self, schema: pa.Schema, known: list[pa.RecordBatch], complete: bool, measure: str
    ) -> None:
        self._names: list[str] = schema.names
        self._complete = complete
        self._measure = "" if measure == "head" else measure
        self._prepare(schema, known)

    def _prepare(self, schema: pa.Schema, known: list[pa.RecordBatch]) -> None:
        raise NotImplementedError

    def header(self) -> str:
        return ""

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
            parts += [f'{", " if index else "{"}"{name}": ', filled(self._cells(column), "null")]
        end = "}\n" if self._complete else ', "complete": false}\n'
        measure = self._measure and f', "measure": "{self._measure}"'
        yield as_bytes(concatenated(*parts, measure + end))

    def incomplete_footer(self, row_count: int) -> str:
        return "" if row_count else '{"complete": false}\n'

    def _cells(self, column: pa.Array) -> pa.Array:
        if _is_steps(column.type):
            return concatenated("[[", steps_text(column, self._spell, ", ", "], ["), "]]")
        if _is_list(column.type):
            return concatenated("[", lists_text(column, self._cells, ", "), "]")
        if _is_text(column.type):
            return labels_text(column, self._spell)
        text = values_text(column)
        return concatenated('"', text, '"') if _is_instant(column.type) else text


class CsvLines(Lines):
    def _prepare(self, schema: pa.Schema, known: list[pa.RecordBatch]) -> None:
        self._spell = cache(lambda label: format_label_for_cell(label).replace('"', '""'))

    def header(self) -> str:
        marks = ["measure"] * bool(self._measure) + ["complete"] * (not self._complete)
        return ",".join(self._names + marks) + "\n"

    def rows(self, batch: pa.RecordBatch) -> Iterable[memoryview]:
        cells = [filled(self._cells(column), "") for column in batch.columns]
        parts = [*chain.from_iterable((",", cell) for cell in cells)][1:]
        end = (self._measure and f",{self._measure}") + ("\n" if self._complete else ",false\n")
        yield as_bytes(concatenated(*parts, end))

    def _cells(self, column: pa.Array) -> pa.Array:
        if _is_steps(column.type):
            text = steps_text(column, self._spell, TOGETHER, THEN, braces=True)
        elif _is_list(column.type):
            text = concatenated("[", lists_text(column, values_text, ", "), "]")
        elif _is_text(column.type):
            text = labels_text(column, self._spell)
        else:
            return values_text(column)
        return concatenated('"', text, '"')


class SpmfLines(Lines):
    """SPMF's events are numbers of 0 or more. Other labels get numbers, and @ITEM lines."""

    def _prepare(self, schema: pa.Schema, known: list[pa.RecordBatch]) -> None:
        labels = sorted({x for batch in known for x in distinct_labels(batch["steps"])})
        self._integers = not _is_text(schema.field("steps").type.value_type.value_type)
        self._named = not self._integers or any(int(label) < 0 for label in labels[:1])
        self._numbers: dict[Label, str] = {}
        self._unwritten: list[str] = []
        for label in labels:
            self._number(label)

    def header(self) -> str:
        lines = ["@CONVERTED_FROM_TEXT"] if self._named else []
        lines += [SPMF_INTEGERS] if self._named and self._integers else []
        lines += [SPMF_MEASURE + self._measure] if self._measure else []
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
        self._last = [field.name for field in schema if _is_list(field.type)]
        self._headings = {"support": f"support({self._measure})"} if self._measure else {}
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
        self._left = {field.name for field in schema if _is_text(field.type)}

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
        if _is_steps(column.type):
            return steps_text(column, self._spell, TOGETHER, THEN, braces=True)
        if _is_list(column.type):
            return lists_text(column, values_text, THEN)
        if _is_text(column.type):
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


def _is_list(arrow_type: pa.DataType) -> bool:
    return bool(pa.types.is_list(arrow_type) or pa.types.is_large_list(arrow_type))


def _is_steps(arrow_type: pa.DataType) -> bool:
    return _is_list(arrow_type) and _is_list(arrow_type.value_type)


def _is_text(arrow_type: pa.DataType) -> bool:
    return bool(pa.types.is_string(arrow_type) or pa.types.is_large_string(arrow_type))


def _is_instant(arrow_type: pa.DataType) -> bool:
    return bool(pa.types.is_timestamp(arrow_type) or pa.types.is_date(arrow_type))
