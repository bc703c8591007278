"""Lengths of time as people read them: "40 s", "2.5 min", or a bare number."""

from datetime import timedelta
from decimal import Decimal

from .._time.durations import DAY, SECOND

_UNITS = {
    "d": DAY,
    "h": 3600 * SECOND,
    "min": 60 * SECOND,
    "s": SECOND,
    "ms": 10**6,
    "us": 10**3,
    "ns": 1,
}


def in_best_unit(nanoseconds: int | Decimal, least: int = 1) -> tuple[Decimal, str]:
    """The amount in the largest unit of which it is `least` or more."""
    unit = next((unit for unit, size in _UNITS.items() if least * size <= nanoseconds), "ns")
    return Decimal(nanoseconds) / _UNITS[unit], unit


def rounded(amount: Decimal) -> str:
    """With three digits, or all those of its whole part."""
    return f"{round(amount, max(0, 2 - amount.adjusted())).normalize():,f}"


def in_seconds(length: timedelta) -> Decimal:
    return Decimal(length // timedelta(microseconds=1)) / 10**6


def format_length(length: float | timedelta, time_unit: int | None) -> str:
    """`time_unit` is the nanoseconds that the number 1 stands for, if they are known."""
    if isinstance(length, timedelta):
        amount, time_unit = in_seconds(length), SECOND
    else:
        amount = Decimal(str(length))
    if time_unit is None or not amount:
        return rounded(amount)
    # 90s is clearer than 1.5min, but 1.5s is clearer than 1,500ms.
    nanoseconds = amount * time_unit
    amount, unit = in_best_unit(nanoseconds, 2 if nanoseconds >= 60 * SECOND else 1)
    return rounded(amount) + unit


def as_option(length: float | timedelta) -> int | float | str:
    """The length exactly, in a form that an option and its flag both take."""
    return f"{in_seconds(length).normalize():f}s" if isinstance(length, timedelta) else length
