"""Time ranges. An occurrence starts in exactly one, so supports add up over them."""

from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

from ....stream._log.options import ReadingOptions
from ....stream._result import Window
from .blocks import Traits


@dataclass(frozen=True)
class Ranges:
    """Range i lies from cut i - 1 up to cut i. The first and the last are open-ended.

    A range also takes the rows that its occurrences can reach, `ahead` of its end, and those that
    can cause its own to be dropped as repeats, `behind` its start. All are in internal units.
    """

    traits: Traits
    cuts: list[int]
    ahead: int
    behind: int

    def bounds(self, index: int) -> tuple[int | None, int | None]:
        return (
            self.cuts[index - 1] if index else None,
            self.cuts[index] if index < len(self.cuts) else None,
        )

    def needing(self, earliest: int, latest: int) -> range:
        """The ranges that take rows from between these times."""
        first = bisect_right(self.cuts, earliest - self.ahead)
        return range(first, bisect_right(self.cuts, latest + self.behind) + 1)

    @classmethod
    def at(
        cls, times: Iterable[int], traits: Traits, window: Window, reading: ReadingOptions
    ) -> Self:
        """Cut at rising `times`, but no shorter than the overlaps: a row goes to three at most."""
        ahead = traits.span(window, "window")
        behind = 0 if traits.clock is None else reading.look_back(traits.clock)
        cuts: list[int] = []
        for time in times:
            if not cuts or time - cuts[-1] >= max(ahead, behind):
                cuts.append(time)
        return cls(traits, cuts, ahead, behind)
