"""A JSON array, or an object that wraps a list of records, streamed as if it were JSON Lines.

Python's parser takes one record at a time. It sees the bytes as Latin-1, so that each record goes
on exactly as it was written.
"""

import json
import re
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice
from typing import Any, NamedTuple

from ....stream._errors import InputError
from ....stream._log.guessing.samples import sample_of_rows
from ....stream._log.nested import keys_in
from ..._input.blocks import Block
from ..._input.decoding import MAX_LINE_BYTES, MAX_NESTING, TextFile
from ..._input.row_sink import RowSink
from .lines import TOO_DEEP, JsonRows
from .unwrapping import Fit, Unwrapping, names_records, several_lists

_RECORDS_JUDGED = 100
_BLOCK_BYTES = 1 << 20
_SPACE = re.compile(r"[ \t\r\n]*")
_RECORD_LIST = re.compile(r"\[\s*\{")
_OBJECT_AS_MEMBER = re.compile(r'\s*[{,]\s*("(?:[^"\\]|\\.)*")\s*:\s*(?=\{)')

_Record = tuple[Any, str]
"""Parsed, and as it was written."""


class _List(NamedTuple):
    """A list that is read only if no better one follows."""

    fit: Fit
    path: str
    records: list[str]


def is_document(head: bytes, sink: RowSink, is_live: bool = False) -> bool:
    """By the first value: an array, an object on several lines, or one that is only a wrapper."""
    if re.match(rb"\s*(\[\s*[\[{\]]|\{\s*\n)", head):
        return True
    text = head.decode("latin-1").lstrip()
    if not text.startswith("{"):
        return False
    try:
        first, end = json.JSONDecoder().raw_decode(text)
    except (ValueError, RecursionError):
        line = text.partition("\n")[0]
        listed = _RECORD_LIST.search(line) or re.match(r'.*":\s*[\[{]\s*\n', text)
        is_open = listed or ("\n" not in text and _OBJECT_AS_MEMBER.match(text))
        return bool(is_open) and not _is_row(_members_before_a_list(text), sink)
    is_alone = not is_live and not text[end:].strip()
    is_wrapper = is_alone and re.search(r'":\s*[\[{]', text) is not None
    is_wrapper = is_wrapper and not _is_row(first, sink)
    return is_wrapper or "\n" in text[:end] or text[end:].lstrip(" ").startswith("{")


def _members_before_a_list(text: str) -> dict[str, Any]:
    before = text.partition("[")[0]
    with suppress(ValueError, RecursionError):
        return dict(json.loads(before + "null" + "}" * (before.count("{") - before.count("}"))))
    return {}


def _is_row(value: dict[str, Any], sink: RowSink) -> bool:
    """A wrapper may well have a time of its own, or an empty list under a name like "events"."""
    with suppress(RecursionError):
        names = keys_in([{key: x for key, x in value.items() if x != []}])
        return sink.is_named_by(names) and len(names) > 1
    return True


def read_document(text: TextFile, sink: RowSink) -> None:
    JsonRows(text, sink, _blocks(_Walker(text, sink).records()), are_lines=False).read()


def _blocks(records: Iterator[str]) -> Iterator[Block]:
    block: list[str] = []
    size, number = 0, 1
    for record in chain(records, [None]):
        if record is not None:
            block.append(record.replace("\n", " "))
            size += len(record)
        if block and (record is None or size > _BLOCK_BYTES):
            yield number, "\n".join([*block, ""]).encode("latin-1")
            block, size, number = [], 0, number + len(block)


