"""The layouts of layouts.toml, and those of logfmt and of lines without times."""

import re
import tomllib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from ....stream._errors import mention
from ....stream._log.columns import Columns
from ....stream._log.guessing.conventions import is_date_and_time, ranked
from ....stream._time.directives import OFFSET
from .captures import after, matches, numbered
from .layout import Field, Layout
from .pairs import KEY, LOGFMT_KEY, QUOTED, json_object, json_values, keys_of, pair_values
from .rewriting import first_line_of

_SEVERITIES = (b"emerg", b"alert", b"crit", b"err", b"warning", b"notice", b"info", b"debug")
_MESSAGES = ("message", "msg")


def severity(levels: pa.Array) -> pa.Array:
    """A syslog priority by its name. Of a line that gives several levels, the first counts."""
    levels = pc.replace_substring_regex(levels, " .*", "")
    known = pa.array([b"%d" % priority for priority in range(192)])
    return pc.coalesce(pa.array(_SEVERITIES * 24).take(pc.index_in(levels, known)), levels)


def month_first(times: pa.Array) -> pa.Array:
    """As --03-04, which is how ISO 8601 leaves no doubt about a date without its year."""
    return pc.replace_substring_regex(times, r"^(\d\d)-?(\d\d) ", r"--\1-\2 ")


def dash_if_missing(values: pa.Array) -> pa.Array:
    """For a request that the server could not parse, which every public server gets."""
    return values.fill_null(b"-")


_TIDIES = {tidy.__name__: tidy for tidy in (severity, month_first, dash_if_missing)}


@cache
def _table() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_name("layouts.toml").read_text(encoding="utf-8"))


def expanded(pattern: str, time: str = "") -> str:
    """With the table's parts in place of their names."""
    parts = _table()["parts"] | {"TIME": f"(?:{time})"}
    return re.sub(r"\{([A-Z_]+)\}", lambda name: expanded(parts[name[1]]), pattern)


class Known(NamedTuple):
    """A row of the table, for times of one shape, and perhaps after words that it does not know."""

    row: dict[str, Any]
    time: str = ""
    before: str = "^"

    @property
    def wraps(self) -> bool:
        return "wraps" in self.row

    @property
    def first_line(self) -> str:
        """The pattern of an entry's first line, if it has several."""
        return first_line_of(self._pattern("pattern"))

    def shown_by(self, lines: pa.Array) -> pa.Array:
        """Which lines speak for it."""
        shown = matches(lines, self._pattern("pattern"))
        if "sign" in self.row and not matches(lines, self._pattern("sign")).true_count:
            return pa.repeat(False, len(lines))
        for key, combined in (("evidence", pc.and_), ("unless", pc.and_not)):
            if shown.true_count and key in self.row:
                shown = combined(shown, matches(lines, self._pattern(key)))
        return shown

    def layout(self) -> Layout:
        row, start, tail = self.row, self._pattern("pattern"), self._pattern("tail")
        layout = Layout.of_pattern(
            row["title"],
            f"{start}(?:{tail})?" if tail else start,
            row.get("rest", True),
            start=numbered(start)[0] if tail else "",
            defaults=Columns(("time",), (row.get("event", "message"),), messages=("message",)),
            remark=spanning_remark() if self.first_line else "",
            continues=row.get("continues", True),
            ignored=row.get("ignored", ""),
            missing=("-",),
            time_shape=self.time,
            is_known=True,
            tidy_rest=partial(_blanked, row["blanked"]) if "blanked" in row else None,
        )
        tidied = {
            name: layout.fields[name]._replace(tidy=_TIDIES[tidy])
            for name, tidy in row.get("tidy", {}).items()
        }
        return replace(layout, fields={**layout.fields, **tidied})

    def layout_for(self, lines: pa.Array) -> Layout:
        """With the columns that these first lines have."""
        layout, rare = self.layout(), self.row.get("rare", [])
        columns = layout.parse(lines, rare)[1] if rare else []
        absent = {name for name, x in zip(rare, columns, strict=True) if x.null_count == len(x)}
        layout = replace(layout, fields={k: v for k, v in layout.fields.items() if k not in absent})
        return layout if self.wraps or not layout.continues else with_pairs(layout, lines)

    def _pattern(self, key: str) -> str:
        pattern = expanded("".join(self.row.get(key, "")), self.time)
        return self.before + pattern[1:] if pattern.startswith("^") else pattern


