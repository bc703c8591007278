"""The needed values of one line of JSON, for the lines that Arrow cannot parse."""

import json
from typing import Any

from ....stream._log.bad_rows import BadRow, not_a_label, shown
from ....stream._log.columns import Columns
from ....stream._log.labels import plain_label
from ....stream._log.nested import value_at
from ....stream._time.values import INT64, time_as_text
from ..._input.decoding import is_utf8

Row = dict[str, Any]


def parsed(line: str) -> Row:
    try:
        row = json.loads(line)
    except ValueError as error:
        cause = getattr(error, "msg", "a number is too long")
        raise BadRow(f"{shown(line)} is not valid JSON ({cause}); correct it") from None
    if not isinstance(row, dict) or not row:
        raise BadRow(f'{shown(line)} is no row; write it like {{"time": 1, "event": "a"}}')
    return row


def holds_bytes(row: Row, name: str) -> bool:
    """Whether a list of numbers there is text: journald writes so what has a control character."""
    return name == "MESSAGE" or "__CURSOR" in row or "__REALTIME_TIMESTAMP" in row


def holds_columns(row: Row) -> bool:
    """Whether this is a whole table, as pandas writes one unless it is asked for records."""
    columns = list(row.values())
    if all(isinstance(column, dict) and all(map(str.isdigit, column)) for column in columns):
        return len(columns) > 1
    return len(columns) > 1 and all(
        isinstance(column, list) and len(column) == len(columns[0]) > 2 for column in columns
    )


def cell(row: Row, name: str) -> Any:
    value = value_at(row, name)
    is_bytes = isinstance(value, list) and all(type(x) is int and 0 <= x < 256 for x in value)
    if is_bytes and holds_bytes(row, name):
        return bytes(value).decode(errors="backslashreplace")
    return value


def filter_values(row: Row, columns: Columns) -> Row:
    """In forms that Arrow can hold."""
    values = {name: cell(row, name) for name in columns.filters}
    for name, value in values.items():
        if isinstance(value, list | dict) or (isinstance(value, int) and value not in INT64):
            values[name] = json.dumps(value)
        elif isinstance(value, str):
            values[name] = value.encode(errors="backslashreplace").decode()
    return values


def needed_values(row: Row, columns: Columns) -> Row:
    """A missing value is None, and is for the builder to refuse."""
    values = filter_values(row, columns) if columns.filters else {}
    for name in columns.time:
        values[name] = time_as_text(value_at(row, name)).encode(errors="replace")
    for field, names in (("event", columns.event), ("group", columns.group)):
        for name in names:
            value = cell(row, name)
            items = value if isinstance(value, list) and field == "event" else [value]
            labels = [None] if value is None else [_label(item, field) for item in items]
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
