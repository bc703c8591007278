"""The public way to discover: it joins reading, the core's method, progress and the result."""

import logging
from collections.abc import Mapping
from datetime import timedelta
from functools import cache
from typing import Any

import pyarrow as pa

from epimine._findings import Findings
from epimine._job import job_on
from epimine._progress import ProgressOption
from epimine.stream._errors import NOTES, SearchLimitError, mention, note
from epimine.stream._findings.discovery import discover_in
from epimine.stream._findings.options import DiscoveryOptions
from epimine.stream._findings.result import finding_schema, without_background
from epimine.stream._log.log import Log
from epimine.stream._log.options import ReadingOptions, Unasked
from epimine.stream._result import Window
from epimine.stream._sequence import EventSequence

_MANY_ROWS = 0.25


def discover(
    source: Any,
    window: Window | None = None,
    *,
    threads: int | None = None,
    timeout: float | timedelta | None = None,
    memory_limit: int | str | None = None,
    progress: ProgressOption = None,
    **reading: Any,
) -> Findings:
    """Find the few patterns that occur far more often than chance explains. Nothing needs tuning.

    >>> log = [("start", 100 * n * n) for n in range(30)]
    >>> log += [("end", time + 5) for _, time in log]
    >>> log += [(f"other {n % 9}", n**3 % 90_001) for n in range(900)]
    >>> [(finding.steps, finding.count) for finding in epimine.discover(log)]
    [((('start',), ('end',)), 30)]

    Args:
        source: An `EventSequence`, or anything that `read` takes.
        window: A finding spans less than this. By default the log decides.
        threads, timeout, memory_limit, progress: As for `mine`.
        **reading: Options of `read`, such as `time`, `event` and `group`. The lines of a text
            log keep their order within one timestamp, unless `keep_order` is false.

    Raises:
        OptionError: An option cannot be used.
        InputError: The source cannot be read.
        SearchLimitError: A limit was met. Its `partial` holds the findings so far.
    """
    options = DiscoveryOptions.among(locals())
    # Finding a better group takes time, which is spent only if the hint would be shown.
    if not isinstance(source, EventSequence) and logging.getLogger(NOTES).isEnabledFor(
        logging.INFO
    ):
        from epimine._read import ToSurvey

        source = ToSurvey(source)
    completed = reading_for_discovery(source, reading)
    with job_on(source, options, completed, progress, _nothing) as (log, limits, report):
        _tell_choices(source, log, reading)
        try:
            return Findings(
                discover_in(log, options.window, limits, report.discovering), log, limits
            )
        except SearchLimitError as error:
            found = error._partial
            error._partial = cache(lambda: Findings(found(), log, limits))
            raise


def reading_for_discovery(source: Any, reading: Mapping[str, Any]) -> dict[str, Any]:
    """The reading options, with the defaults that differ from those of `read`."""
    if isinstance(source, EventSequence) or reading.get("keep_order") is not None:
        return dict(reading)
    return {**reading, "keep_order": Unasked.FOR_TEXT_LOGS}


def _tell_choices(source: Any, log: Log, reading: Mapping[str, Any]) -> None:
    """The two things that most change the answer."""
    if isinstance(source, EventSequence):
        return
    if reading.get("keep_order") is None:
        if log.reading.get("keep_order"):
            note(
                "Lines with the same time keep their order. "
                f"Give {mention('keep_order', 'False')} to take them as simultaneous."
            )
        elif hint := order_hint(log):
            note(hint)
    from epimine._read import ToSurvey

    survey = source.survey if isinstance(source, ToSurvey) and log.groups is None else None
    if survey and survey.best:
        options = survey.best.mentioned(ReadingOptions.among(reading))
        note(
            f"The order of the events is much clearer within each {survey.best.name!r}. Add: {options}"
        )


def order_hint(log: Log) -> str | None:
    """For a log in which many rows share a time with another row of their group."""
    chosen = log.reading.keys() & {"keep_order", "resolution", "debounce"}
    sharing = log.row_count - log.tick_count
    if chosen or sharing < _MANY_ROWS * log.row_count or not sharing:
        return None
    return (
        f"{sharing / log.row_count:.0%} of the rows have the time of an earlier one, and so are "
        f"simultaneous with it. If the rows are in their true order, add {mention('keep_order', 'True')}."
    )


def _nothing(reason: str) -> Findings:
    table = pa.Table.from_batches([], finding_schema(pa.string(), pa.int64()))
    return Findings(without_background(table, complete=False), None)
