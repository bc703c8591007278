"""Cuts the pieces of a tail into blocks of whole rows, across the ends of files."""

import codecs
import time
from collections.abc import Callable, Generator, Iterator
from typing import Any, NamedTuple

from ...stream._log.bad_rows import shown
from .._input.bytes import HEAD_BYTES
from .._input.decoding import MAX_LINE_BYTES, decode_leniently
from .recoding import Recoder
from .rotation import PIECE_BYTES, Position
from .specimen import Specimen
from .tails import FileTail, Piece, Tail

# How long the first lines of a file, or the rows after an open quote, may wait for more.
_WAIT_S = 0.5


class Mark(NamedTuple):
    """A place between two blocks. State files store these fields."""

    position: Position | None = None
    pending: bytes = b""
    """The text before `position` that was in no block yet."""
    name: str = ""
    line: int = 1
    """The file, as messages call it, and the number of the next line in it."""
    is_cut: bool = False
    """Whether the next row may be only a part of a line."""
    recoder: tuple[Any, ...] = (None, False, None)


class Block(NamedTuple):
    data: bytes
    name: str
    line: int
    after: Mark
    is_cut: bool = False
    """Whether it is one row that rotation may have damaged. That is no fault of the log."""
    has_header: bool = False
    """Whether it starts a file that needs a reader of its own."""
    fault: str = ""
    """Why it cannot be read. `data` is then an empty line."""


