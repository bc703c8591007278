"""A JSON array, or an object that wraps a list of records, streamed as if it were JSON Lines.

Python's parser takes one record at a time. It sees the bytes as Latin-1, so that each record goes
on exactly as it was written.
"""

import json
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice
from typing import Any

from ....stream._errors import InputError
from ....stream._log.guessing.samples import sample_of_rows
from ....stream._log.nested import keys_in
from ..._input.decoding import MAX_LINE_BYTES, MAX_NESTING, TextFile
from ..._input.row_sink import RowSink
from .lines import JsonRows, too_deep

_RECORDS_JUDGED = 100
_BLOCK_BYTES = 1 << 20
_SPACE = re.compile(r"[ \t\r\n]*")
_RECORD_LIST = re.compile(r"\[\s*\{")

_Record = tuple[Any, str]
"""Parsed, and as it was written."""


def is_document(head: bytes, sink: RowSink) -> bool:
    """By the first value: an array, an object on several lines, or one that is only a wrapper."""
    if re.match(rb"\s*(\[\s*[{\]]|\{\s*\n)", head):
        return True
    text = head.decode("latin-1").lstrip()
    if not text.startswith("{"):
        return False
    try:
        first, end = json.JSONDecoder().raw_decode(text)
    except (ValueError, RecursionError):
        listed = _RECORD_LIST.search(text.partition("\n")[0]) or re.match(r'.*":\s*\[\s*\n', text)
        return listed is not None and not _is_row(_members_before_a_list(text), sink, False)
    is_wrapper = _has_list(first) and not _is_row(first, sink, bool(text[end:].strip()))
    return is_wrapper or "\n" in text[:end] or text[end:].lstrip(" ").startswith("{")


def _members_before_a_list(text: str) -> dict[str, Any]:
    before = text.partition("[")[0]
    with suppress(ValueError, RecursionError):
        return dict(json.loads(before + "null" + "}" * (before.count("{") - before.count("}"))))
    return {}


def _has_list(value: Any, depth: int = 0) -> bool:
    """Whether a list of records, or an empty one, lies somewhere in an object."""
    if isinstance(value, list):
        return not value or isinstance(value[0], dict)
    is_open = isinstance(value, dict) and depth < MAX_NESTING
    return is_open and any(_has_list(member, depth + 1) for member in value.values())


def _is_row(value: dict[str, Any], sink: RowSink, among_others: bool) -> bool:
    """A wrapper may well have a time of its own, or an empty list under a name like "events"."""
    with suppress(RecursionError):
        names = keys_in([{key: x for key, x in value.items() if x != [] or among_others}])
        timed = among_others and sink.has_time(names, sample_of_rows([value]))
        return timed or (sink.is_named_by(names) and len(names) > 1)
    return True


def read_document(text: TextFile, sink: RowSink) -> None:
    rows, number = JsonRows(text, sink), 1
    block: list[str] = []
    size = 0
    for record in chain(_Walker(text, sink).records(), [None]):
        if record is not None:
            block.append(record.replace("\n", " "))
            size += len(record)
        if block and (record is None or size > _BLOCK_BYTES):
            rows.add("\n".join([*block, ""]).encode("latin-1"), number)
            block, size, number = [], 0, number + len(block)
    rows.finish()


