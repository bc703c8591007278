"""Cuts blocks into lines such that each entry of a log is one line that stands for itself.

That takes the lines around, so it runs in order, and may hold a line back for the next block.
"""

import re
from collections.abc import Callable

import pyarrow as pa
import pyarrow.compute as pc

from epimine import _core

from .captures import matches
from .lines import Lines

Tally = Callable[[str, int, int], None]
"""Takes a sentence with {} for the lines that it is about, their count, and the first's number."""

# More than this is no part of a label.
_LONGEST_ENTRY = 1 << 19
_BYTES_LOOKED_BACK = 1 << 15
_CUT = b"stdout P", b"stderr P"
_REPEAT = b"message repeated "
_REPEATED = re.compile(rb"message repeated \d+ times: \[ ?(.*)\]\s*$")
_LAST_REPEATED = re.compile(
    rb"(.*?\d:\d\d:\d\d\S*)( \S+)??(?: \S+:)? "
    rb"(?:--- )?last message repeated \d+ times?(?: ---)?\s*$"
)


class Rewriter:
    """This one leaves each line as it is."""

    def lines_of(self, block: bytes, first_number: int) -> Lines:
        return Lines.of_block(block, first_number)

    def finish(self) -> Lines:
        """What it holds back, which is due at the end of the file. It goes on holding that."""
        return Lines.of_block(b"", 0)


class Repeats(Rewriter):
    """A syslog daemon's "message repeated" becomes the message that it stands for, once."""

    def __init__(self, tally: Tally) -> None:
        self._tally = tally
        self._before = b""

    def lines_of(self, block: bytes, first_number: int) -> Lines:
        parts: list[bytes | memoryview] = []
        before, end, count, first = self._before, 0, 0, 0
        while (found := _core.find_rare(block, _REPEAT, end)) >= 0:
            start = block.rfind(b"\n", 0, found) + 1
            parts.append(between := memoryview(block)[end:start])
            end, before = block.index(b"\n", found), _end_of(before, between)
            if whole := _unrepeated(block[start:end], before):
                count, first = count + 1, first or first_number + block.count(b"\n", 0, start)
            parts.append(line := whole or block[start:end])
            before += line
        self._before = _end_of(before, memoryview(block)[end:])
        if count:
            self._tally(
                'Read {} like "message repeated 3 times" as that message, once', count, first
            )
            block = b"".join([*parts, memoryview(block)[end:]])
        return Lines.of_block(block, first_number)


def _end_of(earlier: bytes, later: memoryview) -> bytes:
    return (earlier + later[-_BYTES_LOOKED_BACK:])[-_BYTES_LOOKED_BACK:]


def _unrepeated(line: bytes, before: bytes) -> bytes | None:
    if found := _REPEATED.search(line):
        return line[: found.start()] + found[1]
    if len(line) > 300 or not (found := _LAST_REPEATED.match(line)):
        return None
    # The last message is that of the same host, whose time is written alike.
    time, host = found[1], found[2] or b""
    for earlier in reversed(before.split(b"\n")):
        own_time, rest = earlier[: len(time)], earlier[len(time) :]
        if rest.startswith(host + b" ") and re.search(rb"\d:\d\d", own_time):
            return time + rest
    return None


class Pieces(Rewriter):
    """Joins the pieces into which a container's runtime has cut a long line. See layouts.toml."""

    def __init__(self, pattern: str) -> None:
        self._pattern = re.compile(pattern.encode())
        self._open: dict[bytes, tuple[bytes, int]] = {}

    def lines_of(self, block: bytes, first_number: int) -> Lines:
        lines, whole = Lines.of_block(block, first_number), []
        if not (self._open or any(_core.find_rare(block, sign, 0) >= 0 for sign in _CUT)):
            return lines
        for line, number in lines.pairs():
            entry = line, number
            if found := self._pattern.match(line):
                if found["stream"] in self._open:
                    start, first = self._open.pop(found["stream"])
                    entry = start + line[found.end() :] * (len(start) < _LONGEST_ENTRY), first
                if found["cut"]:
                    self._open[found["stream"]] = entry
                    continue
            whole.append(entry)
        return Lines.of_pairs(whole)

    def finish(self) -> Lines:
        return Lines.of_pairs(list(self._open.values()))


class Paragraphs(Rewriter):
    """Joins the lines of each entry with line feeds, for a `pattern` that spans lines."""

    def __init__(self, pattern: str, is_live: bool) -> None:
        self._pattern, self._is_live = pattern, is_live
        self._first_line = first_line_of(pattern)
        self._held = super().finish()

    def lines_of(self, block: bytes, first_number: int) -> Lines:
        halves = zip(self._held, Lines.of_block(block, first_number), strict=True)
        lines = Lines(*map(pa.concat_arrays, halves))
        starts = pc.indices_nonzero(matches(lines.values, self._first_line))
        last = starts[-1].as_py() if len(starts) else len(lines.values)
        self._held = lines.part(last)
        # The last entry may go on in the next block. On live input, it waits only until it fits.
        is_whole = self._is_live and matches(self.finish().values, self._pattern).true_count
        if is_whole or self._held.values.nbytes > _LONGEST_ENTRY:
            last, self._held = None, super().finish()
        return entries_of(lines.part(0, last), self._first_line)

    def finish(self) -> Lines:
        return entries_of(self._held, self._first_line)


def first_line_of(pattern: str) -> str:
    """Of a pattern that spans lines, what stands before its first \\n. Otherwise nothing."""
    depth = 0
    for token in re.finditer(r"\\.|\[\^?\]?(?:\\.|[^\]\\])*\]|[()]", pattern):
        depth += (token[0] == "(") - (token[0] == ")")
        if token[0] == r"\n" and not depth and pattern[token.end() :][:1] not in ("", "?", "*"):
            return pattern[: token.start()] + "$"
    return ""


def entries_of(lines: Lines, first_line: str) -> Lines:
    """Lines before the first entry stay as they are."""
    is_first = matches(lines.values, first_line)
    if not is_first.true_count:
        return lines
    firsts = pc.indices_nonzero(is_first).to_pylist()
    starts = [*range(firsts[0]), *firsts]
    entries = pa.ListArray.from_arrays([*starts, len(lines.values)], lines.values)
    return Lines(pc.binary_join(entries, b"\n"), lines.numbers.take(starts))
