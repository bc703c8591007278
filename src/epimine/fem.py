"""Desbordante's calls for frequent episode mining, so that `import epimine as db` is enough.

>>> algo = epimine.fem.ParMaxFEM()
>>> algo.load_data(sequence=[[1], [2], [1], [2]])
>>> algo.execute(minsup=2, window_size=2)
>>> algo.get_max_frequent_episodes()
[([[1], [2]], 2)]
"""

from collections.abc import Callable
from typing import Any

from epimine._episodes import Episodes
from epimine._mine import mine, top_k
from epimine._read import read
from epimine.stream._errors import OptionError
from epimine.stream._options import whole_number
from epimine.stream._result import Label, Window
from epimine.stream._sequence import EventSequence

__all__ = ["AFEM", "TKE", "MaxFEM", "ParMaxFEM"]

_Pairs = list[tuple[list[list[Label]], int]]


class _Algorithm:
    def __init__(self) -> None:
        self._sequence: EventSequence | None = None
        self._episodes: Episodes | None = None

    def load_data(self, sequence: Any, *, threads: int = 0, **reading: Any) -> None:
        """Read an SPMF text file, an iterable of ticks, or anything else that `read` takes.

        `threads` has no effect here: give it to `execute`.
        """
        self._episodes = None
        self._sequence = (
            sequence if isinstance(sequence, EventSequence) else read(sequence, **reading)
        )

    def _execute(self, miner: Callable[..., Episodes], threads: int, **options: Any) -> None:
        if self._sequence is None:
            raise OptionError("there is nothing to mine: call load_data before execute")
        self._episodes = None
        defaults = {"threads": None if threads == 0 else threads, "max_results": None}
        self._episodes = miner(self._sequence, **defaults | options)

    def _pairs(self) -> _Pairs:
        if self._episodes is None:
            return []
        table = self._episodes.to_arrow()
        pairs = zip(table["steps"].to_pylist(), table["support"].to_pylist(), strict=True)
        # Desbordante tends to list the smallest, or for TKE the least supported, first.
        return list(pairs)[::-1]


class _AtThreshold(_Algorithm):
    _KIND: str

    def execute(
        self,
        *,
        minsup: int = 1,
        window_size: Window = 5,
        threads: int = 0,
        tasks_num_multiplier: float | None = None,
        **options: Any,
    ) -> None:
        """Mine the loaded sequence. Further options go to `epimine.mine`.

        `threads=0` uses every CPU. `tasks_num_multiplier` has no effect: tasks are split whenever
        a thread is idle.
        """
        count = whole_number("minsup", minsup)
        self._execute(
            mine, threads, min_support=count, window=window_size, kind=self._KIND, **options
        )


class MaxFEM(_AtThreshold):
    """Maximal frequent episodes."""

    _KIND = "maximal"

    def get_max_frequent_episodes(self) -> _Pairs:
        """The pairs `(steps, support)` of the last `execute`."""
        return self._pairs()


class ParMaxFEM(MaxFEM):
    """The paper's name for MaxFEM on several threads. Here they are the same."""


class AFEM(_AtThreshold):
    """All frequent episodes."""

    _KIND = "frequent"

    def get_frequent_episodes(self) -> _Pairs:
        """The pairs `(steps, support)` of the last `execute`."""
        return self._pairs()


class TKE(_Algorithm):
    """The best supported episodes. As in Desbordante's TKE, a step may be rare on its own."""

    def execute(
        self,
        *,
        episodes_num: int = 10,
        window_size: Window = 5,
        threads: int = 0,
        tasks_num_multiplier: float | None = None,
        **options: Any,
    ) -> None:
        """Mine the loaded sequence. Further options go to `epimine.top_k`.

        `rare_steps` is true unless it is given. `tasks_num_multiplier` has no effect.
        """
        k = whole_number("episodes_num", episodes_num)
        self._execute(top_k, threads, k=k, window=window_size, **{"rare_steps": True} | options)

    def get_top_k_frequent_episodes(self) -> _Pairs:
        """The pairs `(steps, support)` of the last `execute`."""
        return self._pairs()
