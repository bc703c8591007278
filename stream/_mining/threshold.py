"""The automatic threshold: as low as a readable result and a budget of work allow."""

import pyarrow as pa

from .._result import Run
from .probing import Prober

_LOWEST = 2
_READABLE = 100
# Where one notch leads from few episodes to too many, the larger result is still the better one.
_FEW, _BEARABLE, _BETTER_THAN_NONE = 50, 200, 1000
_WORK = 250_000_000
# Bisections after the first threshold that is too low. Enough to find one count in 4,096.
_REFINEMENTS = 12


def search_readable(prober: Prober) -> tuple[pa.Table, Run]:
    """The complete result at a low threshold that gives about 100 episodes for bounded work.

    The choice repeats on any machine: it rests only on whether a search is complete within its
    bounds, not on which bound it met first or how far it came.
    """

    def fits(min_support: int, episodes: int) -> bool:
        most = min(episodes, prober.options.max_results or episodes)
        return not prober.probe(min_support, most, prober.budget(_WORK)).stopped

    low, high = _LOWEST - 1, max(prober.log.tick_count + 1, _LOWEST)
    refinements = 0
    while high - low > 1 and refinements < _REFINEMENTS:
        refinements += low >= _LOWEST
        middle = (low + high) // 2
        low, high = (low, middle) if fits(middle, _READABLE) else (middle, high)
    count = prober.kept[1].count if prober.kept else 0
    if count < _FEW and low >= _LOWEST:
        fits(low, _BEARABLE if count else _BETTER_THAN_NONE)
    if prober.kept is None:
        return prober.counted(*prober.search_at(high).run(prober.limits, prober.progress))
    min_support, result = prober.kept
    return prober.counted(*prober.search_at(min_support).finish(result, prober.limits))
