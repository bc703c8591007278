"""Runs the core's discovery on a log, and gives what it finds the log's labels and times."""

from array import array
from collections.abc import Callable, Iterable, Sequence
from itertools import accumulate
from typing import Any

import pyarrow as pa

from epimine import _core

from .._analysis.matching import durations, medians
from .._buffers import column
from .._errors import SearchLimitError, mention
from .._limits import STOPS, Limits, reason_of
from .._log.log import Log
from .._log.order import grain_of, without_ranks
from .._pattern.numbered import compiled, described
from .._result import Window
from .._time.durations import SECOND
from .background import remedy_of
from .result import PATTERN_COLUMNS, Discovery, background_schema, finding_schema

_LONGEST = 2**64 - 1
_MICROSECOND = 1000


def discover_in(
    log: Log, window: Window | None, limits: Limits, progress: Callable[[int], None] | None
) -> Discovery:
    """At a limit, the error's `partial` is a `Discovery`."""
    span, units, found = span_of(log, window), (grain_of(log.clock), _second_of(log)), None
    try:
        found = _core.discover(log.ticks, span, *units, limits.threads, limits.control(), progress)
        if not (reason := found.stopped):
            return _labelled(log, found, window, limits.control(), limits.threads, True)
    except STOPS as stop:
        reason = reason_of(stop)

    def partial() -> Discovery:
        try:
            return _labelled(log, found, window, limits.handover(reason), limits.threads, False)
        except STOPS:
            return _labelled(log, None, window, _core.Control(), 1, False)

    remedy = f"read less of the log, with {mention('since')} or {mention('exclude')}"
    error = SearchLimitError(limits.explain(reason, "while discovering", remedy))
    error._partial = partial
    raise error


def span_of(log: Log, window: Window | None) -> int:
    return _LONGEST if window is None else log.clock.span(window, "window")


def _second_of(log: Log) -> int:
    """In internal units. Numbers that have no unit are taken for seconds."""
    clock = log.clock
    if clock.time_kind is None or not clock.is_numeric:
        return SECOND
    return max(clock.scale * SECOND // (clock.unit_size or SECOND), 1)


def _labelled(
    log: Log,
    found: _core.Discovery | None,
    window: Window | None,
    control: _core.Control,
    threads: int,
    complete: bool,
) -> Discovery:
    span, candidates = span_of(log, window), found.findings if found else []
    patterns = [described(candidate.pattern, log) for candidate in candidates]
    # What is counted is the text, as that is what files store and watchers are given.
    figures = _core.figures_of(log.ticks, [compiled(x, log) for x in patterns], threads, control)
    findings = [candidates[each.index] for each in figures]

    steps = [step for each in figures for step in each.steps]
    labels = _labels(log, (event for step in steps for event in step))
    middles = [array("Q", (x[side] for each in figures for x in each.delays)) for side in (0, 1)]
    windows = _lengths(log, [min(_round_above(each.span, log), span) for each in figures])
    schema = finding_schema(log.labels.type, windows.type)
    delays = medians(log, *middles).cast(schema.field("delays").type.value_type, safe=False)
    columns = [
        _lists(_lists(labels, steps), [each.steps for each in figures]),
        _numbers(each.count for each in figures),
        _numbers((finding.lift for finding in findings), "d"),
        _numbers((finding.bits for finding in findings), "d"),
        _lists(delays, [each.delays for each in figures]),
        _lists(_numbers(n for x in figures for n in x.reached), [x.reached for x in figures]),
        windows,
        _numbers(each.groups for each in figures),
        pa.array([str(patterns[each.index]) for each in figures], pa.string()),
        _numbers(each.family for each in figures),
        pa.array([each.usually for each in figures], PATTERN_COLUMNS.field("usually").type),
    ]
    return Discovery(
        pa.Table.from_arrays(columns, schema=pa.schema([*schema, *PATTERN_COLUMNS])),
        _background(log, found.background if found else []),
        window,
        complete,
        log.clock.unit_size if log.clock.is_numeric else None,
        log.reading,
    )


def _background(log: Log, rhythms: Sequence[_core.Rhythm]) -> pa.Table:
    # Rows that only share a timestamp have no rhythm in time.
    rhythms = [rhythm for rhythm in rhythms if without_ranks(log.clock, rhythm.interval)]
    labels = _labels(log, (rhythm.event for rhythm in rhythms))
    intervals = _lengths(log, [_interval_of(rhythm, log) for rhythm in rhythms])
    supports = memoryview(log.ticks.supports()).cast("q")
    rows = []
    for rhythm, label, interval in zip(
        rhythms, labels.to_pylist(), intervals.to_pylist(), strict=True
    ):
        row = {"event": label, "count": supports[rhythm.event]}
        if rhythm.beats:
            row |= {"kind": "beat", "period": interval}
        else:
            row |= {"kind": "chatter", "burst_length": rhythm.burst_length, "burst_gap": interval}
        rows.append(row | {"remedy": remedy_of(row)})
    return pa.Table.from_pylist(rows, background_schema(labels.type, intervals.type))


def _interval_of(rhythm: _core.Rhythm, log: Log) -> int:
    """With ranks in the times, the gap of a burst is a power of two that needs rounding."""
    if rhythm.beats or grain_of(log.clock) == 1:
        return without_ranks(log.clock, rhythm.interval)
    return _round_above(rhythm.interval, log)


def _round_above(span: int, log: Log) -> int:
    """A window must be longer than what it holds. Two digits are enough to say how long."""
    span = without_ranks(log.clock, span)
    step: int = 10 ** max(len(str(span)) - 2, 0)
    return (span // step + 1) * step if span else max(log.clock.unit, grain_of(log.clock))


def _lengths(log: Log, internal: list[int]) -> pa.Array:
    """As numbers, or as durations that are rounded up to what a timedelta can hold."""
    if log.clock.time_kind is None or log.clock.is_numeric:
        return durations(log, array("Q", internal))
    return column(array("q", (-(-x // _MICROSECOND) for x in internal)), pa.duration("us"))


def _labels(log: Log, events: Iterable[int]) -> pa.Array:
    return log.labels.take(_numbers(events))


def _numbers(values: Iterable[Any], code: str = "q") -> pa.Array:
    return column(array(code, values), pa.float64() if code == "d" else pa.int64())


def _lists(items: pa.Array, lists: Iterable[Sequence[Any]]) -> pa.Array:
    """The items, cut into pieces as long as the `lists`."""
    offsets = array("i", accumulate(map(len, lists), initial=0))
    return pa.ListArray.from_arrays(column(offsets, pa.int32()), items)
