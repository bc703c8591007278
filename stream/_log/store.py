"""The rows of a builder and what is known about them. The caller holds the builder's lock."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Self

from epimine import _core

from .._errors import InputError, OptionError, message_of
from .._time.clock import Clock
from .._time.doubts import tell_doubts
from .bad_rows import BadRow, as_input_error
from .log import Log
from .options import ReadingOptions
from .rows import Rows, Shape
from .selection.selection import Selection
from .state import check_state, pack_notes, unpack_notes

_TIMES_JUDGED = 64


def clock_of(options: ReadingOptions, in_order: bool = False) -> Clock:
    return Clock(
        options.time_format,
        options.time_unit,
        options.resolution,
        timezone=options.timezone,
        year=options.year,
        in_order=in_order,
    )


class Store:
    """Every change is all or nothing: the clock learns on a copy, which is kept on success."""

    def __init__(self, options: ReadingOptions, clock: Clock | None = None) -> None:
        self.options = options
        self.feed = _core.Feed()
        self.clock = clock or clock_of(options)
        self.selection = Selection(options, self.clock)
        self.shape: Shape | None = None
        self.unread = 0
        """Rows that a reader skipped before they got here."""
        self.filtered = 0
        """Rows that the filters left out. Like skipped ones, they count in `feed.position`."""
        self._expected: object = None

    def add(self, rows: Rows) -> None:
        """The one way in for tuples, dicts and batches: whatever concerns every row belongs here.

        The core's shortcut takes only rows for which this would do nothing but add them.
        """
        if clash := self._clash(rows.shape):
            raise rows.refuse(clash)
        clock = self._clock_for(rows.shape)
        add = rows.encoded(clock, self.feed, self.selection)
        with self._adding(clock, rows.shape, rows.source):
            self.filtered += add()

    @property
    def expects_groups(self) -> bool:
        return self.shape.grouped if self.shape else self.options.group is not None

    def leave_out(self, rows: int) -> None:
        """Rows that a reader passed over, as the filters would keep none of them."""
        self.feed.position += rows
        self.filtered += rows

    def skip_row(self) -> None:
        self.feed.position += 1
        self.feed.skipped += 1

    def merge(self, other: "Store") -> None:
        """Add the rows of `other`, which is spent."""
        if other.shape:
            if self.shape not in (None, other.shape):
                raise InputError("cannot merge: only one of the builders has times, or groups")
            clock = self._clock_for(other.shape)
            clock.merge(other.clock)
            self.options.check_same_thinning(other.options, clock)
            with self._adding(clock, other.shape, "cannot merge"):
                other.feed.rescale(clock.scale)
                self.feed.merge(other.feed)
        else:
            self.feed.merge(other.feed)
        self.unread += other.unread
        self.filtered += other.filtered

    def forget_before(self, time: object, control: _core.Control) -> None:
        if self.shape is None:
            return
        clock = self.clock.copy()
        try:
            encoded = clock.encode_one(time)
        except InputError as error:
            raise OptionError(f"forget_before: {message_of(error)}") from None
        # Rounded up, in case the horizon is finer than the times held.
        self.feed.forget_before(-(-encoded * self.clock.scale // clock.scale), control)

    def build(self, consume: bool, control: _core.Control) -> Log:
        thinning = self.options.thinning(self.clock) if self.shape else (1, 1)
        build = self.feed.finalize if consume else self.feed.snapshot
        with as_input_error():
            log = build(*thinning, control)
        skipped = self.feed.skipped + self.unread
        if consume:
            tell_doubts(self.clock, memoryview(log.sequence.sample_times(_TIMES_JUDGED)).cast("q"))
        rows = self._accepted - self.filtered
        return Log(log, self.clock.copy(), rows, skipped, filtered_rows=self.filtered)

    def copy(self) -> Self:
        return self._restore(self.feed.copy(), self._notes())

    def encode(self) -> bytes:
        return self.feed.encode(self._notes())

    @classmethod
    def decode(cls, state: object) -> Self:
        with as_input_error():
            return cls._restore(*_core.Feed.decode(check_state(state)))

    def _notes(self) -> bytes:
        return pack_notes(
            options=self.options.given(),
            clock=self.clock.state(),
            shape=self.shape and tuple(self.shape),
            counts=(self.feed.position, self.feed.skipped, self.unread),
            filtered=self.filtered,
        )

    @classmethod
    def _restore(cls, feed: _core.Feed, packed: bytes) -> Self:
        notes = unpack_notes(packed)
        clock, shape = Clock.from_state(notes["clock"]), notes["shape"]
        self = cls(ReadingOptions(**notes["options"]), clock)
        self.feed = feed
        feed.position, feed.skipped, self.unread = notes["counts"]
        self.filtered = notes.get("filtered", 0)
        feed.scale = clock.scale
        if shape:
            self.commit(clock, Shape(*shape))
        return self

    def _clash(self, shape: Shape) -> BadRow | None:
        if self.shape is None or shape == self.shape:
            return None
        field = "time" if shape.timed != self.shape.timed else "group"
        here = shape.timed if field == "time" else shape.grouped
        has, had = ("a", "none") if here else ("no", "one")
        cause = f"this row has {has} {field}, but earlier rows have {had}"
        return BadRow(f"{cause}; give all rows a {field} or none", skippable=False)

    def _clock_for(self, shape: Shape) -> Clock:
        if shape.timed or self.shape:
            return self.clock.copy()
        clock = Clock()
        clock.encode_one(0)
        return clock

    @property
    def _accepted(self) -> int:
        return self.feed.position - self.feed.skipped

    @contextmanager
    def _adding(self, clock: Clock, shape: Shape, where: str = "") -> Iterator[None]:
        """Around a call that may add rows. Its count decides, as Ctrl-C can follow a success."""
        before = self._accepted
        try:
            with as_input_error(where):
                self.feed.rescale(clock.scale)
                self._shift(self.clock, clock)
                yield
        finally:
            if self._accepted == before:
                self.feed.rescale(self.clock.scale)
                self._shift(clock, self.clock)
            else:
                self.commit(clock, shape)

    def _shift(self, old: Clock, new: Clock) -> None:
        for first, shift in old.shifts_to(new):
            self.feed.shift_from(first, shift)

    def commit(self, clock: Clock, shape: Shape) -> None:
        self.clock, self.shape = clock, shape
        self.feed.positional, self.feed.grouped = not shape.timed, shape.grouped
        known = clock.known_times() if shape.timed else None
        if known and known != self._expected:
            self.feed.expect_times(*known)
            self._expected = known
