"""The core's matchers of a stream, kept in step with its clock."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any, Generic, TypeVar

from epimine import _core

from .._log.bad_rows import as_input_error
from .._log.options import ReadingOptions
from .._log.order import grain_of
from .._pattern.hints import note_absent
from .._pattern.lengths import UNLIMITED
from .._pattern.numbered import numbered
from .._result import Label
from .._time.clock import Clock
from .notices import KINDS, Notices, no_notices
from .plan import Plan
from .timing import lateness_in, max_jump_in

Told = TypeVar("Told")


class StreamMatcher(ABC, Generic[Told]):
    """For a stream whose labels are `integers` or else text. Times here are internal.

    If it is `held`, the times of rows say nothing of those to come, and it goes on only with
    `core.advance_frontier`.
    """

    def __init__(
        self, core: _core.RowOrder, plan: Any, reading: ReadingOptions, integers: bool, held: bool
    ) -> None:
        """`plan` has `lateness` and `max_jump`."""
        self.core, self.integers = core, integers
        self._plan, self._reading, self._held = plan, reading, held
        self._fresh = self.core.save()
        self.clock = Clock()
        self.lateness = 0
        self._units: object = None

    @abstractmethod
    def notices(self) -> Told:
        """Those since the last call."""

    @abstractmethod
    def _lengths_in(self, clock: Clock) -> Any:
        """The matcher's own lengths of time, for `_set_lengths`."""

    @abstractmethod
    def _set_lengths(self, lengths: Any) -> None: ...

    def note_absent(self) -> None:
        """Tells of the labels that were asked for and have not come, if there can be any."""

    def follow(self, clock: Clock) -> None:
        """Goes over to a clock that knows all that the last one did. After an error, it has not."""
        if clock is self.clock:
            return
        units = clock.is_numeric, clock.scale, clock.unit_size, grain_of(clock)
        shifts = list(self.clock.shifts_to(clock))
        if shifts or units != self._units:
            lengths, spans = self._lengths_in(clock), self._spans(clock)
            with as_input_error():
                self.core.rescale(clock.scale // self.clock.scale)
            for first, shift in shifts:
                self.core.shift_from(first, shift)
            self.core.set_spans(*spans)
            self._set_lengths(lengths)
            self._units, self.lateness = units, lateness_in(clock, self._plan.lateness)[1]
        self.clock = clock

    def restore(self, clock: Clock, saved: tuple[list[bytes], list[int]] | None) -> None:
        """Goes on from what `core.save` gave under this clock, or else starts afresh."""
        self.clock, self._units = clock.copy(), None
        self.follow(clock)
        with as_input_error():
            self.core.restore(*(saved or self._fresh))

    def _spans(self, clock: Clock) -> tuple[int, int, int, int, int]:
        lateness = lateness_in(clock, self._plan.lateness)
        return (
            *self._reading.thinning(clock),
            *((UNLIMITED, UNLIMITED) if self._held else lateness),
            max_jump_in(clock, self._plan.max_jump),
        )


class Matcher(StreamMatcher[Notices]):
    """Matches episodes and patterns."""

    core: _core.Watcher

    def __init__(
        self, plan: Plan, reading: ReadingOptions, integers: bool, *, held: bool = False
    ) -> None:
        self._plan, self.episodes = plan, plan.labelled(integers)
        labels, structures = self.episodes.labels, self.episodes.structures
        self._numbers = {label: number for number, label in enumerate(labels)}
        self._expected = plan.expected or [(0, [], None)] * len(structures)
        patterns, _ = self._lengths_in(Clock())
        targets = [
            (pattern, structure.is_episode, *expected[:2])
            for pattern, structure, expected in zip(
                patterns, structures, self._expected, strict=True
            )
        ]
        kinds = sum(1 << KINDS.index(kind) for kind in plan.kinds)
        lineages = None
        if hierarchy := self.episodes.hierarchy:
            by_label = self.episodes.lineages(integers)
            lineages = list(map(key_of, by_label)), list(by_label.values()), hierarchy.by_columns
        core = _core.Watcher(integers, list(map(key_of, labels)), targets, kinds, lineages)
        super().__init__(core, plan, reading, integers, held)
        self._none = no_notices(self.episodes)

    def notices(self) -> Notices:
        core = self.core
        if not core.has_notices:
            return self._none
        return Notices(core.take_notices(), self.episodes, core.has_integer_groups, self.clock)

    def note_absent(self) -> None:
        numbers, others = self.core.absent_labels()
        labels = self.episodes.labels
        absent = [labels[number] for number in numbers]
        present = [*(set(labels) - set(absent)), *(x.decode(errors="replace") for x in others)]
        note_absent(absent, sorted(present, key=str), "stream")

    def _lengths_in(self, clock: Clock) -> tuple[list[_core.Pattern], list[int]]:
        def numbers_of(labels: Iterable[Label]) -> Iterable[int]:
            return map(self._numbers.__getitem__, labels)

        pairs = zip(self.episodes.structures, self._plan.windows, strict=True)
        patterns = [numbered(structure, numbers_of, clock, window) for structure, window in pairs]
        usual = [clock.span(x, "window") if x else UNLIMITED for _, _, x in self._expected]
        return patterns, usual

    def _set_lengths(self, lengths: tuple[list[_core.Pattern], list[int]]) -> None:
        self.core.set_patterns(*lengths)


def key_of(label: Label) -> int | bytes:
    """A label as the core takes it."""
    return label if isinstance(label, int) else label.encode(errors="surrogatepass")
