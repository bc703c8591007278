"""What a watcher tells: single notices, and those of one call as columns."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise, repeat
from typing import Any, NamedTuple, overload

import pyarrow as pa

from .._buffers import column
from .._result import Label, Steps
from .._time.clock import Clock

KINDS = ("completed", "progressed", "expired")
"""In the order of the core's `Kind`."""


class Notice(NamedTuple):
    """One start of an episode has got a step further, or has ended."""

    kind: str
    """"completed"; "progressed", with a step still to come; or "expired", as the window ran out."""
    steps: Steps
    """The whole episode."""
    group: Label | None
    step_times: list[Any]
    """The earliest time of each step so far, as in `EventSequence.occurrences`."""


Notice.__module__ = "epimine"


class Labelled:
    """The watched episodes in the type of a stream's labels."""

    def __init__(self, steps: list[Steps], integers: bool) -> None:
        self.steps, self.integers = steps, integers

    @cached_property
    def column(self) -> pa.Array:
        return pa.array(
            self.steps, pa.list_(pa.list_(pa.int64() if self.integers else pa.string()))
        )


class Notices(Sequence[Notice]):
    """The notices of one call, in time order. They become Python objects when first looked at."""

    def __init__(
        self, buffers: Sequence[Any], episodes: Labelled, integer_groups: bool | None, clock: Clock
    ) -> None:
        self._buffers, self._episodes, self._clock = buffers, episodes, clock
        self._integer_groups = integer_groups

    def __len__(self) -> int:
        return len(self._buffers[0])

    @overload
    def __getitem__(self, index: int) -> Notice: ...
    @overload
    def __getitem__(self, index: slice) -> list[Notice]: ...
    def __getitem__(self, index: int | slice) -> Notice | list[Notice]:
        return self._list[index]

    def __iter__(self) -> Iterator[Notice]:
        return iter(self._list)

    def __eq__(self, other: object) -> bool:
        return self._list == list(other) if isinstance(other, Sequence) else NotImplemented

    def __repr__(self) -> str:
        return repr(self._list)

    def __reduce__(self) -> tuple[Any, ...]:
        return list, (self._list,)

    def to_arrow(self) -> pa.Table:
        """A row for each notice, with its four fields as columns."""
        kinds, episodes, *_, offsets, times = self._buffers
        starts = column(offsets).cast(pa.int32())
        return pa.table(
            [
                pa.array(KINDS).take(column(kinds, pa.uint8())),
                self._episodes.column.take(column(episodes, pa.uint32())),
                self._groups(),
                pa.ListArray.from_arrays(starts, self._clock.times(column(times))),
            ],
            names=Notice._fields,
        )

    def _groups(self) -> pa.Array:
        if self._integer_groups is None:
            return pa.nulls(len(self))
        places, numbers, offsets, text = self._buffers[2:6]
        if self._integer_groups:
            labels = column(numbers)
        else:
            buffers = [None, pa.py_buffer(offsets), pa.py_buffer(text)]
            labels = pa.Array.from_buffers(pa.large_string(), len(offsets) // 8 - 1, buffers)
            labels = labels.cast(pa.string())
        return labels.take(column(places, pa.uint32()))

    @cached_property
    def _list(self) -> list[Notice]:
        if not self:
            return []
        kinds, episodes, *_, offsets, internal = self._buffers
        times = self._clock.times(column(internal)).to_pylist()
        return list(
            map(
                Notice,
                map(KINDS.__getitem__, kinds),
                map(self._episodes.steps.__getitem__, memoryview(episodes).cast("I")),
                repeat(None) if self._integer_groups is None else self._groups().to_pylist(),
                (times[start:end] for start, end in pairwise(memoryview(offsets).cast("q"))),
            )
        )


NONE = Notices([b""] * 6 + [bytes(8), b""], Labelled([], False), None, Clock())
