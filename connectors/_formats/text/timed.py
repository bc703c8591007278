"""The layout of any lines with a time near their start: syslog, log4j, Python's logging and more.

What nearly all lines have between the time and the message becomes columns. Where nothing shows
that a word is part of such a header, it stays in the message, which loses nothing.
"""

import re
from collections.abc import Sequence
from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from .known import PRIORITY, SEVERITY
from .layout import KEY, Field, Layout, capturing, groups_of, keys_of
from .times import TimePlace

_NEARLY_ALL = 0.8
_MOST_FIELDS = 4

_GAP = r"(?:\s*\|\s*|\s+-+\s+(?::\s+)?|\s*[:,;]\s+|\s+)"
_AFTER_TIME = rf"""(?: #\d+)?(?:[\])>"][:,;]?{_GAP}?|{_GAP}|[:,;]|$)"""
_LEVELS = (
    "(?i:trace|debug|info|information|notice|warn|warning|error|err|crit|critical|alert|emerg"
    "|fatal|severe|panic|fine|finer|finest|verbose|note)|LOG|DETAIL|HINT|STATEMENT|CONFIG|SUCCESS"
    "|INF|WRN|DBG|FTL|TRC"
)
_LEVEL = rf"(?:[\[<(] *(?:\w+:)?|[a-z]+\.)?(?P<level>{_LEVELS})(?: *[\]>)]:?{_GAP}?|{_GAP}|:|$)"
_BRACKETS = rf"(?:\[ *(?P<thread>(?:[^\[\]]|\[[^\[\]]*\])*?) *\]|\([^()]*\)):?{_GAP}?"
_NUMBER = rf"(?P<pid>\d+)(?:#\d+)?{_GAP}"
_NAME = r"[A-Za-z_][\w.$/-]*"
_PLACE = r"(?:\[\d+\]|:\d+|:[\w<>]+:\d+|\([\w.:]*\))?"
# A name that punctuation or padding sets off from the message, and a logger's dotted name.
_PROGRAM = rf"(?P<program>{_NAME}){_PLACE}(?:\s*\|\s*|\s+-+\s+|\s*:\s+|\s\s+)"
_LOGGER = rf"(?P<program>[A-Za-z_]\w*(?:\.[\w$]+)+){_PLACE}\s+"
_TIGHT_PROGRAM = rf"(?P<program>{_NAME}):"
_WORD = rf"(?:[^\s|]+{_GAP}|[\w.]+:)"

_HOST = r" (?P<host>[\w.:/@%-]+)(?: +|$)"
# BusyBox writes a facility and a level after the host, and macOS has programs with spaces.
_FACILITY = r"[a-z0-9]+\.(?P<level>debug|info|notice|warn|warning|err|crit|alert|emerg) "
_TAG = r"(?P<program>[^\s:\[]+{})(?:\[(?P<pid>\d+)\](?: \([^)]*\))?:?|:)(?: +|$)"
_MORE_WORDS = r"(?: [A-Z][^\s:\[]*){1,3}"


def timed_layout(lines: Sequence[str], time: TimePlace) -> Layout:
    start = f"{time.before}(?P<time>{time.shape})"
    if syslog := _syslog(lines, time):
        return _with_pairs(syslog, lines)
    pattern = start + _AFTER_TIME
    rests = _rests(lines, pattern)
    fields = {"time": Field(("time",))}
    if sum(map(bool, rests)) * 2 < len(rests):
        # The time ends the line, so the message is what comes before it.
        pattern = rf"^(?P<message>.*?)[\s\[(|:=,;]*(?P<time>{time.shape}){_AFTER_TIME}"
        return Layout("lines that end in a time", pattern, groups_of(pattern), time_unit=time.unit)
    leading = rf"^\s*(?:\S+\s+){{0,1}}?[\[<]?(?P<level>{_LEVELS})\b"
    if time.words and _share(_befores(lines, time), leading) >= _NEARLY_ALL:
        pattern = pattern.replace("^", rf"^\s*(?:(?:\S+\s+)??[\[<]?(?P<level>{_LEVELS})\b)?", 1)
        header = _header(rests, has_level=True)
    else:
        header = _header(rests, has_level=False)
    start, pattern = pattern, pattern + header
    fields |= groups_of(pattern)
    if "thread" in fields:
        fields.setdefault("program", fields["thread"])
    fields["message"] = Field()
    layout = Layout("lines with a time", pattern, fields, time_unit=time.unit, start=start)
    return _with_pairs(layout, lines)


