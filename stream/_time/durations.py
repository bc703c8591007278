"""Lengths of time as users give them: 5, 0.5, "5min", "1h30m" or a timedelta."""

import re
from datetime import timedelta
from fractions import Fraction
from numbers import Integral, Number
from typing import NamedTuple

from .._errors import OptionError, mention

SECOND = 10**9
DAY = 86400 * SECOND

_NANOSECONDS = {
    name: size
    for size, names in (
        (1, "ns nanosecond nanoseconds"),
        (10**3, "us µs μs microsecond microseconds"),
        (10**6, "ms msec millis millisecond milliseconds"),
        (SECOND, "s sec secs second seconds"),
        (60 * SECOND, "m min mins minute minutes"),
        (3600 * SECOND, "h hr hrs hour hours"),
        (DAY, "d day days"),
        (7 * DAY, "w week weeks"),
    )
    for name in names.split()
}
_UNITS = "ns, us, ms, s, min, h, d or w"
_NUMBER = r"(?:\d{1,40}(?:\.\d{0,40})?|\.\d{1,40})(?:[eE][-+]?\d{1,3})?"
_TERM = rf"({_NUMBER})\s*([^\W\d_]+)\s*"


class Duration(NamedTuple):
    amount: Fraction
    timed: bool
    """Whether `amount` is in nanoseconds, rather than in the time column's own unit."""


def nanoseconds_in(unit: object) -> int:
    """The size of a `time_unit`."""
    size = _size(unit) if isinstance(unit, str) else None
    if size is None:
        raise OptionError(f"{mention('time_unit', repr(unit))} is not a unit: use {_UNITS}")
    return size


def parse_duration(value: object, option: str) -> Duration:
    span = _parse(value)
    if span is None:
        raise OptionError(
            f"{mention(option, repr(value))} is not a length of time: give a positive number, "
            f"a timedelta, or text like '5min' (in {_UNITS})"
        )
    if span.amount <= 0:
        raise OptionError(f"{mention(option, repr(value))} is too small: give more than 0")
    return span


def _size(unit: str) -> int | None:
    # To pandas, a capital M is a month.
    return None if unit == "M" else _NANOSECONDS.get(unit.strip().lower())


def _parse(value: object) -> Duration | None:
    if isinstance(value, timedelta):
        whole = (value.days * 86400 + value.seconds) * SECOND + value.microseconds * 1000
        return Duration(Fraction(whole + getattr(value, "nanoseconds", 0)), True)
    if isinstance(value, bool) or not isinstance(value, Number | str):
        return None
    # NumPy's timedelta64 claims to be an integer. It prints as "5 minutes".
    if isinstance(value, Integral | Fraction) and type(value).__name__ != "timedelta64":
        return Duration(Fraction(int(value)) if isinstance(value, Integral) else value, False)
    # Through its text, 0.1 is a tenth and not the float nearest to it.
    text = str(value).strip()
    if re.fullmatch(f"[-+]?{_NUMBER}", text):
        return Duration(Fraction(text), False)
    if not re.fullmatch(f"(?:{_TERM})+", text):
        return None
    total = Fraction()
    for number, unit in re.findall(_TERM, text):
        if (size := _size(unit)) is None:
            return None
        total += Fraction(number) * size
    return Duration(total, True)
