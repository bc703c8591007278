"""Finds the time near the start of a text log's lines. The clock reads it later."""

import re
from collections.abc import Iterator, Sequence
from statistics import median_low
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from ....stream._time.directives import pattern_of
from ....stream._time.patterns import ORDINARY
from ....stream._time.suggestions import parsed_by
from ....stream._time.zones import is_ambiguous

_MOST_WORDS_BEFORE = 6

_MONTH = r"(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}"
_WEEKDAY = r"(?:(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun)[a-z]{0,6},? )?"
_SECONDS = r"\d\d?:\d\d?:\d\d?(?:[.,]\d+|:\d{1,3}\b)?"
_OFFSET = r"(?:Z|[-+]\d\d(?::?\d\d)?| [-+]\d\d:?\d\d\b)?"
CLOCK = rf"\d\d?:\d\d?(?::\d\d?(?:[.,]\d+|:\d{{1,3}}\b)?)?(?: ?[AP]M\b)?{_OFFSET}"

# Of two that start at the same place, the earlier here wins.
DATETIMES = (
    rf"\d{{4}}[-/.]\d\d?[-/.]\d\d?(?:[T_-]|,? +){CLOCK}",
    r"\d{4}-\d\d-\d\d[-T ]\d\d\.\d\d\.\d\d(?:\.\d+)?",
    rf"{_WEEKDAY}{_MONTH}\.? +\d\d?,? +\d{{4}},?(?: @| at)? +{CLOCK}",
    rf"{_WEEKDAY}{_MONTH} +\d\d? {CLOCK}(?: [A-Z]{{3,4}})? (?:19|20)\d\d\b",
    rf"{_WEEKDAY}\d\d?[-/ ]{_MONTH}[-/ ]\d{{4}}(?::|,? +){CLOCK}",
    rf"\d{{4}}[-/ ]{_MONTH}[-/ ] ?\d\d? {CLOCK}",
    rf"{_WEEKDAY}\d\d?[-/.](?:\d\d?|{_MONTH})[-/.]\d\d(?:\d\d)?(?:-|,? +){CLOCK}",
    rf"\d{{6}}(?:\d\d)?(?:[-T_]| +)(?:{CLOCK}|[0-2]\d[0-5]\d[0-5]\d(?:[.,]\d+)?{_OFFSET})",
    rf"{_WEEKDAY}(?:{_MONTH} +\d\d?|\d\d? {_MONTH}) {CLOCK}",
    rf"\d\d[-/.]\d\d[ -]{_SECONDS}",
)
# These could be other things, so most lines must have them. With the unit that they count.
_WEAKER = {
    r"1\d{9}(?:\.\d+)?": "s",
    r"1\d{12}": "ms",
    r"1\d{15}": "us",
    r"1\d{18}": "ns",
    r"(?:19|20)\d\d[01]\d[0-3]\d{7}(?:\.?\d+)?": "",
    rf"{_SECONDS}(?: ?[AP]M\b)?": "",
    r"\d{4}-\d\d-\d\d": "",
}
# The seconds since a kernel started, which stand first and in brackets.
_UPTIME = r"\d+\.\d{3,9}"
_DIRECTIVES = {
    **dict.fromkeys("ymdHMS", r" ?\d\d?"),
    **dict.fromkeys("fLj", r"\d+"),
    **dict.fromkeys("abp", r"[A-Za-z.]+"),
    "Y": r"\d{4}",
    "z": r"(?:[A-Z]{1,5}|[-+][\d:]+)",
    "(": "(?:",
    ")": ")?",
    "%": "%",
}
_AFTER = r"""(?:$|[\s\])>":,;|])"""


class TimePlace(NamedTuple):
    before: str
    """A pattern for all that stands before the time, from the start of the line."""
    shape: str
    unit: str
    """What the time counts, if it is a number."""
    lines: int
    """How many of the sample have it."""
    words: int
    """How many words usually stand before it."""


def find_time(lines: Sequence[str], time_format: str | None) -> TimePlace | None:
    """The earliest time that as many lines have as any. Indented lines are likely stack traces."""
    flush = [line for line in lines if not line.startswith(("  ", "\t"))] or lines
    sample = pa.array([line[:300] for line in flush], pa.string())
    given = (_shape_of(time_format),) if time_format else ()
    places = [x for shape in given + DATETIMES if (x := _place(sample, shape, ""))]
    weaker = [x for shape, unit in _WEAKER.items() if (x := _place(sample, shape, unit))]
    uptimes = pc.match_substring_regex(sample, rf"^(?:<\d+>)?\[ *{_UPTIME}\]").true_count
    weaker.append(TimePlace(r"^(?:<\d+>)?\[ *", _UPTIME, "s", uptimes, 0))
    weaker = [x for x in weaker if _is_usual(x, sample, 0.5 if x.words else 0.1, 0.5)]
    places = [x for x in places if _is_usual(x, sample, 0.01, 0.2)]
    most = max((place.lines for place in places + weaker), default=0)
    for group in (places, weaker):
        if likely := [place for place in group if place.lines >= 0.9 * most]:
            return _with_zone_name(min(likely, key=lambda place: place.words), sample)
    return None


def _is_usual(place: TimePlace, sample: pa.Array, if_early: float, otherwise: float) -> bool:
    """Fewer lines need have a time that the very first lines have."""
    early = pc.match_substring_regex(sample[:3], f"{place.before}(?:{place.shape})").true_count
    return place.lines >= max(1, len(sample) * (if_early if early else otherwise))


def _place(sample: pa.Array, shape: str, unit: str) -> TimePlace | None:
    pattern = f"(?P<before>{_before(_MOST_WORDS_BEFORE)})(?:{shape}){_AFTER}"
    befores = pc.extract_regex(sample, pattern).drop_null().field(0).to_pylist()
    if not befores:
        return None
    words = sorted(len(re.findall(r"\S+\s", re.sub(r"\[ +", "[", before))) for before in befores)
    usual = median_low(words)
    is_first = sum(before.strip() in ("", "[") for before in befores) * 2 > len(befores)
    before = r"^ ?(?:\[ *)?" if is_first else _before(min(words[-1], usual + 2))
    lines = pc.match_substring_regex(sample, f"{before}(?:{shape}){_AFTER}").true_count
    return TimePlace(before, shape, unit, lines, usual)


def _before(words: int) -> str:
    """Cisco puts a star or a dot before the time of a clock that is not set."""
    return rf"""^\s*(?:\S+\s+){{0,{words}}}?(?:\S*?[\[(|:=<>",;] *)??[*.]?"""


def _with_zone_name(place: TimePlace, sample: pa.Array) -> TimePlace:
    """Only if every time has one, as GET and INFO look just like a zone's name."""
    pattern = f"{place.before}(?:{place.shape})(?: (?P<zone>[A-Z]{{2,5}})\\b)?"
    names = pc.unique(pc.extract_regex(sample, pattern).drop_null().field(0)).to_pylist()
    if not place.unit and all(map(_is_zone, names)):
        return place._replace(shape=rf"(?:{place.shape})(?: [A-Z]{{2,5}}\b)?")
    return place


def _is_zone(name: str) -> bool:
    known = parsed_by(ORDINARY, f"2000-01-01 00:00 {name}") is not None
    return bool(name) and (known or is_ambiguous(name))


def _shape_of(time_format: str) -> str:
    def parts() -> Iterator[str]:
        for directive, literal in re.findall("%(.)|(.)", pattern_of(time_format)):
            yield (
                _DIRECTIVES[directive]
                if directive
                else " +"
                if literal == " "
                else re.escape(literal)
            )

    return "".join(parts())
