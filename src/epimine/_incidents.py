"""The public way to fold a log into incidents, and its result."""

import os
from collections.abc import Mapping
from datetime import timedelta
from typing import Any

import pyarrow as pa

from epimine._discover import discover
from epimine._findings import Findings, read_findings
from epimine._job import job_on
from epimine._progress import ProgressOption
from epimine.connectors._input.paths import File
from epimine.connectors._results.atomic import PathLike, check_destination
from epimine.stream._errors import OptionError, SearchLimitError, mention, note
from epimine.stream._incidents.folding import Folding
from epimine.stream._incidents.model import Model, learn
from epimine.stream._incidents.summary import summary_of
from epimine.stream._limits import STOPS, LimitOptions, Limits, reason_of
from epimine.stream._log.log import Log
from epimine.stream._log.recorded import MATCHING, with_recorded
from epimine.stream._sequence import EventSequence


class Incidents:
    """A log's events, each in exactly one incident. `print` gives a summary.

    >>> log = [("start", 100 * n * n) for n in range(30)]
    >>> log += [("end", time + 5) for _, time in log]
    >>> log += [(f"other {n % 9}", n**3 % 90_001) for n in range(900)]
    >>> incidents = epimine.incidents(log)
    >>> incidents.members().column_names
    ['group', 'time', 'event', 'incident']
    >>> incidents.report("incidents.html")
    """

    __module__ = "epimine"

    def __init__(self, folding: Folding, findings: Findings) -> None:
        self._folding, self._findings, self._log = folding, findings, folding.log

    @property
    def findings(self) -> Findings:
        """Those that the log was folded with. The column `finding` is an index into them."""
        return self._findings

    def __len__(self) -> int:
        return len(self._folding)

    def __repr__(self) -> str:
        return "\n".join(summary_of(self._folding).lines(self._log))

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self.to_arrow().__arrow_c_stream__(requested_schema)

    def to_arrow(self) -> pa.Table:
        """A row for each: incident, group, start, end, first, events, rows and finding.

        `first` is its first label, `events` its distinct labels, and `rows` its number of events.
        """
        return self._folding.table

    def to_pandas(self) -> Any:
        """The same columns as a DataFrame. Needs pandas."""
        return self.to_arrow().to_pandas()

    def members(self) -> pa.Table:
        """A row for each event of the log: group, time, event and incident."""
        return self._folding.members()

    def write(self, path: PathLike) -> None:
        """Saves the incidents as `.parquet`, `.jsonl` or `.csv`: the whole file, or none."""
        from epimine.connectors._results.write import format_of, write_result

        check_destination(path, self._log.inputs)
        if format_of(path) == "spmf":
            raise OptionError("SPMF text cannot hold incidents: use .csv, .jsonl or .parquet")
        write_result(self.to_arrow(), None, path)

    def report(self, path: PathLike) -> None:
        """Writes one HTML file with the load before and after, and the largest incidents."""
        from epimine.connectors._report import write_report
        from epimine.connectors._report.incidents import of_incidents

        check_destination(path, self._log.inputs)
        write_report("incidents", of_incidents(self._folding), path)


def incidents(
    source: Any,
    findings: Findings | PathLike | None = None,
    *,
    threads: int | None = None,
    timeout: float | timedelta | None = None,
    memory_limit: int | str | None = None,
    progress: ProgressOption = None,
    **reading: Any,
) -> Incidents:
    """Fold a log's events into the few things that happened. Unrelated events stay alone.

    >>> log = [("start", 100 * n * n) for n in range(30)]
    >>> log += [("end", time + 5) for _, time in log]
    >>> log += [(f"other {n % 9}", n**3 % 90_001) for n in range(900)]
    >>> table = epimine.incidents(log).to_arrow()
    >>> table["events"].to_pylist().count(["start", "end"])
    30

    Args:
        source: An `EventSequence`, or anything that `read` takes.
        findings: What `discover` gave or wrote, also for another log. By default it is run here.
        threads, timeout, memory_limit, progress: As for `mine`.
        **reading: Options of `read`. By default, those that the findings were read with.

    Raises:
        OptionError: An option cannot be used.
        InputError: The source or the findings cannot be read.
        SearchLimitError: A limit was met. Its `partial` is None.
    """
    options = LimitOptions.among(locals())
    if findings is None:
        try:
            findings = discover(source, progress=progress, **options.given(), **reading)
        except SearchLimitError as error:
            raise SearchLimitError(error._message) from None
        assert findings._log and findings._limits
        return _folded(findings._log, findings, findings._limits)
    if isinstance(findings, str | os.PathLike):
        findings = read_findings(findings)
    if not isinstance(findings, Findings):
        raise OptionError(f"{mention('findings')} must be what discover gave or wrote")
    reading = _reading_for(source, findings, reading)
    with job_on(source, options, reading, progress, lambda _: None) as (log, limits, _):
        return _folded(log, findings, limits)


def _folded(log: Log, findings: Findings, limits: Limits) -> Incidents:
    try:
        if (stored := findings._learned().incidents) is None:
            note("These findings were stored without their delays, so this log's own are used.")
            stored = learn(log, findings.to_arrow(), limits)
        model = Model.of(stored, findings.to_arrow())
        return Incidents(Folding(log, model, limits), findings)
    except STOPS as stop:
        doing, remedy = "while folding the incidents", "read less of the log"
        raise SearchLimitError(limits.explain(reason_of(stop), doing, remedy)) from None


def _reading_for(source: Any, findings: Findings, given: Mapping[str, Any]) -> dict[str, Any]:
    """The recorded names of columns are of use only for a file or a table."""
    if isinstance(source, EventSequence):
        return dict(given)
    first = source[0] if isinstance(source, list | tuple) and source else source
    has_columns = isinstance(first, str | os.PathLike | File | dict) or hasattr(first, "columns")
    return with_recorded(findings._reading, given, None if has_columns else MATCHING)
