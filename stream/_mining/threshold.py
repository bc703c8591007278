"""The automatic threshold: as low as a readable result and a budget of work allow.

The choice repeats on any machine: it rests only on the results of the searches that are complete
within their bounds, not on which bound another met first or how far it came.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import pyarrow as pa

from .._errors import mention, warn
from .._result import Run
from .measures import event_supports
from .probing import Prober

_LOWEST = 2
_READABLE, _NEAR_ENOUGH = 100, 90
# Where one notch leads from few episodes to too many, the larger result is still the better one.
_FEW, _BEARABLE, _BETTER_THAN_NONE = 50, 200, 10_000
# Bisections after the first threshold that is too low. Enough to find one count in 4,096.
_REFINEMENTS = 12
# A long log is first tried on a sample of about this many ticks, or on one stretch in 32.
_SAMPLE_TICKS = 1 << 17
_LEAST_SAMPLING, _MOST_SAMPLING = 4, 32


class _Bracket(NamedTuple):
    low: int
    """Gives too many episodes, takes too much work, or is under the lowest threshold."""
    high: int
    count: int = 0
    """Of the episodes at `high`."""


def search_readable(prober: Prober) -> tuple[pa.Table, Run]:
    """The complete result at a low threshold that gives about 100 episodes for bounded work."""
    highest = max(event_supports(prober.log, prober.options), default=0)
    if highest < _LOWEST:
        return prober.search(_LOWEST)
    bracket = _Bracket(_LOWEST - 1, highest + 1)
    sample = min(prober.log.tick_count // _SAMPLE_TICKS, _MOST_SAMPLING)
    if sample >= _LEAST_SAMPLING and prober.options.measure == "head":
        estimate = _bisect(partial(prober.count, most=_READABLE, sample=sample), bracket)
        enough = max(min(_FEW, estimate.count // 2), 1)
        count_at = partial(prober.count, most=_BEARABLE)
        bracket = _around(count_at, min(estimate.high, highest), bracket, enough)
        bracket = _bisect(count_at, bracket, enough)
        if bracket.count:
            return prober.result()
    else:
        bracket = _bisect(partial(prober.count, most=_READABLE), bracket)
    low, _, count = bracket
    if low < _LOWEST:
        return prober.result()
    if count:
        if count < _FEW:
            prober.count(low, _BEARABLE)
        return prober.result()
    return _nearest_affordable(prober, bracket)


def _bisect(
    count_at: Callable[[int], int | None], bracket: _Bracket, enough: int = _NEAR_ENOUGH
) -> _Bracket:
    top, refinements = bracket.high, 0
    while bracket.high - bracket.low > 1 and bracket.count < enough:
        refinements += bracket.low >= _LOWEST
        if refinements > _REFINEMENTS and bracket.count:
            break
        middle = (bracket.low + bracket.high) // 2
        # Each failure costs the whole budget, so after two, see whether any threshold will do.
        if refinements == 2 and bracket.high == top and not bracket.count:
            middle = top - 1
        bracket = _narrowed(bracket, middle, count_at(middle))
    return bracket


def _around(
    count_at: Callable[[int], int | None], guess: int, bracket: _Bracket, enough: int
) -> _Bracket:
    """Tries `guess`, and then moves away from it in growing strides until it has gone too far."""
    stride = 1.05
    while bracket.low < guess < bracket.high and bracket.count < enough:
        count = count_at(guess)
        bracket = _narrowed(bracket, guess, count)
        guess = int(guess * stride) + 1 if count is None else int(guess / stride)
        stride *= stride
    return bracket


def _narrowed(bracket: _Bracket, tried: int, count: int | None) -> _Bracket:
    return bracket._replace(low=tried) if count is None else _Bracket(bracket.low, tried, count)


def _nearest_affordable(prober: Prober, bracket: _Bracket) -> tuple[pa.Table, Run]:
    """Nothing is found above `bracket.low`, and too much at it."""
    low, high, _ = bracket
    supports = event_supports(prober.log, prober.options)
    count = prober.count(low, _BETTER_THAN_NONE + len(supports))
    if count is not None and count <= _BEARABLE:
        return prober.result()
    if count is not None:
        table, run = prober.result()
        outcome = f"there are {count:,}"
    else:
        if any(prober.count(low, _BETTER_THAN_NONE, max_size=size) for size in (3, 2)):
            table, run = prober.result()
        else:
            table, run = prober.search(low, max_size=1)
        size = run.options["max_size"]
        outcome = f"there are too many to list, so these are for a {mention('max_size')} of {size}"
        if not len(table):
            table, run = prober.search(high)
            outcome = "the search takes too long"
    common = [event for event, support in enumerate(supports) if support >= low]
    example = prober.log.labels[max(common, key=supports.__getitem__)].as_py()
    warn(
        f"no {mention('min_support')} gives a short list of episodes: above {low:,} there is none, "
        f"and at {low:,} {outcome}. The events that occur this often number {len(common):,}, such "
        f"as {example!r}. If they are polls or heartbeats, leave them out of the log. Otherwise "
        f"shorten {mention('window')}, or give a {mention('min_support')} and a "
        f"{mention('max_size')}"
    )
    return table, run
