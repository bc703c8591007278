"""The table of the ways to write a date and a time.

Parsing a column, finding the time in a line of a text log and suggesting a format all go by it.
"""

from typing import NamedTuple

from .directives import Lack, lack_of

IN_A_LEAP_YEAR = "%4"
"""Before a pattern without a year, this lets it read 29 February."""

# In a time of day, %z is the place where a zone may stand.
HOUR = "%H:%M%(:%S%(%.%)%)%(%( %)%p%)%z"
_DOTTED = "%H%-%M%-%S%(%.%)%z"
_PACKED = "%H%M%S%(%.%)%z"
TIMES_OF_DAY = (HOUR, _DOTTED, _PACKED, "%H%M%z")

_AND_TIME = f"%( at%)%( @%)%( -%)%~{HOUR}"
_WEEKDAY = "%(%a%(.%)%(,%) %)"
_ZONE = "%(%( %)%z%(%( %)%z%)%)"
_WHICH_YEAR = "does not show which part is the year"
_NO_SEPARATORS = "has no separators"


class Spelling(NamedTuple):
    example: str
    """Half past one in the afternoon of 24 March 2015, as far as it tells. The tests read it."""
    date: str
    time: str = _AND_TIME
    doubt: str = ""
    """Why such a time is read only with a `time_format`."""
    in_lines: bool = True
    """Whether text logs are searched for it."""

    @property
    def lack(self) -> Lack | None:
        return lack_of(self.date + self.time)

    @property
    def pattern(self) -> str:
        """A whole date in its usual form may also stand alone."""
        time = with_zone(self.time)
        if self.lack == "year":
            return IN_A_LEAP_YEAR + self.date + time
        return f"{self.date}%({time}%)" if self.time == _AND_TIME else self.date + time


def with_zone(time: str) -> str:
    return time.replace("%z", _ZONE)


# Where a text fits several, the likeliest comes first.
SPELLINGS = (
    Spelling("2015-03-24T13:30:00.000", f"{_WEEKDAY}%Y%-%m%-%d%(.%)"),
    Spelling("2015-03-24-13.30.00", "%Y%-%m%-%d", f"%~{_DOTTED}"),
    Spelling("2015-03-24][13:30:00", "%Y%-%m%-%d", f"%(]%)%( %)%(|%)%(;%)%( %)%([%){HOUR}"),
    Spelling("2015-03-24T14+00:30", "%Y-%m-%d", "T%H%z", in_lines=False),
    Spelling("20150324-13:30:00:000", "%Y%m%d", f"%~{HOUR}"),
    Spelling("20150324T133000", "%Y%m%d", f"%_{_PACKED}"),
    Spelling("2015 Mar 24 13:30:00", "%Y%-%b%-%d%(.%)"),
    Spelling("2015年3月24日 13:30:00", "%Y年%( %)%m月%( %)%d日"),
    Spelling("2015년 3월 24일 13:30:00", "%Y년 %m월 %d일"),
    Spelling("3/24/2015, 1:30 PM", f"{_WEEKDAY}%1%-%2%-%Y"),
    Spelling("24.3.2015 13.30.00", "%1%-%2%-%Y", f"%~{_DOTTED}"),
    Spelling("Di, 24. März 2015 13:30", f"{_WEEKDAY}%d%(%o%)%-%(de %)%b%(,%)%-%(de %)%Y"),
    Spelling("24MAR2015:13:30:00", "%d%b%Y"),
    Spelling("March 24th, 2015 at 1:30 pm", f"{_WEEKDAY}%b%-%d%(%o%)%(,%)%-%Y"),
    Spelling("Tue Mar 24 13:30:00 2015", f"{_WEEKDAY}%b%-%d", f" {HOUR} %Y"),
    Spelling("mar. 24 mars 13:30:00 2015", f"{_WEEKDAY}%d%-%b%(.%)", f" {HOUR} %Y"),
    Spelling("[24/Mar/2015:13:30:00]", "[%d/%b/%Y", f"%({_AND_TIME}%)]", in_lines=False),
    Spelling("[Tue Mar 24 13:30:00 2015]", "[%a %b %d", f" {HOUR} %Y]", in_lines=False),
    Spelling("/Date(1427203800000+0100)/", "/Date(%E", "%z)/", in_lines=False),
    Spelling("24.03.15 13:30", "%d.%m.%y", doubt=_WHICH_YEAR),
    Spelling("15/03/24 13:30:00", "%y%-%m%-%d", doubt=_WHICH_YEAR),
    Spelling("24/03/15 13:30:00", "%d%-%m%-%y", doubt=_WHICH_YEAR),
    Spelling("3/24/15 1:30:00 PM", "%m%-%d%-%y", doubt=_WHICH_YEAR),
    Spelling("24-MAR-15 13:30:00", "%d%-%b%-%y", doubt=_WHICH_YEAR),
    Spelling("15-Mar-24 13:30:00", "%y%-%b%-%d", doubt=_WHICH_YEAR, in_lines=False),
    Spelling("20150324 133000", "%Y%m%d", f" {_PACKED}", _NO_SEPARATORS),
    Spelling("24032015 133000", "%d%m%Y", f"%~{_PACKED}", _NO_SEPARATORS),
    Spelling("03242015 133000", "%m%d%Y", f"%~{_PACKED}", _NO_SEPARATORS),
    Spelling("150324 13:30:00", "%y%m%d", doubt=_WHICH_YEAR),
    Spelling("150324 133000", "%y%m%d", f"%~{_PACKED}", _WHICH_YEAR),
    Spelling("240315 133000", "%d%m%y", f"%~{_PACKED}", _WHICH_YEAR),
    Spelling("032415 133000", "%m%d%y", f"%~{_PACKED}", _WHICH_YEAR),
    Spelling("Mar 24 13:30:00", f"{_WEEKDAY}%b%-%d%(,%)", f" {HOUR}"),
    Spelling("24 Mar 13:30:00", f"{_WEEKDAY}%d%-%b%(.%)%(,%)", f" {HOUR}"),
    Spelling("3月 24 13:30:00", "%m月%( %)%d%(日%)", f" {HOUR}"),
    Spelling("3월 24 13:30:00", "%m월 %d%(일%)", f" {HOUR}"),
    Spelling("03-24 13:30:00", "%1%-%2%(.%)", f" {HOUR}"),
    Spelling("03/24-13:30:00", "%1/%2", f"-{HOUR}"),
    Spelling("--03-24 13:30:00", "--%m-%d", f" {HOUR}", in_lines=False),
    Spelling("13:30:00", "", HOUR),
)

ORDINARY = [x.pattern for x in SPELLINGS if not x.doubt and not x.lack]

PARTIAL: dict[Lack, list[str]] = {
    "year": [x.pattern for x in SPELLINGS if x.lack == "year"],
    "date": [x.pattern for x in SPELLINGS if x.lack == "date"],
}
"""By what they lack. They are tried only where the order of the rows can make up for it."""

ALL_DIGITS = {
    8: ["%Y%m%d"],
    10: ["%Y%m%d%H"],
    12: ["%Y%m%d%H%M", "%y%m%d%H%M%S"],
    14: ["%Y%m%d%H%M%S"],
    17: ["%Y%m%d%H%M%S%L"],
}
"""The formats of dates that are read as numbers unless one is given, by their count of digits."""
