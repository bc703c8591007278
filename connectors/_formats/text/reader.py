"""Reads a text log a block of lines at a time, by the layout of its first lines."""

import re
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from functools import partial

import pyarrow as pa
import pyarrow.compute as pc

from ....stream._errors import InputError, mention
from ....stream._log.bad_rows import Origin, shown
from ....stream._log.columns import Columns
from ....stream._log.guessing.samples import SAMPLE_ROWS
from ..._input.decoding import TextFile, decode_leniently, is_utf8, lines_of
from ..._input.row_sink import RowSink
from ..._input.source import Source
from .columns import DIRECTIVE, directive_layout
from .detection import Detected, detect_layout, first_lines, unknown_layout
from .known import untimed_layout
from .layout import Layout
from .times import DATETIMES

# A log may start with a long banner, or in the middle of a stack trace.
_MOST_BYTES_BEFORE_A_TIME = 1 << 18
# Arrow compiles a pattern anew for each block, which takes as long as a thousand lines do.
_LARGE_BLOCK_BYTES = 2 << 20
_STARTS_WITH_A_TIME = rf"^\[?(?:{'|'.join(DATETIMES)})"


def recognizes(source: Source, sink: RowSink) -> bool:
    return detect_layout(cleaned(source.text.first), sink.options, sink.is_named_by) is not None


def read(source: Source, sink: RowSink) -> None:
    with ThreadPoolExecutor(1) as pool:
        read_lines(source.text, sink, pool)


def read_lines(text: TextFile, sink: RowSink, pool: Executor | None = None) -> None:
    """With a `pool`, entries may wait: large blocks are parsed there while the last is added."""
    held: list[tuple[bytes, int]] = []
    entries = None
    for block, first_line in _blocks(text, _LARGE_BLOCK_BYTES if pool else 0):
        held.append((block, first_line))
        if entries is None:
            detected = detect_layout(block, sink.options, sink.is_named_by)
            if not detected and sink.options.time is False and (lines := first_lines(block)):
                detected = Detected(untimed_layout(lines))
            if detected:
                entries = Entries(detected, text, sink, pool)
            elif sum(len(block) for block, _ in held) > _MOST_BYTES_BEFORE_A_TIME:
                break
        while entries and held:
            entries.add(*held.pop(0))
    if entries:
        entries.finish()
    elif first_lines(start := b"".join(block for block, _ in held)):
        raise unknown_layout(text.name, start)


def _blocks(text: TextFile, least_bytes: int) -> Iterator[tuple[bytes, int]]:
    """With the number of their first line. The first block comes as it is."""
    parts: list[bytes] = []
    first_line = size = 0
    for block in text.blocks:
        first_line = first_line if parts else text.lines_before + 1
        parts.append(cleaned(block))
        size += len(block)
        if size >= least_bytes or first_line == 1:
            yield b"".join(parts), first_line
            parts, size = [], 0
    if parts:
        yield b"".join(parts), first_line


def cleaned(block: bytes) -> bytes:
    """Without carriage returns, a terminal's colours, or the zeros that a crash leaves."""
    if not block.isascii():  # Java and macOS put a no-break space before AM and PM.
        block = block.replace("\u00a0".encode(), b" ").replace("\u202f".encode(), b" ")
    if b"\r" in block:
        block = block.replace(b"\r\n", b"\n")
    if b"\r" in block:
        block = re.sub(rb"\r+\n", b"\n", block)
    if b"\x1b" in block:
        block = re.sub(rb"\x1b\[[0-9;]*[mK]", b"", block)
    return block.replace(b"\0", b"") if b"\0" in block else block


