"""The formats and units that would read some times. Each is tried on them before it is offered."""

import re
from collections.abc import Iterator, Sequence

from epimine import _core

from .._errors import mention
from .directives import format_for, lack_of, pattern_of
from .durations import SECOND
from .patterns import ALL_DIGITS, IN_A_LEAP_YEAR, SPELLINGS, TIMES_OF_DAY, with_zone
from .values import NANOSECONDS, text_of_value

# From 1990 to 2100. Each unit is a thousand times the next, so at most one puts a number here.
_OUR_ERA = range(631_152_000 * SECOND, 4_102_444_800 * SECOND)
# The same years as a spreadsheet counts them, in days since 1900.
_SPREADSHEET_DAYS = range(32_874, 73_051)


def parsed_by(patterns: list[str], text: str) -> int | None:
    """The nanoseconds that `text` stands for, if one of `patterns` reads it."""
    parsed = _core.parse_times(*text_of_value(text), False, patterns, 0, [], 0)
    return memoryview(parsed.take_values()).cast("q")[0] if any(parsed.kind_count) else None


def formats_for(text: str, others: Sequence[str] = ()) -> tuple[str, list[str]]:
    """What keeps `text` from being read unaided, and the formats that read it.

    Of those, only the ones that read the most of `others` are given. A log seldom spans years, so
    the format by which the times lie closest together comes first.
    """
    tried = {}
    for time_format, doubt in _candidates(text):
        if "%" not in time_format:
            continue
        pattern = [IN_A_LEAP_YEAR + pattern_of(time_format)]
        if time_format not in tried and (own := parsed_by(pattern, text)) is not None:
            times = [own, *(x for other in others if (x := parsed_by(pattern, other)) is not None)]
            tried[time_format] = len(times), max(times) - min(times), doubt
    most = max((count for count, _, _ in tried.values()), default=0)
    formats = sorted((x for x in tried if tried[x][0] == most), key=lambda x: tried[x][1])
    if not formats:
        return "", []
    lack = lack_of(pattern_of(formats[0]))
    return f"has no {lack}" if lack else tried[formats[0]][2], formats


def ask_for_format(formats: Sequence[str] = ()) -> str:
    first, *others = map(repr, formats or ["%d/%m/%Y %H:%M:%S", "%m/%d/%Y %H:%M:%S"])
    return " or ".join([f"give a format, like {mention('time_format', first)}", *others])


def _candidates(text: str) -> Iterator[tuple[str, str]]:
    """Any date of the table may come with any time of day."""
    for spelling in SPELLINGS:
        doubt = spelling.doubt or "is in no usual spelling"
        dates = [spelling.date]
        if "%1" in spelling.date:
            orders = [r"%d\1%m", r"%m\1%d"][:: -1 if spelling.lack else 1]
            dates = [re.sub("%1(.*)%2", order, spelling.date) for order in orders]
        for date in filter(None, (format_for(date, text) for date in dates)):
            if not date[1]:
                yield date[0], doubt
            for time in TIMES_OF_DAY if date[1] else ():
                found = format_for(("%~" if date[0] else "") + with_zone(time), date[1])
                if found and not found[1] and (date[0] or ":" in time):
                    yield date[0] + found[0], doubt


def resemblance(wholes: Sequence[int]) -> str:
    """What most of some numeric times look like, if anything.

    That is a format, as for 20240314105958, or the unit that they count since 1970, or "d" for the
    days of a spreadsheet.
    """
    texts = list(map(str, wholes))
    lengths = set(map(len, texts))
    for time_format in ALL_DIGITS.get(lengths.pop(), []) if len(lengths) == 1 else []:
        times = (parsed_by([pattern_of(time_format)], text) for text in texts)
        if all(time is not None and 0 < time < _OUR_ERA.stop for time in times):
            return time_format
    units = [epoch_unit_of(x) or ("d" if x in _SPREADSHEET_DAYS else "") for x in wholes]
    return next((unit for unit in set(units) if 2 * units.count(unit) > len(units)), "")


def epoch_unit_of(number: int) -> str:
    """The unit by which it is a time of our era, if there is one."""
    return next((unit for unit, size in NANOSECONDS.items() if number * size in _OUR_ERA), "")
