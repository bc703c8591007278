"""A layout says where the columns are in the lines of a text log, and parses blocks of them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any, NamedTuple, Self

import pyarrow as pa
import pyarrow.compute as pc

from ....stream._log.columns import Columns
from .captures import Groups, Matcher, group_names, numbered
from .pairs import pair_values

Tidy = Callable[[pa.Array], pa.Array]


class Field(NamedTuple):
    """Where a column comes from. With no groups, that is the rest of the line."""

    groups: tuple[str, ...] = ()
    """Of the layout's pattern. Those that hold something are joined with a space."""
    with_rest: bool = False
    key: str = ""
    """If the column is only the value of this key in that text."""
    tidy: Tidy | None = None
    otherwise: Tidy | None = None
    """Makes a value, from the rest of the line, for an entry that lacks one."""


@dataclass(frozen=True, eq=False)
class Layout:
    """Its patterns are RE2's. It keeps nothing from one block to the next."""

    title: str
    pattern: str
    """What starts an entry. If it holds \\n, an entry is several lines."""
    fields: Mapping[str, Field]
    defaults: Columns = Columns(("time",), ("message",), messages=("message",))
    is_known: bool = False
    """Whether it is one of layouts.toml."""
    remark: str = ""
    """What users should know if they leave the event to it."""
    continues: bool = True
    """Whether a line without a time belongs to the entry before it. If not, it is a bad row."""
    mixes: bool = True
    """Whether lines in other layouts may come between its own."""
    ignored: str = ""
    """Lines that hold no data, such as comments."""
    missing: tuple[str, ...] = ()
    """What stands for a missing value."""
    time_shape: str = ""
    """The pattern of its times, if that was told from the file."""
    time_unit: str = ""
    values_of: Callable[[pa.Array, str], pa.Array] = pair_values
    """From texts and a key to its values."""
    has_any_key: bool = False
    """Whether keys may turn up later that its first lines lack."""
    tidy_rest: Tidy | None = None
    is_unicode: bool = False
    """Whether the pattern is for characters rather than bytes."""
    start: str = ""
    """The start of `pattern`, if the rest is optional. It is quicker for the groups that it has."""
    condition: str = ""
    """What tells an entry, if `pattern` has no groups and only takes what precedes the rest."""
    separator: str = ""
    """If all that the pattern does is split lines here, into the groups c0, c1 and so on."""

    @classmethod
    def of_pattern(cls, title: str, pattern: str, has_rest: bool = True, **more: Any) -> Self:
        """Each name of a group is a column. What `pattern` leaves of a line ends the message."""
        pattern, groups = numbered(pattern)
        names = sorted(groups.keys() - {"message"}, key=["time", *groups].index)
        fields = {name: Field(groups[name]) for name in names}
        if has_rest or "message" in groups:
            fields["message"] = Field(groups.get("message", ()), with_rest=has_rest)
        return cls(title, pattern, fields, **more)

    def parse(self, lines: pa.Array, names: Sequence[str]) -> tuple[pa.Array, list[pa.Array]]:
        """Which of the binary `lines` start an entry, and the named columns of those that do."""
        fields = [self.fields.get(name, Field(key=name)) for name in names]
        groups = {group for field in fields for group in field.groups}
        is_early = self.start and groups <= set(group_names(self.start))
        pattern = self.condition or (self.start if is_early else self.pattern)
        matcher = Matcher(lines.view(pa.string()) if self.is_unicode else lines)
        is_entry, found = matcher.captured(pattern, set() if self.separator else groups)
        if any(field.with_rest or not field.groups for field in fields):
            lines = matcher.rests(self.pattern)
            lines = self.tidy_rest(lines) if self.tidy_rest else lines
        if is_entry.true_count < len(lines):
            lines = lines.filter(is_entry)
        if self.separator:
            cells = pc.split_pattern(lines, self.separator)
            found = {group: pc.list_element(cells, int(group[1:])) for group in groups}
        return is_entry, [self._column(field, found, lines) for field in fields]

    def _column(self, field: Field, found: Groups, rests: pa.Array) -> pa.Array:
        parts = [found[group] for group in field.groups]
        column = reduce(_joined, [*parts, rests] if field.with_rest or not parts else parts)
        if field.key:
            column = self.values_of(column, field.key)
        # An entry without a message is still an event.
        if field != self.fields.get("message"):
            column = _without(column, [b"", *map(str.encode, self.missing)])
        if field.tidy:
            column = field.tidy(column)
        if field.otherwise and column.null_count:
            column = pc.coalesce(column, field.otherwise(rests))
        return column


def _without(column: pa.Array, missing: list[bytes]) -> pa.Array:
    """Most columns have no value that is so short, which is quicker to tell."""
    if (pc.min(pc.binary_length(column)).as_py() or 0) > max(map(len, missing)):
        return column
    absent = pc.is_in(column, pa.array(missing))
    return pc.if_else(absent, None, column) if absent.true_count else column


def _joined(first: pa.Array, second: pa.Array) -> pa.Array:
    has_first, has_second = (pc.binary_length(x).cast(pa.bool_()) for x in (first, second))
    if not (has_first.true_count and has_second.true_count):
        return first if has_first.true_count else second
    space = pc.if_else(pc.and_(has_first, has_second), b" ", b"")
    return pc.binary_join_element_wise(first, second, space)


def spread(values: pa.Array, places: pa.Array, others: pa.Array | None = None) -> pa.Array:
    """`values` where `places` is true, in their order, and elsewhere `others` or nothing."""
    if len(values) == len(places):
        return values
    others = pa.nulls(len(places), values.type) if others is None else others
    return pc.replace_with_mask(others, places, values) if len(values) else others


def each_distinct(change: Callable[[bytes], bytes], only_with: str) -> Tidy:
    """Changes values in Python, if any of them holds a certain text."""

    def tidy(values: pa.Array) -> pa.Array:
        if not pc.match_substring(values, only_with).true_count:
            return values
        coded = values.dictionary_encode()
        changed = pa.array(map(change, coded.dictionary.to_pylist()), pa.binary())
        return changed.take(coded.indices)

    return tidy
