"""Layouts that a standard or a program fixes: RFC 5424, access logs, glog, logcat and logfmt."""

import re
from collections.abc import Sequence
from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from ....stream._log.columns import Columns
from ....stream._log.guessing.conventions import is_date_and_time, ranked
from .layout import KEY, QUOTED, Field, Layout, groups_of, keys_of

PRIORITY = r"(?:<(?P<priority>\d{1,3})>)"
_SEVERITIES = (b"emerg", b"alert", b"crit", b"err", b"warning", b"notice", b"info", b"debug")
_IN_QUOTES = r'(?:[^"\\]|\\.)*'


def _severity(priorities: pa.Array) -> pa.Array:
    known = pa.array([b"%d" % priority for priority in range(192)])
    return pa.array(_SEVERITIES * 24).take(pc.index_in(priorities, known))


def _month_first(times: pa.Array) -> pa.Array:
    """As --03-04, which is how ISO 8601 leaves no doubt about a date without its year."""
    return pc.replace_substring_regex(times, r"^(\d\d)-?(\d\d) ", r"--\1-\2 ")


def _dashes(lines: pa.Array) -> pa.Array:
    """For a request that the server could not parse, which every public server gets."""
    return pa.repeat(b"-", len(lines))


SEVERITY = Field(("priority",), tidy=_severity)


def _layout(
    title: str, pattern: str, continues: bool = True, optional: str = "", **fields: Field
) -> Layout:
    whole = pattern + (optional and f"(?:{optional})?")
    named = {name: field for name, field in groups_of(whole).items() if name != "priority"}
    return Layout(title, whole, named | fields, continues=continues, missing="-", start=pattern)


_MONTH_FIRST = Field(("time",), tidy=_month_first)
FIXED = (
    _layout(
        "syslog (RFC 5424)",
        rf"^(?:\d+ )?{PRIORITY}?1 (?P<time>\d{{4}}-\S+|-) (?P<host>\S+) (?P<program>\S+) "
        rf'(?P<pid>\S+) (?P<msgid>\S+) (?:-|(?:\[(?:[^\]"]|{QUOTED})*\])+)'
        r"(?: +(?:\xEF\xBB\xBF)?|$)",
        level=SEVERITY,
        message=Field(),
    ),
    _layout(
        "an access log",
        r"^(?:(?P<host>[^\s,]+) )??(?P<client>[^\s,]+)(?:, [^\s,]+)* \S+ "
        r"(?P<user>\S+|[^\s-][^\[]*?) +"
        r'\[(?P<time>\d[^\]]+)\] +"(?P<message>(?:(?P<method>[A-Z]+) )?(?P<path>(?:[^"\\? ]|\\.)*))'
        rf'{_IN_QUOTES}" +(?P<status>\d{{3}}|-)(?: (?P<bytes>\d+|-))?',
        optional=rf' "(?P<referer>{_IN_QUOTES})" "(?P<agent>{_IN_QUOTES})"',
        continues=False,
        method=Field(("method",), otherwise=_dashes),
        path=Field(("path",), otherwise=_dashes),
    ),
    _layout(
        "glog",
        r"^(?P<level>[IWEF])(?P<time>\d{4}(?:\d{4})? \d\d:\d\d:\d\d\.\d+) +(?P<thread>\d+) "
        r"(?P<program>[^\s:]+):\d+\] ?",
        time=_MONTH_FIRST,
        message=Field(),
    ),
    _layout(
        "logcat",
        r"^(?P<time>(?:\d{4}-)?\d\d-\d\d \d\d:\d\d:\d\d\.\d+) +(?:(?P<pid>\d+) +(?P<thread>\d+) )?"
        r"(?P<level>[VDIWEFA])[ /](?P<program>[^:(]*?) *(?:\( *\d+\))?: ?",
        time=_MONTH_FIRST,
        message=Field(),
    ),
)

_UNTIMED = (
    _layout(
        "Python's logging",
        r"^(?P<level>DEBUG|INFO|WARNING|ERROR|CRITICAL):(?P<program>[^\s:]*):",
        message=Field(),
    ),
    _layout("plain lines", "^", message=Field()),
)


def untimed_layout(lines: Sequence[str]) -> Layout:
    layout = next(x for x in _UNTIMED if re.match(x.pattern, lines[0]))
    return replace(layout, defaults=layout.defaults._replace(time=()))


_PAIRS = rf"^{PRIORITY}?{KEY}=(?:{QUOTED}|\S*)\s+{KEY}="


def logfmt_layout(lines: Sequence[str], needs_time: bool) -> Layout | None:
    """None also for pairs of which none is the time, which may then stand inside a value."""
    entries = [line for line in lines if re.match(_PAIRS, line)]
    flush = [line for line in lines if not line[0].isspace()]
    if not entries or len(entries) < len(flush) * (0.1 if entries[0] == lines[0] else 0.5):
        return None
    keys = keys_of([re.sub(r"^<\d+>", "", line) for line in entries])
    times = next(iter(ranked(keys, "time", weaker=True)), [])
    if needs_time and not times:
        return None
    fields = {key: Field(key=key) for key in keys}
    time = tuple(sorted(times)) if is_date_and_time(times) else tuple(times[:1])
    if time:
        fields.setdefault("time", fields[time[0]])
    # An entry without a message is known by its pairs.
    key = next((key for key in ("message", "msg") if key in keys), "")
    fields["message"] = Field(key=key, otherwise=lambda line: line)
    event = [key for key in ("event",) if key in fields] or ["message"]
    if "msg" not in keys and "message" not in keys:
        event = next((rank for rank in ranked(keys, "event") if len(rank) == 1), event)
    defaults = Columns(time, tuple(event), messages=("message", "msg"))
    return Layout("logfmt", rf"^{PRIORITY}?{KEY}=", fields, defaults, has_pairs=True)
