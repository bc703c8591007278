"""The layout of any lines with a time near their start: log4j, Python's logging and more.

What nearly all lines have between the time and the message becomes columns. Where nothing shows
that a word is part of such a header, it stays in the message. Words before the time are columns
too, unless they read like a message. So nothing is lost.
"""

import re
from dataclasses import replace
from functools import partial

import pyarrow as pa
import pyarrow.compute as pc

from ....stream._errors import mention
from ....stream._log.bad_rows import shown
from ....stream._time.suggestions import parsed_by
from .captures import after, captured, matches, numbered
from .known import decoded, expanded, spanning_remark, with_pairs
from .layout import Field, Layout
from .pairs import KEY, keys_of
from .times import TimePlace

_NEARLY_ALL = 0.8
_MOST_FIELDS = 4

_GAP = r"(?:\s*\|\s*|\s+-+\s+(?::\s+)?|\s*[:,;]\s+|\s+)"
AFTER_TIME = rf"""(?: #\d+)?(?:[\])>"][:,;]?{_GAP}?|{_GAP}|[:,;]|$)"""
LEVELS = expanded("{LEVELS}")
LEVEL = rf"(?:[\[<(] *(?:\w+:)?|[a-z]+\.)?(?P<level>{LEVELS})(?: *[\]>)]:?{_GAP}?|{_GAP}|:|$)"
_BRACKETS = rf"(?:\[ *(?P<thread>(?:[^\[\]]|\[[^\[\]]*\])*?) *\]|\((?P<thread>[^()]*)\)):?{_GAP}?"
_NUMBER = rf"(?P<pid>\d+)(?:#\d+)?{_GAP}"
_NAME = r"[A-Za-z_][\w.$/-]*"
_PLACE = r"(?:\[\d+\]|:\d+|:[\w<>]+:\d+|\([\w.:]*\))?"
# A name that punctuation or padding sets off from the message, and a logger's dotted name.
_PROGRAM = rf"(?P<program>{_NAME}){_PLACE}(?:\s*\|\s*|\s+-+\s+|\s*:\s+|\s\s+)"
_LOGGER = rf"(?P<program>[A-Za-z_]\w*(?:\.[\w$]+)+){_PLACE}\s+"
_TIGHT_PROGRAM = rf"(?P<program>{_NAME}):"
_WORD = rf"(?:(?P<field>[^\s|]+){_GAP}|(?P<field>[\w.]+):)"
# The name of an event, like FAN_STOP or E101.
_CODE = r"[A-Z]+(?:_[A-Z_]+|-?\d{3,})\b"
_SENTENCE = r"(?:^|\s)(?:[A-Z][a-z]+ [a-z]+\b|\S+ (?:at|on|since|um|am)$)"


def timed_layout(lines: pa.Array, time: TimePlace) -> Layout | None:
    """None if the lines hold nothing but their times."""
    own_time = f"(?P<time>{time.shape}){AFTER_TIME}"
    if _share(lines, rf"{time.before}(?:{time.shape}) #\d"):  # Ruby's logger.
        own_time = own_time.replace(r" #\d+", r" #(?P<pid>\d+)")
    start = time.before + own_time
    rests, prefixes = _rests(lines, start), _prefixes(lines, time)
    has_level = _share(prefixes, rf"^\s*(?:\S+\s+)?[\[<]?(?:{LEVELS})\b") >= _NEARLY_ALL
    header, is_empty = _header(rests, has_level), _share(rests, ".") < 0.5
    made = partial(Layout.of_pattern, time_shape=time.shape, time_unit=time.unit)
    if is_empty and len(pc.unique(prefixes)) < 2 and 2 * len(rests) <= len(lines):
        pattern = rf"{time.before}(?P<time>{time.shape})[\]): ]*\n(?:#.*\n)*\s*(?P<message>[^#].*)"
        return made("lines below a time", pattern, False, remark=spanning_remark())
    if is_empty and _share(prefixes, ".") < 0.5:
        return None
    if is_empty or (not (header or has_level) and _is_message(prefixes, rests)):
        return made("lines with a time after words", rf"^(?P<message>.*?)[\s\[(|:=,;]*{own_time}")
    # Process numbers and the like give a header few shapes, but a request's name gives it many.
    varies = "<thread>" in header or "<field" in header
    layout = made("lines with a time", start + header, start=numbered(start)[0] * varies)
    fields = dict(layout.fields)
    if "thread" in fields:
        fields.setdefault("program", fields["thread"])
    return with_pairs(with_prefix(replace(layout, fields=fields), lines, time), lines)


