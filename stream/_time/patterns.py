"""The ways to write a date and a time, as patterns of core/ingest/parse/time_text.hpp."""

import re

from .._errors import OptionError, mention

_ZONE = "%(%( %)%z%( %z%)%)"
_HOUR = "%H:%M%(:%S%(%.%)%)%(%( %)%p%)"
_TIME = f"%(%( at%)%~{_HOUR}{_ZONE}%)"
_WEEKDAY = "%(%a%(,%) %)"

ORDINARY = [
    # ISO 8601 comes first and alone, as it is by far the commonest.
    "%Y-%m-%d%~%H:%M:%S%(%.%)%(%z%)",
    f"{_WEEKDAY}%Y%-%m%-%d{_TIME}",
    f"%Y%-%m%-%d%~%H%-%M%-%S%(%.%){_ZONE}",
    f"%Y-%m-%dT%H{_ZONE}",
    f"%Y%m%d%~{_HOUR}{_ZONE}",
    f"%Y%m%dT%H%M%S%(%.%){_ZONE}",
    f"%Y%-%b%-%d{_TIME}",
    f"{_WEEKDAY}%1%-%2%-%Y{_TIME}",
    f"{_WEEKDAY}%d%(%o%)%-%b%(,%)%-%Y{_TIME}",
    f"{_WEEKDAY}%b%(.%) %d%(%o%)%(,%) %Y{_TIME}",
    f"{_WEEKDAY}%b %d {_HOUR}{_ZONE} %Y",
    f"[%d/%b/%Y{_TIME}]",
    f"[%a %b %d {_HOUR} %Y]",
]

_DIRECTIVES = {f"%{name}": f"%{name}" for name in "YymbdjaHMSfpz%"} | {
    "%A": "%a",
    "%B": "%b",
    "%h": "%b",
    "%e": "%d",
    "%I": "%H",
    "%Z": "%z",
    "%:z": "%z",
    "%D": "%m/%d/%y",
    "%F": "%Y-%m-%d",
    "%R": "%H:%M",
    "%T": "%H:%M:%S",
    "%c": "%a %b %d %H:%M:%S %Y",
}

# Spellings that leave something open, with what it is and a format that settles it.
_INCOMPLETE = [
    (r"[A-Za-z]{3} +\d\d? \d\d?:\d\d:\d\d", "has no year", "%b %d %H:%M:%S"),
    (r"\d\d?:\d\d:\d\d", "has no date", "%H:%M:%S"),
    (r"\d\d?:\d\d:\d\d\.\d+", "has no date", "%H:%M:%S.%f"),
    (r"\d\d?([-/.])\w{1,3}\1\d\d(\D.*)?", "does not show which part is the year", "%y/%m/%d %T"),
]


def pattern_of(time_format: object) -> str:
    if not isinstance(time_format, str) or "%" not in time_format:
        given = mention("time_format", repr(time_format))
        raise OptionError(f"{given} is no format: write it like '%d/%m/%Y %T'")

    def translated(match: re.Match[str]) -> str:
        # Writers tend to leave out a fraction that is zero.
        if match[1]:
            return f"%S%({match[1]}%f%)"
        directive = match[0].replace("%-", "%")
        if directive not in _DIRECTIVES:
            known = " ".join(_DIRECTIVES)
            raise OptionError(
                f"{mention('time_format')} has {match[0]!r}, which is not one of {known}"
            )
        return _DIRECTIVES[directive]

    return re.sub(" +", " ", re.sub(r"%S([.,:])%f|%[-:]?.?", translated, time_format.strip()))


def why_not_ordinary(text: str) -> str:
    """The cause and the remedy for text that no ordinary pattern reads."""
    if re.fullmatch(r"[-+]?\d{1,3}([,. ]\d{3})+([,.]\d+)?", text):
        return "its separators may part thousands or decimals: write it like 1250 or 1.25"
    for shape, lack, example in _INCOMPLETE:
        if re.fullmatch(shape, text):
            return f"it {lack}: give a format, like {mention('time_format', repr(example))}"
    return (
        "it is no number, and no valid date from 1678 to 2261 in a known spelling: "
        f"correct it or give {mention('time_format')}"
    )
