"""Counting many episodes at once, over the windows of one time range after another."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import pyarrow as pa
import pyarrow.compute as pc

from epimine import _core

from ....stream._buffers import column
from ....stream._log.log import Log
from ....stream._result import Steps, in_label_type
from ....stream._time.values import INT64
from .columns import Packed, pack, unpack, view


class LabelledWindows(NamedTuple):
    """A time range or a sample of one. Its events are numbered by their place in `labels`."""

    windows: _core.Windows
    labels: pa.Array

    @classmethod
    def of(cls, log: Log, window: int, low: int | None, high: int | None) -> Self:
        """With the ticks from `low` up to `high` as the starts. All three are internal."""
        return cls(_core.Windows.of(log.ticks, window, low, high), log.labels)

    def supports(self, *, starts_only: bool = True) -> pa.Array:
        return column(self.windows.supports(len(self.labels), starts_only))

    def sampled(self, rate: float, seed: int, most_events: int) -> Self:
        sample = self._replace(windows=self.windows.sampled(rate, seed, most_events))
        labels = self.labels.filter(pc.greater(sample.supports(starts_only=False), 0))
        return type(self)(sample.numbered_by(labels), labels)

    def numbered_by(self, labels: pa.Array, numbers: pa.Array | None = None) -> _core.Windows:
        """Only the events among `labels`, by their place there or by `numbers` at that place."""
        if not len(self.labels):
            return self.windows
        places = pc.index_in(self.labels, labels.cast(self.labels.type))
        places = places.cast(pa.int64()) if numbers is None else numbers.take(places)
        return self.windows.renumbered(view(places.fill_null(-1)))

    def packed(self) -> tuple[bytes, Packed]:
        return bytes(self.windows.encode()), pack(self.labels)

    @classmethod
    def unpacked(cls, windows: Any, labels: Packed) -> Self:
        return cls(_core.Windows.decode(windows), unpack(labels))


class Tree(NamedTuple):
    """Episodes as the core's prefix tree. Its events are numbered by their place in `labels`."""

    edges: pa.Array
    depths: pa.Array
    labels: pa.Array

    @classmethod
    def of(cls, episodes: Sequence[Steps], integers: bool) -> tuple[Self, list[int | None]]:
        """Also each episode's node, or None if a log with such labels cannot have the episode."""
        given = {label for steps in episodes for step in steps for label in step}
        typed = {label: in_label_type(label, integers) for label in given}
        typed = {label: x for label, x in typed.items() if _can_be_in_a_log(x, integers)}
        places = {label: place for place, label in enumerate(sorted(set(typed.values())))}
        possible = [all(x in typed for step in steps for x in step) for steps in episodes]
        edges, depths, nodes = map(
            column,
            _core.prefix_tree(
                [
                    [sorted({places[typed[label]] for label in step}) for step in steps]
                    for steps, is_possible in zip(episodes, possible, strict=True)
                    if is_possible
                ]
            ),
        )
        labels = pa.array(list(places), pa.int64() if integers else pa.string())
        found = iter(nodes.to_pylist())
        return cls(edges, depths, labels), [next(found) if x else None for x in possible]

    def packed(self) -> list[Packed]:
        return list(map(pack, self))

    @classmethod
    def unpacked(cls, packed: list[Packed]) -> Self:
        return cls(*map(unpack, packed))


def _can_be_in_a_log(label: Any, integers: bool) -> bool:
    if integers:
        return isinstance(label, int) and label in INT64
    return bool(label.encode(errors="ignore").decode() == label)


class SupportCounter:
    """The supports of a tree's nodes, summed over all windows that it is given."""

    def __init__(self, tree: Tree, engine: str = "auto", isa: str = "auto") -> None:
        self._labels = tree.labels
        self._core = _core.Counter(
            view(tree.edges), view(tree.depths), len(tree.labels), engine, isa
        )
        self._used = column(self._core.used_events())

    def add(self, part: LabelledWindows) -> None:
        self._core.add(part.numbered_by(self._labels, self._used))

    def supports(self) -> pa.Array:
        return column(self._core.counts())