def with_prefix(layout: Layout, lines: pa.Array, time: TimePlace) -> Layout:
    """Makes columns of the words before the time, which the layout has as its field `prefix`."""
    prefixes, fields = _prefixes(lines, time), dict(layout.fields)
    if all(not x or parsed_by(["%([%)%a%(.%)"], x) is not None for x in set(decoded(prefixes))):
        # There are none, or they are the weekdays of another language.
        return replace(layout, fields={k: v for k, v in fields.items() if v.groups != ("prefix",)})
    whole = Field(("prefix",))
    parts = {
        "level": rf"(?:^|[\s\[<])(?P<part>{LEVELS})\b",
        "pid": r"^\[?(?P<part>\d{1,7})(?:$|[\s\]:])",
    }
    parts = {name: part for name, part in parts.items() if _share(prefixes, part) >= _NEARLY_ALL}
    words = max(len(prefix.split()) for prefix in decoded(prefixes))
    says_little = not _share(prefixes, r"\w\w")
    if words == 1 and parts.keys() - fields.keys():
        del fields["prefix"]
        says_little = True
    for count in range(words if words > 1 else 0):
        parts[f"prefix{count + 1}"] = (
            rf"^(?:\S+\s+){{{count}}}[\[(<]?(?P<part>\S*?)[\])>:,]?(?:$|\s)"
        )
    more = {name: whole._replace(tidy=partial(_part_of, part)) for name, part in parts.items()}
    more |= {key: whole._replace(key=key) for key in keys_of(decoded(prefixes))}
    remark = (
        f"What stands before the time, like {shown(max(decoded(prefixes[:20]), key=len))}, is the "
        f"column 'prefix'. If it tells events apart, give {mention('event')} both that and "
        "'message'."
    )
    fields |= {name: field for name, field in more.items() if name not in fields}
    return replace(layout, fields=fields, remark="" if says_little else remark)


def _part_of(pattern: str, prefixes: pa.Array) -> pa.Array:
    coded = prefixes.dictionary_encode()
    return pc.extract_regex(coded.dictionary, pattern).flatten()[0].take(coded.indices)


def _prefixes(lines: pa.Array, time: TimePlace) -> pa.Array:
    """Of the lines that have the time."""
    if "<prefix>" not in time.before:
        return pa.array([], pa.binary())
    return captured(lines, f"{time.before}(?:{time.shape})", {"prefix"})[1]["prefix"]


def _is_message(prefixes: pa.Array, rests: pa.Array) -> bool:
    """Whether the words before the time tell what happened, rather than where."""
    if _share(prefixes, rf"^\[?{_CODE}|{_SENTENCE}") > 0.5:
        return True
    before, behind = (
        len(pc.unique(pc.replace_substring_regex(x, r"\d+", ""))) for x in (prefixes, rests)
    )
    return behind == 1 < before


def _header(rests: pa.Array, has_level: bool) -> str:
    """A pattern for the fields that follow the time. Each may be absent from a line."""
    parts: list[str] = []
    if not has_level:
        up_to_level = _up_to_level(rests)
        if up_to_level is None:
            return ""
        parts, rests = [up_to_level], _rests(rests, f"^{up_to_level}")
    tight = (_TIGHT_PROGRAM,) if parts and _share(rests, rf"^{_NAME}:[^\s/]") == 1 else ()
    is_number = False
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
        parts.append(_named_anew(kind, taken))
        rests, is_number = _rests(rests, f"^{kind}"), parts[-1] == _NUMBER
    if is_number and not _share(rests, r"^\*\d"):
        parts.pop()  # A number alone may as well start the message.
    return "".join(f"(?:{part})?" for part in parts)


def _up_to_level(rests: pa.Array) -> str | None:
    if _share(rests, LEVELS) < _NEARLY_ALL:
        return None
    for count in range(_MOST_FIELDS + 1):
        if _is_field(f"(?:{_BRACKETS}|{_WORD}){{{count}}}{LEVEL}", rests):
            break
    else:
        return None
    pattern = ""
    for left in reversed(range(count)):
        kinds = (_NUMBER, _BRACKETS, rf"(?P<program>{_NAME}){_PLACE}(?:{_GAP}|:)")
        later = f"(?:{_BRACKETS}|{_WORD}){{{left}}}{LEVEL}"
        kind = next((x for x in kinds if _share(rests, f"^{x}{later}") >= _NEARLY_ALL), _WORD)
        pattern += _named_anew(kind, pattern)
        rests = _rests(rests, f"^{kind}")
    return pattern + LEVEL


def _is_field(kind: str, rests: pa.Array) -> bool:
    """Not if it is the event's own name, like FAN_STOP, E101, or "order.paid" before pairs."""
    if "<level>" not in kind and _share(rests, rf"^\[?{_CODE}") > 0.5:
        return False
    later = _rests(rests, f"^{kind}")
    if kind == _LOGGER and _share(later, f"^{KEY}=") > 0.5:
        return False
    return bool(matches(later, ".").true_count >= _NEARLY_ALL * len(rests) > 0)


def _named_anew(kind: str, taken: str) -> str:
    """A field of no known kind, or of one that the header has already, is field1, field2, ..."""
    name = f"<field{len(set(re.findall('<field[0-9]+>', taken))) + 1}>"
    return re.sub(r"(?<=\(\?P)<\w+>", lambda x: name if x[0] in f"<field>{taken}" else x[0], kind)


def _share(texts: pa.Array, pattern: str) -> float:
    return float(matches(texts, pattern).true_count / max(len(texts), 1))


def _rests(texts: pa.Array, pattern: str) -> pa.Array:
    """What follows `pattern` in those that start with it."""
    return after(texts.filter(matches(texts, pattern)), pattern)
