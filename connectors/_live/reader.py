"""Runs the reader of a line format on a tail, so that each line is handed over when it comes."""

import re
from collections.abc import Callable, Iterator
from typing import Any

from ...stream._errors import InputError
from .._formats.registry import format_named, format_of_source
from .._formats.unread import refuse_known
from .._input.bytes import CODECS, HEAD_BYTES
from .._input.decoding import check_encoding
from .._input.row_sink import RowSink
from .._input.source import Source
from .tails import Tail

_LINE_FORMATS = ("csv", "json", "text", "spmf", "sequences")


class _Arriving:
    """Takes the place of a `Stream`. Its head is what had come when the input first paused."""

    def __init__(self, tail: Tail, between: Callable[[bool], None], timed: bool) -> None:
        self._tail, self._between = tail, between
        self.head = b""
        while len(self.head) < HEAD_BYTES and (piece := tail.read()) is not None:
            self.head += piece
            if not piece and _has_a_row(self.head, timed):
                break

    def pieces(self) -> Iterator[bytes]:
        yield self.head
        while (piece := self._tail.read()) is not None:
            if piece:
                yield piece
            self._between(not piece)


def _has_a_row(head: bytes, timed: bool) -> bool:
    """A header alone says less about its columns than it does with a row, whose time has digits."""
    lines = [line for line in head.split(b"\n")[:-1] if line.strip() and line[:1] != b"#"]
    return len(lines) > 1 or any(not timed or re.search(rb"\d", line) for line in lines)


class _LiveSource(Source):
    def __init__(self, name: str, stream: Any, encoding: str | None) -> None:
        self.name, self.stream, self._encoding = name, stream, encoding


def read_live(tail: Tail, name: str, sink: RowSink, between: Callable[[bool], None]) -> None:
    """Calls `between` after each read, and tells it whether the input was quiet."""
    options = sink.options
    format = None if options.format is None else format_named(options.format)
    if options.encoding is not None:
        check_encoding(options.encoding)
    source = _LiveSource(
        name, _Arriving(tail, between, options.time is not False), options.encoding
    )
    refuse_known(name, source.stream.head)
    if any(re.match(magic, source.stream.head) for magic in CODECS):
        raise InputError(f"{name} is compressed: unpack it on the way, or give it as a whole file")
    format = format or format_of_source(source, sink)
    if format.names[0] not in _LINE_FORMATS:
        raise InputError(
            f"{name} is {format.names[0]}, which has no lines to read as they come: "
            "give it as a file, without --follow"
        )
    tail.has_header = format.names[0] == "csv" and options.header
    if format.names[0] == "text":
        format.load().read_lines(source.text, sink)  # Its `read` would wait for large blocks.
    else:
        format.load().read(source, sink)
