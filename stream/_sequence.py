"""The public face of a log that is ready to be mined."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar

import pyarrow as pa

from ._log.log import Log
from ._result import Label, Window

_Result = TypeVar("_Result")


def _or_pattern_alone(method: Callable[..., _Result]) -> Callable[..., _Result]:
    """`window` is a required argument for an episode. For a `Pattern` it may be left out."""

    @wraps(method)
    def call(self: Any, steps: Any, *args: Any, **named: Any) -> _Result:
        from ._pattern.pattern import Pattern

        if isinstance(steps, Pattern) and not args:
            named.setdefault("window", None)
        return method(self, steps, *args, **named)

    return call


class EventSequence:
    """Ticks in time order, each with its set of events.

    `epimine.read` and `SequenceBuilder` make one. It is immutable and picklable, and may be mined
    many times, from many threads at once.
    """

    __module__ = "epimine"

    _log: Log

    def __init__(self) -> None:
        raise TypeError("an EventSequence comes from epimine.read or SequenceBuilder.finalize")

    @property
    def tick_count(self) -> int:
        """The number of distinct times that have an event, summed over the groups."""
        return self._log.tick_count

    @property
    def event_count(self) -> int:
        """The number of events in all ticks together: the sum of `event_supports()`."""
        return self._log.event_count

    @property
    def skipped_rows(self) -> int:
        """The number of rows that `on_error="skip"` left out."""
        return self._log.skipped_rows

    @property
    def filtered_rows(self) -> int:
        """The number of rows that `where`, `exclude`, `since` and `until` left out."""
        return self._log.filtered_rows

    def event_supports(self) -> dict[Label, int]:
        """For each label, the number of ticks that hold it; the commonest first."""
        counts = memoryview(self._log.ticks.supports()).cast("q").tolist()
        pairs = zip(self._log.labels.to_pylist(), counts, strict=True)
        return dict(sorted(pairs, key=lambda pair: -pair[1]))

    @_or_pattern_alone
    def support(self, steps: Any, window: Window | None, measure: str = "head") -> int:
        """The support of an episode or `Pattern`: "head", "minimal", "non_overlapped", "windows".

        >>> log = epimine.read(["a", "a", "b"])
        >>> log.support("a -> b", window=3), log.support("a -> b", 3, "non_overlapped")
        (2, 1)
        """
        from ._analysis.occurrences import support

        return support(self._log, steps, window, measure)

    @_or_pattern_alone
    def occurrences(self, steps: Any, window: Window | None) -> pa.Table:
        """A row for each tick that starts an episode or `Pattern`: group, start, end, step_times.

        An episode needs a `window`. A pattern needs none if it has its own, which one replaces.

        >>> log = epimine.read([("a", 1), ("a", 5), ("b", 7)])
        >>> log.occurrences("a -> b", window=3)["step_times"].to_pylist()
        [[5, 7]]
        """
        from ._analysis.occurrences import occurrences

        return occurrences(self._log, steps, window)

    def __repr__(self) -> str:
        groups = "" if self._log.groups is None else f", {len(self._log.groups):,} groups"
        return (
            f"<EventSequence: {self.tick_count:,} ticks, {self.event_count:,} events, "
            f"{len(self._log.labels):,} labels{groups}>"
        )

    def __getstate__(self) -> bytes:
        return self._log.encode()

    def __setstate__(self, state: bytes) -> None:
        self._log = Log.decode(state)


def sequence_of(log: Log) -> EventSequence:
    sequence = EventSequence.__new__(EventSequence)
    sequence._log = log
    return sequence


def log_of(sequence: EventSequence) -> Log:
    return sequence._log
