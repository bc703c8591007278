"""How a log's ticks are spaced, and the window that this suggests."""

import math
import statistics
from decimal import Decimal
from typing import NamedTuple

from epimine import _core

from .._display.durations import in_best_unit, rounded
from .._log.log import Log
from .._time.clock import Clock

_SAMPLE = 100_000
# A first window takes in about this many ticks after the head: enough for a pattern to show, and
# few enough for a quick search.
_TICKS_AHEAD = 4


class Gaps(NamedTuple):
    """Lengths of time are in internal units."""

    gaps: tuple[int, ...]
    """Between neighbouring ticks of a group: the 10th, 50th and 90th percentile."""
    burstiness: float
    """(deviation - mean) / (deviation + mean) of the gaps: -1 regular, 0 random, 1 in bursts."""
    window: str
    fullest_window: int


def gaps_of(log: Log) -> Gaps | None:
    """None if no group has two ticks."""
    native, control = log.ticks, _core.Control()
    gaps = _core.sample_gaps(native, 1, _SAMPLE, control)
    if not gaps:
        return None
    mean, deviation = statistics.fmean(gaps), statistics.pstdev(gaps)
    reaches = _core.sample_gaps(native, _TICKS_AHEAD, _SAMPLE, control) or gaps
    # The lower quartile, as patterns lie in the busy stretches and the median is set by the lulls.
    window = _round_above(reaches[len(reaches) // 4], log.clock)
    return Gaps(
        tuple(gaps[len(gaps) * tenths // 10] for tenths in (1, 5, 9)),
        (deviation - mean) / (deviation + mean),
        window,
        _core.fullest_window(native, log.clock.span(window, "window"), control),
    )


def format_duration(internal: int, clock: Clock) -> str:
    amount, unit = _in_unit(internal, clock)
    return f"{rounded(amount)} {unit}".strip()


def _round_above(internal: int, clock: Clock) -> str:
    amount, unit = _in_unit(internal, clock)
    decade = Decimal(10) ** math.floor(amount.log10())
    nice = next(decade * factor for factor in (2, 3, 5, 10) if decade * factor > amount)
    return f"{nice.normalize():f}{unit}"


def _in_unit(internal: int, clock: Clock) -> tuple[Decimal, str]:
    nanoseconds = clock.nanoseconds_in(internal)
    if nanoseconds is None:
        return Decimal(internal) / clock.scale, ""
    return in_best_unit(nanoseconds)
