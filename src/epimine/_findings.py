"""The result of discovery, joined to files, its log and reports."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING, Any, Self

import pyarrow as pa

from epimine._listing import PREVIEW_ROWS, Listing, Seconds, Size
from epimine.connectors._results.atomic import PathLike
from epimine.stream._buffers import table_from_bytes, table_to_bytes
from epimine.stream._errors import counted
from epimine.stream._findings.result import Discovery, Finding, findings_in
from epimine.stream._findings.sentences import HEADINGS, NOTHING, cells_of
from epimine.stream._limits import Limits

if TYPE_CHECKING:
    from epimine.stream._log.log import Log
    from epimine.stream._pattern.pattern import Pattern

_PICKLE_VERSION = 2
_TABLES = ("table", "background")


class Findings(Listing[Finding]):
    """An immutable sequence of `Finding`, the best first. A slice is a `Findings` too.

    >>> log = [("start", 100 * n * n) for n in range(30)]
    >>> log += [("end", time + 5) for _, time in log[1:]]
    >>> log += [(f"other {n % 9}", n**3 % 90_001) for n in range(900)]
    >>> findings = epimine.discover(log)
    >>> findings[0].steps, findings[0].reached, findings[0].delays
    ((('start',), ('end',)), (30, 29), (5.0,))
    >>> findings.occurrences(0)["step_times"][0].as_py()
    [100, 105]
    >>> findings.breaks(0).select(["start", "after_step"]).to_pylist()
    [{'start': 0, 'after_step': 1}]
    """

    __module__ = "epimine"
    _noun, _maker = "finding", "epimine.discover"

    def __init__(self, found: Discovery, log: "Log | None", limits: Limits | None = None) -> None:
        self._found = found
        self._table = found.table
        self._log = log
        self._limits = limits

    @property
    def background(self) -> pa.Table:
        """The events that chatter or beat, each with the option that would quiet it for `mine`."""
        return self._found.background

    @property
    def complete(self) -> bool:
        """False if discovery stopped at a limit, so that findings may be missing or cut short."""
        return self._found.complete

    @property
    def _reading(self) -> dict[str, Any] | None:
        return self._found.reading

    def __iter__(self) -> Iterator[Finding]:
        return findings_in(self._table)

    def __getstate__(self) -> dict[str, Any]:
        tables = {name: table_to_bytes(getattr(self._found, name)) for name in _TABLES}
        return {
            "version": _PICKLE_VERSION,
            "found": vars(self._found) | tables,
            "log": self._log and self._log.encode(),
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        from epimine.stream._findings.patterns import from_version_1
        from epimine.stream._log.log import Log
        from epimine.stream._log.state import check_version

        check_version(state["version"], _PICKLE_VERSION)
        found = state["found"] | {name: table_from_bytes(state["found"][name]) for name in _TABLES}
        self._log = state["log"] and Log.decode(state["log"])
        self._found = (
            from_version_1(found, self._log) if state["version"] == 1 else Discovery(**found)
        )
        self._table = self._found.table

    def to_arrow(self) -> pa.Table:
        """A column for each field of `Finding`, then `pattern`, `family` and `usually`."""
        return self._table

    def to_pandas(self) -> Any:
        """The same columns as a DataFrame, with tuples for lists. Needs pandas."""
        return self._frame("steps", "delays", "reached")

    def write(self, path: PathLike) -> None:
        """Saves as `.parquet`, `.jsonl` or `.csv`: the whole file, or none."""
        from epimine.connectors._results.findings import write_findings

        self._check_destination(path)
        write_findings(self._learned(), path)

    def export(self, target: str, *, field: Mapping[str, str] | None = None) -> str:
        """The text of rules for "sigma", "eql" or "alertmanager".

        Its comments say where a rule differs from its finding, and which findings are left out.
        `field` gives columns other names in the rules, as in `{"alarm": "alertname"}`.
        """
        from epimine.connectors._export.export import exported

        return exported(self._found, target, field)

    def pattern(self, index: int) -> "Pattern":
        """The pattern whose matches, in a log or in a watcher, are the finding's occurrences."""
        from epimine.stream._findings.patterns import pattern_of

        return pattern_of(self._found, self._row(index))

    def family(self, index: int) -> int:
        """The index of the best finding among the variants of this one's routine."""
        return int(self._table["family"][self._row(index)].as_py())

    def occurrences(self, index: int) -> pa.Table:
        """Where a finding ran through: group, start, end and step_times."""
        from epimine.stream._findings.runs import occurrences

        with self._with_log("occurrences", "listing the occurrences") as (log, limits):
            return occurrences(log, self._only(index)._found, limits)

    def breaks(self, index: int) -> pa.Table:
        """The starts that no variant completed, with `after_step` and the `missing` steps."""
        from epimine.stream._findings.runs import breaks

        with self._with_log("breaks", "listing the breaks") as (log, limits):
            return breaks(log, self._found, limits, self._row(index))

    def exceptions(self) -> pa.Table:
        """Across all findings, the runs that stopped before a step which nearly always follows.

        The columns are group, start, finding, missing, usually, end and step_times.
        """
        from epimine.stream._findings.runs import exceptions

        with self._with_log("exceptions", "listing the exceptions") as (log, limits):
            return exceptions(log, self._found, limits)

    def plot(self, n: int = 10, *, timeout: Seconds = None, memory_limit: Size = None) -> Any:
        """A timeline of the best `n` findings. Needs the extra `epimine[plot]`."""
        from epimine.connectors._report.plot import plot_findings

        with self._with_log("plot", "making the plot", timeout, memory_limit) as (log, limits):
            return plot_findings(log, self._found, limits, n)

    def report(
        self,
        path: PathLike,
        *,
        lines: bool = True,
        timeout: Seconds = None,
        memory_limit: Size = None,
    ) -> None:
        """Writes one HTML file that works offline. `lines=False` quotes no lines of the log."""
        from epimine.connectors._report import write_report
        from epimine.connectors._report.findings import of_findings

        self._check_destination(path)
        with self._with_log("report", "making the report", timeout, memory_limit) as (log, limits):
            write_report("findings", of_findings(log, self._found, self, limits, lines), path)

    def _row(self, index: int) -> int:
        self._only(index)
        return range(len(self))[index]

    def _with_log(
        self, method: str, phase: str, timeout: Seconds = None, memory_limit: Size = None
    ) -> "AbstractContextManager[tuple[Log, Limits]]":
        remedy = "read less of the log"
        return self._analysing(method, f"while {phase}", remedy, timeout, memory_limit)

    def _learned(self) -> Discovery:
        """With what incidents need of the log, which is learned only when it is first wanted."""
        from dataclasses import replace

        from epimine.stream._incidents.model import learn

        if self._found.incidents is None and self._log is not None and self.complete:
            doing, remedy = "while learning the incidents", "read less of the log"
            with self._analysing("write", doing, remedy, None, None) as (log, limits):
                self._found = replace(self._found, incidents=learn(log, self._table, limits))
        return self._found

    def _part(self, table: pa.Table, rows: range) -> Self:
        return type(self)(self._found.rows(table), self._log, self._limits)

    def _title(self) -> str:
        facts = [counted(len(self), "finding")]
        if len(self.background):
            facts.append(f"{counted(len(self.background), 'event')} in the background")
        if not self.complete:
            return ", ".join([*facts, "incomplete"])
        return ", ".join(facts) + ("" if self else f". {NOTHING}")

    def _preview(self) -> list[Sequence[str]]:
        # Python counts from 0, so the rank would mislead here.
        return [row[1:] for row in (HEADINGS, *cells_of(self._found, PREVIEW_ROWS))]


def read_findings(path: PathLike) -> Findings:
    """Opens a file of findings.

    >>> epimine.discover(["a", "b", "c"]).write("findings.parquet")
    >>> list(epimine.read_findings("findings.parquet"))
    []
    """
    from epimine.connectors._results.read import read_result

    return Findings(read_result(path, "findings"), None)
