"""The k best supported episodes at the highest threshold that has k frequent ones."""

import heapq
import math
from array import array
from collections.abc import Iterator, Sequence
from typing import Any

import pyarrow as pa

from epimine import _core

from .._limits import LARGEST_COUNT, STOPS, reason_of
from .._result import Run
from .probing import Prober

_WORK = 5_000_000
# A try that takes this many times the work of the one before is probably far too low.
_WORK_GROWTH = 16
# More work than this for each of the k episodes is a sign of countless ties.
_WORK_PER_EPISODE = 100_000
# A complete result of k episodes or more holds the answer. Tries aim a little past k, and may
# find this many times k.
_AIM, _SURPLUS = 1.5, 8
# Beyond this k, more searches are quicker than sifting a surplus in Python.
_MOST_SIFTED = 20_000


def search_top_k(prober: Prober, k: int) -> tuple[pa.Table, Run]:
    options = prober.options
    k = min(k, options.max_results + 1 if options.max_results else LARGEST_COUNT)
    sifts = k <= _MOST_SIFTED and not options.selects
    work, small = prober.budget(_WORK), 2

    # `low` has enough episodes or is 1, and `high` has too few. `costly` ran out of work, and is
    # tried again only when all above it have too few.
    supports = heapq.nlargest(k, memoryview(prober.log.ticks.supports()).cast("q"))
    low = supports[-1] if len(supports) == k and not options.selects else 1
    high, costly = max(supports, default=1) + 1, 0
    trend = [(high, 1)]
    while high - low > 1:
        middle = (max(low, costly) + high) // 2
        if middle == costly:
            work, costly = work * 4, 0
        elif sifts:
            middle = min(max(middle, _extrapolated(trend, k * _AIM)), high - 1)
        result = prober.probe(middle, k * _SURPLUS if sifts else k, work)
        if not result.stopped and result.count < k:
            high, work = middle, max(work, result.stats["work"] * _WORK_GROWTH)
            trend.append((middle, max(result.count, 1)))
        elif not result.stopped and sifts:
            return prober.counted(*_sifted(prober, result, k))
        elif result.stopped != "work":
            low = middle
        else:
            # Wide ticks can use up the work on steps alone, while the small episodes are enough.
            result = prober.probe(middle, k, work, small)
            low, costly = (middle, costly) if result.count >= k else (low, middle)
            small += result.count < k and not result.stopped
    work = min(work + k * _WORK_PER_EPISODE, LARGEST_COUNT)
    return prober.counted(*_best_at(prober, low, k, work))


def _extrapolated(trend: list[tuple[int, int]], aim: float) -> int:
    """Where a power law through the last two pairs (threshold, episodes) gives `aim`, or 0."""
    if len(trend) < 2 or trend[-1][1] <= trend[-2][1]:
        return 0
    (higher, fewer), (lower, more) = trend[-2:]
    return int(lower * (lower / higher) ** (math.log(aim / more) / math.log(more / fewer)))


def _sifted(prober: Prober, result: _core.SearchResult, k: int) -> tuple[pa.Table, Run]:
    """The answer, from all the frequent episodes of a threshold that has k or more."""
    columns = result.columns()
    supports = memoryview(columns[3]).cast("q").tolist()
    # The highest threshold at which each episode is frequent.
    heights = supports
    if not prober.options.rare_steps:
        steps = list(_pieces(memoryview(columns[2]).cast("I").tolist(), columns[1]))
        episodes = list(_pieces(steps, columns[0]))
        alone = {
            e[0]: support for e, support in zip(episodes, supports, strict=True) if len(e) == 1
        }
        rarest = (min(map(alone.__getitem__, episode)) for episode in episodes)
        heights = list(map(min, supports, rarest))
    min_support = sorted(heights)[-k]
    rows = [row for row, height in enumerate(heights) if height >= min_support]
    best = array("q", sorted(rows, key=supports.__getitem__, reverse=True)[:k])

    search = prober.search_at(min_support)
    table = pa.Table.from_batches(search.labelled(columns), search.schema)
    table = table.take(pa.Array.from_buffers(pa.int64(), k, [None, pa.py_buffer(best)]))
    return search.conclude(table, result.stats, prober.limits)


def _pieces(items: Sequence[Any], offsets: Any) -> Iterator[tuple[Any, ...]]:
    bounds = memoryview(offsets).cast("i").tolist()
    return map(tuple(items).__getitem__, map(slice, bounds, bounds[1:]))


def _best_at(prober: Prober, min_support: int, k: int, work: int) -> tuple[pa.Table, Run]:
    search, limits = prober.search_at(min_support), prober.limits
    try:
        result = search.attempt(limits.control(), limits.threads, 0, prober.progress, max_work=work)
        if result.stopped != "work":
            return search.finish(result, limits, result.stopped)
        from .ties import best_of_ties

        table = best_of_ties(prober.log, prober.options, k, min_support, limits)
    except STOPS as stop:
        raise search.stopped(limits, reason_of(stop)) from None
    if table is None:
        return search.run(limits, prober.progress)
    return search.conclude(table, result.stats, limits)
