"""The public ways to mine: they join reading, the search, progress and the result."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields
from datetime import timedelta
from typing import Any, Literal

import pyarrow as pa

from epimine._episodes import Episodes
from epimine._progress import ProgressOption, Reporter, reporting
from epimine.stream._errors import OptionError, SearchLimitError
from epimine.stream._limits import STOPS, Limits, reason_of
from epimine.stream._options import DEFAULT_MAX_RESULTS, MiningOptions, Selection, whole_number
from epimine.stream._probing import Prober
from epimine.stream._result import Run, Window, episode_schema
from epimine.stream._search import PreparedSearch, search
from epimine.stream._sequence import EventSequence
from epimine.stream._top_k import search_top_k

_MINING = [field.name for field in fields(MiningOptions)]
_READING = [
    *("time", "event", "group", "time_format", "time_unit", "resolution", "debounce"),
    *("format", "encoding", "on_error"),
]


def mine(
    source: Any,
    window: Window,
    min_support: int | float | str = "auto",
    *,
    kind: Literal["maximal", "frequent"] = "maximal",
    rare_steps: bool = False,
    max_size: int | None = None,
    repeats: bool = True,
    serial: bool = False,
    starts_with: Selection = None,
    ends_with: Selection = None,
    contains: Selection = None,
    threads: int | None = None,
    timeout: float | timedelta | None = None,
    max_results: int | None = DEFAULT_MAX_RESULTS,
    memory_limit: int | str | None = None,
    progress: ProgressOption = None,
    **reading: Any,
) -> Episodes:
    """Find the maximal frequent episodes of a log, exactly.

    Args:
        source: An `EventSequence`, or anything that `read` takes.
        window: An occurrence spans less than this: a number in the unit of the times, a
            `timedelta`, or text such as "5min".
        min_support: A count (int), a share of the ticks (float), or "auto" for a threshold that
            gives about 100 episodes.
        kind: "frequent" gives every frequent episode, maximal or not.
        rare_steps: Allow steps that are not frequent on their own.
        max_size: The most events in an episode.
        repeats: If false, no event is twice in an episode.
        serial: If true, each step is one event.
        starts_with: Keep the episodes whose first step has this label, or all of these labels.
        ends_with: Likewise for the last step.
        contains: Likewise for any steps.
        threads: By default, the CPUs that the process may use.
        timeout: Seconds for the whole call.
        max_results: Stop when there are more episodes than this.
        memory_limit: How far the process may grow, in bytes or as text such as "2GB". By default,
            three quarters of what the machine or container has to spare.
        progress: True, False, or a function to call. By default, shown only on a terminal.
        **reading: Options of `read`, such as `time`, `event` and `group`.

    Raises:
        OptionError: An option cannot be used.
        InputError: The source cannot be read.
        SearchLimitError: A limit was met. Its `partial` holds the episodes found until then.
    """
    options = MiningOptions(
        window=window,
        min_support=min_support,
        kind=kind,
        rare_steps=rare_steps,
        max_size=max_size,
        repeats=repeats,
        serial=serial,
        starts_with=starts_with,
        ends_with=ends_with,
        contains=contains,
        threads=threads,
        timeout=timeout,
        max_results=max_results,
        memory_limit=memory_limit,
    )
    with _job(source, options, reading, progress) as (sequence, limits, report):
        return Episodes(*search(sequence, options, limits, report.searching), sequence)


def top_k(
    source: Any, k: int, window: Window, *, progress: ProgressOption = None, **options: Any
) -> Episodes:
    """Find the k best supported episodes, at the highest threshold that has k frequent ones.

    They are ordered by support, and then as `mine` orders them. A log with fewer than k episodes
    gives them all. Takes the options of `mine`, but for `min_support` and `kind`.
    """
    k = whole_number("k", k)
    if options.get("min_support", "auto") != "auto":
        raise OptionError("top_k chooses its own threshold: leave min_support out, or call mine")
    if options.setdefault("kind", "frequent") != "frequent":
        raise OptionError("top_k ranks all frequent episodes: leave kind out, or call mine")
    mining, reading = _split(window, options)
    with _job(source, mining, reading, progress) as (sequence, limits, report):
        prober = Prober(sequence, mining, limits, report.searching, k)
        return Episodes(*search_top_k(prober, k), sequence)


def mine_batches(
    source: Any, window: Window, min_support: int | float | str = "auto", **options: Any
) -> pa.RecordBatchReader:
    """Give the episodes of `mine` as they are found: in no set order, and in bounded memory.

    Takes the options of `mine`, but `max_results` has no limit by default. The source is read at
    once. The search starts with the first batch asked for, waits whenever batches pile up, and
    ends when the reader is dropped. A limit raises SearchLimitError from the reader.
    """
    return stream_episodes(source, window, min_support=min_support, **options)[0]


def stream_episodes(
    source: Any, window: Window, *, progress: ProgressOption = None, **options: Any
) -> tuple[pa.RecordBatchReader, Run]:
    """The reader of `mine_batches`, and what to record about it once it is read to its end."""
    from epimine.stream._streaming import stream_batches

    mining, reading = _split(window, {"max_results": None} | options)
    with _job(source, mining, reading, progress) as (sequence, limits, report):
        if mining.min_support == "auto":
            table, run = search(sequence, mining, limits, report.searching)
            return table.to_reader(), run
        prepared = PreparedSearch(sequence, mining, mining.count(sequence.tick_count))

    def batches() -> Iterator[pa.RecordBatch]:
        with reporting(progress) as report, _partial_episodes(sequence):
            yield from stream_batches(prepared, limits, mining.max_results, report.searching)

    return pa.RecordBatchReader.from_batches(prepared.schema, batches()), prepared.record(True, {})


def _split(window: Window, options: dict[str, Any]) -> tuple[MiningOptions, dict[str, Any]]:
    mining = {name: value for name, value in options.items() if name in _MINING}
    reading = {name: value for name, value in options.items() if name not in _MINING}
    return MiningOptions(window, **mining), reading


@contextmanager
def _job(
    source: Any, options: MiningOptions, reading: dict[str, Any], progress: ProgressOption
) -> Iterator[tuple[EventSequence, Limits, Reporter]]:
    _check_reading(source, reading)
    limits = Limits(options)
    with reporting(progress) as report:
        if not isinstance(source, EventSequence):
            source = _read(source, options, reading, limits, report)
        with _partial_episodes(source):
            yield source, limits, report


def _check_reading(source: Any, reading: dict[str, Any]) -> None:
    for name, value in reading.items():
        if name not in _READING:
            from difflib import get_close_matches

            close = get_close_matches(name, [*_MINING, *_READING, "progress"], 1, 0.5)
            remedy = f"did you mean {close[0]}?" if close else "see help(epimine.mine)"
            raise OptionError(f"there is no option {name}: {remedy}")
        if isinstance(source, EventSequence) and value not in (None, "raise"):
            raise OptionError(f"{name} cannot change an EventSequence: give it to epimine.read")


def _read(
    source: Any, options: MiningOptions, reading: dict[str, Any], limits: Limits, report: Reporter
) -> EventSequence:
    from epimine._read import read_with

    try:
        return read_with(source, limits.control(), report.reading, **reading)
    except STOPS as stop:
        reason = reason_of(stop)
    # Nothing is known of the log, so neither is the count that a share or "auto" stands for.
    min_support = options.min_support if isinstance(options.min_support, int) else 0
    run = Run(options.window, min_support, options.as_json(), False, {"stopped": reason})
    nothing = Episodes(pa.Table.from_batches([], episode_schema(pa.string())), run, None)
    raise SearchLimitError(limits.explain(reason, "while reading", "read less of the log"), nothing)


@contextmanager
def _partial_episodes(sequence: EventSequence) -> Iterator[None]:
    try:
        yield
    except SearchLimitError as error:
        pair = error._partial

        def episodes() -> Episodes:
            table, run = pair()
            return Episodes(table, run, sequence)

        error._partial = episodes
        raise
