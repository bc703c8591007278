"""The refusal of a text log whose layout is unknown, with a pattern that reads its first lines."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise, product

import pyarrow as pa

from ....stream._errors import InputError, mention
from ....stream._log.bad_rows import shown
from ....stream._time.clock import Clock
from ....stream._time.suggestions import formats_for

_NEARLY_ALL = 0.8
_LINES_TRIED = 50
# What a field may be, and what parts two fields.
_FIELDS = ((r"\S+", r"\s+"), ("[^|]*", r"\|"), ("[^;]*", ";"), ("[^,]*", ","))


def unknown_layout(name: str, lines: Sequence[str]) -> InputError:
    in_order, sequences = mention("time", "False"), mention("format", "'sequences'")
    untimed = f"give {in_order} for an event a line, or {sequences} for a group a line"
    if options := next(_working_options(lines[:_LINES_TRIED]), None):
        remedy = f"describe it with a regular expression, such as {options}. If that is no time"
    else:
        remedy = (
            f"no time was found in them. If they have one, give {mention('time_format')}, or a "
            f"{mention('line_pattern')} with the groups (?P<time>...) and (?P<message>...). If not"
        )
    start = f"{name}: cannot tell the layout of lines like {shown(lines[0])}"
    return InputError(f"{start}: {remedy}, {untimed}")


def _working_options(lines: Sequence[str]) -> Iterator[str]:
    for pattern in _patterns():
        found = [
            x
            for line in lines
            if (x := re.match(pattern, line)) and re.search(r"[^\W\d]", x["message"])
        ]
        if len(found) < _NEARLY_ALL * len(lines):
            continue
        times, given = [x["time"] for x in found], mention("line_pattern", f"'{pattern}'")
        if not all(re.match(r"\s*\w*\W*\d", time) for time in times):
            continue
        if _reads(times, None):
            yield given
        for time_format in formats_for(times[0], times)[1]:
            if _reads(times, time_format):
                yield f"{given} with {mention('time_format', repr(time_format))}"


def _patterns() -> Iterator[str]:
    """The time is one field or up to three words, and the message comes after it or before."""
    for (field, gap), before, words in product(_FIELDS, range(8), (3, 2, 1)):
        prefix = f"(?P<prefix>{gap.join([field] * before)}){gap}" if before else ""
        time = " ".join([field] * words)
        yield f"^{prefix}(?P<time>{time}){gap}(?P<message>.*)"
    yield r"^(?P<message>.*?)\W+(?P<time>\d+(?:\.\d+)?)\W*$"
    yield r"^(?P<prefix>\D*)(?P<time>\d{3,}(?:\.\d+)?)\b\W*(?P<message>.*)"


def _reads(texts: list[str], time_format: str | None) -> bool:
    """A number that seldom rises is some other thing than a time."""
    try:
        clock = Clock(time_format, in_order=True)
        times = clock.encode([pa.array(texts)])
    except InputError:
        return False
    if times.null_count or not clock.is_numeric:
        return not times.null_count
    steps = [later - earlier for earlier, later in pairwise(times.to_pylist())]
    return not steps or (any(steps) and sum(x >= 0 for x in steps) >= _NEARLY_ALL * len(steps))
