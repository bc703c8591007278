"""The public way to discover: it joins reading, the core's method, progress and the result."""

from datetime import timedelta
from functools import cache
from typing import Any

import pyarrow as pa

from epimine._findings import Findings
from epimine._job import job_on
from epimine._progress import ProgressOption
from epimine.stream._errors import SearchLimitError
from epimine.stream._findings.discovery import discover_in
from epimine.stream._findings.options import DiscoveryOptions
from epimine.stream._findings.result import finding_schema, without_background
from epimine.stream._result import Window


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
        **reading: Options of `read`, such as `time`, `event` and `group`.

    Raises:
        OptionError: An option cannot be used.
        InputError: The source cannot be read.
        SearchLimitError: A limit was met. Its `partial` holds the findings so far.
    """
    options = DiscoveryOptions.among(locals())
    with job_on(source, options, reading, progress, _nothing) as (log, limits, report):
        try:
            return Findings(
                discover_in(log, options.window, limits, report.discovering), log, limits
            )
        except SearchLimitError as error:
            found = error._partial
            error._partial = cache(lambda: Findings(found(), log, limits))
            raise


def _nothing(reason: str) -> Findings:
    table = pa.Table.from_batches([], finding_schema(pa.string(), pa.int64()))
    return Findings(without_background(table, complete=False), None)
