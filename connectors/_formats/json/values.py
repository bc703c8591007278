"""The needed values of one line of JSON, for the lines that the core does not scan."""

import json
import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from ....stream._log.bad_rows import BadRow, not_a_label, shown
from ....stream._log.columns import Columns
from ....stream._log.labels import plain_label
from ....stream._log.nested import value_at
from ....stream._time.values import INT64, time_as_text
from ..._input.decoding import is_utf8

Row = dict[str, Any]

_UNDECODED = re.compile(r"[\udc80-\udcff]")


def parsed(line: str) -> Any:
    try:
        return json.loads(line)
    except ValueError as error:
        cause = getattr(error, "msg", "a number is too long")
        raise BadRow(f"{shown(line)} is not valid JSON ({cause}); correct it") from None


def checked_row(value: Any) -> Row:
    if not isinstance(value, dict) or not value:
        written = shown(json.dumps(value))
        raise BadRow(f'{written} is no row; write it like {{"time": 1, "event": "a"}}')
    return value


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
    return {name: _filter_value(cell(row, name)) for name in columns.filters}


def _filter_value(value: Any) -> Any:
    """In a form that Arrow can hold."""
    if isinstance(value, list | dict) or (isinstance(value, int) and value not in INT64):
        return json.dumps(value)
    return value.encode(errors="backslashreplace").decode() if isinstance(value, str) else value


def needed_values(row: Row, columns: Columns, decode: Callable[[bytes], str]) -> Row:
    """A missing value is None, and is for the builder to refuse."""

    def decoded(value: Any) -> Any:
        """The line was parsed with its bytes that are not UTF-8 as lone surrogates."""
        if isinstance(value, list):
            return list(map(decoded, value))
        if isinstance(value, str) and not value.isascii() and _UNDECODED.search(value):
            with suppress(UnicodeEncodeError):
                return decode(value.encode(errors="surrogateescape"))
        return value

    values = {}
    for name in columns.needed:
        if name in columns.filters:
            values[name] = _filter_value(decoded(cell(row, name)))
        elif name not in columns.with_a_role:
            value = _filter_value(cell(row, name))
            values[name] = value if value is None or type(value) is str else json.dumps(value)
    for name in columns.time:
        values[name] = time_as_text(decoded(value_at(row, name))).encode(errors="replace") or None
    for field, names in (("event", columns.event), ("group", columns.group)):
        for name in (name for name in names if name not in columns.extracted):
            value = decoded(cell(row, name))
            if field == "group" and isinstance(value, list):
                value = _joined(value)
            items = value if isinstance(value, list) else [value]
            labels = [None] if value is None else [_label(item, field) for item in items]
            if len(set(map(type, labels))) > 1:
                raise BadRow(f"{shown(value)} mixes integer and text labels; give one type", False)
            values[name] = labels if items is value else labels[0]
    return values


def _joined(items: list[Any]) -> str | None:
    """A list as one group, such as the hosts of an alert. An object counts by its first value."""
    firsts = (next(iter(x.values()), "") if isinstance(x, dict) else x for x in items)
    return ", ".join(map(str, firsts)) or None


def _label(value: object, field: str) -> object:
    label = plain_label(value, field)
    if label is None:
        raise not_a_label(field, value)
    if isinstance(label, int) and label not in INT64:
        raise BadRow(f"the {field} {shown(label)} is past 64 bits; give the labels as text")
    if isinstance(label, str) and not is_utf8(label.encode(errors="surrogatepass")):
        raise BadRow(f"the {field} {shown(label)} is not valid Unicode text; correct it")
    return label
