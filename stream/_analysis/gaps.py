"""How a log's ticks are spaced, and the window that this suggests."""

import statistics
from typing import NamedTuple

from epimine import _core

from .._display.durations import length_of, round_up
from .._log.log import Log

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
    window = round_up(*length_of(reaches[len(reaches) // 4] + 1, log.clock))
    return Gaps(
        tuple(gaps[len(gaps) * tenths // 10] for tenths in (1, 5, 9)),
        (deviation - mean) / (deviation + mean),
        window,
        _core.fullest_window(native, log.clock.span(window, "window"), control),
    )
