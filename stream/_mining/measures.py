"""The support measure of a search, as the core takes it."""

from collections.abc import Sequence

from epimine import _core

from .._errors import OptionError, mention
from .._limits import LARGEST_COUNT
from .._log.log import Log
from .._time.clock import Clock
from .options import MiningOptions


def rule_of(clock: Clock, options: MiningOptions) -> _core.Rule:
    window = clock.span(options.window, "window")
    return _core.Rule(_core.Measure[options.measure], window, clock.unit)


def highest_possible(log: Log, options: MiningOptions) -> int:
    """No episode has more support than this."""
    highest = log.tick_count * rule_of(log.clock, options).most_for_one
    if highest >= LARGEST_COUNT:
        raise OptionError(f"there are too many windows to count: shorten {mention('window')}")
    return highest


def event_supports(log: Log, options: MiningOptions) -> Sequence[int]:
    """By event number."""
    supports = _core.event_supports(log.ticks, rule_of(log.clock, options), _core.Control())
    return memoryview(supports).cast("q")
