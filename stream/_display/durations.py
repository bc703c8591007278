"""Lengths of time as people read them: "40s", "2.5min", or a bare number."""

from datetime import timedelta
from decimal import Decimal
from itertools import count
from typing import TYPE_CHECKING

from .._time.durations import DAY, SECOND

if TYPE_CHECKING:
    from .._time.clock import Clock

_UNITS = {
    "d": DAY,
    "h": 3600 * SECOND,
    "min": 60 * SECOND,
    "s": SECOND,
    "ms": 10**6,
    "us": 10**3,
    "ns": 1,
}
_ROUND_AMOUNTS = {
    "s": (1, 2, 3, 5, 10, 15, 20, 30, 60),
    "min": (1, 2, 3, 5, 10, 15, 20, 30, 60),
    "h": (1, 2, 3, 6, 12, 24),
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


def format_length(length: float | Decimal | timedelta, time_unit: int | None) -> str:
    """`time_unit` is the nanoseconds that the number 1 stands for, if they are known."""
    amount, time_unit = _amount(length, time_unit)
    if time_unit is None:
        return rounded(amount)
    # 90s is clearer than 1.5min, but 1.5s is clearer than 1,500ms.
    nanoseconds = amount * time_unit
    amount, unit = in_best_unit(nanoseconds, 2 if nanoseconds >= 60 * SECOND else 1)
    return rounded(amount) + unit if amount else "0s"


def format_span(internal: int, clock: "Clock") -> str:
    """`format_length` for a length in a log's internal units."""
    return format_length(*length_of(internal, clock))


def length_of(internal: int, clock: "Clock") -> tuple[Decimal, int | None]:
    """A length in internal units, as the `length` and `time_unit` that these functions take."""
    nanoseconds = clock.nanoseconds_in(internal)
    if nanoseconds is None:
        return Decimal(internal) / clock.scale, None
    return Decimal(nanoseconds), 1


def round_up(length: float | Decimal | timedelta, time_unit: int | None) -> str:
    """The first round length that is no shorter, as a flag takes it: "30s", "2min" or "500"."""
    amount, time_unit = _amount(length, time_unit)
    if time_unit is None:
        return f"{_round_number(amount).normalize():f}"
    amount, unit = in_best_unit(amount * time_unit)
    ladder = (Decimal(x) for x in _ROUND_AMOUNTS.get(unit, ()) if x >= amount)
    amount, unit = in_best_unit(next(ladder, _round_number(amount)) * _UNITS[unit])
    return f"{amount.normalize():f}{unit}"


def _round_number(amount: Decimal) -> Decimal:
    numbers = (Decimal(x).scaleb(power) for power in count(amount.adjusted()) for x in (1, 2, 3, 5))
    return next(number for number in numbers if number >= amount)


def _amount(
    length: float | Decimal | timedelta, time_unit: int | None
) -> tuple[Decimal, int | None]:
    if isinstance(length, timedelta):
        return in_seconds(length), SECOND
    return Decimal(str(length)), time_unit


def as_option(length: float | timedelta) -> int | float | str:
    """The length exactly, in a form that an option and its flag both take."""
    return f"{in_seconds(length).normalize():f}s" if isinstance(length, timedelta) else length