def _syslog(lines: Sequence[str], time: TimePlace) -> Layout | None:
    """RFC 3164, also with the fuller times that rsyslog and journalctl write."""
    before = f"^{PRIORITY}?" if not time.words else time.before
    start = f"{before}(?P<time>{time.shape})"
    rests = _rests(lines, start)
    facility = f"(?:{_FACILITY})?" if _share(rests, f"^{_HOST}{_FACILITY}") > 0.5 else ""
    host = _HOST + facility
    if (
        _share(rests, f"^{host}{_TAG.format('')}") < 0.5
        or _share(rests, rf"^ (?:{_LEVELS}|\d+)\s") > 0.5
    ):
        return None
    # Any two words and a colon would pass, so either the time or a process number must fit too.
    is_usual = _share(lines, r"^(?:<\d+>|[A-Z][a-z][a-z] +\d|\S+T\S+[-+]\d\d:?\d\d )") > 0.5
    if not (is_usual or _share(rests, rf"^{host}[^\s\[]+\[\d+\]:") > 0.3):
        return None
    has_spaces = _share(rests, rf"^{host}[^\s:\[]+{_MORE_WORDS}\[\d+\]: ") > 0
    pattern = f"{start}{host}(?:{_TAG.format(f'(?:{_MORE_WORDS})?' if has_spaces else '')})?"
    fields = groups_of(pattern) | {"message": Field()}
    if fields.pop("priority", None) and _share(lines, r"^<\d+>") > 0.5:
        fields["level"] = SEVERITY
    return Layout("syslog", pattern, fields, start=start + _HOST)


def _header(rests: list[str], has_level: bool) -> str:
    """A pattern for the fields that follow the time. Each may be absent from a line."""
    parts: list[str] = []
    if not has_level:
        up_to_level = _up_to_level(rests)
        if up_to_level is None:
            return ""
        parts, rests = [up_to_level], _rests(rests, f"^{up_to_level}")
    tight = (_TIGHT_PROGRAM,) if parts and _share(rests, rf"^{_NAME}:[^\s/]") == 1 else ()
    for _ in range(_MOST_FIELDS):
        taken = "".join(parts)
        kinds = (
            (_BRACKETS,)
            if "<program>" in taken
            else (_NUMBER, _BRACKETS, _PROGRAM, _LOGGER, *tight)
        )
        kind = next((kind for kind in kinds if _is_field(kind, rests)), None)
        if kind is None:
            break
        parts.append(_unnamed_if_in(kind, taken))
        rests = _rests(rests, f"^{kind}")
    if parts and parts[-1] == _NUMBER and not _share(rests, r"^\*\d"):
        parts.pop()  # A number alone may as well start the message.
    return "".join(f"(?:{part})?" for part in parts)


def _up_to_level(rests: list[str]) -> str | None:
    for count in range(_MOST_FIELDS + 1):
        if _is_field(f"(?:{_BRACKETS}|{_WORD}){{{count}}}{_LEVEL}", rests):
            break
    else:
        return None
    pattern = ""
    for left in reversed(range(count)):
        kinds = (_NUMBER, _BRACKETS, rf"(?P<program>{_NAME}){_PLACE}(?:{_GAP}|:)")
        after = f"(?:{_BRACKETS}|{_WORD}){{{left}}}{_LEVEL}"
        kind = next((x for x in kinds if _share(rests, f"^{x}{after}") >= _NEARLY_ALL), _WORD)
        pattern += _unnamed_if_in(kind, pattern)
        rests = _rests(rests, f"^{kind}")
    return pattern + _LEVEL


def _is_field(kind: str, rests: list[str]) -> bool:
    """Not if it is the event's own name, like FAN_STOP, E101, or "order.paid" before pairs."""
    after = _rests(rests, f"^{kind}")
    if "<level>" not in kind and _share(rests, r"^\[?[A-Z]+(?:_[A-Z_]+|-?\d{3,})\b") > 0.5:
        return False
    if kind == _LOGGER and _share(after, f"^{KEY}=") > 0.5:
        return False
    return sum(map(bool, after)) >= _NEARLY_ALL * len(rests) > 0


def _unnamed_if_in(kind: str, taken: str) -> str:
    return re.sub(r"\(\?P(<\w+>)", lambda group: "(?:" if group[1] in taken else group[0], kind)


def _with_pairs(layout: Layout, lines: Sequence[str]) -> Layout:
    """Messages that mostly hold key=value pairs give those as columns too."""
    messages = _rests(lines, layout.pattern)
    if _share(messages, rf"(?:^|\s){KEY}=") < 0.5:
        return layout
    more = {key: Field(key=key) for key in keys_of(messages) if key not in layout.fields}
    return replace(layout, fields={**layout.fields, **more})


def _share(texts: Sequence[str], pattern: str) -> float:
    found = pc.match_substring_regex(pa.array(texts, pa.string()), capturing(pattern, set()))
    return float(found.true_count / max(len(texts), 1))


def _rests(texts: Sequence[str], pattern: str) -> list[str]:
    """What follows `pattern` in those that start with it."""
    array, plain = pa.array(texts, pa.string()), capturing(pattern, set())
    matching = array.filter(pc.match_substring_regex(array, plain))
    return list(pc.replace_substring_regex(matching, plain, "").to_pylist())


def _befores(lines: Sequence[str], time: TimePlace) -> list[str]:
    found = pc.extract_regex(pa.array(lines), f"(?P<before>{time.before})(?:{time.shape})")
    return list(found.drop_null().field(0).to_pylist())
