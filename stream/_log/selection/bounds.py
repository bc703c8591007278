"""`since` and `until` as internal times."""

import math
from contextlib import suppress
from datetime import date, time, timedelta
from fractions import Fraction
from typing import Any

from ..._errors import InputError, OptionError, mention, message_of
from ..._options import is_number, refusal
from ..._time.clock import AmbiguousDatesError, Clock
from ..._time.durations import DAY
from ..._time.rollover import FIRST_YEAR

# Times without a year are shown in the years around 1900, and a bound may be copied from there.
_SHOWN_YEARS = range(FIRST_YEAR - 30, FIRST_YEAR + 30)
_YEAR = 31_556_952 * 10**9


def check_bound(name: str, value: Any) -> Any:
    if not (is_number(value) or isinstance(value, str | date | time | timedelta)):
        raise refusal(name, value, "a time, like '2024-03-14 10:30', a datetime or a number")
    return value


def check_readable(clock: Clock, value: object, option: str) -> None:
    """Before any row is read. The log's dates may yet tell day from month."""
    with suppress(AmbiguousDatesError):
        _read(clock, value, option, in_order=True)


def internal_bound(clock: Clock, value: object, option: str) -> int:
    """The least internal time that is not before `value`. `clock` knows the log's times."""
    try:
        own, encoded = _read(clock, value, option, clock.in_order)
    except AmbiguousDatesError:
        raise _unfit(option, value, "does not tell day from month", "2024-03-14") from None
    if clock.is_numeric:
        if own.is_numeric:
            return math.ceil(Fraction(encoded * clock.scale, own.scale))
        if own.rollover or not clock.unit_size:
            remedy = f"give a number, or say with {mention('time_unit')} what they count since 1970"
            raise OptionError(f"{mention(option)} is a date, but the times are numbers: {remedy}")
        return math.ceil(Fraction(encoded * clock.scale, clock.unit_size))
    if clock.time_kind == "duration":
        if own.rollover and own.rollover.lack == "date":
            return encoded % DAY
        if own.time_kind != "duration":
            raise _unfit(option, value, "is no duration, as the times are", "10:30:00")
        return encoded
    if clock.rollover:
        return _in_a_partial_log(clock, own, encoded, value, option)
    if own.is_numeric or own.rollover or own.time_kind == "duration":
        raise _unfit(option, value, "has no whole date, as the times have", "2024-03-14 10:30")
    if own.time_kind == "zoned" and clock.time_kind != "zoned":
        raise _unfit(option, value, "has a zone, but the times have none", "2024-03-14 10:30")
    return encoded


def _in_a_partial_log(clock: Clock, own: Clock, encoded: int, value: object, option: str) -> int:
    assert clock.rollover is not None
    lack = clock.rollover.lack
    if own.rollover and own.rollover.lack == lack and own.rollover.last is not None:
        return clock.in_its_zone(clock.rollover.near_the_start(own.rollover.last))
    is_whole = not (own.is_numeric or own.rollover or own.time_kind == "duration")
    if is_whole and (clock.year or 1970 + encoded // _YEAR in _SHOWN_YEARS):
        return encoded
    example = "Mar 14 10:30" if lack == "year" else "10:30"
    error = _unfit(option, value, f"does not fit times that have no {lack}", example)
    more = f", or give {mention('year')}" if lack == "year" else ""
    raise OptionError(message_of(error) + more)


def _read(clock: Clock, value: object, option: str, in_order: bool) -> tuple[Clock, int]:
    """By the log's own format, or else as an ordinary time, on a clock of its own."""
    for own in clock.readers_of_bounds(in_order):
        try:
            return own, own.encode_one(value)
        except AmbiguousDatesError:
            raise
        except InputError:
            continue
    raise _unfit(option, value, "is no valid time", "2024-03-14 10:30")


def _unfit(option: str, value: object, cause: str, example: str) -> OptionError:
    return OptionError(f"{mention(option, repr(str(value)))} {cause}: write it like {example!r}")
