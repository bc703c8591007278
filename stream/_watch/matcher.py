"""The core's watcher, kept in step with the clock of its stream."""

from typing import Any

from epimine import _core

from .._log.bad_rows import as_input_error
from .._log.options import ReadingOptions
from .._time.clock import Clock
from .notices import KINDS, NONE, Notices
from .plan import Plan

_FOR_EVER = 2**64 - 1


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
        keys: list[Any] = [
            [
                [x if isinstance(x, int) else x.encode(errors="surrogatepass") for x in step]
                for step in steps
            ]
            for steps in self.episodes.steps
        ]
        kinds = sum(1 << KINDS.index(kind) for kind in plan.kinds)
        self.core = _core.Watcher(integers, keys, kinds)
        self._fresh = self.core.save()
        self.clock = Clock()
        self.lateness = 0
        self._units: object = None

    def follow(self, clock: Clock) -> None:
        """Goes over to a clock that knows all that the last one did. After an error, it has not."""
        if clock is self.clock:
            return
        units = clock.is_numeric, clock.scale, clock.unit_size
        shifts = list(self.clock.shifts_to(clock))
        if shifts or units != self._units:
            spans = self._spans(clock)
            with as_input_error():
                self.core.rescale(clock.scale // self.clock.scale)
            for first, shift in shifts:
                self.core.shift_from(first, shift)
            self.core.set_spans(*spans)
            self._units, self.lateness = units, self._plan.lateness_in(clock)[1]
        self.clock = clock

    def notices(self) -> Notices:
        """Those since the last call."""
        core = self.core
        if not core.has_notices:
            return NONE
        return Notices(core.take_notices(), self.episodes, core.has_integer_groups, self.clock)

    def restore(self, clock: Clock, saved: tuple[list[bytes], list[int]] | None) -> None:
        """Goes on from what `core.save` gave under this clock, or else starts afresh."""
        self.clock, self._units = clock.copy(), None
        self.follow(clock)
        with as_input_error():
            self.core.restore(*(saved or self._fresh))

    def _spans(self, clock: Clock) -> tuple[list[int], int, int, int, int]:
        spans = {window: clock.span(window, "window") for window in set(self._plan.windows)}
        lateness = self._plan.lateness_in(clock)
        return (
            [spans[window] for window in self._plan.windows],
            *self._reading.thinning(clock),
            *((_FOR_EVER, _FOR_EVER) if self._held else lateness),
        )
