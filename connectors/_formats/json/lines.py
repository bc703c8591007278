"""JSON Lines. The core scans regular blocks, and Python parses the rest and finds the faults."""

import json
import re
from collections.abc import Iterable, Iterator
from contextlib import closing, suppress
from functools import cache
from itertools import accumulate, islice
from typing import Any

import pyarrow as pa

from ....stream._errors import InputError, message_of
from ....stream._log.bad_rows import BadRow, Origin
from ....stream._log.columns import Columns
from ....stream._log.guessing.samples import SAMPLE_ROWS, FullSample, sample_of_rows
from ....stream._log.nested import value_at
from ..._input.blocks import Block, Blocks, row_numbers
from ..._input.decoding import MAX_NESTING, TextFile, decode_leniently, is_utf8
from ..._input.row_sink import RowSink
from .habits import Habits
from .regular import Scanner
from .unwrapping import Unwrapping, is_empty_wrapper, names_in
from .values import Row, checked_row, filter_values, holds_columns, needed_values, parsed

_ROWS_SAMPLED = 1000
_MOST_WAITING_BYTES = 16 << 20
_BYTES_FOR_A_BETTER_NAME = 1 << 18


def read_lines(text: TextFile, sink: RowSink) -> None:
    JsonRows(text, sink, text.numbered_blocks(), are_lines=True).read()


class JsonRows:
    """Reads blocks with one record a line. They wait only while a wanted key has not appeared."""

    def __init__(
        self, text: TextFile, sink: RowSink, blocks: Iterable[Block], are_lines: bool
    ) -> None:
        """`are_lines` tells whether the blocks are the file's own."""
        self._text, self._sink, self._are_lines = text, sink, are_lines
        self._blocks = Blocks(blocks, text.is_live)
        self._waiting: list[Block] = []
        self._records: list[Any] = []
        """The first ones, as they are written."""
        self._unwrapping = Unwrapping([], sink, text.name)
        self._sample: list[Row] = []
        """The first rows in them."""
        self._names: dict[str, None] = {}
        self._written: set[str] = set()
        """The names that the records have before they are unwrapped."""
        self._columns = Columns()
        self._scanner = Scanner(self._columns, [], sink)
        self._is_plain = False
        """Whether each object is one row, with its needed values in plain sight."""
        self._habits = Habits([], [], self._columns, sink, text.name)

    def read(self) -> None:
        if not self._finds_columns():
            # Each line is then refused, or is an empty wrapper.
            for block in self._waiting:
                self._add(block, None)
            return
        names, columns = list(self._names), self._columns
        self._habits = Habits(names, self._sample, columns, self._sink, self._text.name)
        is_made = any(x in self._names and x not in self._written for x in columns.needed)
        is_plain = self._is_plain = not (self._unwrapping.path or is_made)
        self._scanner = Scanner(columns, self._sample, self._sink)
        scan = self._scanner if is_plain else lambda lines: None
        while self._waiting:
            block = self._waiting.pop(0)
            self._add(block, scan(block[1]))
        with closing(self._blocks.scanned(scan)) as scanned:
            for block, batch in scanned:
                self._add(block, batch)
        self._add_records(self._habits.take_unfinished())

    def _finds_columns(self) -> bool:
        size = 0
        for block in self._blocks:
            self._waiting.append(block)
            size += len(block[1])
            records = _records(block[1])
            while part := list(islice(records, _ROWS_SAMPLED)):
                self._learn(part)
                # Where rows may be skipped, a name that leaves doubt waits a while for a better.
                may_wait = self._sink.options.skips_bad_rows and not self._text.is_live
                may_wait = may_wait and size < _BYTES_FOR_A_BETTER_NAME
                if self._names and (not may_wait or self._sink.is_named_by(list(self._names))):
                    with suppress(InputError):
                        return self._choose(may_grow=False)
            if size > _MOST_WAITING_BYTES and self._names:
                break
            if size > _MOST_WAITING_BYTES:
                size = 0
                while self._waiting:
                    self._add(self._waiting.pop(0), None)
        try:
            return bool(self._names) and self._choose(may_grow=True)
        except InputError as error:
            raise InputError(message_of(error) + self._text.encoding_hint()) from None

    def _learn(self, records: list[Any]) -> None:
        if len(self._sample) < SAMPLE_ROWS and len(self._records) < _ROWS_SAMPLED:
            records = self._records = self._records + records
            self._unwrapping = Unwrapping(records[:SAMPLE_ROWS], self._sink, self._text.name)
            self._names, self._sample = {}, []
        rows = self._rows_in(records)
        self._names |= dict.fromkeys(names_in(rows))
        self._written.update(names_in([x for x in records if isinstance(x, dict)]))
        self._sample += rows[: SAMPLE_ROWS - len(self._sample)]

    def _rows_in(self, records: Iterable[Any]) -> list[Row]:
        rows = (row for record in records for row in self._unwrapping.rows(record))
        return [row for row in rows if isinstance(row, dict) and not self._is_empty(row)]

    def _is_empty(self, row: Any) -> bool:
        if not is_empty_wrapper(row) or (self._unwrapping.fit and not self._unwrapping.path):
            return False
        return not self._sink.has_time(names_in([row]), sample_of_rows([row]))

    def _choose(self, may_grow: bool) -> bool:
        if len(self._sample) == 1 and holds_columns(self._sample[0]):
            raise InputError(
                f"{self._text.name} holds columns, not records: load it with pandas.read_json and "
                'give epimine the frame, or save it with to_json(orient="records")'
            )

        @cache
        def all_rows() -> list[Row]:
            if (rest := self._blocks.rest()) is None:
                return []
            return self._rows_in(_records(b"".join([*(x for _, x in self._waiting), rest])))

        def all_values(name: str) -> list[Any]:
            return [value_at(row, name) for row in all_rows()]

        sample = FullSample(sample_of_rows(self._sample), all_values)
        names = list(self._names)
        self._columns = self._sink.choose(names, self._text.name, sample, may_grow=may_grow)
        return True

    def _add(self, block: Block, batch: pa.RecordBatch | None) -> None:
        first, lines = block
        if self._are_lines:
            self._sink.see_lines(lines, first)
        if self._unwrapping.path and self._adds_bare_rows(block):
            return
        if batch is None or not self._habits.spare(batch):
            self._add_records(self._habits.whole(self._parsed(block)))
        elif len(batch):
            numbers = row_numbers(block, len(batch), lambda: (x for x, _ in _lines(lines, first)))
            self._sink.add(batch, Origin(self._text.name, numbers))

    def _adds_bare_rows(self, block: Block) -> bool:
        """The quick way for wrappers whose rows hold all the needed values themselves."""
        numbers: list[int] = []
        written: list[str] = []
        try:
            for number, line in _lines(block[1], block[0]):
                rows = self._unwrapping.bare_rows(json.loads(line))
                numbers += [number] * len(rows)
                written += map(json.dumps, rows)
        except (ValueError, RecursionError, KeyError, TypeError):
            return False
        batch = self._scanner("\n".join([*written, ""]).encode())
        if not batch or any(x.null_count for x in batch.columns) or not self._habits.spare(batch):
            return False
        self._sink.add(batch, Origin(self._text.name, numbers.__getitem__))
        return True

    def _add_records(self, records: Iterable[tuple[int, Any]]) -> None:
        for numbers, rows in _runs(self._values(records)):
            batch = pa.RecordBatch.from_pylist(rows)
            self._sink.add(batch, Origin(self._text.name, numbers.__getitem__))

    def _parsed(self, block: Block) -> Iterator[tuple[int, Any]]:
        text = self._text
        for number, line in _lines(block[1], block[0]):
            self._sink.control.check()
            try:
                if _is_too_deep(line):
                    raise BadRow(TOO_DEEP, skippable=text.is_live)
                yield number, parsed(line.decode(errors="surrogateescape"))
            except BadRow as bad:
                # In some code pages, the second byte of a letter can be a backslash.
                remedy = "" if is_utf8(line) else text.code_pages(line, json.loads)
                garbled = BadRow(f"it is not UTF-8; give {remedy}", skippable=text.is_live)
                self._refuse(number, garbled if remedy else bad)

    def _values(self, records: Iterable[tuple[int, Any]]) -> Iterator[tuple[int, Row]]:
        columns = self._columns
        for number, record in records:
            is_row = self._is_plain and isinstance(record, dict)
            for item in [record] if is_row else self._unwrapping.rows(record):
                row = None
                if not columns.needed and self._is_empty(item):
                    continue
                try:
                    row = self._habits.filled(checked_row(item))
                    yield number, needed_values(row, columns, lambda x: self._decoded(x, number))  # noqa: B023
                except BadRow as bad:
                    if row and not self._sink.wants(filter_values(row, columns)):
                        self._sink.leave_out(1)
                    else:
                        self._refuse(number, bad)

    def _decoded(self, value: bytes, number: int) -> str:
        try:
            return self._text.decode(value, lambda: number)
        except InputError:
            if self._text.is_live and self._sink.options.skips_bad_rows:
                raise BadRow("it is not UTF-8") from None
            raise

    def _refuse(self, number: int, bad: BadRow) -> None:
        if not bad.skippable:
            raise bad.at(f"{self._text.name}, row {number}") from None
        self._sink.refuse(self._text.name, number, str(bad))


