"""The option `keep_order`: rows that share a time become separate ticks, in their order.

A row's *rank* is the number of earlier rows with its time. It is added to the internal time, in low
digits that are zero in every time of the log. The *grain* is the power of ten that those digits
span. Ranks stay under half a grain, so two times that are shown as 5 s apart lie within half a
grain of that. A span that is moved by half a grain is therefore judged exactly on the shown times.

Only a span of whole grains is moved. Any other, such as 3ns, is taken as it is and counts ranks.
"""

import math
from typing import Any, Self

import pyarrow as pa

from epimine import _core

from .._errors import InputError, mention
from .._time.clock import Clock
from .._time.values import INT64

# For datetimes this is 10 ms, and leaves room for five million rows with one time.
_WIDEST_GRAIN = 10**7
# Numbers get up to nine decimals, which makes a rank a nanosecond for any time since 1970.
_FINEST_SCALE = 10**9
_LONGEST = 2**64 - 1


class OrderedClock(Clock):
    """The clock of times that hold ranks. It shows times and converts spans, but reads no time."""

    def __init__(self, plain: Clock, scale: int, grain: int, resolution: int) -> None:
        vars(self).update(vars(plain))
        self.plain, self._scale, self.grain = plain, scale, grain
        self.resolution = resolution
        """What the times were floored to before they got their ranks."""

    @property
    def scale(self) -> int:
        return self._scale

    @property
    def factor(self) -> int:
        """Internal units in one of the plain clock's."""
        return self._scale // self.plain.scale

    @property
    def is_plain_int(self) -> bool:
        return False

    def state(self) -> dict[str, Any]:
        return {**self.plain.state(), "ranks": (self._scale, self.grain, self.resolution)}

    def span(self, value: object, option: str) -> int:
        return narrowed(self, literal_span(self, value, option))

    def lateness(self, value: object) -> int:
        """How far the time of a row may lie before the newest one, whatever their ranks are."""
        span = literal_span(self, value, "lateness")
        return widened(self, min(-(-span // self.resolution) * self.resolution, _LONGEST))

    def times(self, internal: pa.Array) -> pa.Array:
        return self.plain.times(self._plain(internal, "down", "down"))

    def durations(self, internal: pa.Array) -> pa.Array:
        return self.plain.durations(self._plain(internal, "half_up", "up"))

    def _plain(self, internal: pa.Array, to_grain: str, to_unit: str) -> pa.Array:
        import pyarrow.compute as pc

        shown = pc.round_to_multiple(internal, pa.scalar(self.grain), to_grain)
        return pc.divide(pc.round_to_multiple(shown, pa.scalar(self.factor), to_unit), self.factor)


def restored_clock(state: dict[str, Any]) -> Clock:
    """From the `state()` of either kind of clock."""
    plain = Clock.from_state({key: value for key, value in state.items() if key != "ranks"})
    return OrderedClock(plain, *state["ranks"]) if "ranks" in state else plain


def grain_of(clock: Clock) -> int:
    return clock.grain if isinstance(clock, OrderedClock) else 1


def literal_span(clock: Clock, value: object, option: str) -> int:
    """A length of time in internal units, rounded up, with no allowance for ranks."""
    return Clock.span(clock, value, option)


def widened(clock: Clock, span: int) -> int:
    """A literal span as an upper bound that is included."""
    grain = grain_of(clock)
    return span if span % grain else min(span + grain // 2, _LONGEST)


def narrowed(clock: Clock, span: int) -> int:
    """A literal span as an upper bound that is left out, or as a lower bound that is included."""
    grain = grain_of(clock)
    return span if span % grain else max(span - grain // 2, 0)


def without_ranks(clock: Clock, length: int) -> int:
    """The time between two ticks as it is shown, in internal units."""
    grain = grain_of(clock)
    return (length + grain // 2) // grain * grain


class RowOrder:
    """Gives ranks to the rows of a whole log at once, or to those of a stream call by call."""

    def __init__(self) -> None:
        self._ranker = _core.Ranker()
        self._scale = 0
        """Chosen by the first times, and then kept, as a rank must stay the same length."""
        self._grain = _WIDEST_GRAIN
        self.highest = 0
        """The highest rank so far."""

    def clock_for(
        self, plain: Clock, resolution: int, magnitude: int, divisor: int
    ) -> OrderedClock:
        """For the times so far, and more of at most this magnitude and with this common divisor."""
        scale = self._scale or _scale_for(plain, magnitude)
        factor = scale // plain.scale
        grain = _power_of_ten_in(math.gcd(self._grain, divisor * factor))
        if not factor or magnitude * factor + grain // 2 not in INT64:
            raise InputError(
                f"the times have too many digits for {mention('keep_order', 'True')}, which needs "
                "some of the 64 bits: write them in a larger unit, or with fewer decimals"
            )
        if self.highest >= _room_in(grain):
            raise _no_room(grain)
        return OrderedClock(plain, scale, grain, resolution * factor)

    def rank(self, feed: _core.Feed, clock: OrderedClock, control: _core.Control) -> None:
        """Turns the times of `feed` into those of `clock`. After an error its rows are spoilt."""
        resolution, room = clock.resolution // clock.factor, _room_in(clock.grain)
        highest = self._ranker.rank(feed, resolution, clock.factor, room, control)
        if highest is None:
            raise _no_room(clock.grain)
        self.highest = max(self.highest, highest)
        self.adopt(clock)

    def adopt(self, clock: OrderedClock) -> None:
        self._scale, self._grain = clock.scale, clock.grain

    def forget_before(self, time: int) -> None:
        self._ranker.forget_before(max(time - _WIDEST_GRAIN, INT64.start))

    def shift_from(self, first: int, shift: int) -> None:
        counts = self._ranker.counts()
        self._ranker = _core.Ranker([(x + shift * (x >= first), count) for x, count in counts])

    def state(self) -> tuple[Any, ...]:
        """As plain data, which pickles store."""
        return self._scale, self._grain, self.highest, self._ranker.counts()

    @classmethod
    def from_state(cls, state: tuple[Any, ...]) -> Self:
        order = cls()
        order._scale, order._grain, order.highest, counts = state
        order._ranker = _core.Ranker(counts)
        return order


def _scale_for(plain: Clock, magnitude: int) -> int:
    """The finest at which the times could still double."""
    scale = _FINEST_SCALE if plain.is_numeric else 1
    while scale > plain.scale and 2 * magnitude * (scale // plain.scale) not in INT64:
        scale //= 10
    return scale


def _power_of_ten_in(number: int) -> int:
    power = 1
    while number % (10 * power) == 0:
        power *= 10
    return power


def _room_in(grain: int) -> int:
    return max(grain // 2, 1)


def _no_room(grain: int) -> InputError:
    return InputError(
        f"the times are so fine that {mention('keep_order', 'True')} has room for only "
        f"{_room_in(grain):,} of the rows that share one, and more do: "
        f"make them coarser with {mention('resolution')}, such as '1ms'"
    )
