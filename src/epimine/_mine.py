"""The public ways to mine: they join reading, the search, progress and the result."""

from collections.abc import Generator, Iterator, Mapping
from contextlib import contextmanager
from datetime import timedelta
from functools import cache
from os import PathLike
from typing import Any, Literal

import pyarrow as pa

from epimine._episodes import Episodes
from epimine._job import job_on
from epimine._progress import ProgressOption, Reporter, reporting
from epimine.connectors._hierarchy_file import with_hierarchy_read
from epimine.stream._episode_tables import episode_schema
from epimine.stream._errors import OptionError, SearchLimitError, mention, message_of
from epimine.stream._limits import Limits
from epimine.stream._log.log import Log
from epimine.stream._mining.options import DEFAULT_MAX_RESULTS, MiningOptions, Selection
from epimine.stream._mining.prepared import PreparedSearch, StoppedError
from epimine.stream._mining.search import search, search_top_k
from epimine.stream._options import whole_number
from epimine.stream._result import Label, Run, Window


def mine(
    source: Any,
    window: Window,
    min_support: int | float | str = "auto",
    *,
    kind: Literal["maximal", "closed", "frequent"] = "maximal",
    measure: Literal["head", "minimal", "non_overlapped", "windows"] = "head",
    rare_steps: bool = False,
    max_size: int | None = None,
    repeats: bool = True,
    serial: bool = False,
    starts_with: Selection = None,
    ends_with: Selection = None,
    contains: Selection = None,
    min_gap: Window | None = None,
    max_gap: Window | None = None,
    hierarchy: Mapping[Any, Label | None] | str | PathLike[str] | None = None,
    threads: int | None = None,
    timeout: float | timedelta | None = None,
    max_results: int | None = DEFAULT_MAX_RESULTS,
    memory_limit: int | str | None = None,
    progress: ProgressOption = None,
    **reading: Any,
) -> Episodes:
    """Find the maximal frequent episodes of a log, exactly.

    >>> log = [("down", 1), ("retry", 2), ("down", 7), ("login", 8), ("retry", 9)]
    >>> list(epimine.mine(log, window=3, min_support=2))
    [Episode(steps=(('down',), ('retry',)), support=2)]

    Args:
        source: An `EventSequence`, or anything that `read` takes.
        window: An occurrence spans less than this: a number in the unit of the times, a
            `timedelta`, or text such as "5min".
        min_support: A count (int), a share of the ticks (float), or "auto" for a threshold that
            gives about 100 episodes.
        kind: "frequent" gives every frequent episode, and "closed" those that lose support with
            any one more event.
        measure: What support counts, as in `EventSequence.support`. "non_overlapped" is how many
            separate times an episode happened.
        rare_steps: Allow steps that are not frequent on their own.
        max_size: The most events in an episode.
        repeats: If false, no event is twice in an episode.
        serial: If true, each step is one event.
        starts_with: Keep the episodes whose first step has this label, or all of these labels.
        ends_with: Likewise for the last step.
        contains: Likewise for any steps.
        min_gap: Each step lies at least this long after the one before. It is given as `window` is.
        max_gap: Each step lies at most this long after the one before.
        hierarchy: An event also counts as each of its ancestors. It is a dict {child: parent}, a
            file of those two columns, or "columns": an event of several columns then has its first
            columns as its ancestors.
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
    options = MiningOptions.among(with_hierarchy_read(locals()))
    with _job(source, options, reading, progress) as (log, limits, report):
        return Episodes(*search(log, options, limits, report.searching), log, limits)


def top_k(
    source: Any, k: int, window: Window, *, progress: ProgressOption = None, **options: Any
) -> Episodes:
    """Find the k best supported episodes, at the highest threshold that has k frequent ones.

    They are ordered by support, and then as `mine` orders them. A log with fewer than k episodes
    gives them all. Takes the options of `mine`, but for `min_support` and `kind`.

    >>> list(epimine.top_k(["a", "b", "a", "b", "a"], 1, window=2))
    [Episode(steps=(('a',),), support=3)]
    """
    return best_episodes(source, k, 1, window, progress=progress, **options)


def best_episodes(
    source: Any,
    k: int,
    lowest: int,
    window: Window,
    *,
    progress: ProgressOption = None,
    **options: Any,
) -> Episodes:
    """The result of `top_k`, but at a threshold no lower than `lowest`."""
    k = whole_number("k", k)
    if options.get("min_support", "auto") != "auto":
        raise OptionError(
            f"{mention('top_k')} chooses its own threshold: "
            f"leave {mention('min_support')} out, or call mine"
        )
    if options.setdefault("kind", "frequent") != "frequent":
        raise OptionError(
            f"{mention('top_k')} ranks all frequent episodes: "
            f"leave {mention('kind')} out, or call mine"
        )
    mining, reading = _split(window, options)
    with _job(source, mining, reading, progress) as (log, limits, report):
        found = search_top_k(log, mining, k, lowest, limits, report.searching)
        return Episodes(*found, log, limits)


def mine_batches(
    source: Any, window: Window, min_support: int | float | str = "auto", **options: Any
) -> pa.RecordBatchReader:
    """Give the episodes of `mine` as they are found: in no set order, and in bounded memory.

    Takes the options of `mine`, but `max_results` has no limit by default. The source is read at
    once. The search starts with the first batch asked for, waits whenever batches pile up, and
    ends when the reader is closed or dropped. A limit raises SearchLimitError from the reader.

    >>> reader = epimine.mine_batches(["a", "b", "a", "b"], window=2, min_support=2)
    >>> reader.read_all()["steps"].to_pylist()
    [[['a'], ['b']]]
    """
    return stream_episodes(source, window, min_support=min_support, **options)[0]


def stream_episodes(
    source: Any, window: Window, *, progress: ProgressOption = None, **options: Any
) -> tuple[pa.RecordBatchReader, Run]:
    """The reader of `mine_batches`, and what to record about it once it is read to its end."""
    from epimine.stream._mining.as_found import ClosingReader, stream_batches

    mining, reading = _split(window, {"max_results": None} | options)
    with _job(source, mining, reading, progress) as (log, limits, report):
        if mining.min_support == "auto":
            table, run = search(log, mining, limits, report.searching)
            return table.to_reader(), run
        prepared = PreparedSearch(log, mining, mining.count(log.tick_count))

    def batches() -> Generator[pa.RecordBatch, None, None]:
        with reporting(progress) as report, _partial_episodes(log, limits):
            yield from stream_batches(prepared, limits, mining.max_results, report.searching)

    return ClosingReader(prepared.schema, batches()), prepared.record(True, {})


def _split(window: Window, options: dict[str, Any]) -> tuple[MiningOptions, dict[str, Any]]:
    mining = MiningOptions.declarations()
    rest = {name: value for name, value in options.items() if name not in mining}
    return MiningOptions.among(with_hierarchy_read({**options, "window": window})), rest


@contextmanager
def _job(
    source: Any, options: MiningOptions, reading: dict[str, Any], progress: ProgressOption
) -> Iterator[tuple[Log, Limits, Reporter]]:
    def nothing(reason: str) -> Episodes:
        # Nothing is known of the log, so neither is the count that a share or "auto" stands for.
        min_support = options.min_support if isinstance(options.min_support, int) else 0
        run = Run(options.window, min_support, options.as_json(), False, {"stopped": reason})
        return Episodes(pa.Table.from_batches([], episode_schema(pa.string())), run, None)

    with job_on(source, options, reading, progress, nothing) as job, _partial_episodes(*job[:2]):
        yield job


@contextmanager
def _partial_episodes(log: Log, limits: Limits) -> Iterator[None]:
    try:
        yield
    except StoppedError as stop:
        error, found = SearchLimitError(message_of(stop)), stop.found
        if found:
            error._partial = cache(lambda: Episodes(*found(), log, limits))
        raise error from None
