"""The options `lateness` and `max_jump`, which say how far a stream's rows may be out of order."""

from typing import Any

from .._log.order import OrderedClock, widened
from .._options import duration, is_zero
from .._pattern.lengths import UNLIMITED, rounded_down
from .._result import Window
from .._time.clock import Clock


def checked_timing(lateness: Any, max_jump: Any) -> tuple[Window | None, Window | None]:
    return (
        None if lateness is None or is_zero(lateness) else duration("lateness", lateness),
        None if max_jump is None else duration("max_jump", max_jump),
    )


def lateness_in(clock: Clock, lateness: Window | None) -> tuple[int, int]:
    """In internal units, rounded down and up."""
    if lateness is None:
        return 0, 0
    if isinstance(clock, OrderedClock):
        return (clock.lateness(lateness),) * 2
    return rounded_down(clock, lateness, "lateness"), clock.span(lateness, "lateness")


def max_jump_in(clock: Clock, max_jump: Window | None) -> int:
    if max_jump is None:
        return UNLIMITED
    return widened(clock, rounded_down(clock, max_jump, "max_jump"))
