"""The rows of a builder and what is known about them. The caller holds the builder's lock."""

import pickle
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple, Self

import pyarrow as pa

from epimine import _core
from epimine.stream import _faults as faults
from epimine.stream._clock import _KINDS, Clock, TimeError
from epimine.stream._columns import Columns, Names, TimeNames
from epimine.stream._errors import InputError, OptionError
from epimine.stream._labels import label_column, members, plain_label
from epimine.stream._origin import Origin
from epimine.stream._result import Label, Window
from epimine.stream._sequence import EventSequence

_DIGITS = {"s": 0, "ms": 3, "us": 6, "ns": 9}
NEXT_POSITION = object()
"""Stands for the time of a row that goes by row order."""


class Settings(NamedTuple):
    time: TimeNames
    event: Names
    group: Names
    resolution: Window | None
    debounce: Window | None
    skip: bool


class Shape(NamedTuple):
    """What the first row decides for all."""

    timed: bool
    grouped: bool


class Store:
    """Every change is all or nothing: the clock learns on a copy, which is kept on success."""

    def __init__(self, settings: Settings, clock: Clock) -> None:
        self.settings = settings
        self.feed = _core.Feed()
        self.clock = clock
        self.shape: Shape | None = None
        self.unread = 0
        """Rows that a reader skipped before they got here."""
        self._expected: object = None

    def add_row(self, events: object, time: object, group: object) -> None:
        """Raises BadRow if the row is not added."""
        shape = Shape(time is not NEXT_POSITION, group is not None)
        grouped = self.shape.grouped if self.shape else self.settings.group is not None
        if time is None:
            raise faults.missing("time")
        if grouped and group is None:
            raise faults.missing("group")
        self._check_shape(shape)
        labels = [_label(value, "event") for value in members(events)]
        group_label = None if group is None else _label(group, "group")
        clock = self._clock_for(shape)
        try:
            encoded = clock.encode_one(time) if shape.timed else self.feed.position
        except InputError as error:
            raise faults.bad_time(time, str(error), not isinstance(error, TimeError)) from None
        with self._adding(clock, shape):
            rejection = self.feed.add(labels, encoded, group_label)
        if rejection:
            raise faults.bad_label(rejection, events if rejection.field.name == "event" else group)

    def add_batch(
        self, batch: pa.RecordBatch, columns: Columns, origin: Origin, control: _core.Control
    ) -> None:
        shape = Shape(bool(columns.time), bool(columns.group))
        try:
            self._check_shape(shape)
        except faults.BadRow as bad:
            raise bad.at(f"{origin.name}, row {origin.row_of(0)}") from None
        events = label_column(batch, columns.event, "event", origin.name)
        groups = label_column(batch, columns.group, "group", origin.name) if shape.grouped else None
        clock = self._clock_for(shape)
        times = clock.encode([batch.column(name) for name in columns.time]) if shape.timed else None
        with self._adding(clock, shape, origin.name):
            rejection = self.feed.add_columns(
                None if times is None else times.__arrow_c_array__(),
                events.__arrow_c_array__(),
                None if groups is None else groups.__arrow_c_array__(),
                self.settings.skip,
                control,
            )
        if rejection:
            names = getattr(columns, rejection.field.name)
            why = _explain(rejection, [_cell(batch, name, rejection.row) for name in names], clock)
            raise why.at(f"{origin.name}, row {origin.row_of(rejection.row)}")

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
            if self._thinning(clock) != other._thinning(clock):
                raise OptionError(
                    "cannot merge: give both builders the same resolution and debounce"
                )
            with self._adding(clock, other.shape, "cannot merge"):
                other.feed.rescale(clock.scale)
                self.feed.merge(other.feed)
        else:
            self.feed.merge(other.feed)
        self.unread += other.unread

    def forget_before(self, time: object) -> None:
        if self.shape is None:
            return
        clock = self.clock.copy()
        try:
            encoded = clock.encode_one(time)
        except InputError as error:
            raise OptionError(f"forget_before: {error}") from None
        # Rounded up, in case the horizon is finer than the times held.
        self.feed.forget_before(-(-encoded * self.clock.scale // clock.scale))

    def build(self, consume: bool, control: _core.Control) -> EventSequence:
        resolution, debounce = self._thinning(self.clock) if self.shape else (1, 1)
        build = self.feed.finalize if consume else self.feed.snapshot
        with faults.as_input_error():
            log = build(resolution, debounce, control)
        skipped = self.feed.skipped + self.unread
        return EventSequence._of(log, self.clock.copy(), self._accepted, skipped)

    def copy(self) -> Self:
        return self._restore(self.feed.copy(), self._notes())

    def encode(self) -> bytes:
        return self.feed.encode(self._notes())

    @classmethod
    def decode(cls, state: object) -> Self:
        with faults.as_input_error():
            return cls._restore(*_core.Feed.decode(faults.check_state(state)))

    def _notes(self) -> bytes:
        counts = self.feed.position, self.feed.skipped, self.unread
        return pickle.dumps((self.settings, self.clock, self.shape, counts))

    @classmethod
    def _restore(cls, feed: _core.Feed, notes: bytes) -> Self:
        settings, clock, shape, counts = pickle.loads(notes)
        self = cls(settings, clock)
        self.feed = feed
        feed.position, feed.skipped, self.unread = counts
        feed.scale = clock.scale
        if shape:
            self._commit(clock, shape)
        return self

    def _check_shape(self, shape: Shape) -> None:
        if self.shape is None or shape == self.shape:
            return
        field = "time" if shape.timed != self.shape.timed else "group"
        here = shape.timed if field == "time" else shape.grouped
        has, had = ("a", "none") if here else ("no", "one")
        cause = f"this row has {has} {field}, but earlier rows have {had}"
        raise faults.BadRow(f"{cause}; give all rows a {field} or none", skippable=False)

    def _clock_for(self, shape: Shape) -> Clock:
        if shape.timed or self.shape:
            return self.clock.copy()
        clock = Clock()
        clock.encode_one(0)
        return clock

    def _thinning(self, clock: Clock) -> tuple[int, int]:
        resolution, debounce = self.settings.resolution, self.settings.debounce
        return (
            1 if resolution is None else clock.span(resolution, "resolution"),
            1 if debounce is None else clock.span(debounce, "debounce"),
        )

    @property
    def _accepted(self) -> int:
        return self.feed.position - self.feed.skipped

    @contextmanager
    def _adding(self, clock: Clock, shape: Shape, where: str = "") -> Iterator[None]:
        """Around a call that may add rows. Its count decides, as Ctrl-C can follow a success."""
        before = self._accepted
        try:
            with faults.as_input_error(where):
                self.feed.rescale(clock.scale)
                yield
        finally:
            if self._accepted == before:
                self.feed.rescale(self.clock.scale)
            else:
                self._commit(clock, shape)

    def _commit(self, clock: Clock, shape: Shape) -> None:
        self.clock, self.shape = clock, shape
        self.feed.positional, self.feed.grouped = not shape.timed, shape.grouped
        if shape.timed and clock.kind in _KINDS:
            digits = clock._decimals if clock.is_numeric else _DIGITS[clock._precision]
            known = _KINDS.index(str(clock.kind)), digits, clock._patterns, clock._order
            if known != self._expected:
                self.feed.expect_times(*known)
                self._expected = known


def _label(value: object, field: str) -> Label:
    label = plain_label(value, field)
    if label is None:
        raise faults.not_a_label(field, value)
    return label


def _cell(batch: pa.RecordBatch, name: str, row: int) -> object:
    scalar = batch.column(name)[row]
    try:
        return scalar.as_py()
    except (ValueError, OverflowError):  # Python has no such text or datetime.
        return scalar.as_buffer().to_pybytes() if hasattr(scalar, "as_buffer") else scalar.value


def _explain(rejection: _core.Rejection, values: Sequence[object], clock: Clock) -> faults.BadRow:
    if any(value is None for value in values):
        return faults.missing(rejection.field.name)
    value = values[0] if len(values) == 1 else list(values)
    if rejection.field == _core.Field.time:
        return faults.bad_time(value, clock.why(value))
    return faults.bad_label(rejection, value)
