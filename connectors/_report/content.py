"""What every report shows of its log, and what a report of episodes shows.

Episodes are packed by column, so that a large result opens at once.
"""

from base64 import b64encode
from collections.abc import Callable
from functools import partial
from pathlib import PurePath
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from epimine import _core

from ...stream._analysis.figures import describe_over_time, summary
from ...stream._analysis.overview import TimeBins, activity, commonest, time_bins
from ...stream._buffers import bytes_of
from ...stream._display.durations import format_length
from ...stream._display.labels import shown_label
from ...stream._display.text import as_numbers
from ...stream._display.times import shown_times
from ...stream._limits import Limits
from ...stream._log.log import Log
from ...stream._result import Run
from ...stream._time.durations import SECOND

MOST_EPISODES = 500_000
"""The table's limit, well inside the longest text that browsers can parse."""

_SUMMARY_SIZE = 10
_COMMONEST = 8
LOG_BINS, TIMELINE_BINS = 144, 60
_FIGURES = ("support", "size", "length", "non_overlapped", "groups")


def of_episodes(log: Log, table: pa.Table, run: Run, limits: Limits) -> dict[str, Any]:
    bins = time_bins(log, TIMELINE_BINS)
    picked = summary(log, table, run, limits, _SUMMARY_SIZE)
    options = {**run.options, **run.matching_in_words()}
    return {
        **of_log(log, bins),
        "run": {
            "window": str(run.window),
            "min_support": run.min_support,
            "options": {name: _texts(value) for name, value in options.items()},
            "complete": run.complete,
            "episodes": len(table),
        },
        "shares": picked["share"].to_pylist(),
        "summary": _episodes(log, picked, run, limits, bins),
        "table": _episodes(log, table.slice(0, MOST_EPISODES), run, limits, bins),
    }


def of_log(log: Log, bins: TimeBins) -> dict[str, Any]:
    return {"log": _log(log), "timeline": {"bins": bins.native.count, "peak": _core.TIMELINE_PEAK}}


def _texts(option: Any) -> Any:
    # JavaScript would round a long integer label.
    return [str(label) for label in option] if isinstance(option, list) else option


def _log(log: Log) -> dict[str, Any]:
    bins, common = time_bins(log, LOG_BINS), commonest(log, _COMMONEST)
    return {
        "files": [PurePath(path).name for path in log.inputs],
        "ticks": log.tick_count,
        "events": log.event_count,
        "labels": len(log.labels),
        "groups": len(log.groups or ()),
        "skipped": log.skipped_rows,
        "edges": shown_times(bins.edges, log.clock),
        "activity": activity(log, bins),
        "commonest": [shown_label(label, log) for label in common["label"].to_pylist()],
        "supports": common["support"].to_pylist(),
    }


def _episodes(
    log: Log, table: pa.Table, run: Run, limits: Limits, bins: TimeBins
) -> dict[str, Any]:
    described, levels = describe_over_time(log, table, run, limits, bins.native)
    steps = pc.list_flatten(described["steps"])
    times = partial(shown_times, clock=log.clock)

    def lengths(spans: pa.Array) -> list[str]:
        unit = SECOND if pa.types.is_duration(spans.type) else log.clock.unit_size
        return [format_length(span, unit) for span in as_numbers(spans).to_pylist()]

    return {
        "count": len(table),
        "events": _coded(pc.list_flatten(steps), lambda x: list(map(str, x.to_pylist()))),
        "step_sizes": _coded(pc.list_value_length(steps)),
        **{name: _coded(described[name]) for name in _FIGURES},
        **{name: _coded(described[name], times) for name in ("first_seen", "last_seen")},
        **{name: _coded(described[name], lengths) for name in ("median_span", "longest_span")},
        "timelines": b64encode(levels).decode(),
    }


def _coded(
    values: pa.ChunkedArray, shown: Callable[[pa.Array], list[Any]] = pa.Array.to_pylist
) -> dict[str, Any]:
    """The distinct values in rising order, and each row's place among them."""
    distinct = pc.unique(values).sort()
    width = next(width for width in (8, 16, 32) if len(distinct) <= 2**width)
    codes = pc.index_in(values, distinct).cast(f"uint{width}").combine_chunks()
    return {
        "values": shown(distinct),
        "width": width,
        "codes": b64encode(bytes_of(codes)).decode(),
    }
