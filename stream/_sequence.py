"""A log that is ready to be mined."""

import pickle
from collections.abc import Iterable
from functools import cached_property
from typing import Any, Self

import pyarrow as pa

from epimine import _core
from epimine.stream._clock import Clock
from epimine.stream._faults import as_input_error, check_state
from epimine.stream._labels import plain_label
from epimine.stream._result import Label, Window


class EventSequence:
    """Ticks in time order, each with its set of events.

    `epimine.read` and `SequenceBuilder` make one. It is immutable and picklable, and may be mined
    many times, from many threads at once.
    """

    __module__ = "epimine"

    _log: _core.Log
    _clock: Clock
    _row_count: int
    _skipped: int
    _inputs: tuple[str, ...] = ()
    """The files that it was read from, which no output may replace."""

    def __init__(self) -> None:
        raise TypeError("an EventSequence comes from epimine.read or SequenceBuilder.finalize")

    @classmethod
    def _of(cls, log: _core.Log, clock: Clock, row_count: int, skipped: int) -> Self:
        self = cls.__new__(cls)
        self._log, self._clock, self._row_count, self._skipped = log, clock, row_count, skipped
        return self

    @property
    def tick_count(self) -> int:
        """The number of distinct times that have an event, summed over the groups."""
        return self._native.tick_count

    @property
    def event_count(self) -> int:
        """The number of events in all ticks together: the sum of `event_supports()`."""
        return self._native.event_count

    @property
    def skipped_rows(self) -> int:
        """The number of rows that `on_error="skip"` left out."""
        return self._skipped

    def event_supports(self) -> dict[Label, int]:
        """For each label, the number of ticks that hold it; the commonest first."""
        counts = memoryview(self._native.supports()).cast("q").tolist()
        pairs = zip(self._labels.to_pylist(), counts, strict=True)
        return dict(sorted(pairs, key=lambda pair: -pair[1]))

    def support(self, steps: Any, window: Window, measure: str = "head") -> int:
        """The support of any episode: "head", "minimal", "non_overlapped" or "windows"."""
        from epimine.stream._occurrences import support

        return support(self, steps, window, measure)

    def occurrences(self, steps: Any, window: Window) -> pa.Table:
        """A row for each tick that starts the episode: group, start, end and step_times."""
        from epimine.stream._occurrences import occurrences

        return occurrences(self, steps, window)

    def __repr__(self) -> str:
        groups = f", {len(self._log.groups):,} groups" if len(self._log.groups) else ""
        return (
            f"<EventSequence: {self.tick_count:,} ticks, {self.event_count:,} events, "
            f"{len(self._log.events):,} labels{groups}>"
        )

    def __getstate__(self) -> bytes:
        notes = self._clock, self._row_count, self._skipped, self._inputs
        return self._log.encode(pickle.dumps(notes))

    def __setstate__(self, state: bytes) -> None:
        with as_input_error():
            self._log, notes = _core.Log.decode(check_state(state))
        self._clock, self._row_count, self._skipped, self._inputs = pickle.loads(notes)

    @cached_property
    def _native(self) -> _core.Sequence:
        return self._log.sequence

    @cached_property
    def _labels(self) -> pa.Array:
        return _to_arrow(self._log.events)

    @cached_property
    def _groups(self) -> pa.Array | None:
        return _to_arrow(self._log.groups) if len(self._log.groups) else None

    def _codes(self, labels: Iterable[object]) -> list[int | None]:
        """The event number of each label, or None where the log lacks it."""
        return [_find(self._log.events, plain_label(label, "event")) for label in labels]

    def _keep(self, min_support: int) -> Self:
        """Only the events that are this frequent."""
        log = self._log.keep_frequent(min_support, _core.Control())
        return self._of(log, self._clock, self._row_count, self._skipped)


def _to_arrow(labels: _core.LabelList) -> pa.Array:
    kind = pa.int64() if labels.is_integer else pa.string()
    return pa.Array.from_buffers(kind, len(labels), [None, *map(pa.py_buffer, labels.buffers())])


def _find(labels: _core.LabelList, label: Label | None) -> int | None:
    if isinstance(label, str) and not labels.is_integer:
        return labels.find_text(label.encode(errors="surrogatepass"))
    if isinstance(label, int) and labels.is_integer and -(2**63) <= label < 2**63:
        return labels.find_integer(label)
    return None
