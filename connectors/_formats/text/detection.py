"""Tells a text log's layout from its first lines."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from ....stream._errors import InputError, OptionError, mention
from ....stream._log.bad_rows import shown
from ....stream._log.columns import Columns
from ....stream._log.options import ReadingOptions
from ..._input.decoding import decode_leniently
from .columns import DIRECTIVE, directive_layout, spaced_layout
from .known import FIXED, logfmt_layout
from .layout import Layout, groups_of
from .timed import timed_layout
from .times import DATETIMES, find_time

_LINES_JUDGED = 500
_LONGEST_JUDGED = 2000


class Detected(NamedTuple):
    layout: Layout
    header: str = ""
    """The line that names the columns, if one does."""


def first_lines(block: bytes) -> list[str]:
    lines = (line[:_LONGEST_JUDGED].rstrip() for line in block.split(b"\n", 4 * _LINES_JUDGED)[:-1])
    return [decode_leniently(line) for line in lines if line][:_LINES_JUDGED]


def detect_layout(
    block: bytes, options: ReadingOptions, is_named_by: Callable[[Sequence[str]], bool]
) -> Detected | None:
    """`is_named_by` tells whether a header has the wanted columns."""
    if options.line_pattern:
        return Detected(_given_layout(options.line_pattern))
    if (directive := DIRECTIVE.search(block)) and block.lstrip().startswith(b"#"):
        return Detected(directive_layout(decode_leniently(directive[0]).rstrip()))
    if not (lines := first_lines(block)):
        return None
    if spaced := spaced_layout(lines, options.header, is_named_by):
        return Detected(*spaced)
    flush = pa.array([line.encode() for line in lines if not line[0].isspace()], pa.binary())
    time = find_time(lines, options.time_format)
    for layout in FIXED:
        count = pc.match_substring_regex(flush, layout.pattern).true_count
        if count and count * 2 > (time.lines if time else len(flush)):
            return Detected(layout)
    if logfmt := logfmt_layout(lines, needs_time=options.time is None and time is not None):
        return Detected(logfmt)
    return time and Detected(timed_layout(lines, time))


def _given_layout(pattern: str) -> Layout:
    if not (fields := groups_of(pattern)):
        raise OptionError(
            f"{mention('line_pattern')} has no named group: write a column like (?P<message>.*)"
        )
    defaults = Columns(messages=("message",))
    return Layout("lines of the given pattern", pattern, fields, defaults, is_unicode=True)


def unknown_layout(name: str, block: bytes) -> InputError:
    """With a pattern that fits the first line."""
    line = next(iter(first_lines(block)), "")
    words = line.split()
    timed = [x for x, word in enumerate(words[:-1]) if re.match(r"\W?\d", word)][:1]
    if shape := next((shape for shape in DATETIMES if re.search(shape, line)), None):
        found = re.search(shape, line)
        digits = re.sub(r"[^\W_]+", r"\\w+", re.escape(found[0] if found else "")).replace(
            r"\ ", " "
        )
        pattern = rf"^(?P<message>.*?)(?P<time>{digits})"
    elif timed:
        count = 1 + (len(words) > timed[0] + 2 and ":" in words[timed[0] + 1][1:-1])
        time = " ".join([r"\S+"] * count)
        pattern = "^" + r"\S+\s+" * timed[0] + rf"(?P<time>{time})\s+(?P<message>.*)"
    else:
        pattern = "^(?P<message>.*)"
    quoted = mention("line_pattern", f"'{pattern}'")
    remedy = f"describe it with a regular expression, starting from {quoted}"
    if not shape:
        in_order, sequences = mention("time", "False"), mention("format", "'sequences'")
        remedy += f". If it has no times, give {in_order} for an event a line, or {sequences}"
        remedy += " for a group a line"
    return InputError(f"{name}: cannot tell the layout of lines like {shown(line)}: {remedy}")
