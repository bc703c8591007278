"""The cause and the remedy for a time that cannot be read."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from .._errors import mention
from .directives import Lack
from .parsing import DAY_FIRST, MONTH_FIRST, Parser
from .patterns import ORDINARY, PARTIAL
from .suggestions import ask_for_format, formats_for, parsed_by
from .timescale import KIND_NAMES, Timescale
from .values import text_of_value
from .zones import why_unknown_zone, without_zone_name, written_zone

_PLAIN_NUMBER = r"[-+]?[0-9]+(\.[0-9]*)?([eE]\+?[0-9]+)?"


class Expected(NamedTuple):
    """What a clock knows of the other times."""

    timescale: Timescale
    parser: Parser
    time_format: str | None
    lack: Lack | None
    localizes: bool
    neighbours: Sequence[str]
    """Some that came with the unreadable one. A format is tried on them too."""


def why_unreadable(text: str, expected: Expected) -> str:
    if not text:
        return "the time is missing: fill it in"
    parser = expected.parser._replace(numbers=False)
    if (expected.lack or parser.timezone) and any(parser.parse(text_of_value(text)).kind_count):
        return _why_it_never_was(text, expected)
    if cause := _why_zone(parser, text):
        return cause
    if expected.time_format is not None:
        form = mention("time_format", repr(expected.time_format))
        return f"it is no valid time of the form {form}: correct either"
    return _why_unlike(text, expected) or _why_not_ordinary(text, expected.neighbours)


def _why_it_never_was(text: str, expected: Expected) -> str:
    if expected.lack == "year" and re.search(r"\b29\b(?!:)", text):
        remedy = f"check the order of the rows and {mention('year')}"
        return f"its year would have no 29 February: {remedy}"
    if expected.localizes:
        zone = expected.parser.timezone
        return f"the clocks of {zone} jumped over it: check {mention('timezone')}"
    return "the rows are too far out of order to tell its year: sort them"


def _why_zone(parser: Parser, text: str) -> str | None:
    """For text that would be read but for the name of its zone."""
    if (zone := written_zone(text)) and zone != parser.timezone:
        return f"it is in {zone}, and the other times are not: write each zone as an offset"
    in_utc, name = without_zone_name(text)
    for patterns in (parser.patterns, ORDINARY) if name else ():
        if parsed_by(patterns, text) is None and parsed_by(patterns, in_utc) is not None:
            return why_unknown_zone(name)
    return None


def _why_unlike(text: str, expected: Expected) -> str | None:
    """For a time that could be read in a log of its own."""
    alone, others = Parser(ORDINARY, numbers=True).parse(text_of_value(text)), expected.timescale
    is_number, is_date = any(alone.kind_count[:2]), any(alone.kind_count[2:])
    if expected.lack and (is_number or is_date):
        return f"the other times have no {expected.lack}: write all of them alike"
    if is_number and others.time_kind and not others.is_numeric:
        return f"it is a number, but the other times are {KIND_NAMES[others.time_kind]}: correct it"
    if is_date and others.is_numeric:
        return "it is a date, but the other times are numbers: correct it"
    own = next((x for x in (DAY_FIRST, MONTH_FIRST) if alone.first_of_order[x] >= 0), None)
    if own and expected.parser.order not in (0, own):
        return "its day and month are not in the order of the other dates: correct it"
    if is_number or re.fullmatch(_PLAIN_NUMBER, text):
        count = expected.parser.decimals
        decimals = f" with the log's {count} decimals" if count else ""
        return f"it does not fit a 64-bit integer{decimals}: round the times or use a larger unit"
    for lack, patterns in PARTIAL.items():
        if others.time_kind and parsed_by(patterns, text) is not None:
            what = "a date" if lack == "year" and expected.lack else f"no {lack}"
            return f"it has {what}, unlike the other times: write all of them alike"
    return None


def _why_not_ordinary(text: str, neighbours: Sequence[str]) -> str:
    doubt, formats = formats_for(text, neighbours)
    if formats:
        return f"it {doubt}: {ask_for_format(formats)}"
    if re.fullmatch(r"[-+]?\d{1,3}([,. ]\d{3})+([,.]\d+)?", text):
        return "its separators may part thousands or decimals: write it like 1250 or 1.25"
    named = re.match(r"(?:\d\d?\W+)?([^\W\d_]{3,})\W+\d", text)
    if named and parsed_by(["%a", "%b"], named[1]) is None:
        return f"{named[1]!r} is no known name of a month: write the log in English, or in numbers"
    return (
        "it is no number, and no valid date from 1678 to 2261 in a known spelling: "
        f"correct it or give {mention('time_format')}"
    )