def known_layouts(time: str = "", before: str = "^") -> Iterator[Known]:
    """Those that may have any time need its shape, and only they may have words before it."""
    for row in _table()["layout"]:
        if time if "{TIME}" in "".join(row["pattern"]) else before == "^":
            yield Known(row, time, before)


def spanning_remark() -> str:
    return (
        "An entry has several lines, and its message is one of them. To take another, "
        f"give a {mention('line_pattern')} with \\n between the lines."
    )


def _blanked(pattern: str, rests: pa.Array) -> pa.Array:
    return pc.replace_substring_regex(rests, pattern, " ")


def with_pairs(layout: Layout, lines: pa.Array) -> Layout:
    """Messages that mostly hold key=value pairs give those as columns too."""
    rests = after(lines.filter(matches(lines, layout.pattern)), layout.pattern)
    if matches(rests, rf"(?:^|\s){KEY}=").true_count * 2 < max(len(rests), 1):
        return layout
    keys = keys_of(decoded(layout.tidy_rest(rests) if layout.tidy_rest else rests))
    more = {key: Field(key=key) for key in keys if key not in layout.fields}
    return replace(layout, fields={**layout.fields, **more})


def decoded(lines: pa.Array) -> list[str]:
    """Of the first lines, which are UTF-8 by then but for a character that a match has cut."""
    return [line.decode(errors="replace") for line in lines.to_pylist()]


def untimed_layout(lines: Sequence[str]) -> Layout:
    pattern = r"^(?P<level>DEBUG|INFO|WARNING|ERROR|CRITICAL):(?P<program>[^\s:]*):"
    named = ("Python's logging", pattern) if re.match(pattern, lines[0]) else ("plain lines", "^")
    defaults = Columns((), ("message",), messages=("message",))
    return Layout.of_pattern(*named, defaults=defaults, mixes=False)


def logfmt_layout(lines: Sequence[str], needs_time: bool) -> Layout | None:
    """None also for pairs of which none is the time, which may then stand inside a value."""
    priority = r"^(?:<\d{1,3}>)?"
    # A key may come without a value, but words before the first pair may also be a log's header.
    pair = rf"{priority}(?:{KEY} )?{LOGFMT_KEY}="
    two_pairs = (
        rf"{priority}(?:{KEY} (?=.*\bmsg=))?{KEY}=(?:{QUOTED}|\S*)\s+(?:{KEY} )?{LOGFMT_KEY}="
    )
    entries = [line for line in lines if re.match(two_pairs, line)]
    flush = [line for line in lines if not line[0].isspace()]
    if not entries or len(entries) < len(flush) * (0.1 if entries[0] == lines[0] else 0.5):
        return None
    keys = keys_of([re.sub(priority, "", line) for line in entries], is_logfmt=True)
    times = next(iter(ranked(keys, "time", weaker=True)), [])
    if needs_time and not times:
        return None
    time = tuple(sorted(times)) if is_date_and_time(times) else tuple(times[:1])
    if len(time) == 2 and all(re.search(rf'\stz="?{OFFSET}', line) for line in entries):
        time += ("tz",)
    fields = {key: Field(key=key) for key in keys}
    if time:
        fields.setdefault("time", fields[time[0]])
    fields["message"] = _message_among(keys)
    event = [key for key in ("event",) if key in fields] or ["message"]
    if not set(_MESSAGES) & set(keys):
        event = next((rank for rank in ranked(keys, "event") if len(rank) == 1), event)
    return Layout(
        "logfmt",
        priority,
        fields,
        Columns(time, tuple(event), messages=_MESSAGES),
        values_of=partial(pair_values, is_logfmt=True),
        has_any_key=True,
        condition=pair,
    )


def json_layout(lines: Sequence[str]) -> Layout | None:
    """For the lines inside a wrapper, which has the time."""
    objects = list(filter(None, map(json_object, lines)))
    if len(objects) * 2 <= len(lines):
        return None
    keys = list(dict.fromkeys(key for each in objects for key in each if key))
    fields = {key: Field(key=key) for key in keys} | {"message": _message_among(keys)}
    time = tuple(next(iter(ranked(keys, "time", weaker=True)), [])[:1])
    defaults = Columns(time, ("message",), messages=_MESSAGES)
    more: dict[str, Any] = {
        "values_of": json_values,
        "has_any_key": True,
        "condition": r"^\{.*\}\s*$",
    }
    return Layout("JSON", "^", fields, defaults, **more)


def _message_among(keys: Sequence[str]) -> Field:
    """An entry without a message is known by its whole line."""
    key = next((key for key in _MESSAGES if key in keys), "")
    return Field(key=key, otherwise=lambda line: line)
