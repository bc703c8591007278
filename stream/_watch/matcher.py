"""The core's watcher, kept in step with the clock of its stream."""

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
from .timing import max_jump_in


class Matcher:
    """For a stream whose labels are `integers` or else text. Times here are internal.

    If it is `held`, the times of rows say nothing of those to come, and it goes on only with
    `core.advance_frontier`.
    """

    def __init__(
        self, plan: Plan, reading: ReadingOptions, integers: bool, *, held: bool = False
    ) -> None:
        self._plan, self._reading, self._held = plan, reading, held
        self.episodes = plan.labelled(integers)
        labels, structures = self.episodes.labels, self.episodes.structures
        self._numbers = {label: number for number, label in enumerate(labels)}
        expected = plan.expected or [(0, [])] * len(structures)
        targets = [
            (pattern, structure.is_episode, *expectation)
            for pattern, structure, expectation in zip(
                self._patterns(Clock()), structures, expected, strict=True
            )
        ]
        kinds = sum(1 << KINDS.index(kind) for kind in plan.kinds)
        self.core = _core.Watcher(integers, list(map(key_of, labels)), targets, kinds)
        self._none = no_notices(self.episodes)
        self._fresh = self.core.save()
        self.clock = Clock()
        self.lateness = 0
        self._units: object = None

    def follow(self, clock: Clock) -> None:
        """Goes over to a clock that knows all that the last one did. After an error, it has not."""
        if clock is self.clock:
            return
        units = clock.is_numeric, clock.scale, clock.unit_size, grain_of(clock)
        shifts = list(self.clock.shifts_to(clock))
        if shifts or units != self._units:
            patterns, spans = self._patterns(clock), self._spans(clock)
            with as_input_error():
                self.core.rescale(clock.scale // self.clock.scale)
            for first, shift in shifts:
                self.core.shift_from(first, shift)
            self.core.set_spans(*spans)
            self.core.set_patterns(patterns)
            self._units, self.lateness = units, self._plan.lateness_in(clock)[1]
        self.clock = clock

    def notices(self) -> Notices:
        """Those since the last call."""
        core = self.core
        if not core.has_notices:
            return self._none
        return Notices(core.take_notices(), self.episodes, core.has_integer_groups, self.clock)

    def restore(self, clock: Clock, saved: tuple[list[bytes], list[int]] | None) -> None:
        """Goes on from what `core.save` gave under this clock, or else starts afresh."""
        self.clock, self._units = clock.copy(), None
        self.follow(clock)
        with as_input_error():
            self.core.restore(*(saved or self._fresh))

    def note_absent(self) -> None:
        """Tells of the watched labels that have not come."""
        numbers, others = self.core.absent_labels()
        labels = self.episodes.labels
        absent = [labels[number] for number in numbers]
        present = [*(set(labels) - set(absent)), *(x.decode(errors="replace") for x in others)]
        note_absent(absent, sorted(present, key=str), "stream")

    def _patterns(self, clock: Clock) -> list[_core.Pattern]:
        return [
            numbered(
                structure, lambda labels: map(self._numbers.__getitem__, labels), clock, window
            )
            for structure, window in zip(self.episodes.structures, self._plan.windows, strict=True)
        ]

    def _spans(self, clock: Clock) -> tuple[int, int, int, int, int]:
        lateness = self._plan.lateness_in(clock)
        return (
            *self._reading.thinning(clock),
            *((UNLIMITED, UNLIMITED) if self._held else lateness),
            max_jump_in(clock, self._plan.max_jump),
        )


def key_of(label: Label) -> int | bytes:
    """A label as the core takes it."""
    return label if isinstance(label, int) else label.encode(errors="surrogatepass")