class Blocks:
    """Calls `between` before each read, and tells it whether the input was quiet.

    If the input `ends`, its last line needs no line feed. Otherwise that line stays pending.
    """

    def __init__(
        self,
        tail: Tail,
        specimen: Specimen,
        mark: Mark,
        encoding: str | None,
        between: Callable[[bool], None],
        ends: bool,
    ) -> None:
        self._tail, self._specimen, self._encoding = tail, specimen, encoding
        self._between, self._ends = between, ends
        self._position, self._pending = tail.position, bytearray(mark.pending)
        self._name, self._line, self._is_cut = mark.name, mark.line, mark.is_cut
        self._recoder = Recoder.from_state(mark.recoder)
        self._has_header = self._is_quiet = self._holds_rows = self._is_too_long = False
        self._next_file: Piece | None = None
        self._held_since, self._held_to = 0.0, 0
        """Since when the lines before this number have waited for a quote to be closed."""

    def mark(self) -> Mark:
        pending, recoder = bytes(self._pending), self._recoder.state()
        return Mark(self._position, pending, self._name, self._line, self._is_cut, recoder)

    def skip_to_end(self) -> None:
        """Takes no more than the specimen from the lines that the file had at the launch."""
        assert isinstance(self._tail, FileTail)
        if (old := self._tail.skip_old_bytes()) is None:
            return
        first, last = old
        recoder = Recoder.for_file(first.data, self._encoding)
        text = recoder.recode(first.data).removeprefix(codecs.BOM_UTF8)
        if len(first.data) < HEAD_BYTES and not self._specimen.has_a_row(text):
            self._next_file = first
            return
        head = _first_lines(text)
        self._specimen.tell_format(first.data, head)
        self._specimen.start_again(head, recoder.encoding is not None)
        self._specimen.add(head[: self._whole(head)])
        self._pending += (text + recoder.recode(last.data)).rpartition(b"\n")[2]
        self._position, self._recoder, self._is_cut = last.position, recoder, True
        self._name = f"the new part of {first.name}"

    def __iter__(self) -> Iterator[Block]:
        yield from self._ready()
        while (piece := self._read()) is not None:
            if piece.starts:
                yield from self._begin_file(piece)
                continue
            data, self._position = self._recoder.recode(piece.data), piece.position
            if self._is_too_long:
                _, line_feed, data = data.partition(b"\n")
                self._is_too_long = not line_feed
            self._pending += data
            if b"\n" in data or self._holds_rows or len(self._pending) > MAX_LINE_BYTES:
                yield from self._ready()
        if self._ends:
            yield from self._ready(is_last=True)

    def _read(self) -> Piece | None:
        if piece := self._next_file:
            self._next_file = None
            return piece
        self._between(self._is_quiet and not self._holds_rows)
        piece = self._tail.read()
        self._is_quiet = piece is not None and not piece.data
        return piece

    def _begin_file(self, first: Piece) -> Generator[Block, None, None]:
        specimen = self._specimen
        if first.starts == "whole":
            yield from self._end_file()
        recoder = Recoder.for_file(first.data, self._encoding)
        if (start := self._wait_for_a_row(first, recoder)) is None:
            return
        text, position = start
        head = _first_lines(text)
        if is_first := specimen.format is None:
            specimen.tell_format(first.data, head)
        has_header = is_first or specimen.has_header(head)
        if self._pending and (
            has_header
            or not specimen.are_one_line(bytes(self._pending), head[: head.index(b"\n") + 1])
        ):
            yield from self._end_file()
        if has_header:
            specimen.start_again(head, recoder.encoding is not None)
        self._pending += text
        self._position, self._recoder, self._name, self._line = position, recoder, first.name, 1
        self._has_header, self._is_cut = has_header, first.starts == "cut" and not has_header
        self._is_too_long, self._held_to = False, 0
        yield from self._ready()

    def _wait_for_a_row(
        self, last: Piece, recoder: Recoder
    ) -> tuple[bytes, Position | None] | None:
        """The text that a file has when it first pauses. None if that is left for the next run."""
        text, deadline = recoder.recode(last.data), time.monotonic() + _WAIT_S

        def has_a_row() -> bool:
            return any(map(self._specimen.has_a_row, (text, bytes(self._pending) + text)))

        while len(text) < HEAD_BYTES:
            piece = self._read()
            if piece is None and not self._ends and not has_a_row():
                return None
            if piece is None or piece.starts:
                self._next_file = piece
                break
            text, last = text + recoder.recode(piece.data), piece
            if (not piece.data or time.monotonic() > deadline) and has_a_row():
                break
        return text.removeprefix(codecs.BOM_UTF8), last.position

    def _end_file(self) -> Iterator[Block]:
        self._is_cut = True
        yield from self._ready(is_last=True)

    def _ready(self, is_last: bool = False) -> Iterator[Block]:
        pending = self._pending
        if is_last and pending and not pending.endswith(b"\n"):
            pending[:] = pending.removesuffix(b"\x1a") + b"\n"  # DOS ends a file with Ctrl-Z.
        self._holds_rows = False
        while lines := bytes(pending[: pending.rfind(b"\n") + 1]):
            if size := self._next_size(lines):
                yield self._block(size)
            elif is_last or self._has_stray_quote(lines):
                fault = "has a quote that is never closed; close it"
                yield self._block(lines.index(b"\n") + 1, fault)
            else:
                return
        if len(pending) > MAX_LINE_BYTES:
            self._is_too_long = True
            fault = f"is longer than the limit of {MAX_LINE_BYTES >> 20} MiB; shorten it"
            yield self._block(len(pending), fault)

    def _whole(self, lines: bytes) -> int:
        table = self._specimen.table
        return table.records.whole(lines) if table else len(lines)

    def _next_size(self, lines: bytes) -> int:
        """0 if the first line opens a quote that no line closes."""
        if self._is_cut or self._has_header:
            first = lines[: lines.index(b"\n") + 1] if self._is_cut else _first_lines(lines)
            if size := self._whole(first):
                return size
            self._is_cut = self._is_cut and not self._whole(lines)
        return self._whole(lines)

    def _has_stray_quote(self, lines: bytes) -> bool:
        """A quoted value may span lines, but lines that look like rows must not wait for it."""
        table = self._specimen.table
        assert table is not None
        if self._line >= self._held_to:
            self._held_since, self._held_to = time.monotonic(), self._line + lines.count(b"\n")
        holds_rows = any(map(table.fits, lines[:PIECE_BYTES].split(b"\n")[1:-1]))
        is_overdue = len(lines) > PIECE_BYTES or time.monotonic() - self._held_since > _WAIT_S
        self._holds_rows = holds_rows and not is_overdue
        return (holds_rows and is_overdue) or len(lines) > MAX_LINE_BYTES

    def _block(self, size: int, fault: str = "") -> Block:
        data = bytes(memoryview(self._pending)[:size])
        del self._pending[:size]
        if fault:
            data, fault = b"\n", f"{shown(decode_leniently(data[:1000]).rstrip())} {fault}"
        line, is_cut, has_header = self._line, self._is_cut, self._has_header
        self._line += data.count(b"\n")
        self._is_cut = self._has_header = False
        return Block(data, self._name, line, self.mark(), is_cut, has_header, fault)


def _first_lines(text: bytes) -> bytes:
    """As many whole lines as the format of a whole file is told from, and at least one."""
    end = text.rfind(b"\n", 0, HEAD_BYTES) + 1 or text.find(b"\n") + 1
    return text[:end] if end else text + b"\n"
