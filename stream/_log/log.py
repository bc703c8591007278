"""A finished log: what an `EventSequence` holds, and what the search and the analyses work on."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import pyarrow as pa

from epimine import _core

from .._hierarchy import Hierarchy
from .._result import Label, in_label_type
from .._time.clock import Clock
from .bad_rows import as_input_error
from .order import restored_clock
from .recorded import UNRECORDED
from .state import check_state, pack_notes, unpack_notes


@dataclass(frozen=True, eq=False)
class Log:
    core: _core.Log
    clock: Clock
    row_count: int
    skipped_rows: int
    inputs: tuple[str, ...] = ()
    """The files that it was read from, which no output may replace."""
    filtered_rows: int = 0
    reading: dict[str, Any] = field(default_factory=lambda: dict(UNRECORDED))
    """How it was read, as JSON data that can be given as reading options again."""
    descriptions: dict[Label, str] = field(default_factory=dict)
    ancestry: _core.Ancestry | None = None
    """Set if the ancestors of a hierarchy are among its events. Such a log is never stored."""

    @cached_property
    def ticks(self) -> _core.Sequence:
        """The times and location lists, in which events and groups are numbers."""
        return self.core.sequence

    @property
    def tick_count(self) -> int:
        return self.ticks.tick_count

    @property
    def event_count(self) -> int:
        return self.ticks.event_count

    @cached_property
    def labels(self) -> pa.Array:
        """By event number."""
        return _to_arrow(self.core.events)

    @cached_property
    def groups(self) -> pa.Array | None:
        """By group number; None if the log has no groups."""
        return _to_arrow(self.core.groups) if len(self.core.groups) else None

    def codes(self, labels: Iterable[Label]) -> list[int | None]:
        """The event number of each label, or None where the log lacks it."""
        events = self.core.events
        return [_find(events, in_label_type(label, events.is_integer)) for label in labels]

    def keep_frequent(self, min_support: int) -> Self:
        """Only the events that are this frequent."""
        return replace(self, core=self.core.keep_frequent(min_support, _core.Control()))

    def with_ancestors(self, hierarchy: Hierarchy | None) -> Self:
        """Each ancestor of an event is an event too, at all the ticks of its descendants."""
        if hierarchy is None:
            return self
        integers = self.core.events.is_integer
        hierarchy = hierarchy.for_labels(integers)
        with as_input_error():
            core, ancestry = self.core.with_ancestors(
                hierarchy.parents,
                hierarchy.by_columns,
                integers and hierarchy.keeps_integers,
                _core.Control(),
            )
        return replace(self, core=core, ancestry=ancestry)

    def encode(self) -> bytes:
        names = ("row_count", "skipped_rows", "filtered_rows", "inputs", "reading", "descriptions")
        notes = {name: getattr(self, name) for name in names}
        return self.core.encode(pack_notes(clock=self.clock.state(), **notes))

    @classmethod
    def decode(cls, state: object) -> Self:
        with as_input_error():
            core, packed = _core.Log.decode(check_state(state))
        notes = unpack_notes(packed)
        return cls(core, restored_clock(notes.pop("clock")), **notes)


def _to_arrow(labels: _core.LabelList) -> pa.Array:
    label_type = pa.int64() if labels.is_integer else pa.string()
    buffers = [None, *map(pa.py_buffer, labels.buffers())]
    return pa.Array.from_buffers(label_type, len(labels), buffers)


def _find(labels: _core.LabelList, label: Label) -> int | None:
    if isinstance(label, str):
        return None if labels.is_integer else labels.find_text(label.encode(errors="surrogatepass"))
    return labels.find_integer(label) if -(2**63) <= label < 2**63 else None
