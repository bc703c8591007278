"""The public way to discover: it joins reading, the core's method, progress and the result."""

import logging
from collections.abc import Mapping
from datetime import timedelta
from functools import cache
from typing import TYPE_CHECKING, Any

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

if TYPE_CHECKING:
    from epimine._groups import Survey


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
    completed, request = reading_for_discovery(source, reading), None
    # Finding a better group takes time, which is spent only if the hint would be shown.
    has_listener = logging.getLogger(NOTES).isEnabledFor(logging.INFO)
    if has_listener and not isinstance(source, EventSequence):
        from epimine._read import ToSurvey

        source = request = ToSurvey(source)
    with job_on(source, options, completed, progress, _nothing) as (log, limits, report):
        if request:
            _tell_choices(request.survey, log, reading)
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


def _tell_choices(survey: "Survey | None", log: Log, reading: Mapping[str, Any]) -> None:
    """The two things that most change the answer."""
    from epimine._groups import order_hint

    options = ReadingOptions.among(reading)
    if options.keep_order is None and log.reading.get("keep_order"):
        note(
            "Lines with the same time keep their order. "
            f"Give {mention('keep_order', 'False')} to take them as simultaneous."
        )
    if survey and survey.best and log.groups is None:
        name, flags = survey.best.name, survey.best.mentioned(options)
        note(f"The order of the events is clearer within each {name!r}. Add: {flags}")
    elif hint := order_hint(log, options):
        note(hint)


def _nothing(reason: str) -> Findings:
    table = pa.Table.from_batches([], finding_schema(pa.string(), pa.int64()))
    return Findings(without_background(table, complete=False), None)
