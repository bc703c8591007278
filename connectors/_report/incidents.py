"""What a report of incidents shows: the load before and after, and the largest incidents."""

from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from ...stream._analysis.overview import time_bins
from ...stream._display.durations import format_length
from ...stream._display.labels import shown_group, shown_label
from ...stream._display.text import as_numbers
from ...stream._display.times import shown_times
from ...stream._incidents.folding import Folding
from ...stream._incidents.summary import summary_of
from ...stream._log.log import Log
from ...stream._time.durations import SECOND
from .content import LOG_BINS, of_log

_LARGEST, _MOST_OF_A_KIND = 20, 4
_MOST_LANES = 12
# Events that fall on the same one of so many places along a timeline are drawn as one mark.
_PLACES = 400


def of_incidents(folding: Folding) -> dict[str, Any]:
    log, summary, bins = folding.log, summary_of(folding), time_bins(folding.log, LOG_BINS)
    after = [0] * bins.native.count
    if len(folding):
        places = pc.divide(pc.subtract(folding.start, bins.native.first), bins.native.width)
        for row in pc.value_counts(places).to_pylist():
            after[row["values"]] = row["counts"]
    largest = _largest(folding)
    members = folding.members()
    members = members.filter(pc.is_in(members["incident"], largest["incident"].combine_chunks()))
    return {
        **of_log(log, bins),
        "run": {},
        "incidents": summary.incidents,
        "headline": summary.headline(),
        "busiest": summary.busiest(),
        "after": after,
        "kinds": [
            [
                shown_label(x.first, log),
                x.incidents,
                x.events,
                [shown_label(y, log) for y in x.later],
            ]
            for x in summary.kinds
        ],
        "other_kinds": summary.other_kinds,
        "most_of_a_kind": _MOST_OF_A_KIND,
        "largest": [_incident(log, largest.slice(row, 1), members) for row in range(len(largest))],
    }


def _largest(folding: Folding) -> pa.Table:
    """Only a few with one first event, or the bursts of one alarm could fill the list."""
    folded = pc.indices_nonzero(pc.greater(folding.rows, 1))
    left = folded.take(pc.array_sort_indices(folding.rows.take(folded), order="descending"))
    chosen: list[int] = []
    # Each round takes one more kind, until no incident that is left could be among the largest.
    for _ in range(_LARGEST):
        if len(left):
            firsts = folding.first.take(left)
            is_kind = pc.equal(firsts, firsts[0])
            chosen += left.filter(is_kind)[:_MOST_OF_A_KIND].to_pylist()
            left = left.filter(pc.invert(is_kind))
    table = folding.table.take(pa.array(chosen, pa.int64()))
    return table.sort_by([("rows", "descending"), ("incident", "ascending")]).slice(0, _LARGEST)


def _incident(log: Log, one: pa.Table, members: pa.Table) -> dict[str, Any]:
    own = members.filter(pc.equal(members["incident"], one["incident"][0])).sort_by("time")
    offsets = pc.subtract(own["time"], one["start"][0]).combine_chunks()
    unit = SECOND if pa.types.is_duration(offsets.type) else log.clock.unit_size
    offsets = as_numbers(offsets).cast(pa.float64(), safe=False)
    length = offsets[-1].as_py()
    places = pc.round(pc.multiply(offsets, _PLACES / (length or 1)))
    first = one["first"][0].as_py()
    labels = list(dict.fromkeys([first, *pc.unique(own["event"]).to_pylist()]))
    lanes = []
    for label in labels[:_MOST_LANES]:
        marks = places.filter(pc.equal(own["event"], label).combine_chunks())
        shares = [place / _PLACES for place in pc.unique(marks).to_pylist()]
        lanes.append([shown_label(label, log), len(marks), shares])
    group = one["group"][0].as_py()
    return {
        "number": one["incident"][0].as_py(),
        "group": None if group is None else shown_group(group, log),
        "start": shown_times(one["start"], log.clock)[0],
        "length": format_length(length, unit),
        "events": len(own),
        "lanes": lanes,
        "other_labels": len(labels) - len(lanes),
    }
