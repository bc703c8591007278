"""What a watcher tells: single notices, and those of one call as columns."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise, repeat
from typing import Any, NamedTuple, overload

import pyarrow as pa

from .._buffers import column
from .._hierarchy import Hierarchy, as_integer
from .._pattern.structure import Structure
from .._result import Label, Steps
from .._time.clock import Clock

KINDS = ("completed", "progressed", "expired", "missed")
"""In the order of the core's `Kind`."""
DEFAULT_KINDS = KINDS[:3]


class Notice(NamedTuple):
    """One start of an episode or a pattern has got a step further, or has ended."""

    kind: str
    """"completed"; "progressed", with a step still to come; "expired", as its time ran out; or
    "missed", as it expired before a step that nearly always follows."""
    steps: Steps
    """The whole episode. Of a pattern, the labels of each part and repeat."""
    group: Label | None
    step_times: list[Any]
    """The earliest time of each step so far, as in `EventSequence.occurrences`."""


Notice.__module__ = "epimine"


class Labelled:
    """What is watched, in the type of a stream's labels, or as text if a hierarchy needs that."""

    def __init__(
        self,
        steps: list[Steps],
        structures: list[Structure],
        texts: list[str | None],
        integers: bool,
        hierarchy: Hierarchy | None,
    ) -> None:
        self.steps, self.structures, self.texts = steps, structures, texts
        self.integers, self.hierarchy = integers, hierarchy

    @cached_property
    def labels(self) -> list[Label]:
        """All that matter, in the order in which stored states number them."""
        return list(dict.fromkeys(label for each in self.structures for label in each.labels()))

    def lineages(self, integers: bool) -> dict[Label, list[int]]:
        """For each label of a stream that stands for some of `labels`, the places of those.

        A hierarchy by columns has no list of children, so the core splits each label as it comes.
        """
        places = {str(label): place for place, label in enumerate(self.labels)}
        hierarchy, lineages = self.hierarchy or Hierarchy({}), {}
        for text in (*places, *hierarchy.parents):
            label = as_integer(text) if integers else text
            found = [places[each] for each in hierarchy.lineage(text) if each in places]
            if found and label is not None:
                lineages[label] = found
        return lineages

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
        """A row for each notice: its four fields, and `pattern` if patterns are watched."""
        kinds, watched, *_, offsets, times = self._buffers
        numbers, starts = column(watched, pa.uint32()), column(offsets).cast(pa.int32())
        table = pa.table(
            [
                pa.array(KINDS).take(column(kinds, pa.uint8())),
                self._episodes.column.take(numbers),
                self._groups(),
                pa.ListArray.from_arrays(starts, self._clock.times(column(times))),
            ],
            names=Notice._fields,
        )
        if not any(self._episodes.texts):
            return table
        return table.append_column("pattern", pa.array(self._episodes.texts).take(numbers))

    def _groups(self) -> pa.Array:
        return label_column(self._buffers[2:6], self._integer_groups)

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


def label_column(buffers: Sequence[Any], integers: bool | None) -> pa.Array:
    """The core's `LabelColumn`. It is all null where there are no labels, of either type."""
    places, numbers, offsets, text = buffers
    rows = column(places, pa.uint32())
    if integers is None:
        return pa.nulls(len(rows))
    if integers:
        return column(numbers).take(rows)
    parts = [None, pa.py_buffer(offsets), pa.py_buffer(text)]
    labels = pa.Array.from_buffers(pa.large_string(), len(offsets) // 8 - 1, parts)
    return labels.cast(pa.string()).take(rows)


def no_notices(watched: Labelled) -> Notices:
    return Notices([b""] * 6 + [bytes(8), b""], watched, None, Clock())
