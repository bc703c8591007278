"""The rows of a builder and what is known about them. The caller holds the builder's lock."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Self

from epimine import _core

from .._errors import InputError, OptionError, message_of
from .._result import Label
from .._time.clock import Clock
from .._time.doubts import tell_doubts
from .bad_rows import BadRow, as_input_error
from .columns import Columns
from .log import Log
from .options import ReadingOptions, Unasked
from .order import OrderedClock, RowOrder
from .recorded import UNRECORDED, record_of
from .rows import Rows, Shape
from .selection.selection import Selection
from .state import check_state, pack_notes, unpack_notes

_TIMES_JUDGED = 64
# Times finer than a microsecond leave too little room for ranks to keep the order unasked.
_LEAST_GRAIN_UNASKED = 1000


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
        self.descriptions: dict[Label, str] = {}
        self._used: dict[Columns, None] = {}
        """The choices of columns that rows came from."""
        self._order = RowOrder()
        """The ranks of the rows that a watcher has taken."""
        self._expected: object = None
        if options.keep_order:
            self.feed.note_continuations([])

    def add(self, rows: Rows) -> None:
        """The one way in for tuples, dicts and batches: whatever concerns every row belongs here.

        The core's shortcut takes only rows for which this would do nothing but add them.
        """
        if clash := self._clash(rows.shape):
            raise rows.refuse(clash)
        clock = self._clock_for(rows.shape)
        add = rows.encoded(clock, self.feed, self.selection)
        with self._adding(clock, rows.shape, rows.source):
            left_out, descriptions = add()
            self.filtered += left_out
            self._learn(descriptions, rows.columns)

    def _learn(self, descriptions: dict[Label, str], *used: Columns) -> None:
        for label, text in descriptions.items():
            self.descriptions.setdefault(label, text)
        for columns in used:
            if columns.event:
                self._used[columns] = None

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
            self.options.check_mergeable(other.options, clock)
            with self._adding(clock, other.shape, "cannot merge"):
                other.feed.rescale(clock.scale)
                self.feed.merge(other.feed)
        else:
            self.feed.merge(other.feed)
        self.unread += other.unread
        self.filtered += other.filtered
        self._learn(other.descriptions, *other._used)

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
        with as_input_error():
            feed, clock = self._ranked_copy(control) or (self.feed, self.clock.copy())
            thinning = self.options.thinning(clock) if self.shape else (1, 1)
            build = feed.finalize if consume or feed is not self.feed else feed.snapshot
            log = build(*thinning, control)
        if consume:
            self.feed.drop_rows()
            self.feed.finalized = True
            times = memoryview(log.sequence.sample_times(_TIMES_JUDGED)).cast("q")
            tell_doubts(self.clock, [x // (clock.scale // self.clock.scale) for x in times])
        keeps_order = self.options.keep_order is True or feed is not self.feed
        return Log(
            log,
            clock,
            self._accepted - self.filtered,
            self.feed.skipped + self.unread,
            filtered_rows=self.filtered,
            reading=record_of(self.options, list(self._used), keeps_order),
            descriptions=dict(self.descriptions),
        )

    def _ranked_copy(self, control: _core.Control) -> tuple[_core.Feed, Clock] | None:
        """The rows with their ranks, if they need any. Indexing sorts rows, so it gets a copy."""
        unasked = self.options.keep_order is Unasked.FOR_TEXT_LOGS
        is_text = self._used and all(columns.messages for columns in self._used)
        if unasked and (not is_text or self.options.resolution is not None):
            return None
        if not (self.options.keep_order and self.shape and self.shape.timed):
            return None
        order, resolution = RowOrder(), self.options.thinning(self.clock)[0]
        magnitude, divisor, falls = self.feed.spread(resolution, control)
        with suppress(*[InputError] if unasked else []):
            clock = order.clock_for(self.clock.copy(), resolution, magnitude, divisor)
            if unasked and (falls or clock.grain < _LEAST_GRAIN_UNASKED):
                return None
            feed = self.feed.copy()
            order.rank(feed, clock, control)
            if order.highest or not unasked:
                return feed, clock
        return None

    # A watcher takes the rows after each call. With `keep_order`, they get their ranks just before.

    def tick_clock(self) -> Clock:
        """The clock that the rows' times will have after `rank_rows`."""
        if not self._ranks_rows(self.clock):
            return self.clock
        resolution = self.options.thinning(self.clock)[0]
        with self._all_rows_or_none():
            magnitude, divisor, _ = self.feed.spread(resolution, _core.Control())
            return self._order.clock_for(self.clock, resolution, magnitude, divisor)

    def rank_rows(self, earliest: int) -> None:
        """Any row before the time `earliest` is late, and so needs no rank."""
        if self.feed.held and isinstance(clock := self.tick_clock(), OrderedClock):
            self._order.forget_before(earliest)
            with self._all_rows_or_none():
                self._order.rank(self.feed, clock, _core.Control())

    def advanced(self, time: object) -> tuple[Clock, int]:
        """A clock for ticks that knows `time` too, and `time` by it. No rows may be held."""
        clock = self.clock.copy()
        internal = clock.encode_one(time)
        if not self._ranks_rows(clock):
            return clock, internal
        ordered = self._order.clock_for(clock, self.options.thinning(clock)[0], abs(internal), 0)
        internal *= ordered.factor
        return ordered, internal - internal % max(ordered.grain, ordered.resolution)

    def adopt(self, clock: Clock) -> None:
        """Later rows are read with the decimals and the kind of time that `advanced` saw."""
        if isinstance(clock, OrderedClock):
            self._order.adopt(clock)
            clock = clock.plain
        self.feed.rescale(clock.scale)
        self.clock = clock
        if self.shape:
            self.commit(clock, self.shape)

    def _ranks_rows(self, clock: Clock) -> bool:
        is_timed = clock.time_kind is not None and self.options.time is not False
        return self.options.keep_order is True and is_timed

    @contextmanager
    def _all_rows_or_none(self) -> Iterator[None]:
        """Rows that cannot get ranks are dropped, or they would fail every later call as well."""
        try:
            with as_input_error():
                yield
        except BaseException:
            self.feed.drop_rows()
            raise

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
            options=replace(self.options, template_version=self.options.template_rules).given(),
            clock=self.clock.state(),
            shape=self.shape and tuple(self.shape),
            counts=(self.feed.position, self.feed.skipped, self.unread),
            filtered=self.filtered,
            descriptions=self.descriptions,
            columns=[columns._asdict() for columns in self._used],
            continuations=self.feed.continuations,
            order=self._order.state(),
        )

    @classmethod
    def _restore(cls, feed: _core.Feed, packed: bytes) -> Self:
        notes = unpack_notes(packed)
        clock, shape = Clock.from_state(notes["clock"]), notes["shape"]
        self = cls(ReadingOptions(**{**UNRECORDED, **notes["options"]}), clock)
        self.feed = feed
        feed.position, feed.skipped, self.unread = notes["counts"]
        self.filtered = notes.get("filtered", 0)
        if "order" in notes:
            self._learn(notes["descriptions"], *(Columns(**x) for x in notes["columns"]))
            self._order = RowOrder.from_state(notes["order"])
        if self.options.keep_order:
            feed.note_continuations(notes["continuations"])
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
            self._order.shift_from(first, shift)

    def commit(self, clock: Clock, shape: Shape) -> None:
        self.clock, self.shape = clock, shape
        self.feed.positional, self.feed.grouped = not shape.timed, shape.grouped
        known = clock.known_times() if shape.timed else None
        if known and known != self._expected:
            self.feed.expect_times(*known)
            self._expected = known