class Entries:
    """Without a `pool`, it hands over each block at once, as an entry's first line is all of it."""

    def __init__(
        self, detected: Detected, text: TextFile, sink: RowSink, pool: Executor | None = None
    ) -> None:
        self._pool = pool
        self._waiting: Callable[[], None] | None = None
        """Hands over the block that the pool has."""
        self._layout, self._header = detected
        self._text, self._sink = text, sink
        self._columns: Columns | None = None
        self._entries = 0
        self._first_other = b""

    def add(self, block: bytes, first_line: int) -> None:
        for layout, part in self._by_layout(block):
            if layout is not self._layout:
                self._catch_up()
                self._layout, self._columns = layout, None
            if part:
                self._add(part, first_line)
            first_line += part.count(b"\n")

    def finish(self) -> None:
        self._catch_up()
        if self._sink.options.line_pattern and self._first_other and not self._entries:
            raise InputError(
                f"{self._text.name}: {mention('line_pattern')} matches none of its lines, such as "
                f"{shown(decode_leniently(self._first_other))}: correct the pattern"
            )

    def _by_layout(self, block: bytes) -> Iterator[tuple[Layout, bytes]]:
        layout, start = self._layout, 0
        may_change = layout.ignored == "^#" and b"#" in block
        for directive in DIRECTIVE.finditer(block) if may_change else ():
            yield layout, block[start : directive.start()]
            layout = directive_layout(decode_leniently(directive[0]).rstrip())
            start = directive.start()
        yield layout, block[start:]

    def _add(self, block: bytes, first_line: int) -> None:
        layout, lines, is_decoded = self._layout, lines_of(block), is_utf8(block)
        if layout.is_unicode and not is_decoded:
            origin = Origin(self._text.name, first_line.__add__)
            lines, is_decoded = self._text.decode_column(lines, origin).view(pa.binary()), True
        if layout.ignored:
            ignored = pc.match_substring_regex(lines, layout.ignored)
            if self._header:
                headers = [self._header.encode(x, "replace") for x in ("utf-8", "cp1252")]
                bare = pc.replace_substring_regex(lines, r"\s+$", "")
                ignored = pc.or_(ignored, pc.is_in(bare, pa.array(headers)))
            lines = pc.if_else(ignored, b"", lines) if ignored.true_count else lines
        filled = pc.match_substring_regex(lines, r"\S")
        if not filled.true_count:
            return
        numbers = pc.indices_nonzero(filled)
        lines = lines.filter(filled) if len(numbers) < len(lines) else lines
        names = (self._columns or self._choose(lines)).needed
        hand_over = partial(self._hand_over, lines, numbers, first_line, is_decoded)
        if self._pool is None or len(block) < _LARGE_BLOCK_BYTES // 2:
            self._catch_up()
            hand_over(*layout.parse(lines, names))
            return
        parsed = self._pool.submit(layout.parse, lines, names)
        self._catch_up()
        self._waiting = lambda: hand_over(*parsed.result())

    def _catch_up(self) -> None:
        waiting, self._waiting = self._waiting, None
        if waiting:
            waiting()

    def _hand_over(
        self,
        lines: pa.Array,
        numbers: pa.Array,
        first_line: int,
        is_decoded: bool,
        is_entry: pa.Array,
        columns: list[pa.Array],
    ) -> None:
        assert self._columns is not None
        if is_entry.true_count < len(lines):
            others = pc.invert(is_entry)
            self._account_for(lines.filter(others), pc.add(numbers.filter(others), first_line))
            numbers = numbers.filter(is_entry)
        self._entries += len(numbers)
        origin = Origin(self._text.name, lambda row: first_line + numbers[row].as_py())
        if is_decoded:
            columns = [column.view(pa.string()) for column in columns]
        else:
            skip = self._sink.options.skips_bad_rows
            columns = [self._text.decode_column(column, origin, skip) for column in columns]
        if len(numbers):
            self._sink.add(pa.RecordBatch.from_arrays(columns, self._columns.needed), origin)

    def _choose(self, lines: pa.Array) -> Columns:
        layout, name = self._layout, self._text.name
        sample = partial(_sample, layout, lines[:SAMPLE_ROWS])
        self._columns = self._sink.choose(
            list(layout.fields), name, sample, layout.defaults, may_grow=layout.has_pairs
        )
        self._sink.tell_layout(name, layout.title, self._columns, list(layout.fields))
        if layout.time_unit and self._columns.time in (layout.defaults.time, ("time",)):
            self._sink.assume_time_unit(layout.time_unit)
        return self._columns

    def _account_for(self, lines: pa.Array, numbers: pa.Array) -> None:
        """Lines that start no entry. One that starts with a time is not the rest of another."""
        name, layout = self._text.name, self._layout
        self._first_other = self._first_other or lines[0].as_py()
        is_bad = pa.repeat(not layout.continues, len(lines))
        if layout.continues and not layout.is_unicode:
            is_bad = pc.match_substring_regex(lines, _STARTS_WITH_A_TIME)
        for line, number in zip(lines.filter(is_bad), numbers.filter(is_bad), strict=True):
            cause = f"does not fit the file's layout ({layout.title})"
            remedy = f"correct it, describe the lines with {mention('line_pattern')}"
            value = shown(decode_leniently(line.as_py()[:1000]))
            self._sink.refuse(name, number.as_py(), f"{value} {cause}; {remedy}")
        if len(rest := numbers.filter(pc.invert(is_bad))):
            lack = "that the pattern does not match" if layout.is_unicode else "without a time"
            sentence = f"Took {{}} {lack} for part of the entry before"
            self._sink.notes.tally(sentence, "line", len(rest), f"{name}, row {rest[0]}")


def _sample(layout: Layout, lines: pa.Array, name: str) -> list[str]:
    (column,) = layout.parse(lines, [name])[1]
    return [decode_leniently(value) for value in column.drop_null().to_pylist()]
