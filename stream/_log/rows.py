"""The two forms in which rows come to a store: one row of Python values, or an Arrow batch."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from itertools import filterfalse
from typing import Any, NamedTuple, Protocol

import pyarrow as pa

from epimine import _core

from .._errors import InputError, message_of
from .._result import Label
from .._time.clock import Clock, TimeError
from . import bad_rows
from .bad_rows import BadRow, Origin
from .columns import Columns, labels_of
from .descriptions import descriptions_in
from .labels import join_values, label_column, members, plain_label
from .selection.kept import Kept, filtered
from .selection.selection import Selection

NEXT_POSITION = object()
"""Stands for the time of a row that goes by row order."""


class Shape(NamedTuple):
    """What the first row decides for all."""

    timed: bool
    grouped: bool


Add = Callable[[], tuple[int, dict[Label, str]]]
"""Adds rows. It gives the number that the filters left out, and the descriptions of the labels."""


class Rows(Protocol):
    @property
    def columns(self) -> Columns: ...

    @property
    def shape(self) -> Shape: ...

    @property
    def source(self) -> str:
        """What a message calls them as a whole, or nothing."""

    def refuse(self, bad: BadRow) -> Exception:
        """The error for a fault of the first row."""

    def encoded(self, clock: Clock, feed: _core.Feed, selection: Selection) -> Add:
        """Teaches `clock` the times, and gives the function that adds the rows to `feed`.

        The rows that `selection` leaves out keep their positions.
        """


class Joined(tuple[object, ...]):
    """The values of several event columns, which make one label."""

    __slots__ = ()


class OneRow(NamedTuple):
    """Its faults are raised as BadRow, since only the builder knows whether to skip it."""

    events: object
    time: object
    group: object
    shape: Shape
    columns: Columns = Columns()
    filters: Mapping[str, Any] | None = None
    """Of a dict, the values that `where` looks at."""
    description: object = None
    source: str = ""

    def refuse(self, bad: BadRow) -> Exception:
        return bad

    def encoded(self, clock: Clock, feed: _core.Feed, selection: Selection) -> Add:
        def leave_out() -> tuple[int, dict[Label, str]]:
            feed.position += 1
            return 1, {}

        lacks_group = selection.extracts_group and self.group is None and self.events is not None
        if lacks_group or not selection.row_meets(self.filters, self.columns):
            if clock.in_order and self.shape.timed:
                with suppress(BadRow):  # The rows that stay may need it to tell their year.
                    self._time(clock, feed)
            return leave_out
        time = self._time(clock, feed)
        if selection.has_bounds and time not in selection.bounds(clock):
            return leave_out
        if self.shape.grouped and self.group is None:
            raise bad_rows.missing("group")
        labels = self._labels(selection)
        kept = list(filterfalse(selection.excludes, labels)) if selection.filters else labels
        if labels and not kept:
            return leave_out
        group = None if self.group is None else _label(self.group, "group")

        def add() -> tuple[int, dict[Label, str]]:
            if rejection := feed.add(kept, time, group):
                is_event = rejection.field == _core.Field.event
                raise bad_rows.bad_label(rejection, self.events if is_event else self.group)
            is_described = self.description not in (None, "")
            return 0, dict.fromkeys(kept, str(self.description)) if is_described else {}

        return add

    def _time(self, clock: Clock, feed: _core.Feed) -> int:
        if self.time is None:
            raise bad_rows.missing("time")
        try:
            return clock.encode_one(self.time) if self.shape.timed else feed.position
        except InputError as error:
            skippable = not isinstance(error, TimeError)
            raise bad_rows.bad_time(self.time, message_of(error), skippable) from None

    def _labels(self, selection: Selection) -> list[Label]:
        if isinstance(self.events, Joined):
            parts = [selection.label(x) if isinstance(x, str) else x for x in self.events]
            return [_label(x, "event") for x in members(join_values(parts, "event"))]
        labels = [_label(value, "event") for value in members(self.events)]
        return list(map(selection.label, labels)) if selection.changes_rows else labels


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

    def parsed(
        self, clock: Clock, position: int, selection: Selection
    ) -> tuple[Kept, pa.Array, pa.Array | None]:
        """The rows that `selection` keeps, with their events and their groups."""
        columns, whole = self.columns, self.batch
        if selection.filters or columns.extracted:
            made = [x for x in map(labels_of, columns.event) if x in whole.schema.names]
            whole = selection.with_extracted(whole.select(columns.needed + made), columns)
        kept = Kept(whole)
        # Where order counts, the rows that stay may need the others to tell their year or hour.
        if clock.in_order and (clock.rollover or clock.timezone or not clock.time_kind):
            kept.encode_times(columns, clock)
        kept.narrow(selection.meeting(whole, columns))
        kept.encode_times(columns, clock)
        if selection.filters:
            kept.number_from(position)
            kept.narrow(selection.in_bounds(kept.times, clock))

        def relabelled(column: pa.Array, name: str) -> pa.Array:
            if labels_of(name) in kept.batch.schema.names:
                return kept.batch.column(labels_of(name))
            return selection.relabelled(column, name in columns.messages)

        events = label_column(kept.batch, columns.event, "event", self.source, relabelled)
        events, wanted = selection.without_excluded(events)
        if kept.narrow(wanted):
            events = filtered(events, wanted)
        if not columns.group:
            return kept, events, None
        return kept, events, label_column(kept.batch, columns.group, "group", self.source)

    def encoded(self, clock: Clock, feed: _core.Feed, selection: Selection) -> Add:
        kept, events, groups = self.parsed(clock, feed.position, selection)
        columns, batch, times = self.columns, kept.batch, kept.times
        texts = [batch.column(name) for name in columns.description]
        descriptions = descriptions_in(events, texts[0], self.source) if texts else {}

        def add() -> tuple[int, dict[Label, str]]:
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
                raise self.refuse(_explain(rejection, values, clock), kept.index(rejection.row))
            feed.position += len(self.batch) - len(batch)
            return len(self.batch) - len(batch), descriptions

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
