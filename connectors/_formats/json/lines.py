"""JSON Lines. Arrow parses regular blocks. Python's parser takes the rest and finds the faults."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import accumulate, islice
from typing import Any

import pyarrow as pa

from ....stream._errors import InputError
from ....stream._log.bad_rows import BadRow, Origin
from ....stream._log.columns import Columns
from ....stream._log.guessing.samples import SAMPLE_ROWS, sample_of_rows
from ....stream._log.nested import column_of, keys_in, path_to, value_at
from ..._input.decoding import MAX_NESTING, TextFile, decode_leniently, is_utf8
from ..._input.row_sink import RowSink
from .values import Row, filter_values, holds_bytes, holds_columns, needed_values, parsed

_ROWS_SAMPLED = 1000
_MOST_WAITING_BYTES = 16 << 20
_NOT_OPENING = bytes(set(range(256)) - set(b"[{\n"))
_TYPES = {str: pa.string(), int: pa.int64(), float: pa.float64(), bool: pa.bool_()}


def read_lines(text: TextFile, sink: RowSink) -> None:
    rows = JsonRows(text, sink)
    for block in text.blocks:
        rows.add(block, text.lines_before + 1)
    rows.finish()


class JsonRows:
    """Takes blocks of whole lines. They wait only while a wanted key has not appeared."""

    def __init__(self, text: TextFile, sink: RowSink) -> None:
        self._text, self._sink = text, sink
        self._columns: Columns | None = None
        self._waiting: list[tuple[bytes, int]] = []
        self._keys: dict[str, None] = {}
        self._sample: list[Row] = []

    def add(self, block: bytes, first_line: int) -> None:
        _check_nesting(block, first_line, self._text.name)
        self._waiting.append((block, first_line))
        if self._columns is None and not self._finds_columns(block):
            if sum(len(held) for held, _ in self._waiting) > _MOST_WAITING_BYTES:
                self.finish()
            return
        self._add_waiting()

    def finish(self) -> None:
        if self._columns is None and self._keys:
            self._choose(may_grow=True)
        self._add_waiting()

    def _finds_columns(self, block: bytes) -> bool:
        objects = _objects(block)
        while rows := list(islice(objects, _ROWS_SAMPLED)):
            self._keys |= dict.fromkeys(keys_in(rows))
            self._sample += rows[: SAMPLE_ROWS - len(self._sample)]
            # Only a name that leaves no doubt ends the wait for a better one, where rows may go.
            if self._sink.is_named_by(list(self._keys)) or not self._sink.options.skips_bad_rows:
                with suppress(InputError):
                    self._choose(may_grow=False)
                    return True
        return False

    def _choose(self, may_grow: bool) -> None:
        if len(self._sample) == 1 and holds_columns(self._sample[0]):
            raise InputError(
                f"{self._text.name} holds columns, not records: load it with pandas.read_json and "
                'give epimine the frame, or save it with to_json(orient="records")'
            )
        names, sample = list(self._keys), sample_of_rows(self._sample)
        self._columns = self._sink.choose(names, self._text.name, sample, may_grow=may_grow)
        if self._columns.time == ("__REALTIME_TIMESTAMP",):
            self._sink.assume_time_unit("us")

    def _add_waiting(self) -> None:
        name, columns = self._text.name, self._columns or Columns()
        while self._waiting:
            block, first = self._waiting.pop(0)
            if self._columns and (batch := _regular(block, columns)):
                self._sink.add(batch, Origin(name, partial(_line_of, block, first)))
                continue
            for lines, rows in _runs(self._checked(block, first, columns)):
                self._sink.add(pa.RecordBatch.from_pylist(rows), Origin(name, lines.__getitem__))

    def _checked(self, block: bytes, first: int, columns: Columns) -> Iterator[tuple[int, Row]]:
        for number, line in _lines(block, first):
            self._sink.control.check()
            row = None
            try:
                row = parsed(line.decode(errors="surrogateescape"))
                if not is_utf8(line) and not is_utf8(_raw(row, columns)):
                    row = parsed(self._text.decode(line, number.__int__))
                yield number, needed_values(row, columns)
            except BadRow as bad:
                if row and not self._sink.wants(filter_values(row, columns)):
                    self._sink.leave_out(1)
                elif bad.skippable:
                    self._sink.refuse(self._text.name, number, str(bad))
                else:
                    raise bad.at(f"{self._text.name}, row {number}") from None


def too_deep(name: str, row: int) -> InputError:
    return InputError(
        f"{name}, row {row}: nested deeper than the limit of {MAX_NESTING} levels: flatten it"
    )


def _lines(block: bytes, first: int) -> Iterator[tuple[int, bytes]]:
    for number, match in enumerate(re.finditer(rb".*\n", block), first):
        if line := match[0].strip():
            yield number, line


def _line_of(block: bytes, first: int, index: int) -> int:
    return next(islice(_lines(block, first), index, None))[0]


def _check_nesting(block: bytes, first: int, name: str) -> None:
    if max(map(len, block.translate(None, _NOT_OPENING).split(b"\n"))) <= MAX_NESTING:
        return
    for number, line in _lines(block, first):
        bare = re.sub(rb'"[^"\\]*+(?:\\.[^"\\]*+)*+"?|[^"\[\]{}]+', b"", line)
        if any(depth > MAX_NESTING for depth in accumulate(1 if x in b"[{" else -1 for x in bare)):
            raise too_deep(name, number)


def _objects(block: bytes) -> Iterator[Row]:
    for _, line in _lines(block, 1):
        with suppress(ValueError):
            if isinstance(row := json.loads(decode_leniently(line)), dict):
                yield row


def _regular(block: bytes, columns: Columns) -> pa.RecordBatch | None:
    """The block, if each needed value has the type and the place that it first has."""
    import pyarrow.json as arrow_json

    schema = _schema(block, columns)
    # Arrow takes a bare null for a row.
    if not schema or not is_utf8(block) or re.search(rb"\n[ \t\r]*null", b"\n" + block):
        return None
    try:
        table = arrow_json.read_json(
            pa.BufferReader(block),
            arrow_json.ReadOptions(False, len(block) + 1),
            arrow_json.ParseOptions(schema, unexpected_field_behavior="ignore"),
        )
    except pa.ArrowInvalid:
        return None
    # Arrow also takes objects that share a line or span several, which would upset the numbering.
    if len(table) != block.count(b"\n") and len(table) != len(re.findall(rb"\S.*\n", block)):
        return None
    if not len(table):
        return None
    batch = table.combine_chunks().to_batches()[0]
    for name in columns.needed:
        # Some rows may spell a dotted name with other objects, or with none.
        is_spelled_out = name not in schema.names and f'"{name}"'.encode() in block
        if "." in name and (is_spelled_out or column_of(batch, name).null_count):
            return None
    return batch


def _schema(block: bytes, columns: Columns) -> pa.Schema | None:
    tree: dict[str, Any] = {}
    for name in columns.needed:
        rows = (x for x in islice(_objects(block), SAMPLE_ROWS) if value_at(x, name) is not None)
        row = next(rows, {name: ""})
        is_list, value_type = _shape(value_at(row, name))
        if value_type not in _TYPES or (value_type is bool and name not in columns.filters):
            return None
        if is_list and (name not in columns.event or holds_bytes(row, name)):
            return None
        *parents, key = path_to(row, name) or (name,)
        node = tree
        for parent in parents:
            node = node.setdefault(parent, {})
            if not isinstance(node, dict):
                return None
        if key in node:
            return None
        node[key] = pa.list_(_TYPES[value_type]) if is_list else _TYPES[value_type]
    return pa.schema(_fields(tree))


def _fields(tree: dict[str, Any]) -> list[tuple[str, pa.DataType]]:
    return [(key, pa.struct(_fields(x)) if isinstance(x, dict) else x) for key, x in tree.items()]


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


def _raw(row: Row, columns: Columns) -> bytes:
    values = [value_at(row, name) for name in columns.needed]
    return json.dumps(values, ensure_ascii=False).encode(errors="surrogatepass")
