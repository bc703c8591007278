"""JSON Lines. Arrow parses regular blocks. Python's parser takes the rest and finds the faults."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import accumulate, groupby, islice
from typing import Any

import pyarrow as pa

from ...stream._errors import InputError
from ...stream._log.bad_rows import BadRow, Origin, not_a_label, shown
from ...stream._log.columns import Columns
from ...stream._log.labels import plain_label
from ...stream._time.values import INT64, time_as_text
from .._input.decoding import TextFile, decode_leniently, is_utf8
from .._input.row_sink import RowSink
from .._input.source import Source

MAX_NESTING = 200
_ROWS_SAMPLED = 1000
_NOT_OPENING = bytes(set(range(256)) - set(b"[{\n"))
_TYPES = {str: pa.string(), int: pa.int64(), float: pa.float64()}

_Row = dict[str, Any]


def recognizes(source: Source, sink: RowSink) -> bool:
    return source.text.first.lstrip()[:1] in (b"{", b"[") and b'"' in source.first_lines[0]


def read(source: Source, sink: RowSink) -> None:
    text = source.text
    if re.match(rb"\s*(\[\s*[{\]]|\{\s*\n)", text.first):
        raise InputError(
            f"{text.name} is one JSON document, not JSON Lines: convert it, as with jq -c '.[]'"
        )
    columns = None
    for block in text.blocks:
        first = text.lines_before + 1
        _check_nesting(block, first, text.name)
        if columns is None and (keys := _keys(block)):
            columns = sink.choose(keys, text.name)
        if columns and (batch := _regular(block, columns)):
            sink.add(batch, Origin(text.name, partial(_line_of, block, first)))
            continue
        rows = _checked(block, first, text, sink, columns or Columns((), (), ()))
        # One Arrow column holds one type. Whether a log may mix them is the builder's to say.
        for _, run in groupby(rows, lambda pair: list(map(_shape, pair[1].values()))):
            lines, values = zip(*run, strict=True)
            sink.add(pa.RecordBatch.from_pylist(list(values)), Origin(text.name, lines.__getitem__))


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
            raise InputError(
                f"{name}, row {number}: nested deeper than the limit of {MAX_NESTING} levels: "
                "flatten it"
            )


def _objects(block: bytes) -> Iterator[_Row]:
    for _, line in islice(_lines(block, 1), _ROWS_SAMPLED):
        with suppress(ValueError):
            if isinstance(row := json.loads(decode_leniently(line)), dict):
                yield row


def _keys(block: bytes) -> list[str]:
    return list(dict.fromkeys(key for row in _objects(block) for key in row))


def _regular(block: bytes, columns: Columns) -> pa.RecordBatch | None:
    """The block, if all of its rows have the types of its first."""
    import pyarrow.json as arrow_json

    sample = next(_objects(block), {})
    fields = []
    for name in columns.needed:
        is_list, value_type = _shape(sample.get(name))
        if value_type not in _TYPES or (is_list and name not in columns.event):
            return None
        fields.append((name, pa.list_(_TYPES[value_type]) if is_list else _TYPES[value_type]))
    # Arrow takes a bare null for a row.
    if not is_utf8(block) or re.search(rb"\n[ \t\r]*null", b"\n" + block):
        return None
    try:
        table = arrow_json.read_json(
            pa.BufferReader(block),
            arrow_json.ReadOptions(False, len(block) + 1),
            arrow_json.ParseOptions(pa.schema(fields), unexpected_field_behavior="ignore"),
        )
    except pa.ArrowInvalid:
        return None
    # Arrow also takes objects that share a line or span several, which would upset the numbering.
    if len(table) != block.count(b"\n") and len(table) != len(re.findall(rb"\S.*\n", block)):
        return None
    return table.combine_chunks().to_batches()[0]


def _shape(value: object) -> tuple[bool, type]:
    if isinstance(value, list):
        return True, type(value[0]) if value else type(None)
    return False, type(value)


def _checked(
    block: bytes, first: int, text: TextFile, sink: RowSink, columns: Columns
) -> Iterator[tuple[int, _Row]]:
    for number, line in _lines(block, first):
        sink.control.check()
        try:
            row = _parse(line.decode(errors="surrogateescape"))
            values = {name: row.get(name) for name in columns.needed}
            if not is_utf8(line) and not is_utf8(_raw(values)):
                row = _parse(text.decode(line, number.__int__))
            yield number, _values(row, columns)
        except BadRow as bad:
            if not bad.skippable:
                raise bad.at(f"{text.name}, row {number}") from None
            sink.refuse(text.name, number, str(bad))


def _raw(values: _Row) -> bytes:
    return json.dumps(values, ensure_ascii=False).encode(errors="surrogatepass")


def _parse(line: str) -> _Row:
    try:
        row = json.loads(line)
    except ValueError as error:
        cause = getattr(error, "msg", "a number is too long")
        raise BadRow(f"{shown(line)} is not valid JSON ({cause}); correct it") from None
    if not isinstance(row, dict) or not row:
        raise BadRow(f'{shown(line)} is no row; write it like {{"time": 1, "event": "a"}}')
    return row


def _values(row: _Row, columns: Columns) -> _Row:
    values: _Row = {
        name: time_as_text(row.get(name)).encode(errors="replace") for name in columns.time
    }
    for field, names in (("event", columns.event), ("group", columns.group)):
        for name in names:
            value = row.get(name)
            items = value if isinstance(value, list) and field == "event" else [value]
            labels = [_label(item, field) for item in items]
            if len(set(map(type, labels))) > 1:
                raise BadRow(f"{shown(value)} mixes integer and text labels; give one type", False)
            values[name] = labels if items is value else labels[0]
    return values


def _label(value: object, field: str) -> object:
    label = plain_label(value, field)
    if label is None:
        raise not_a_label(field, value)
    if isinstance(label, int) and label not in INT64:
        raise BadRow(f"the {field} {shown(label)} is past 64 bits; give the labels as text")
    if isinstance(label, str) and not is_utf8(label.encode(errors="surrogatepass")):
        raise BadRow(f"the {field} {shown(label)} is not valid Unicode text; correct it")
    return label
