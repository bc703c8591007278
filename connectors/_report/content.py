"""What the report shows, packed by column so that a browser opens a large result at once."""

from base64 import b64encode
from pathlib import PurePath
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from epimine import _core

from ...stream._analysis.figures import describe_over_time, summary
from ...stream._analysis.overview import TimeBins, activity, commonest, time_bins
from ...stream._buffers import bytes_of
from ...stream._display.text import as_numbers, concatenated, values_text
from ...stream._log.log import Log
from ...stream._result import Run

MOST_EPISODES = 500_000
"""The table's limit, well inside the longest text that browsers can parse."""

_SUMMARY_SIZE = 10
_COMMONEST = 8
_LOG_BINS, _EPISODE_BINS = 144, 60
_FIGURES = ("support", "size", "length", "non_overlapped", "groups", "median_span", "longest_span")


def packed(log: Log, table: pa.Table, run: Run) -> dict[str, Any]:
    bins = time_bins(log, _EPISODE_BINS)
    picked = summary(log, table, run.window, _SUMMARY_SIZE)
    return {
        "log": _log(log),
        "run": {
            "window": str(run.window),
            "min_support": run.min_support,
            "options": {name: _texts(value) for name, value in run.options.items()},
            "complete": run.complete,
            "episodes": len(table),
        },
        "timeline": {"bins": bins.native.count, "peak": _core.TIMELINE_PEAK},
        "shares": picked["share"].to_pylist(),
        "summary": _episodes(log, picked, run, bins),
        "table": _episodes(log, table.slice(0, MOST_EPISODES), run, bins),
    }


def _texts(option: Any) -> Any:
    # JavaScript would round a long integer label.
    return [str(label) for label in option] if isinstance(option, list) else option


def _log(log: Log) -> dict[str, Any]:
    bins, common = time_bins(log, _LOG_BINS), commonest(log, _COMMONEST)
    return {
        "files": [PurePath(path).name for path in log.inputs],
        "ticks": log.tick_count,
        "events": log.event_count,
        "labels": len(log.labels),
        "groups": len(log.groups or ()),
        "skipped": log.skipped_rows,
        "edges": _as_text(bins.edges),
        "activity": activity(log, bins),
        "commonest": _as_text(common["label"]),
        "supports": common["support"].to_pylist(),
    }


def _episodes(log: Log, table: pa.Table, run: Run, bins: TimeBins) -> dict[str, Any]:
    described, levels = describe_over_time(log, table, run.window, bins.native)
    steps = pc.list_flatten(described["steps"])
    return {
        "count": len(table),
        "events": _coded(pc.list_flatten(steps), text=True),
        "step_sizes": _coded(pc.list_value_length(steps)),
        "first_seen": _coded(described["first_seen"], text=True),
        "last_seen": _coded(described["last_seen"], text=True),
        **{name: _coded(described[name]) for name in _FIGURES},
        "in_seconds": pa.types.is_duration(described["longest_span"].type),
        "timelines": b64encode(levels).decode(),
    }


def _coded(values: pa.ChunkedArray, *, text: bool = False) -> dict[str, Any]:
    """The distinct values in rising order, and each row's place among them."""
    distinct = pc.unique(values).sort()
    width = next(width for width in (8, 16, 32) if len(distinct) <= 2**width)
    codes = pc.index_in(values, distinct).cast(f"uint{width}").combine_chunks()
    return {
        "values": _as_text(distinct) if text else as_numbers(distinct).to_pylist(),
        "width": width,
        "codes": b64encode(bytes_of(codes)).decode(),
    }


def _as_text(values: pa.Array) -> list[str]:
    text = values_text(values, digit_group=1)
    return list(
        (concatenated(text, " s") if pa.types.is_duration(values.type) else text).to_pylist()
    )
