"""Tells a text log's layout from its first lines."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import pyarrow as pa

from ....stream._errors import OptionError, mention
from ....stream._log.columns import Columns
from ....stream._log.options import ReadingOptions
from ..._input.decoding import decode_leniently
from .captures import after, group_names, matches
from .columns import DIRECTIVE, Directives, spaced_layout
from .known import Known, decoded, json_layout, known_layouts, logfmt_layout, untimed_layout
from .layout import Layout
from .lines import Lines
from .rewriting import entries_of, first_line_of
from .timed import timed_layout, with_prefix
from .times import TimePlace, find_time

_LINES_JUDGED = 500
_LONGEST_JUDGED = 2000


class Detected(NamedTuple):
    layout: Layout
    header: str = ""
    """The line that names the columns, if one does."""
    has_directives: bool = False
    """Whether later lines may name others."""
    wrapper: Layout | None = None
    """What a container's runtime has put before each line. Its message is that line."""
    piece: str = ""
    """As in layouts.toml."""


class _Wanted(NamedTuple):
    time_format: str | None
    finds_time: bool
    """Whether it is left to the layout which column is the time."""


def first_lines(block: bytes) -> list[str]:
    lines = (line[:_LONGEST_JUDGED].rstrip() for line in block.split(b"\n", 4 * _LINES_JUDGED)[:-1])
    return [text for line in lines if (text := decode_leniently(line))][:_LINES_JUDGED]


def detect_layout(
    block: bytes, options: ReadingOptions, is_named_by: Callable[[Sequence[str]], bool]
) -> Detected | None:
    """`is_named_by` tells whether a header has the wanted columns."""
    if options.line_pattern:
        return Detected(_given_layout(options.line_pattern))
    if (directive := DIRECTIVE.search(block)) and block.lstrip().startswith(b"#"):
        directives = Directives(options)
        for line in block[: directive.end()].splitlines():
            directives.see(line)
        return Detected(directives.layout, has_directives=True)
    if not (lines := first_lines(block)):
        return None
    if spaced := spaced_layout(lines, options.header, is_named_by):
        return Detected(*spaced)
    wanted = _Wanted(options.time_format, options.time is None)
    if (detected := _of_lines(tuple(lines), wanted)) or options.time is False:
        return detected
    # A log may start with a long banner, or in the middle of a stack trace.
    timed = re.finditer(rb"(?m)^\S.{0,60}\d:\d\d:\d\d", block)
    if (first := next(timed, None)) and first.start() and next(timed, None):
        return _of_lines(tuple(first_lines(block[first.start() :])), wanted)
    return None


# Telling a file's format and reading it both ask.
@lru_cache(2)
def _of_lines(lines: tuple[str, ...], wanted: _Wanted) -> Detected | None:
    sample = _binary(lines)
    for known in (known for known in known_layouts() if known.wraps):
        if known.shown_by(sample).true_count * 2 > len(lines):
            wrapper = known.layout_for(sample)
            inside = after(sample.filter(matches(sample, wrapper.pattern)), wrapper.pattern)
            if layout := _wrapped(list(filter(None, decoded(inside))), wrapper, wanted):
                return Detected(layout, wrapper=wrapper, piece=known.row.get("piece", ""))
    layout = _layout_of(lines, wanted)
    return Detected(layout) if layout else None


def _wrapped(lines: Sequence[str], wrapper: Layout, wanted: _Wanted) -> Layout | None:
    """Inside a wrapper that has the time, lines need no layout, and keep one only if most fit."""
    has_time = "time" in wrapper.fields
    inner = _Wanted(None, False) if has_time else wanted
    layout = (json_layout(lines) or _layout_of(lines, inner)) if lines else None
    if layout and first_line_of(layout.pattern):
        layout = None
    if not has_time:
        return layout if layout and (layout.defaults.time or not wanted.finds_time) else None
    if layout is None or layout.parse(_binary(lines), [])[0].true_count * 2 < len(lines):
        layout = untimed_layout([""])
    return replace(layout, defaults=layout.defaults._replace(time=("time",)), time_unit="")


def _layout_of(lines: Sequence[str], wanted: _Wanted) -> Layout | None:
    sample, time = _binary(lines), find_time(lines, wanted.time_format)
    timed = time.lines if time else sum(not line[0].isspace() for line in lines)
    if layout := _known(known_layouts(time.shape if time else ""), sample, timed):
        return layout
    if logfmt := logfmt_layout(lines, needs_time=wanted.finds_time and time is not None):
        return logfmt
    return time and (_known_after_words(sample, time) or timed_layout(sample, time))


def _known_after_words(sample: pa.Array, time: TimePlace) -> Layout | None:
    if "<prefix>" not in time.before:
        return None
    layout = _known(known_layouts(time.shape, time.before), sample, time.lines)
    return layout and with_prefix(layout, sample, time)


def _known(candidates: Iterable[Known], sample: pa.Array, timed: int) -> Layout | None:
    """The first that most of the `timed` lines speak for."""
    for known in (known for known in candidates if not known.wraps):
        entries = sample
        if first_line := known.first_line:
            entries = entries_of(Lines(sample, pa.repeat(0, len(sample))), first_line).values
        if known.shown_by(entries).true_count * 2 > max(timed, 1):
            return known.layout_for(entries)
    return None


def _binary(lines: Sequence[str]) -> pa.Array:
    return pa.array([line.encode() for line in lines], pa.binary())


def _given_layout(pattern: str) -> Layout:
    if not group_names(pattern):
        raise OptionError(
            f"{mention('line_pattern')} has no named group: write a column like (?P<message>.*)"
        )
    defaults = Columns(messages=("message",))
    title = "lines of the given pattern"
    return Layout.of_pattern(title, pattern, False, defaults=defaults, mixes=False, is_unicode=True)
