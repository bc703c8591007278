"""Finds the time near the start of a text log's lines. The clock reads it later."""

import re
from collections.abc import Sequence
from functools import cache
from statistics import median_low
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from ....stream._time.directives import OFFSET, pattern_of, regex_of
from ....stream._time.parsing import Parser
from ....stream._time.patterns import HOUR, ORDINARY, SPELLINGS, Spelling
from ....stream._time.suggestions import parsed_by
from ....stream._time.values import text_of_column
from ....stream._time.zones import ZONE_NAME, is_ambiguous
from .captures import captured, matches

AT_THE_START = r"^ ?(?:\[ *)?"

_MOST_WORDS_BEFORE = 6
_BYTES_SEARCHED = 300
# A name that may as well be a word of the message is left to `_with_zone`.
_ZONE = (
    rf"(?:(?:Z|{OFFSET}| [-+]\d\d:?\d\d\b| ?(?:UTC|GMT){OFFSET}| \((?:UTC|GMT)(?:{OFFSET})?\))"
    rf"(?:\[{ZONE_NAME}\]| \([A-Z][A-Za-z ]* Time\))?)?"
)
_YEAR = r"(?:19|20)\d\d"
_AFTER = r"""(?:$|[\s\])>":,;|])"""
# A time of day with its seconds, as a date of two numbers does not make one likely enough.
_WITH_SECONDS = HOUR.replace("%(:%S%(%.%)%)", ":%S%(%.%)")
# These could be other things, so most lines must have them.
_WEAKER = (
    r"1\d{9}(?:\.\d+|(?:\d{3}){1,3})?",
    r"(?:19|20)\d\d[01]\d[0-3]\d{7}(?:\.?\d+)?",
    regex_of(_WITH_SECONDS, {"z": _ZONE}),
    r"\d{4}-\d\d-\d\d",
)
# The seconds since a kernel started, which stand first and in brackets.
_UPTIME = r"\d+\.\d{3,9}"


class TimePlace(NamedTuple):
    before: str
    """A pattern for all that stands before the time. Its group `prefix` has the words in that."""
    shape: str
    lines: int
    """How many of the sample have it."""
    unit: str = ""
    """What the time counts, if it is a number whose size does not tell."""
    words: int = 0
    """How many words usually stand before it."""


def _halves_of(spelling: Spelling) -> tuple[str, str]:
    """The expressions for its date and for its time, narrowed for lines that hold other things."""
    date, time = spelling.date, spelling.time
    instead = {"a": "(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun)[a-z]{0,6}", "z": _ZONE}
    if "%b" not in date:
        instead["-"] = r"(?:[-/]|\. ?)"
    if "%1" in date and spelling.lack:
        instead |= dict.fromkeys("12", r"\d\d")
        time = time.replace(HOUR, _WITH_SECONDS)
    if not time.endswith("%z"):  # The year follows the zone, so any name is one.
        instead |= {"z": rf"{_ZONE}(?: [A-Z]{{2,5}}| {OFFSET})?", "Y": f"(?:{_YEAR})"}
    of_date = regex_of(date, instead)
    if "%H%-" in time:  # Not 10.1.2.3.
        instead |= dict.fromkeys("HMS", r"\d\d") | {"-": "[-.]", ".": r"[.,]\d{3,}"}
    return of_date, regex_of(time, instead)


@cache
def _dated() -> dict[tuple[str, str], list[str]]:
    """The halves of each shape that has a date, with the patterns that may read it."""
    shapes: dict[tuple[str, str], list[str]] = {}
    for spelling in SPELLINGS:
        if spelling.in_lines and spelling.date:
            shapes.setdefault(_halves_of(spelling), []).append(spelling.pattern)
    return shapes


@cache
def any_time() -> str:
    """A pattern for a date with its time of day, in any spelling."""
    dates: dict[str, list[str]] = {}
    for date, time in _dated():
        dates.setdefault(time, []).append(date)
    shapes = "|".join(f"(?:{'|'.join(own)}){time}" for time, own in dates.items())
    return rf"(?:{shapes})(?: (?:UTC|GMT)\b)?"


