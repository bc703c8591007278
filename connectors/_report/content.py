"""What the report shows, packed by column so that a browser opens a large result at once."""

from base64 import b64encode
from pathlib import PurePath
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from epimine import _core
from epimine.stream._analysis import describe_over_time, summary
from epimine.stream._matching import bytes_of
from epimine.stream._overview import TimeBins, activity, commonest, time_bins
from epimine.stream._result import Run
from epimine.stream._sequence import EventSequence
from epimine.stream._text import as_numbers

MOST_EPISODES = 500_000
"""The table's limit, well inside the longest text that browsers can parse."""

_SUMMARY_SIZE = 10
_COMMONEST = 8
_LOG_BINS, _EPISODE_BINS = 144, 60
_FIGURES = ("support", "size", "length", "non_overlapped", "groups", "median_span", "longest_span")


def packed(sequence: EventSequence, table: pa.Table, run: Run) -> dict[str, Any]:
    bins = time_bins(sequence, _EPISODE_BINS)
    picked = summary(sequence, table, run.window, _SUMMARY_SIZE)
    return {
        "log": _log(sequence),
        "run": {
            "window": str(run.window),
            "min_support": run.min_support,
            "options": {name: _texts(value) for name, value in run.options.items()},
            "complete": run.complete,
            "episodes": len(table),
        },
        "timeline": {"bins": bins.native.count, "peak": _core.TIMELINE_PEAK},
        "shares": picked["share"].to_pylist(),
        "summary": _episodes(sequence, picked, run, bins),
        "table": _episodes(sequence, table.slice(0, MOST_EPISODES), run, bins),
    }


def _texts(option: Any) -> Any:
    # JavaScript would round a long integer label.
    return [str(label) for label in option] if isinstance(option, list) else option


def _log(sequence: EventSequence) -> dict[str, Any]:
    bins, common = time_bins(sequence, _LOG_BINS), commonest(sequence, _COMMONEST)
    return {
        "files": [PurePath(path).name for path in sequence._inputs],
        "ticks": sequence.tick_count,
        "events": sequence.event_count,
        "labels": len(sequence._labels),
        "groups": len(sequence._groups or ()),
        "skipped": sequence.skipped_rows,
        "edges": _as_text(bins.edges),
        "activity": activity(sequence, bins),
        "commonest": _as_text(common["label"]),
        "supports": common["support"].to_pylist(),
    }


def _episodes(sequence: EventSequence, table: pa.Table, run: Run, bins: TimeBins) -> dict[str, Any]:
    described, levels = describe_over_time(sequence, table, run.window, bins.native)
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
    text = as_numbers(values).cast(pa.string())
    if pa.types.is_duration(values.type):
        text = pc.binary_join_element_wise(text, "s", " ")
    if pa.types.is_timestamp(values.type):
        text = pc.replace_substring_regex(text, r"(\.\d*[1-9])0+($|[Z+-])", r"\1\2")
        text = pc.replace_substring_regex(text, r"\.0+($|[Z+-])", r"\1")
    return list(text.to_pylist())