class _Walker:
    def __init__(self, text: TextFile, sink: RowSink) -> None:
        self._text, self._sink = text, sink
        self._decoder = json.JSONDecoder()
        self._buffer, self._at, self._lines_before = "", 0, 0
        self._chosen: str | None = None
        """The path of the list that is read."""
        self._passed_over: list[_Record] = []
        """The start of the first list without a time."""

    def records(self) -> Iterator[str]:
        count = 0
        while first := self._peek():
            if first == "[":
                yield from (written for _, written in self._elements())
            elif first == "{" and self._is_wrapper(count):
                yield from self._unwrapped("", 1)
            else:
                yield self._value()[1]
            count += 1
            self._at += self._peek() == ","
        if self._chosen is None and self._passed_over:
            # No list will do, and these records are the best that the error can speak of.
            rows = [row for row, _ in self._passed_over]
            self._sink.choose(keys_in(rows), self._text.name, sample_of_rows(rows))
            raise self._error("the first records of its list have no time: remove them")

    def _is_wrapper(self, values_before: int) -> bool:
        if values_before:
            return self._chosen is not None or bool(self._passed_over)
        while len(self._buffer) < _BLOCK_BYTES and self._fill():
            pass
        try:
            value, end = self._decoder.raw_decode(self._buffer, self._at)
        except (ValueError, RecursionError):
            return True
        followed = bool(self._buffer[end:].strip())
        return _has_list(value) and not _is_row(value, self._sink, followed)

    def _unwrapped(self, path: str, depth: int) -> Iterator[str]:
        if depth > MAX_NESTING:
            raise too_deep(self._text.name, self._line())
        for _ in self._members("}"):
            if self._peek() != '"':
                raise self._invalid("a key is expected")
            key = path + self._value()[0]
            self._expect(":")
            if self._peek() == "{":
                yield from self._unwrapped(f"{key}.", depth + 1)
            elif self._peek() == "[":
                yield from self._if_wanted(key, self._elements())
            else:
                self._value()

    def _if_wanted(self, path: str, elements: Iterator[_Record]) -> Iterable[str]:
        """The records of a list, if it is the one whose records have a time."""
        start = list(islice(elements, _RECORDS_JUDGED))
        records = [record for record in start if isinstance(record[0], dict)]
        rows = [row for row, _ in records]
        if path == self._chosen or (rows and self._has_time(rows)):
            if self._chosen not in (None, path):
                raise InputError(
                    f"{self._text.name} has several lists of records, {self._chosen!r} and "
                    f"{path!r}: take one out, as with: jq -c '.{path}[]'"
                )
            self._chosen = path
            return (written for _, written in chain(start, elements))
        self._passed_over = self._passed_over or records
        for _ in elements:
            pass
        return ()

    def _has_time(self, rows: list[Any]) -> bool:
        return self._sink.has_time(keys_in(rows), sample_of_rows(rows))

    def _elements(self) -> Iterator[_Record]:
        return (self._value() for _ in self._members("]"))

    def _members(self, closing: str) -> Iterator[None]:
        """Stops at each member of the array or object that starts here."""
        self._at += 1
        while self._peek() != closing:
            yield
            if self._peek() != closing:
                self._expect(",")
        self._at += 1

    def _expect(self, mark: str) -> None:
        if self._peek() != mark:
            raise self._invalid(f"{mark!r} is expected" if self._peek() else "it ends early")
        self._at += 1

    def _peek(self) -> str:
        """The next character that is no space, or nothing at the end."""
        while True:
            self._at = _SPACE.match(self._buffer, self._at).end()  # type: ignore[union-attr]
            if self._at < len(self._buffer) or not self._fill():
                return self._buffer[self._at : self._at + 1]

    def _value(self) -> _Record:
        self._peek()
        while True:
            try:
                value, end = self._decoder.raw_decode(self._buffer, self._at)
            except RecursionError:
                raise too_deep(self._text.name, self._line()) from None
            except ValueError as error:
                # A fault near the buffer's end, or an open string, may only be where it was cut.
                cause, at = getattr(error, "msg", "a number is too long"), getattr(error, "pos", 0)
                is_cut = cause.startswith("Unterminated") or at > len(self._buffer) - 16
                if is_cut and self._fill():
                    continue
                self._at = max(at, self._at)
                raise self._invalid("it ends early" if is_cut else cause) from None
            # So may the end of a number.
            if end < len(self._buffer) - 2 or not self._fill():
                written, self._at = self._buffer[self._at : end], end
                return value, written

    def _fill(self) -> bool:
        """Doubles what is left to parse, so that a long value is not parsed over and over."""
        left = len(self._buffer) - self._at
        if left > MAX_LINE_BYTES:
            raise self._text.too_long(self._line(), "check that its records are in a list")
        more = bytearray()
        while len(more) <= left and (piece := next(self._text.pieces, None)) is not None:
            more += piece
        if more:
            self._lines_before = self._line() - 1
            self._buffer, self._at = self._buffer[self._at :] + more.decode("latin-1"), 0
        return bool(more)

    def _line(self) -> int:
        return self._lines_before + self._buffer.count("\n", 0, self._at) + 1

    def _invalid(self, cause: str) -> InputError:
        return self._error(f"not valid JSON ({cause}): correct it, or check that the file is whole")

    def _error(self, message: str) -> InputError:
        return InputError(f"{self._text.name}, line {self._line()}: {message}")
