"""The launcher's side of the rounds: which episodes to count next, and what the result is."""

import math
from typing import Any

import pyarrow as pa

from epimine import _core

from ....stream._buffers import column
from ....stream._episode_tables import episode_schema, episodes_in, labelled_batches
from ....stream._errors import SearchLimitError, mention
from ....stream._limits import LARGEST_COUNT
from ....stream._mining.options import MiningOptions
from ....stream._result import Episode, in_label_type
from .._stages.columns import view
from .._stages.supports import LabelledWindows, SupportCounter, Tree

# A frequent episode falls this many standard deviations short in about one sample of 4,000.
_DEVIATIONS = 3.5
_LOWEST_SHARE = 0.6
# Below this count, chance alone makes much of a sample's noise look frequent.
_LOWEST_COUNT = 5
# From this count on, a sample that has too many candidates spares the rounds that would show it.
_TRUSTED_COUNT = 50


def too_many(most: int, min_support: int) -> SearchLimitError:
    return SearchLimitError(
        f"mining by time range would have to count over {most:,} candidates: raise "
        f"{mention('min_support')} above {min_support}, shorten {mention('window')}, set "
        f"{mention('max_size')} or raise {mention('max_candidates')}; if the frequent events fit "
        "a worker, the default --partition head is far better at long episodes"
    )


class Candidates:
    """Holds every frequent episode so far, and the smallest infrequent ones."""

    def __init__(
        self, labels: pa.Array, mining: MiningOptions, min_support: int, most: int
    ) -> None:
        """`labels` are in order, and include every frequent event."""
        self._labels, self._mining = labels, mining
        self._min_support, self._most = min(min_support, LARGEST_COUNT), min(most, LARGEST_COUNT)
        self._start()

    def _start(self) -> None:
        mining = self._mining
        max_size = min(mining.max_size or 0, LARGEST_COUNT)
        self._core = _core.Candidates(len(self._labels), max_size, mining.repeats, mining.serial)

    @property
    def uncounted(self) -> int:
        return self._core.uncounted_size

    @property
    def frequent(self) -> int:
        return self._core.frequent_size(self._min_support)

    def tree(self) -> Tree:
        """Of those to count next."""
        edges, depths = map(column, self._core.uncounted())
        return Tree(edges, depths, self._labels)

    def record(self, supports: pa.Array) -> None:
        """Takes the supports of `tree()` in the whole log."""
        self._core.record(view(supports))
        if not self._core.grow(self._min_support, self._most):
            raise too_many(self._most, self._min_support)

    def guess(self, sample: LabelledWindows, rate: float, ticks: int) -> None:
        """Begins with all that may be frequent, by a sample of this share of the log's `ticks`."""
        expected = self._min_support * rate
        variance = expected * (1 - rate) * max(0, 1 - self._min_support / ticks)
        doubt = _DEVIATIONS * math.sqrt(variance)
        low = max(expected - doubt, _LOWEST_SHARE * expected, _LOWEST_COUNT)
        # The last threshold leaves only episodes that are all but certain to be frequent.
        tried = low, max(low, expected), expected + 2 * doubt + _LOWEST_COUNT
        for threshold in sorted({min(math.ceil(x), self._min_support) for x in tried}):
            self._start()
            if self._mine(sample, threshold):
                break
        else:
            if expected >= min(_TRUSTED_COUNT, self._min_support):
                raise too_many(self._most, self._min_support)
        self._core.forget_supports()

    def _mine(self, sample: LabelledWindows, min_support: int) -> bool:
        while self.uncounted:
            counter = SupportCounter(self.tree())
            counter.add(sample)
            self._core.record(view(counter.supports()))
            if not self._core.grow(min_support, self._most):
                return False
        return True

    def result(self) -> pa.Table:
        """Once none is uncounted."""
        columns = self._core.frequent(self._min_support, self._mining.kind == "maximal")
        batches = labelled_batches(columns, self._labels)
        table = pa.Table.from_batches(batches, episode_schema(self._labels.type))
        if not self._mining.selects:
            return table
        return table.filter(pa.array(map(self._is_selected, episodes_in(table)), pa.bool_()))

    def _is_selected(self, episode: Episode) -> bool:
        mining, steps, integers = self._mining, episode.steps, self._labels.type == pa.int64()
        selections: list[tuple[Any, Any]] = [
            (mining.starts_with, steps[0]),
            (mining.ends_with, steps[-1]),
            (mining.contains, sum(steps, ())),
        ]
        return all(
            in_label_type(x, integers) in held for wanted, held in selections for x in wanted or ()
        )