class _Walker:
    def __init__(self, text: TextFile, sink: RowSink) -> None:
        self._text, self._sink = text, sink
        self._decoder = json.JSONDecoder()
        self._buffer, self._at, self._lines_before = "", 0, 0
        self._chosen: str | None = None
        """The path of the list that is read."""
        self._held: list[_List] = []
        self._read_so_far: bytearray | None = bytearray()
        """While the document is short and no list is chosen."""

    def records(self) -> Iterator[str]:
        count, has_wrappers = 0, False
        while first := self._peek():
            has_wrappers = has_wrappers or (first == "{" and not count and self._is_wrapper())
            if has_wrappers and first == "{":
                yield from self._unwrapped("", 1)
            else:
                self._read_so_far = None
                values = self._elements() if first == "[" else [self._value()]
                yield from (written for _, written in values)
            count += 1
            self._at += self._peek() == ","
        if has_wrappers and self._chosen is None:
            yield from self._second_best(count)

    def _second_best(self, values: int) -> list[str]:
        """What is read, or what an error speaks of, where no list is plainly the log."""
        fit = max((held.fit for held in self._held), default=Fit.NONE)
        best = [held for held in self._held if held.fit == fit]
        if others := [held for held in best if held.path != best[0].path and fit >= Fit.READABLE]:
            raise several_lists(self._text.name, best[0].path, others[0].path)
        if not fit and values == 1 and self._read_so_far:
            return [self._read_so_far.decode("latin-1")]
        if not fit:
            rows = [json.loads(record) for held in best[:1] for record in held.records]
            if rows := [row for row in rows if isinstance(row, dict)]:
                self._sink.choose(keys_in(rows), self._text.name, sample_of_rows(rows))
            raise self._error("it has no list whose first records have a time: make it JSON Lines")
        return [record for held in best if held.path == best[0].path for record in held.records]

    def _is_wrapper(self) -> bool:
        """Whether the first value must be streamed. Short ones in a row are records themselves."""
        self._look_ahead()
        try:
            value, end = self._decoder.raw_decode(self._buffer, self._at)
        except (ValueError, RecursionError):
            return True
        return not self._buffer[end:].strip() and not _is_row(value, self._sink)

    def _look_ahead(self) -> None:
        while len(self._buffer) - self._at < _BLOCK_BYTES and self._fill():
            pass

    def _unwrapped(self, path: str, depth: int) -> Iterator[str]:
        if depth > MAX_NESTING:
            raise self._error(TOO_DEEP)
        if self._is_keyed(path):
            yield from self._if_wanted(path[:-1], map(self._with_key, self._keys()))
            return
        for key, _ in self._keys():
            if self._peek() == "{":
                yield from self._unwrapped(f"{path}{key}.", depth + 1)
            elif self._peek() == "[":
                yield from self._if_wanted(path + key, self._elements())
            else:
                self._value()

    def _is_keyed(self, path: str) -> bool:
        """Whether the object here holds records under their keys, as in {"e1": {}, "e2": {}}."""
        if not _OBJECT_AS_MEMBER.match(self._buffer, self._at):
            return False
        self._look_ahead()
        keys: list[str] = []
        records, at = [], self._at
        with suppress(ValueError, RecursionError):
            while len(keys) < 2 and (member := _OBJECT_AS_MEMBER.match(self._buffer, at)):
                record, at = self._decoder.raw_decode(self._buffer, member.end())
                keys.append(member[1])
                records.append(record)
        are_alike = len(records) == 2 and set(records[0]) & set(records[1])
        if are_alike and all(re.search(r"\d", key) for key in keys):
            return True
        is_all = are_alike or self._buffer[at : at + 100].lstrip().startswith("}")
        if not (records and is_all and names_records(path)):
            return False
        return self._sink.has_time(keys_in(records), sample_of_rows(records))

    def _with_key(self, key: _Record) -> _Record:
        """The record here, with the column "key", as that may name its host or its case."""
        record, written = self._value()
        if not isinstance(record, dict) or not record or "key" in record:
            return record, written
        return {"key": key[0], **record}, f'{{"key":{key[1]},{written[1:]}'

    def _if_wanted(self, path: str, elements: Iterator[_Record]) -> Iterable[str]:
        """The records of a list, if it is the log. One that may be is held, unless it is long."""
        start = list(islice(elements, _RECORDS_JUDGED))
        first, rest = [written for _, written in start], (written for _, written in elements)
        if path == self._chosen:
            return chain(first, rest)
        fit = Unwrapping([record for record, _ in start], self._sink, self._text.name).fit
        if self._chosen is not None and fit == Fit.NAMED:
            raise several_lists(self._text.name, self._chosen, path)
        if self._chosen is not None or not fit:
            if first and not (fit or self._held):
                self._held.append(_List(fit, path, first))
            self._pass_over(_List(fit, path, first))
            deque(rest, 0)
            return ()
        self._held.append(_List(fit, path, first))
        size = sum(len(record) for held in self._held for record in held.records)
        while fit < Fit.NAMED and size < MAX_LINE_BYTES:
            if (record := next(rest, None)) is None:
                return ()
            first.append(record)
            size += len(record)
        lists, self._chosen, self._held, self._read_so_far = self._held, path, [], None
        for other in (held for held in lists if held.path != path):
            self._pass_over(other)
        return chain(*(held.records for held in lists if held.path == path), rest)

    def _pass_over(self, other: _List) -> None:
        if other.fit:
            place = f"{self._text.name}, {other.path!r}"
            self._sink.notes.tally("Passed over {} with times", "other list", 1, place)

    def _keys(self) -> Iterator[_Record]:
        """Stops at each value of the object that starts here, and gives its key."""
        for _ in self._members("}"):
            if self._peek() != '"':
                raise self._invalid("a key is expected")
            key = self._value()
            self._expect(":")
            yield key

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
                raise self._error(TOO_DEEP) from None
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
        if self._read_so_far is not None:
            self._read_so_far += more
            if len(self._read_so_far) > MAX_LINE_BYTES:
                self._read_so_far = None
        if more:
            self._lines_before = self._line() - 1
            self._buffer, self._at = self._buffer[self._at :] + more.decode("latin-1"), 0
        return bool(more)

    def _line(self) -> int:
        return self._lines_before + self._buffer.count("\n", 0, self._at) + 1

    def _invalid(self, cause: str) -> InputError:
        remedy = f"correct it, or check that the file is whole{self._text.encoding_hint()}"
        return self._error(f"not valid JSON ({cause}): {remedy}")

    def _error(self, message: str) -> InputError:
        return InputError(f"{self._text.name}, line {self._line()}: {message}")
