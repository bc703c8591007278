"""What a report shows. Episodes are packed by column, so that a large result opens at once."""

from base64 import b64encode
from pathlib import PurePath
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from epimine import _core

from ...stream._analysis.figures import describe_over_time, summary
from ...stream._analysis.overview import TimeBins, activity, commonest, time_bins
from ...stream._buffers import bytes_of
from ...stream._display.durations import format_length
from ...stream._display.text import as_numbers, concatenated, format_lift, values_text
from ...stream._findings.background import remedy_as_flag, rhythm_of
from ...stream._findings.result import Discovery, findings_in
from ...stream._findings.runs import timelines
from ...stream._findings.sentences import NOTHING, format_count
from ...stream._limits import Limits
from ...stream._log.log import Log
from ...stream._result import Run

MOST_EPISODES = 500_000
"""The table's limit, well inside the longest text that browsers can parse."""

_SUMMARY_SIZE = 10
_COMMONEST = 8
_LOG_BINS, _EPISODE_BINS = 144, 60
_FIGURES = ("support", "size", "length", "non_overlapped", "groups", "median_span", "longest_span")


def of_findings(log: Log, found: Discovery, limits: Limits) -> dict[str, Any]:
    bins, unit = time_bins(log, _EPISODE_BINS), found.time_unit
    lead = "Events that go together far more than chance explains, by weight of evidence."
    return {
        **_shared(log, bins),
        "run": {"window": found.window and str(found.window), "complete": found.complete},
        "lead": lead if len(found.table) or not found.complete else NOTHING,
        "findings": [
            {
                "steps": [_texts(list(step)) for step in finding.steps],
                "delays": [format_length(delay, unit) for delay in finding.delays],
                "reached": finding.reached,
                "count": format_count(finding),
                "lift": format_lift(finding.lift),
                "groups": finding.groups,
            }
            for finding in findings_in(found.table)
        ],
        "timelines": b64encode(timelines(log, found, limits, bins.native)).decode(),
        "background": [
            [str(row["event"]), row["count"], rhythm_of(row, unit), remedy_as_flag(row)]
            for row in found.background.to_pylist()
        ],
    }


def of_episodes(log: Log, table: pa.Table, run: Run, limits: Limits) -> dict[str, Any]:
    bins = time_bins(log, _EPISODE_BINS)
    picked = summary(log, table, run, limits, _SUMMARY_SIZE)
    return {
        **_shared(log, bins),
        "run": {
            "window": str(run.window),
            "min_support": run.min_support,
            "options": {name: _texts(value) for name, value in run.options.items()},
            "complete": run.complete,
            "episodes": len(table),
        },
        "shares": picked["share"].to_pylist(),
        "summary": _episodes(log, picked, run, limits, bins),
        "table": _episodes(log, table.slice(0, MOST_EPISODES), run, limits, bins),
    }


def _shared(log: Log, bins: TimeBins) -> dict[str, Any]:
    return {"log": _log(log), "timeline": {"bins": bins.native.count, "peak": _core.TIMELINE_PEAK}}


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


def _episodes(
    log: Log, table: pa.Table, run: Run, limits: Limits, bins: TimeBins
) -> dict[str, Any]:
    described, levels = describe_over_time(log, table, run.window, limits, bins.native)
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
