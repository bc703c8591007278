"""A layout says where the columns are in the lines of a text log, and parses blocks of them."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from ....stream._log.columns import Columns
from .captures import captured

KEY = r"[A-Za-z_@][\w.@/-]*"
QUOTED = r'"(?:[^"\\]|\\.)*"'

# Fewer lines do not repay the extra passes of `captured`.
_MANY_LINES = 256
# The parts of a regular expression that may hold a parenthesis, and then the start of a group.
_GROUP = re.compile(r"\\.|\[\^?\]?(?:\[:\w+:\]|\\.|[^\]\\])*\]|\((?:\?P?<(\w+)>|(?!\?))")


_Groups = dict[str, pa.Array]


class Field(NamedTuple):
    """Where a column comes from. With neither groups nor a key, it is the rest of the line."""

    groups: tuple[str, ...] = ()
    """Of the layout's pattern. Several are joined with a space."""
    key: str = ""
    """Of a key=value pair in the rest of the line."""
    tidy: Callable[[pa.Array], pa.Array] | None = None
    otherwise: "Callable[[pa.Array], pa.Array] | None" = None
    """Makes a value, from the rest of the line, for an entry that lacks one."""


@dataclass(frozen=True)
class Layout:
    """Its patterns are RE2's. It keeps nothing from one block to the next."""

    title: str
    pattern: str
    """What starts an entry."""
    fields: Mapping[str, Field]
    defaults: Columns = Columns(("time",), ("message",), messages=("message",))
    continues: bool = True
    """Whether another line belongs to the entry before it. If not, it is a bad row."""
    ignored: str = ""
    """Lines that hold no data, such as directives."""
    missing: str = ""
    """What stands for a missing value."""
    time_unit: str = ""
    has_pairs: bool = False
    """Whether any key may turn up later. The pattern then only tells entries, and takes nothing."""
    is_unicode: bool = False
    """Whether the pattern is for characters rather than bytes."""
    start: str = ""
    """The start of `pattern`, if the rest is optional. It is quicker for the groups that it has."""

    def parse(self, lines: pa.Array, names: Sequence[str]) -> tuple[pa.Array, list[pa.Array]]:
        """Which of the binary `lines` start an entry, and the named columns of those that do."""
        fields = [self.fields.get(name, Field(key=name)) for name in names]
        groups = {group for field in fields for group in field.groups}
        needs_rest = not self.has_pairs and any(not field.groups for field in fields)
        pattern = (
            self.start if self.start and groups <= set(groups_of(self.start)) else self.pattern
        )
        if groups and len(lines) >= _MANY_LINES and not self.is_unicode:
            is_entry, found = _found_by_shape(lines, pattern, groups)
        else:
            text = lines.view(pa.string()) if self.is_unicode else lines
            is_entry, found = _found(text, pattern, groups)
        if is_entry.true_count < len(lines):
            lines = lines.filter(is_entry)
        rests = _after(lines, self.pattern) if needs_rest else lines
        return is_entry, [self._column(field, found, rests) for field in fields]

    def _column(self, field: Field, found: _Groups, rest: pa.Array) -> pa.Array:
        if field.groups:
            parts = [found[group].view(pa.binary()) for group in field.groups]
            column = pc.binary_join_element_wise(*parts, b" ") if len(parts) > 1 else parts[0]
        else:
            column = _value_of(field.key, rest) if field.key else rest
        if field.tidy:
            column = field.tidy(column)
        # An entry without a message is still an event.
        if field != self.fields.get("message"):
            absent = pc.is_in(column, pa.array([b"", self.missing.encode()]))
            column = pc.if_else(absent, None, column) if absent.true_count else column
        if field.otherwise and column.null_count:
            column = pc.coalesce(column, field.otherwise(rest))
        return column


def _found(lines: pa.Array, pattern: str, groups: set[str]) -> tuple[pa.Array, _Groups]:
    """Which lines match, and the groups of those."""
    if not groups:
        return pc.match_substring_regex(lines, capturing(pattern, set())), {}
    found = pc.extract_regex(lines, capturing(pattern, groups))
    matches = found.drop_null()
    return found.is_valid(), {group: matches.field(group) for group in groups}


def _found_by_shape(lines: pa.Array, pattern: str, groups: set[str]) -> tuple[pa.Array, _Groups]:
    """The same for a pattern that takes at least the first byte."""
    rests = _after(lines, pattern)
    is_entry = pc.less(pc.binary_length(rests), pc.binary_length(lines))
    if not is_entry.true_count:
        return is_entry, dict.fromkeys(groups, lines[:0])
    if is_entry.true_count < len(lines):
        lines, rests = lines.filter(is_entry), rests.filter(is_entry)
    return is_entry, captured(lines, rests, capturing(pattern, groups))


def _after(lines: pa.Array, pattern: str) -> pa.Array:
    return pc.replace_substring_regex(lines, capturing(pattern, set()), "")


def capturing(pattern: str, groups: set[str]) -> str:
    """`pattern` with only these groups capturing. Arrow takes no others, and each costs time."""

    def rewritten(part: re.Match[str]) -> str:
        if not part[0].startswith("("):
            return part[0]
        return f"(?P<{part[1]}>" if part[1] in groups else "(?:"

    return _GROUP.sub(rewritten, pattern)


def groups_of(pattern: str) -> dict[str, Field]:
    """A column for each named group."""
    return {part[1]: Field((part[1],)) for part in _GROUP.finditer(pattern) if part[1]}


def unquoted(column: pa.Array) -> pa.Array:
    is_quoted = pc.and_(pc.starts_with(column, '"'), pc.ends_with(column, '"'))
    if not is_quoted.true_count:
        return column
    bare = pc.binary_slice(column, 1, -1)
    if pc.match_substring(bare, "\\").true_count:
        bare = pc.replace_substring_regex(bare, r'\\(["\\])', r"\1")
    return pc.if_else(is_quoted, bare, column)


def _value_of(key: str, lines: pa.Array) -> pa.Array:
    # Quoted text is passed over whole, as it may hold what looks like a pair.
    before = rf'^(?:(?:[^"]|{QUOTED})*?[\s>])??'
    found = pc.extract_regex(lines, rf"{before}{re.escape(key)}=(?P<value>{QUOTED}|\S*)")
    return unquoted(found.flatten()[0])


def keys_of(lines: Sequence[str]) -> list[str]:
    """The keys of the key=value pairs in some lines."""
    pairs = re.compile(rf"(?:^|\s)({KEY})=(?:{QUOTED}|\S*)|{QUOTED}")
    return list(dict.fromkeys(key for line in lines for key in pairs.findall(line) if key))
