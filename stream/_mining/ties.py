"""Top-k where too many episodes tie to list them: a routine of n steps has 2**n parts.

Ties go to the larger episode, so they are sought from the maximal episodes downwards. That reaches
every frequent episode, since one that is not maximal stays frequent with some one event more.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import pyarrow as pa

from .._analysis.figures import supports
from .._episode_tables import episode_schema
from .._limits import Limits
from .._log.log import Log
from .._result import Steps
from .options import MiningOptions
from .order import in_order
from .prepared import PreparedSearch

# With more episodes than this to start from, the core lists the ties sooner than Python sifts them.
_MOST_SEEDS = 50_000
_COUNTED_AT_ONCE = 256


def best_of_ties(
    log: Log, options: MiningOptions, k: int, min_support: int, limits: Limits
) -> pa.Table | None:
    """The k best of the episodes frequent at `min_support`; None if this way does not apply."""
    if options.selects:
        return None
    control = limits.control()

    def seeds(options: MiningOptions, threshold: int) -> dict[Steps, int] | None:
        search = PreparedSearch(log, options, threshold)
        result = search.attempt(limits.control(), limits.threads, _MOST_SEEDS, None)
        if result.stopped:
            return None
        rows = (row for batch in search.labelled(result.columns()) for row in batch.to_pylist())
        return {tuple(map(tuple, row["steps"])): row["support"] for row in rows}

    def frequent(episodes: list[Steps]) -> Iterator[tuple[Steps, int]]:
        for start in range(0, len(episodes), _COUNTED_AT_ONCE):
            control.check()
            some = episodes[start : start + _COUNTED_AT_ONCE]
            counted = zip(some, supports(log, some, options.window), strict=True)
            yield from (episode for episode in counted if episode[1] >= min_support)

    # An episode above the tie may hold a step that is only just frequent.
    best = seeds(replace(options, rare_steps=True), min_support + 1)
    if best is None or (maximal := seeds(replace(options, kind="maximal"), min_support)) is None:
        return None
    if not options.rare_steps:
        allowed = dict(frequent(list({(step,) for steps in best for step in steps})))
        best = {steps: n for steps, n in best.items() if all((s,) in allowed for s in steps)}

    levels: defaultdict[int, dict[Steps, int]] = defaultdict(dict)
    for steps, support in maximal.items():
        levels[_size(steps)][steps] = support
    size = max(levels, default=0)
    best |= levels[size]
    while len(best) < k and size > 1:
        parts: set[Steps] = set()
        for steps in levels.pop(size):
            control.check()
            parts.update(_one_event_less(steps))
        size -= 1
        levels[size].update(frequent(list(parts)))
        best |= levels[size]

    columns = [list(best), *([measure(s) for s in best] for measure in (best.get, len, _size))]
    table = pa.table(columns, schema=episode_schema(log.labels.type))
    return in_order(table, support_first=True).slice(0, k)


def _size(steps: Steps) -> int:
    return sum(map(len, steps))


def _one_event_less(steps: Steps) -> Iterator[Steps]:
    for index, step in enumerate(steps):
        for place in range(len(step)):
            rest = step[:place] + step[place + 1 :]
            yield steps[:index] + ((rest,) if rest else ()) + steps[index + 1 :]
