"""From a block of lines to the columns of its entries. Any thread may do this, in any order.

A line that does not fit the file's layout is never dropped unseen. If it has a time at its start,
it is read by another layout, or else is a bad row. The others continue an entry, and are counted.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from ....stream._errors import mention
from ....stream._log.options import ReadingOptions
from ....stream._time.directives import pattern_of
from ....stream._time.parsing import Parser
from ....stream._time.patterns import IN_A_LEAP_YEAR, ORDINARY, PARTIAL
from ....stream._time.values import text_of_column
from .captures import matches
from .detection import Detected
from .known import Known, expanded, known_layouts
from .layout import spread
from .lines import Lines
from .timed import AFTER_TIME, LEVEL
from .times import any_time

_HAS_PRIORITY = r"^(?:\d+ )?<\d{1,3}>"
# Trying the other layouts is slow, so this rules out the lines of a stack trace first.
_MAY_HAVE_A_TIME = (
    rf"{_HAS_PRIORITY}|\d:\d\d|[-T ]\d\d[-.]\d\d[-.]\d\d|\d{{6}}[-T_: ]\d{{6}}|\b\d{{10}}"
)
# Such a word before a time is a header's, and no sentence's: [main], web-1, WARN or 52:.
_HEADER_WORD = r"(?:\[[^\]]*\]|[\w.@/]*[\d_-][\w.@/-]*:?|[A-Z]{3,}|\|)"
_TIMES_JUDGED = 50


class Parsed(NamedTuple):
    numbers: pa.Array
    """Of the lines that start an entry."""
    columns: list[pa.Array]
    bad: list[tuple[Lines, str]]
    """With their cause and remedy."""
    told: list[tuple[Lines, str]]
    """With a sentence about them, which has {} for their count."""


class BlockParser:
    def __init__(self, detected: Detected, options: ReadingOptions, first: Lines) -> None:
        self._layout, self._wrapper, self._header = (
            detected.layout,
            detected.wrapper,
            detected.header,
        )
        self._options, self._first = options, first
        outer = self._wrapper.fields if self._wrapper else {}
        self._outer = [name for name in outer if name != "message"]
        self.names = list(dict.fromkeys([*self._outer, *self._layout.fields]))
        self.title = self._layout.title
        if self._wrapper:
            self.title = f"{self._wrapper.title} around {self._layout.title}"

    def parse(self, lines: Lines, names: Sequence[str]) -> Parsed:
        lines = self._without_ignored(lines)
        inside, is_wrapped, outer = self._unwrapped(lines.values, names)
        own = [name for name in names if name not in outer]
        is_entry, found = self._layout.parse(inside, own)
        parsed = Parsed(lines.numbers, [], [], [])
        if is_entry.true_count < len(inside):
            found = [spread(column, is_entry) for column in found]
            if "time" in self._outer:
                # The wrapper's time makes each line an entry, even if it is only a message.
                found = [
                    pc.if_else(is_entry, column, inside) if self._is_event(name) else column
                    for name, column in zip(own, found, strict=True)
                ]
            else:
                is_entry, found = self._with_others(lines, inside, is_entry, own, found, parsed)
        if "time" in self._outer:
            is_entry = is_wrapped
            parsed.bad.append((lines.only(pc.invert(is_entry)), self._misfit()))
        named = outer | dict(zip(own, found, strict=True))
        columns = [named[name] for name in names]
        if is_entry.true_count == len(inside):
            return parsed._replace(columns=columns)
        columns = [column.filter(is_entry) for column in columns]
        return parsed._replace(numbers=lines.numbers.filter(is_entry), columns=columns)

    def _without_ignored(self, lines: Lines) -> Lines:
        for layout in filter(None, (self._wrapper, self._layout)):
            if layout.ignored:
                lines = lines.only(pc.invert(matches(lines.values, layout.ignored)))
        if not self._header:
            return lines
        headers = pa.array([self._header.encode(x, "replace") for x in ("utf-8", "cp1252")])
        bare = pc.replace_substring_regex(lines.values, r"\s+$", "")
        return lines.only(pc.invert(pc.is_in(bare, headers)))

    def _unwrapped(
        self, lines: pa.Array, names: Sequence[str]
    ) -> tuple[pa.Array, pa.Array, dict[str, pa.Array]]:
        """The lines without their wrapper, which of them had it, and its columns."""
        if not self._wrapper:
            return lines, None, {}
        own = [name for name in names if name in self._outer]
        is_wrapped, (inside, *found) = self._wrapper.parse(lines, ["message", *own])
        columns = {name: spread(x, is_wrapped) for name, x in zip(own, found, strict=True)}
        return spread(inside, is_wrapped, lines), is_wrapped, columns

    def _is_event(self, name: str) -> bool:
        return name in self._layout.defaults.messages or (name,) == self._layout.defaults.event

    def _with_others(
        self,
        lines: Lines,
        inside: pa.Array,
        is_entry: pa.Array,
        names: Sequence[str],
        columns: list[pa.Array],
        parsed: Parsed,
    ) -> tuple[pa.Array, list[pa.Array]]:
        """Accounts in `parsed` for the lines that do not fit, and adds those that are entries."""
        layout, is_own = self._layout, is_entry
        is_left = (
            pc.and_not(matches(inside, r"\S"), is_entry) if self._wrapper else pc.invert(is_entry)
        )
        is_open = _among(is_left, inside, _MAY_HAVE_A_TIME)
        roles = ["time" if (x,) == layout.defaults.time else x for x in names]
        roles = ["message" if self._is_event(x) else x for x in roles]
        is_flush = pc.invert(pc.starts_with(inside, "\t"))
        for other in self._others if layout.mixes and is_open.true_count else ():
            if not (is_tried := pc.and_(is_open, is_flush)).true_count:
                break
            is_shown = spread(other.shown_by(inside.filter(is_tried)), is_tried).fill_null(False)
            if not is_shown.true_count:
                continue
            fits, (times, *found) = other.layout().parse(inside.filter(is_shown), ["time", *roles])
            is_taken = spread(fits, is_shown).fill_null(False)
            is_open, is_left = pc.and_not(is_open, is_taken), pc.and_not(is_left, is_taken)
            is_alike, is_in_zone = (
                spread(x, is_taken).fill_null(False) for x in self._alike(times)
            )
            unlike = self._misfit(", and its time is of another kind than the others'")
            parsed.bad.append((lines.only(pc.and_not(is_taken, is_alike)), unlike))
            zones = "mixes times with and without a zone in one log; give " + mention("timezone")
            parsed.bad.append((lines.only(pc.and_not(is_alike, is_in_zone)), zones))
            is_entry = pc.or_(is_entry, pc.and_(is_alike, is_in_zone))
            columns = [spread(x, is_taken, y) for x, y in zip(found, columns, strict=True)]
        sentence = "Read {} in another layout than the file's first lines have"
        parsed.told.append((lines.only(pc.and_not(is_entry, is_own)), sentence))
        is_bad = is_left
        if layout.continues:
            starts = rf"{_HAS_PRIORITY}|^\[?{any_time()}" if layout.mixes else "$^"
            is_bad = _among(is_open, inside, starts)
            is_timed = _among(pc.and_not(is_open, is_bad), inside, rf"\d:\d\d:\d\d|{any_time()}")
            is_plain = pc.and_not(is_left, pc.or_(is_bad, is_timed))
            lack = "that the pattern does not match" if layout.is_unicode else "without a time"
            for is_told, what in ((is_plain, lack), (is_timed, "with a time inside")):
                sentence = f"Took {{}} {what} for part of the entry before"
                parsed.told.append((lines.only(is_told), sentence))
        parsed.bad.append((lines.only(is_bad), self._misfit()))
        return is_entry, columns

    def _misfit(self, more: str = "") -> str:
        remedy = f"correct it, describe the lines with {mention('line_pattern')}"
        return f"does not fit the file's layout ({self.title}){more}; {remedy}"

    @cached_property
    def _others(self) -> list[Known]:
        """The known layouts, and last that of any line that starts with a time and says more."""
        own = self._layout.time_shape
        time = f"{own}|{any_time()}" if own else any_time()
        words = rf"(?:{LEVEL})?(?:(?P<message>{_HEADER_WORD}(?: +{_HEADER_WORD}){{0,2}}?) +)??"
        indented = rf"| +\[?(?P<time>{own})" if own else ""
        start = rf"^(?:{expanded('{PRIORITY}')}?{words}[\[(]?[*.]?(?P<time>{{TIME}}){indented})"
        row = {"title": "", "pattern": [start, AFTER_TIME, f"(?:{LEVEL})?"]}
        row |= {"unless": rf"{start}\W*$"}
        known = [x for x in known_layouts(time) if not (x.wraps or x.first_line)]
        return [*known, Known(row, time)]

    def _alike(self, times: pa.Array) -> tuple[pa.Array, pa.Array]:
        """Which times a clock could read with the file's own, and which agree in having a zone."""
        parser, is_zoned = self._own_times
        parsed = parser.parse(text_of_column(times))
        valid, zoned = (
            pa.Array.from_buffers(pa.bool_(), len(times), [None, pa.py_buffer(bits)])
            for bits in (parsed.take_valid(), parsed.take_zoned())
        )
        return valid, valid if self._options.timezone else pc.equal(zoned, is_zoned)

    @cached_property
    def _own_times(self) -> tuple[Parser, bool]:
        """What reads the times of the file's first entries, and whether they have a zone."""
        inside = self._unwrapped(self._first.values, [])[0]
        parts = self._layout.parse(inside, self._layout.defaults.time or ["time"])[1]
        times = text_of_column(pc.binary_join_element_wise(*parts, b" ")[:_TIMES_JUDGED])
        parsers = [*map(Parser, (ORDINARY, *PARTIAL.values())), Parser([], numbers=True)]
        if time_format := self._options.time_format:
            parsers = [Parser([IN_A_LEAP_YEAR + pattern_of(time_format)])]
        parser = max(parsers, key=lambda x: sum(x.parse(times).kind_count))
        return parser, any(parser.parse(times).take_zoned())


def _among(is_wanted: pa.Array, lines: pa.Array, pattern: str) -> pa.Array:
    """Which of the wanted lines match. The others are not looked at."""
    if not is_wanted.true_count:
        return is_wanted
    return spread(matches(lines.filter(is_wanted), pattern), is_wanted).fill_null(False)
