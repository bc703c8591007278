"""The ways to write a date and a time, as patterns of core/ingest/parse/time_text.hpp."""

import re
from typing import Literal

from .._errors import OptionError, mention

_ZONE = "%(%( %)%z%( %z%)%)"
_HOUR = "%H:%M%(:%S%(%.%)%)%(%( %)%p%)"
_TIME = f"%(%( at%)%( @%)%~{_HOUR}{_ZONE}%)"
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

IN_A_LEAP_YEAR = "%4"
"""Before a pattern without a year, this lets it read 29 February."""

# By what they lack. They are tried only where the order of the rows can make up for it.
PARTIAL: dict[Literal["year", "date"], list[str]] = {
    "year": [
        f"{IN_A_LEAP_YEAR}{day}{_HOUR}{_ZONE}"
        for day in (
            f"{_WEEKDAY}%b%(.%)%-%d%(,%) ",
            f"{_WEEKDAY}%d%-%b%(,%) ",
            "%1%-%2 ",
            "%1/%2-",
            "--%m-%d ",
        )
    ],
    "date": [f"{_HOUR}{_ZONE}"],
}

_DIRECTIVES = {f"%{name}": f"%{name}" for name in "YymbdjaHMSfLpz%"} | {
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


def lack_of(pattern: str) -> Literal["year", "date"] | None:
    """What times of this pattern leave to the order of the rows."""
    directives = set(re.findall("%(.)", pattern))
    if directives & set("Yy"):
        return None
    if directives & set("mbj"):
        return "year"
    return "date" if "H" in directives and "d" not in directives else None