TOO_DEEP = f"nested deeper than the limit of {MAX_NESTING} levels: flatten it"


def _lines(block: bytes, first: int) -> Iterator[tuple[int, bytes]]:
    for number, match in enumerate(re.finditer(rb".*\n", block), first):
        if line := match[0].strip():
            yield number, line


def _is_too_deep(line: bytes) -> bool:
    if len(line) <= MAX_NESTING or line.count(b"[") + line.count(b"{") <= MAX_NESTING:
        return False
    bare = re.sub(rb'"[^"\\]*+(?:\\.[^"\\]*+)*+"?|[^"\[\]{}]+', b"", line)
    return any(depth > MAX_NESTING for depth in accumulate(1 if x in b"[{" else -1 for x in bare))


def _records(block: bytes) -> Iterator[Any]:
    for _, line in _lines(block, 1):
        with suppress(ValueError):
            if not _is_too_deep(line):
                yield json.loads(decode_leniently(line))


def _shape(value: object) -> tuple[bool, type]:
    if isinstance(value, list):
        return True, type(value[0]) if value else type(None)
    return False, type(value)


def _runs(rows: Iterator[tuple[int, Row]]) -> Iterator[tuple[list[int], list[Row]]]:
    """One Arrow column holds one type. Whether a log may mix them is the builder's to say."""
    lines: list[int] = []
    run: list[Row] = []
    shapes: dict[str, tuple[bool, type]] = {}
    for line, row in rows:
        own = {name: _shape(value) for name, value in row.items() if value is not None}
        if any(shapes.setdefault(name, shape) != shape for name, shape in own.items()):
            yield lines, run
            lines, run, shapes = [], [], own
        lines.append(line)
        run.append(row)
    if run:
        yield lines, run
