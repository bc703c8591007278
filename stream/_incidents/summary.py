"""A folded log in a few figures, and those figures in words."""

import sys
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from epimine import _core

from .._buffers import bytes_of
from .._display.durations import format_span, length_of, round_up
from .._display.labels import shown_label
from .._display.text import aligned
from .._display.times import shown_times
from .._display.wrapping import columns_of, listed, shortened, wrapped
from .._errors import counted
from .._log.log import Log
from .._log.order import literal_span
from .._result import Label
from .._time.durations import SECOND
from .folding import Folding

_TEN_MINUTES = 600 * SECOND
# Where times have no known unit, the busiest stretch is about this part of the log.
_STRETCHES = 500
_LEAST_ROOM = 20


class Kind(NamedTuple):
    """The incidents of several events that have one first event."""

    first: Label
    incidents: int
    events: int
    later: list[Label]
    """The other labels that are in at least a fifth of them, in their usual order."""


class Peak(NamedTuple):
    count: int  # type: ignore[assignment]
    start: str


class Summary(NamedTuple):
    events: int
    incidents: int
    alone: int
    kinds: list[Kind]
    """Those with the most incidents."""
    other_kinds: int
    stretch: str
    before: Peak
    after: Peak

    def headline(self) -> str:
        text = f"{counted(self.events, 'event')} in {counted(self.incidents, 'incident')}"
        if self.events == self.alone:
            return text + "."
        return (
            f"{text}: {self.events - self.alone:,} events fold into {self.incidents - self.alone:,}"
            f", and {self.alone:,} stand{'s' * (self.alone == 1)} alone."
        )

    def busiest(self) -> str:
        return (
            f"The busiest {self.stretch}: {counted(self.before.count, 'event')} before folding "
            f"(at {self.before.start}), and {counted(self.after.count, 'incident')} after "
            f"(at {self.after.start})."
        )

    def lines(self, log: Log, width: int = sys.maxsize) -> list[str]:
        """All of it as text. A kind that is wider than `width` gets two lines, and is cut."""
        lines = wrapped(self.headline(), width)
        if self.kinds:
            figures = [(f"{x.incidents:,}", f"{x.events:,}", "") for x in self.kinds]
            heading, *starts = aligned([("incidents", "events", ""), *figures])
            room = max(width - len(heading), _LEAST_ROOM)
            lines += ["", heading + shortened("first event, and what often follows", room)]
            for start, kind in zip(starts, self.kinds, strict=True):
                first, *rest = _described(kind, log, room)
                lines += [start + first, *(" " * len(start) + line for line in rest)]
            lines += [f"{counted(self.other_kinds, 'other event')} also came first."] * (
                self.other_kinds > 0
            )
        return [*lines, "", *wrapped(self.busiest(), width)] if self.events else lines


def _described(kind: Kind, log: Log, room: int) -> list[str]:
    first, *later = (shown_label(label, log) for label in (kind.first, *kind.later))
    later = later or ["mostly its own repeats"]
    if columns_of(text := f"{first}, then {', '.join(later)}") <= room:
        return [text]
    return [shortened(first, room), "  then " + listed(later, room - len("  then "))]


def summary_of(folding: Folding, most_kinds: int = 10) -> Summary:
    is_folded = pc.greater(folding.rows, 1)
    folded = pa.table({"first": folding.first, "rows": folding.rows, "events": folding.events})
    folded = folded.filter(is_folded)
    by_first = folded.group_by("first").aggregate([("rows", "count"), ("rows", "sum")])
    best = by_first.sort_by([("rows_count", "descending"), ("first", "ascending")])
    kinds = [_kind(folding, folded, row) for row in best.slice(0, most_kinds).to_pylist()]
    span, stretch = _stretch(folding)
    return Summary(
        len(folding.member_time),
        len(folding),
        len(folding) - len(folded),
        kinds,
        len(best) - len(kinds),
        stretch,
        _peak(folding, folding.member_time, span),
        _peak(folding, folding.start, span),
    )


def _kind(folding: Folding, folded: pa.Table, row: dict[str, Any]) -> Kind:
    first, count, labels = row["first"], row["rows_count"], folding.log.labels
    lists = folded["events"].filter(pc.equal(folded["first"], first)).combine_chunks()
    events = lists.flatten()
    places = pc.subtract(
        pa.arange(0, len(events)), lists.offsets.take(lists.value_parent_indices())
    )
    by_event = pa.table({"event": events, "place": places}).group_by("event")
    found = by_event.aggregate([("place", "count"), ("place", "mean")]).sort_by("place_mean")
    later = [x["event"] for x in found.to_pylist()[1:] if 5 * x["place_count"] >= count]
    return Kind(labels[first].as_py(), count, row["rows_sum"], [labels[x].as_py() for x in later])


def _stretch(folding: Folding) -> tuple[int, str]:
    """Ten minutes in internal units and in words, or a round length if the times have no unit."""
    clock = folding.log.clock
    if not clock.is_numeric:
        return _TEN_MINUTES, "ten minutes"
    if unit := clock.unit_size:
        return -(-_TEN_MINUTES * clock.scale // unit), "ten minutes"
    ends = pc.min_max(folding.member_time).as_py()
    length = max(((ends["max"] or 0) - (ends["min"] or 0)) // _STRETCHES, clock.scale)
    span = literal_span(clock, round_up(*length_of(length, clock)), "window")
    return span, f"stretch of {format_span(span, clock)}"


def _peak(folding: Folding, times: pa.Array, span: int) -> Peak:
    if not len(times):
        return Peak(0, "")
    values: Any = bytes_of(times).cast("q")
    count, start = _core.busiest(values, span)
    clock = folding.log.clock
    return Peak(count, shown_times(clock.times(pa.array([start], pa.int64())), clock)[0])
