"""Layouts that name their own columns: Zeek's, W3C's, and a header over spaced columns."""

import re
from collections.abc import Callable, Sequence

from ....stream._log.columns import Columns, plain
from ....stream._log.guessing.conventions import is_date_and_time, ranked
from ..._input import tables
from .layout import QUOTED, Field, Layout, unquoted
from .times import DATETIMES

DIRECTIVE = re.compile(rb"(?m)^#[Ff]ields[:\t ].*\n")
"""The line that names the columns. It may come again, with others."""

_W3C_NAMES = {"client": "c-ip", "method": "cs-method", "path": "cs-uri-stem", "status": "sc-status"}
_RULE = r"^[-=+ ]+$"
_MESSAGES = ("message", "msg")


def directive_layout(line: str) -> Layout:
    directive, *names = line.split("\t") if line.startswith("#fields\t") else line.split()
    if directive == "#fields":
        pattern, fields = _in_a_row(names, ["[^\t]*"] * len(names), "\t")
        time: tuple[str, ...] = ("ts",) if "ts" in fields else ()
        fields |= {"time": fields["ts"]} if time and "time" not in fields else {}
        fields |= {"message": fields["msg"]} if "msg" in fields and "message" not in fields else {}
        event = [name for name in ("note", "name") if name in fields][:1]
        defaults = Columns(time, tuple(event), messages=_MESSAGES)
        return Layout("a Zeek log", pattern, fields, defaults, False, "^#", "-", "s")
    pattern, fields = _in_a_row(names, [rf"{QUOTED}|\S+"] * len(names), r"\s+")
    lower = {name.lower(): field for name, field in fields.items()}
    lower.setdefault("cs-uri-stem", lower.get("cs-uri", Field()))
    more = {ours: lower[x] for ours, x in _W3C_NAMES.items() if lower.get(x, Field()).groups}
    if request := tuple(more[x].groups[0] for x in ("method", "path") if x in more):
        more["message"] = Field(request)
    time = tuple(name for part in ("date", "time") for name in fields if name.lower() == part)
    defaults = Columns(time, ("message",) if request else (), messages=_MESSAGES)
    return Layout("a W3C log", pattern, {**more, **fields}, defaults, False, "^#", "-")


def spaced_layout(
    lines: Sequence[str], has_header: bool, is_named_by: Callable[[Sequence[str]], bool]
) -> tuple[Layout, str] | None:
    """Also the header's line, which holds no row."""
    lines = [line for line in lines if not re.match(_RULE, line)]
    for index, header in enumerate(lines[:10] if has_header else ()):
        rows = [line for line in lines[index + 1 :] if not line.startswith("#")]
        for gap in (r"\s{2,}|\t", r"\s+"):
            names = _split(header.lstrip("#"), gap)
            layout = _spaced(names, rows, gap) if _could_be_names(names) else None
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
    are_words = all(re.fullmatch(r"[^\W\d][^=,;]{0,40}|@\w+", name) for name in names)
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
        values = ["|".join([*DATETIMES, value])] * len(names)
    if len(names) == 2 or ranked(names[-1:], "event", weaker=True):
        values[-1] = rf"{QUOTED}|\S(?:.*\S)?"
    pattern, fields = _in_a_row(names, values, rf"(?:{gap})\s*", r"\s*")
    if sum(bool(re.match(pattern, row)) for row in rows) < 0.8 * len(rows):
        return None
    defaults = Columns(messages=_MESSAGES)
    return Layout("spaced columns", pattern, fields, defaults, False, f"^#|{_RULE}")


def _in_a_row(
    names: Sequence[str], values: Sequence[str], gap: str, margin: str = ""
) -> tuple[str, dict[str, Field]]:
    groups = [f"(?P<c{place}>{value})" for place, value in enumerate(values)]
    tidy = unquoted if values and values[0].count(QUOTED) else None
    fields = {name: Field((f"c{place}",), tidy=tidy) for place, name in enumerate(names)}
    return f"^{margin}{gap.join(groups)} *{margin}$", fields
