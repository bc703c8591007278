"""A layout says where the columns are in the lines of a text log, and parses blocks of them."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from ....stream._log.columns import Columns

KEY = r"[A-Za-z_@][\w.@/-]*"
QUOTED = r'"(?:[^"\\]|\\.)*"'

# The parts of a regular expression that may hold a parenthesis, and then the start of a group.
_GROUP = re.compile(r"\\.|\[\^?\]?(?:\[:\w+:\]|\\.|[^\]\\])*\]|\((?:\?P?<(\w+)>|(?!\?))")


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

    def parse(self, lines: pa.Array, names: Sequence[str]) -> tuple[pa.Array, list[pa.Array]]:
        """Which of the binary `lines` start an entry, and the named columns of those that do."""
        fields = [self.fields.get(name, Field(key=name)) for name in names]
        groups = {group for field in fields for group in field.groups}
        text = lines.view(pa.string()) if self.is_unicode else lines
        if groups:
            found = pc.extract_regex(text, capturing(self.pattern, groups))
            is_entry = found.is_valid()
        else:
            found, is_entry = None, pc.match_substring_regex(text, self.pattern)
        if is_entry.true_count < len(lines):
            lines, found = lines.filter(is_entry), found and found.filter(is_entry)
        if not self.has_pairs and any(not field.groups for field in fields):
            lines = pc.replace_substring_regex(lines, capturing(self.pattern, set()), "")
        return is_entry, [self._column(field, found, lines) for field in fields]

    def _column(self, field: Field, found: pa.StructArray, rest: pa.Array) -> pa.Array:
        if field.groups:
            parts = [found.field(group).view(pa.binary()) for group in field.groups]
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
