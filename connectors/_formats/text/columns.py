"""Layouts that name their own columns: Zeek's, W3C's, and a header over spaced columns."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import date, timedelta
from functools import lru_cache

import pyarrow as pa
import pyarrow.compute as pc

from ....stream._log.columns import Columns, plain
from ....stream._log.guessing.conventions import is_date_and_time, ranked
from ....stream._log.options import ReadingOptions
from ....stream._time.durations import DAY
from ....stream._time.patterns import ORDINARY
from ....stream._time.suggestions import parsed_by
from ..._input import tables
from ..._input.decoding import decode_leniently
from .captures import matches
from .layout import Field, Layout, Tidy, each_distinct
from .lines import Lines
from .pairs import QUOTED
from .times import any_time

DIRECTIVE = re.compile(rb"(?m)^#(?:Fields[: \t]|fields\W).*\n")
"""The line that names the columns. It may come again, with others."""

_W3C_NAMES = {"client": "c-ip", "method": "cs-method", "path": "cs-uri-stem", "status": "sc-status"}
_W3C_QUOTED = '"(?:[^"]|"")*"'
_RULE = r"^[-=+ ]+$"
_MESSAGES = ("message", "msg")


class Directives:
    """Follows the lines of a Zeek or a W3C log that start with #, and say how to read the rest."""

    def __init__(self, options: ReadingOptions) -> None:
        self._has_timezone = options.timezone is not None
        self._values = {"separator": "\t", "empty_field": "(empty)", "unset_field": "-"}
        self._is_zeek = False
        self._day: date | None = None
        self._hour = 0
        """Of the latest entry, or of #Date."""

    def see(self, line: bytes) -> None:
        found = re.match(r"#(Time Format|\w+)(.?)(.*)", decode_leniently(line).rstrip("\r\n"))
        if not found:
            return
        name, gap, value = found[1].lower(), found[2], found[3]
        if name == "separator":
            value = _zeek_text(value.encode()).decode(errors="replace") or "\t"
        elif name == "fields":
            self._is_zeek = found[1] == "fields" and gap == self._values["separator"]
        elif name == "date" and (time := parsed_by(ORDINARY, value)) is not None:
            self._day, self._hour = (
                date(1970, 1, 1) + timedelta(time // DAY),
                time % DAY * 24 // DAY,
            )
        self._values[name] = value

    @property
    def layout(self) -> Layout:
        values = self._values
        if self._is_zeek:
            missing = values["unset_field"], values["empty_field"]
            return _zeek_layout(values["fields"], values["separator"], missing, values.get("path"))
        # W3C's times are in GMT, which matters only beside times that are taken to be local.
        in_gmt = self._has_timezone and values.get("time format", "").strip() != "Local"
        return _w3c_layout("date " * self._needs_day + values.get("fields", ""), in_gmt)

    def parts_of(self, lines: Lines) -> Iterator[tuple[Layout, Lines]]:
        """The runs of entries between directives."""
        start, count = 0, len(lines.values)
        for end in [*pc.indices_nonzero(pc.starts_with(lines.values, "#")).to_pylist(), count]:
            if start < end:
                entries = lines.part(start, end)
                yield self.layout, self._with_days(entries) if self._needs_day else entries
            if end < count:
                self.see(lines.values[end].as_py())
            start = end + 1

    @property
    def _needs_day(self) -> bool:
        names = self._values.get("fields", "").lower().split()
        return bool(self._day) and "time" in names and "date" not in names

    def _with_days(self, lines: Lines) -> Lines:
        """Entries without a date start on that of #Date, and pass midnight when the hour falls."""
        assert self._day is not None
        dated = []
        for line, number in lines.pairs():
            if hour := re.search(rb"(?<!\S)(\d\d):\d\d(?::[\d.]+)?(?!\S)", line):
                self._day += timedelta(int(hour[1]) < self._hour - 12)
                self._hour = int(hour[1])
            dated.append((f"{self._day} ".encode() + line, number))
        return Lines.of_pairs(dated)


def _zeek_text(value: bytes) -> bytes:
    """A byte that is not part of a UTF-8 character stays escaped."""

    def unescaped(found: re.Match[bytes]) -> bytes:
        raw = bytes.fromhex(found[0].replace(rb"\x", b"").decode()) if found[1] else b"\\"
        return raw.decode(errors="backslashreplace").encode()

    return re.sub(rb"\\\\|(\\x[0-9a-fA-F]{2})+", unescaped, value)


# A header that comes again unchanged must give the very same layout.
@lru_cache(8)
def _zeek_layout(header: str, separator: str, missing: tuple[str, str], path: str | None) -> Layout:
    names, gap = header.split(separator), re.escape(separator)
    cell = f"[^{gap}]*" if len(separator) == 1 else ".*?"
    pattern, fields = _in_a_row(names, [cell] * len(names), gap, each_distinct(_zeek_text, "\\"))
    time: tuple[str, ...] = ("ts",) if "ts" in fields else ()
    fields |= {"time": fields["ts"]} if time and "time" not in fields else {}
    fields |= {"message": fields["msg"]} if "msg" in fields and "message" not in fields else {}
    if path:
        fields["_path"] = Field(("c0",), tidy=lambda cells: pa.repeat(path.encode(), len(cells)))
    event = [name for name in ("note", "name") if name in fields][:1]
    layout = _table("a Zeek log", pattern, fields, Columns(time, tuple(event), messages=_MESSAGES))
    return replace(layout, missing=missing, time_unit="s", separator=separator)


@lru_cache(8)
def _w3c_layout(header: str, in_gmt: bool) -> Layout:
    names = header.split()
    unquoted = each_distinct(_w3c_text, '"')
    pattern, fields = _in_a_row(
        names, [rf"{_W3C_QUOTED}|\S+"] * len(names), r"\s+", unquoted, r"\s*"
    )
    lower = {name.lower(): field for name, field in fields.items()}
    more = {ours: lower[x] for ours, x in _W3C_NAMES.items() if x in lower}
    if "path" not in more and "cs-uri" in lower:
        more["path"] = lower["cs-uri"]
    if request := tuple(more[x].groups[0] for x in ("method", "path") if x in more):
        each = each_distinct(lambda x: b" ".join(map(_w3c_text, x.split(b" ", 1))), '"')
        more["message"] = Field(request, tidy=each)
    time = tuple(name for part in ("date", "time") for name in fields if name.lower() == part)
    if in_gmt and len(time) == 2:
        fields[time[1]] = fields[time[1]]._replace(tidy=_in_gmt)
    defaults = Columns(time, ("message",) if request else (), messages=_MESSAGES)
    return replace(_table("a W3C log", pattern, more | fields, defaults), missing=("-",))


def _w3c_text(value: bytes) -> bytes:
    return _unquoted(value, rb'"(")')


def _in_gmt(times: pa.Array) -> pa.Array:
    return pc.replace_substring_regex(times, r"^[\d:.]+$", r"\0Z")


def _unquoted(value: bytes, escape: bytes) -> bytes:
    is_quoted = len(value) > 1 and value.startswith(b'"') and value.endswith(b'"')
    return re.sub(escape, rb"\1", value[1:-1]) if is_quoted else value


def _table(title: str, pattern: str, fields: dict[str, Field], defaults: Columns) -> Layout:
    return Layout(title, pattern, fields, defaults, continues=False, mixes=False)


def spaced_layout(
    lines: Sequence[str], has_header: bool, is_named_by: Callable[[Sequence[str]], bool]
) -> tuple[Layout, str] | None:
    """Also the header's line, which holds no row."""
    lines = [line for line in lines if not re.match(_RULE, line)]
    for index, header in enumerate(lines[:10] if has_header else ()):
        for gap in (r"\s{2,}|\t", r"\s+"):
            if not _could_be_names(names := _split(header.lstrip("#"), gap)):
                continue
            rows = [line for line in lines[index + 1 :] if not line.startswith("#")]
            layout = _spaced(names, rows, gap)
            if layout and (is_named_by(names) or (index == 0 and _has_time_name(names, rows))):
                return layout, header
    if has_header or not lines:
        return None
    widths = [len(_split(line, r"\s+")) for line in lines]
    layout = _spaced(tables.numbered(max(set(widths), key=widths.count)), lines, r"\s+")
    return (layout, "") if layout else None


def _split(line: str, gap: str) -> list[str]:
    parts = re.findall(rf"{QUOTED}|(?:(?!{gap}).)+", line.strip())
    return [part.strip().strip('"') for part in parts if part.strip()]


def _could_be_names(names: Sequence[str]) -> bool:
    are_words = all(re.fullmatch(r"[^\W\d][^=,;|]{0,40}|@\w+", name) for name in names)
    return 1 < len(names) == len(set(names)) and are_words


def _has_time_name(names: Sequence[str], rows: Sequence[str]) -> bool:
    """Without one, the words may as well be a title over a log."""
    is_even = {len(row.split()) for row in rows} == {len(names)} and len(rows) > 1
    return is_even or any(re.search("time|date|^ts$", plain(name)) for name in names)


def _spaced(names: Sequence[str], rows: Sequence[str], gap: str) -> Layout | None:
    is_wide = gap != r"\s+"
    value = rf"{QUOTED}|\S+(?: \S+)*" if is_wide else rf"{QUOTED}|\S+"
    values = [value] * len(names)
    times = next(iter(ranked(names, "time")), [])
    # A date and its time of day are one column, if the rows have a field to spare.
    has_spare = min((len(_split(row, gap)) for row in rows[:20]), default=0) > len(names)
    if has_spare and not is_wide and not is_date_and_time(times):
        values = [f"{any_time()}|{value}"] * len(names)
    if len(names) == 2 or ranked(names[-1:], "event", weaker=True):
        values[-1] = rf"{QUOTED}|\S(?:.*\S)?"
    unquoted = each_distinct(lambda x: _unquoted(x, rb'\\(["\\])'), '"')
    pattern, fields = _in_a_row(names, values, rf"(?:{gap})\s*", unquoted, r"\s*")
    if matches(pa.array(rows, pa.string()), pattern).true_count < 0.8 * len(rows):
        return None
    layout = _table("spaced columns", pattern, fields, Columns(messages=_MESSAGES))
    return replace(layout, ignored=f"^#|{_RULE}")


def _in_a_row(
    names: Sequence[str], values: Sequence[str], gap: str, tidy: Tidy, margin: str = ""
) -> tuple[str, dict[str, Field]]:
    groups = [f"(?P<c{place}>{value})" for place, value in enumerate(values)]
    fields = {name: Field((f"c{place}",), tidy=tidy) for place, name in enumerate(names)}
    return f"^{margin}{gap.join(groups)}{margin}$", fields
