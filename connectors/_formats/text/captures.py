"""Runs RE2 patterns, which start with ^, over binary lines, and takes their named groups."""

import re
from collections.abc import Set
from functools import lru_cache
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from epimine import _core

from ....stream._buffers import bytes_of, column
from ....stream._time.values import text_of_column
from .lines import binary

Groups = dict[str, pa.Array]

# Fewer lines do not repay the extra passes that matching by shapes takes.
_MANY_LINES = 256
# The parts of a regular expression that may hold a parenthesis, and then the start of a group.
_GROUP = re.compile(r"\\.|\[\^?\]?(?:\[:\w+:\]|\\.|[^\]\\])*\]|\((?:\?P?<(\w+)>|(?!\?))")


def matches(lines: pa.Array, pattern: str) -> pa.Array:
    return pc.match_substring_regex(lines, capturing(pattern, frozenset()))


def after(lines: pa.Array, pattern: str) -> pa.Array:
    """What follows the match, or the whole line if there is none."""
    return pc.replace_substring_regex(lines, capturing(pattern, frozenset()), "")


def captured(lines: pa.Array, pattern: str, groups: Set[str]) -> tuple[pa.Array, Groups]:
    """Which lines match, and the groups of those."""
    return Matcher(lines).captured(pattern, groups)


class Matcher:
    """Matches many binary lines by their shapes: see core/ingest/parse/lines.hpp.

    Lines of the type string are matched one by one and by characters, and need no ^.
    """

    def __init__(self, lines: pa.Array) -> None:
        self._lines = lines
        self._are_many = len(lines) >= _MANY_LINES and lines.type == pa.binary()
        self._models: tuple[pa.Array, pa.Array] | None = None
        self._lengths: dict[str, pa.Array] = {}

    def captured(self, pattern: str, groups: Set[str]) -> tuple[pa.Array, Groups]:
        lines, own = self._lines, capturing(pattern, frozenset(groups))
        if not groups:
            models, model_of = self._models_for(pattern)
            return _taken(matches(models, pattern), model_of), {}
        if not self._are_many:
            found = pc.extract_regex(lines, own)
            matching = found.drop_null()
            return found.is_valid(), {x: matching.field(x).view(pa.binary()) for x in groups}
        models, model_of = self._models_for(pattern)
        lengths = self._lengths_of(pattern)
        # Many lines of different shapes start alike, and so have the same shape of match.
        models, shape_of = _shapes(models, lengths)
        is_match, shape_of = (_taken(x, model_of) for x in (lengths.cast(pa.bool_()), shape_of))
        if is_match.true_count < len(lines):
            lines, shape_of = lines.filter(is_match), shape_of.filter(is_match)
        if not len(lines):
            return is_match, dict.fromkeys(groups, lines)
        spans, text = pc.extract_regex_span(models, own), text_of_column(lines)

        def group(span: pa.Array) -> pa.Array:
            # A group that took no part has no span, and is empty.
            parts = (pc.list_element(span, part).fill_null(0) for part in (0, 1))
            return binary(*_core.cut_by_shape(*text, *map(_numbers, (shape_of, *parts))))

        return is_match, {
            x.name: group(span) for x, span in zip(spans.type, spans.flatten(), strict=True)
        }

    def rests(self, pattern: str) -> pa.Array:
        """As `after`."""
        if not self._are_many:
            return after(self._lines, pattern).view(pa.binary())
        lengths = _taken(self._lengths_of(pattern), self._models_for(pattern)[1])
        return binary(*_core.without_starts(*text_of_column(self._lines), _numbers(lengths)))

    def _lengths_of(self, pattern: str) -> pa.Array:
        """Of the models' matches, with 0 for one that has none."""
        if pattern not in self._lengths:
            models = self._models_for(pattern)[0]
            sizes = map(pc.binary_length, (models, after(models, pattern)))
            self._lengths[pattern] = pc.subtract(*sizes)
        return self._lengths[pattern]

    def _models_for(self, pattern: str) -> tuple[pa.Array, pa.Array | None]:
        """The lines that must be matched, and for each line the one that stands for it."""
        if not self._are_many or _tells_digits_apart(pattern):
            return self._lines, None
        self._models = self._models or _shapes(self._lines, pc.binary_length(self._lines))
        return self._models


def _taken(values: pa.Array, indices: pa.Array | None) -> pa.Array:
    return values if indices is None else values.take(indices)


def _numbers(values: pa.Array) -> Any:
    return bytes_of(values).cast("i")


def _shapes(lines: pa.Array, lengths: pa.Array) -> tuple[pa.Array, pa.Array]:
    """One line for each shape of the first `lengths` bytes, and the shape of each line."""
    first_lines, shapes = _core.shapes_of(*text_of_column(lines), _numbers(lengths))
    return lines.take(column(first_lines, pa.int32())), column(shapes, pa.int32())


@lru_cache(256)
def _tells_digits_apart(pattern: str) -> bool:
    """Whether it has a digit other than in a count, a group's name, a byte's code or 0-9."""
    return bool(
        re.search(r"\d", re.sub(r"\{[\d,]+\}|\?P<\w+>|\\x[0-24-9a-fA-F]\w|0-9", "", pattern))
    )


@lru_cache(256)
def capturing(pattern: str, groups: frozenset[str]) -> str:
    """`pattern` with only these groups capturing. Arrow takes no others, and each costs time."""

    def rewritten(part: re.Match[str]) -> str:
        if not part[0].startswith("("):
            return part[0]
        return f"(?P<{part[1]}>" if part[1] in groups else "(?:"

    return _GROUP.sub(rewritten, pattern)


@lru_cache(256)
def group_names(pattern: str) -> tuple[str, ...]:
    return tuple(part[1] for part in _GROUP.finditer(pattern) if part[1])


def numbered(pattern: str) -> tuple[str, dict[str, tuple[str, ...]]]:
    """`pattern` with a number after each name that comes again, and the groups of each name."""
    groups: dict[str, tuple[str, ...]] = {}

    def rewritten(part: re.Match[str]) -> str:
        if not (name := part[1]):
            return part[0]
        own = f"{name}__{len(groups[name])}" if name in groups else name
        groups[name] = (*groups.get(name, ()), own)
        return f"(?P<{own}>"

    return _GROUP.sub(rewritten, pattern), groups
