"""The two forms in which rows come to a store: one row of Python values, or an Arrow batch."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

import pyarrow as pa

from epimine import _core

from .._errors import InputError, message_of
from .._result import Label
from .._time.clock import Clock, TimeError
from . import bad_rows
from .bad_rows import BadRow, Origin
from .columns import Columns
from .labels import label_column, members, plain_label

NEXT_POSITION = object()
"""Stands for the time of a row that goes by row order."""


class Shape(NamedTuple):
    """What the first row decides for all."""

    timed: bool
    grouped: bool


class Rows(Protocol):
    @property
    def shape(self) -> Shape: ...

    @property
    def source(self) -> str:
        """What a message calls them as a whole, or nothing."""

    def refuse(self, bad: BadRow) -> Exception:
        """The error for a fault of the first row."""

    def encoded(self, clock: Clock, feed: _core.Feed) -> Callable[[], None]:
        """Teaches `clock` the times, and gives the function that adds the rows to `feed`."""


class OneRow(NamedTuple):
    """Its faults are raised as BadRow, since only the builder knows whether to skip it."""

    events: object
    time: object
    group: object
    source: str = ""

    @property
    def shape(self) -> Shape:
        return Shape(self.time is not NEXT_POSITION, self.group is not None)

    def refuse(self, bad: BadRow) -> Exception:
        return bad

    def encoded(self, clock: Clock, feed: _core.Feed) -> Callable[[], None]:
        labels = [_label(value, "event") for value in members(self.events)]
        group = None if self.group is None else _label(self.group, "group")
        try:
            time = clock.encode_one(self.time) if self.shape.timed else feed.position
        except InputError as error:
            skippable = not isinstance(error, TimeError)
            raise bad_rows.bad_time(self.time, message_of(error), skippable) from None

        def add() -> None:
            if rejection := feed.add(labels, time, group):
                is_event = rejection.field == _core.Field.event
                raise bad_rows.bad_label(rejection, self.events if is_event else self.group)

        return add


class BatchRows(NamedTuple):
    batch: pa.RecordBatch
    columns: Columns
    origin: Origin
    skip: bool
    control: _core.Control

    @property
    def shape(self) -> Shape:
        return Shape(bool(self.columns.time), bool(self.columns.group))

    @property
    def source(self) -> str:
        return self.origin.name

    def refuse(self, bad: BadRow, row: int = 0) -> Exception:
        return bad.at(f"{self.source}, row {self.origin.row_of(row)}")

    def encoded(self, clock: Clock, feed: _core.Feed) -> Callable[[], None]:
        batch, columns = self.batch, self.columns
        events = label_column(batch, columns.event, "event", self.source)
        groups = label_column(batch, columns.group, "group", self.source) if columns.group else None
        times = clock.encode([batch.column(x) for x in columns.time]) if columns.time else None

        def add() -> None:
            rejection = feed.add_columns(
                None if times is None else times.__arrow_c_array__(),
                events.__arrow_c_array__(),
                None if groups is None else groups.__arrow_c_array__(),
                self.skip,
                self.control,
            )
            if rejection:
                names = getattr(columns, rejection.field.name)
                values = [_cell(batch, name, rejection.row) for name in names]
                raise self.refuse(_explain(rejection, values, clock), rejection.row)

        return add


def _label(value: object, field: str) -> Label:
    label = plain_label(value, field)
    if label is None:
        raise bad_rows.not_a_label(field, value)
    return label


def _cell(batch: pa.RecordBatch, name: str, row: int) -> object:
    scalar = batch.column(name)[row]
    try:
        return scalar.as_py()
    except (ValueError, OverflowError):  # Python has no such text or datetime.
        return scalar.as_buffer().to_pybytes() if hasattr(scalar, "as_buffer") else scalar.value


def _explain(rejection: _core.Rejection, values: Sequence[object], clock: Clock) -> bad_rows.BadRow:
    if any(value is None for value in values):
        return bad_rows.missing(rejection.field.name)
    value = values[0] if len(values) == 1 else list(values)
    if rejection.field == _core.Field.time:
        return bad_rows.bad_time(value, clock.why(value))
    return bad_rows.bad_label(rejection, value)
