"""Lengths of time in a pattern, between their text and the internal units of a clock."""

from decimal import Decimal
from fractions import Fraction
from typing import Any

from .._log.order import literal_span, narrowed, widened
from .._matching import MatchingOptions
from .._options import is_zero
from .._time.clock import Clock
from .._time.durations import DAY, SECOND, parse_duration
from .structure import Delay

UNLIMITED = 2**64 - 1

# What the core has where the text leaves a length out.
_LEFT_OUT = {
    "shortest": 1,
    "longest": UNLIMITED,
    "typical": None,
    "burst_gap": 0,
    "window": UNLIMITED,
}
_WHOLE_UNITS = {"d": DAY, "h": 3600 * SECOND, "min": 60 * SECOND}
_DECIMAL_UNITS = {"s": SECOND, "ms": 10**6, "us": 10**3, "ns": 1}


def exact_length(clock: Clock, length: Any, option: str) -> Fraction:
    """In internal units. The clock refuses a length whose unit does not suit its times."""
    literal_span(clock, length, option)
    amount, timed = parse_duration(length, option)
    if clock.is_numeric:
        return amount * Fraction(clock.scale, (timed and clock.unit_size) or 1)
    return amount if timed else amount * (clock.unit_size or 1)


def rounded_down(clock: Clock, length: Any, option: str) -> int:
    """In internal units, for a bound that is included."""
    return min(int(exact_length(clock, length, option)), UNLIMITED)


def internal_length(
    clock: Clock, text: str | None, field: str, option: str = "pattern"
) -> int | None:
    """`field` names its place in the pattern, which says how it is rounded."""
    if not text:
        return _LEFT_OUT[field]
    if field in ("longest", "burst_gap"):
        return widened(clock, 0 if is_zero(text) else rounded_down(clock, text, option))
    length = 0 if is_zero(text) else literal_span(clock, text, option)
    return length if field == "typical" else narrowed(clock, length)


def delay_of(matching: MatchingOptions) -> Delay:
    """The gap limits as the delay of a written pattern."""
    return Delay(*("" if gap is None else str(gap) for gap in (matching.min_gap, matching.max_gap)))


def internal_gaps(clock: Clock, matching: MatchingOptions) -> tuple[int, int]:
    """The shortest and the longest gap, as a pattern with that delay has them."""
    delay = delay_of(matching)
    shortest = internal_length(clock, delay.shortest, "shortest", "min_gap") or 1
    longest = internal_length(clock, delay.longest, "longest", "max_gap") or 0
    if matching.min_gap and matching.max_gap and clock.time_kind:
        least = exact_length(clock, matching.min_gap, "min_gap")
        if least > exact_length(clock, matching.max_gap, "max_gap"):
            raise matching.crossed_gaps()
    # Both limits may lie between two times that the clock can tell apart. Then no gap fits.
    return (shortest, longest) if shortest <= longest else (1, 0)


def length_as_text(clock: Clock, length: int | None, field: str) -> str | None:
    """The inverse of `internal_length`. Numeric times get bare numbers, which need no unit."""
    if length is None or length == _LEFT_OUT[field]:
        return None if field == "typical" else ""
    if clock.is_numeric or clock.time_kind is None or not length:
        return _decimal(length, clock.scale)
    whole = (unit for unit, size in _WHOLE_UNITS.items() if length % size == 0)
    decimal = (unit for unit, size in _DECIMAL_UNITS.items() if length >= size)
    unit = next(whole, None) or next(decimal)
    return _decimal(length, (_WHOLE_UNITS | _DECIMAL_UNITS)[unit]) + unit


def _decimal(length: int, size: int) -> str:
    return f"{(Decimal(length) / size).normalize():f}"
