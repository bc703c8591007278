"""Folds a whole log, and gives its incidents and their events as tables."""

from functools import cached_property
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from epimine import _core

from .._buffers import bytes_of, column
from .._limits import Limits
from .._log.log import Log
from .model import Model, as_damage, events_of


class Folding:
    """The arrays hold the log's own numbers of groups and events, and its internal times."""

    def __init__(self, log: Log, model: Model, limits: Limits) -> None:
        self.log, unit = log, model.unit_in(log.clock)
        with as_damage():
            incidents, members = _core.fold_incidents(
                log.ticks,
                events_of(log, model.labels),
                (model.start_rates, model.links),
                model.findings,
                unit,
                limits.threads,
                limits.control(),
            )
        self.group, self.start, self.end, self.rows, self.finding, events, offsets = (
            column(data, pa.uint32() if place in (0, 5) else None)
            for place, data in enumerate(incidents)
        )
        self.events = pa.ListArray.from_arrays(offsets.cast(pa.int32()), events)
        self.first = events.take(offsets[:-1])
        self.member_group, self.member_time, self.member_event, self.member_incident = (
            column(data, kind) for data, kind in zip(members, [pa.uint32(), None] * 2, strict=True)
        )

    def __len__(self) -> int:
        return len(self.start)

    @cached_property
    def table(self) -> pa.Table:
        labels, clock = self.log.labels, self.log.clock
        return incident_table(
            pa.arange(0, len(self)),
            self._groups(self.group),
            clock.times(self.start),
            clock.times(self.end),
            pa.ListArray.from_arrays(self.events.offsets, labels.take(self.events.values)),
            self.rows,
            self.finding,
        )

    def members(self) -> pa.Table:
        return pa.table(
            {
                "group": self._groups(self.member_group),
                "time": self.log.clock.times(self.member_time),
                "event": self.log.labels.take(self.member_event),
                "incident": self.member_incident,
            }
        )

    def _groups(self, numbers: pa.Array) -> pa.Array:
        names = self.log.groups
        return pa.nulls(len(numbers)) if names is None else names.take(numbers)


def incident_table(
    incident: pa.Array,
    group: pa.Array,
    start: pa.Array,
    end: pa.Array,
    events: pa.Array,
    rows: pa.Array,
    finding: pa.Array,
) -> pa.Table:
    first = events.values.take(events.offsets[:-1])
    columns = [incident, group, start, end, first, events, rows, _or_null(finding)]
    names = ["incident", "group", "start", "end", "first", "events", "rows", "finding"]
    return pa.table(columns, names=names)


class RowFinder:
    """Gives the incidents of the input's rows, which must come once each and in their order."""

    def __init__(self, folding: Folding) -> None:
        self._folding, times = folding, folding.log.clock.times(folding.member_time)
        self._index = _core.MemberIndex(
            *_buffers(folding.member_group, folding.member_event, _keys(times))
        )

    def incidents_of(self, group: pa.Array, time: pa.Array, event: pa.Array) -> pa.Array:
        """Null where a row gave no event, and a list where it gave a list of them."""
        if pa.types.is_list(event.type) or pa.types.is_large_list(event.type):
            rows, lengths = pc.list_parent_indices(event), pc.list_value_length(event).fill_null(0)
            flat = self.incidents_of(group.take(rows), time.take(rows), event.flatten())
            ends = pc.cumulative_sum(lengths.cast(pa.int32()))
            offsets = pa.concat_arrays([pa.array([0], pa.int32()), ends])
            return pa.ListArray.from_arrays(offsets, flat, mask=event.is_null())
        log = self._folding.log
        if event.null_count == len(event):
            return pa.nulls(len(event), pa.int64())
        groups = pa.repeat(0, len(event)) if log.groups is None else pc.index_in(group, log.groups)
        events = pc.index_in(event, log.labels).fill_null(len(log.labels))
        groups, events = (x.fill_null(0).cast(pa.uint32()) for x in (groups, events))
        places = column(self._index.find(*_buffers(groups, events, _keys(time))))
        return self._folding.member_incident.take(_or_null(places))


def _keys(times: pa.Array) -> pa.Array:
    """Integers in the order of the times."""
    if pa.types.is_date32(times.type):
        times = times.cast(pa.int32()).cast(pa.int64())
    keys = times.view(pa.int64()).fill_null(0)
    if not pa.types.is_floating(times.type):
        return keys
    return pc.if_else(pc.less(keys, 0), pc.negate(pc.bit_wise_and(keys, 2**63 - 1)), keys)


def _buffers(groups: pa.Array, events: pa.Array, keys: pa.Array) -> list[Any]:
    return [bytes_of(groups).cast("I"), bytes_of(events).cast("I"), bytes_of(keys).cast("q")]


def _or_null(numbers: pa.Array) -> pa.Array:
    """The core says -1 for none."""
    return pc.if_else(pc.less(numbers, 0), None, numbers)