def find_time(lines: Sequence[str], time_format: str | None) -> TimePlace | None:
    """The earliest time that as many lines have as any. Indented lines are likely stack traces."""
    flush = [line for line in lines if not line.startswith(("  ", "\t"))] or lines
    sample = pa.array([line.encode()[:_BYTES_SEARCHED] for line in flush], pa.binary())
    shapes = {"".join(halves): patterns for halves, patterns in _dated().items()}
    if time_format:
        shapes = {regex_of(pattern_of(time_format)): [], **shapes}
    # Most shapes are in no line, which is quickest to tell on one line of each look.
    looks = pc.unique(pc.replace_substring_regex(sample, "[3-9]", "0"))
    shapes = {shape: x for shape, x in shapes.items() if not x or matches(looks, shape).true_count}
    places = [x for shape, patterns in shapes.items() if (x := _place(sample, shape, patterns))]
    # A file may mix spellings. The time of day in each of them is then no time of its own.
    mixed = f"{_before(_MOST_WORDS_BEFORE)}(?:{'|'.join(x.shape for x in places)})"
    places = [x for x in places if _is_usual(x, sample, 0.01, 0.2)]
    dated = matches(sample, mixed).true_count if places else 0
    if dated < 0.9 * len(sample):
        weaker = _weaker_places(sample)
        places = weaker if any(0.9 * place.lines > dated for place in weaker) else places
    if not places:  # A time may also end a long message.
        anywhere = (_place(sample, shape, x, words=None) for shape, x in shapes.items())
        places = [x for x in anywhere if x and _is_usual(x, sample, 0.8, 0.8)]
    most = max((place.lines for place in places), default=0)
    likely = [place for place in places if place.lines >= 0.9 * most]
    if not likely:
        return None
    place = min(likely, key=lambda place: place.words)
    # Once the year is known to stand there, any will do, and such a pattern is quicker.
    return _with_zone(place._replace(shape=place.shape.replace(f"{_YEAR})", r"\d{4})")), sample)


def _weaker_places(sample: pa.Array) -> list[TimePlace]:
    places = [x for shape in _WEAKER if (x := _place(sample, shape))]
    before = r"^(?:<\d+>)?\[ *"
    uptimes = matches(sample, rf"{before}{_UPTIME}\]").true_count
    places.append(TimePlace(before, _UPTIME, uptimes, "s"))
    return [x for x in places if _is_usual(x, sample, 0.5 if x.words else 0.1, 0.5)]


def _is_usual(place: TimePlace, sample: pa.Array, if_early: float, otherwise: float) -> bool:
    """Fewer lines need have a time that the very first lines have."""
    early = matches(sample[:3], f"{place.before}(?:{place.shape})").true_count
    return place.lines >= max(1, len(sample) * (if_early if early else otherwise))


def _place(
    sample: pa.Array,
    shape: str,
    patterns: Sequence[str] = (),
    words: int | None = _MOST_WORDS_BEFORE,
) -> TimePlace | None:
    """None also if `patterns` read few of the times, as when the month is some other word."""
    pattern = f"{_before(words)}(?P<time>{shape}){_AFTER}"
    found = captured(sample, pattern, {"prefix", "time"})[1]
    if not (count := len(found["time"])):
        return None
    if patterns:
        parsed = Parser(list(patterns)).parse(text_of_column(found["time"]))
        # Before a host and a program, the word is a month even if the clock must refuse it.
        in_syslog = matches(sample, rf"^(?:{shape}) \S+ \S+\[\d+\]: ").true_count
        if 2 * max(sum(parsed.kind_count), in_syslog) < count:
            return None
    counts = sorted(len(re.sub(rb"\[ +", b"[", x).split()) for x in found["prefix"].to_pylist())
    usual = median_low(counts)
    before = _before(words and min(counts[-1], usual + 2))
    if matches(sample, f"{AT_THE_START}(?:{shape}){_AFTER}").true_count * 2 > count:
        before = AT_THE_START
    return TimePlace(
        before, shape, matches(sample, f"{before}(?:{shape}){_AFTER}").true_count, "", usual
    )


def _before(words: int | None) -> str:
    """Cisco puts a star or a dot before the time of a clock that is not set, and H3C a percent."""
    more = "*" if words is None else f"{{0,{max(words, 1)}}}"
    prefix = rf"""\s*(?P<prefix>\S+?(?:\s+\S+?){more}?)[\s\[(|:=<>",;]+"""
    return rf"""^(?:(?:\d+ )?<\d{{1,3}}>)?(?:[\s\[(<"]*|{prefix})[*.%@]?"""


def _with_zone(place: TimePlace, sample: pa.Array) -> TimePlace:
    """Only if every time has one, as GET looks like a zone's name and +12 like its offset."""
    if place.unit or place.shape in _WEAKER[:2]:
        return place
    name, hours = r"[A-Z]{2,5}\b", r"[-+](?:\d\d?:\d\d|0\d|1[0-4])\b"
    for zone in (f" {ZONE_NAME}", f" {hours}", rf" ?{name}", rf" \({name}\)"):
        pattern = f"{place.before}(?:{place.shape})(?P<zone>{zone})?"
        if not matches(sample, pattern[:-1]).true_count:
            continue
        found = pc.unique(captured(sample, pattern, {"zone"})[1]["zone"]).to_pylist()
        if not all(map(_is_zone, found)):
            continue
        # Summer time is one hour ahead.
        offsets = [int(x.partition(b":")[0]) for x in found] if hours in zone else [0]
        if max(offsets) - min(offsets) <= 1:
            return place._replace(shape=f"(?:{place.shape})(?:{zone})?")
    return place


def _is_zone(text: bytes) -> bool:
    name = text.decode().strip()
    known = "/" in name or parsed_by(ORDINARY, f"2000-01-01 00:00 {name}") is not None
    return bool(name) and (known or is_ambiguous(name))
