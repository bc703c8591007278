"""The result of mining, joined to files, analysis and reports."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from copy import copy
from typing import TYPE_CHECKING, Any, Self

import pyarrow as pa

from epimine._listing import PREVIEW_ROWS, Listing, Seconds, Size
from epimine.connectors._results.atomic import PathLike
from epimine.stream._buffers import table_from_bytes, table_to_bytes
from epimine.stream._episode_tables import episodes_in
from epimine.stream._errors import mention
from epimine.stream._limits import Limits
from epimine.stream._result import Episode, Run, Window

if TYPE_CHECKING:
    from epimine.stream._log.log import Log

_PICKLE_VERSION = 3
"""Version 1 does not say how the log was read. Only gap limits and a hierarchy need version 3."""
_PREVIEW_CHARACTERS = 300


class Episodes(Listing[Episode]):
    """An immutable sequence of `Episode(steps, support)`, held as Arrow.

    The order is by size, then support (both descending), then labels; `top_k` puts support first.
    A slice is an `Episodes` too. Each analysis has the `timeout` and `memory_limit` of the search
    anew, unless it is given its own.

    >>> episodes = epimine.mine(["a", "b", "c", "a", "b", "a"], window=2, min_support=2)
    >>> episodes
    1 maximal episode, min_support 2, window 2
    support  episode
          2  a -> b
    >>> episodes.describe()["non_overlapped"].to_pylist()
    [2]
    >>> episodes.rules()["antecedent_support"].to_pylist()
    [3]
    >>> episodes.summary(1)["covered"].to_pylist()
    [4]
    """

    __module__ = "epimine"
    _noun, _maker = "episode", "epimine.mine"

    def __init__(
        self, table: pa.Table, run: Run, log: "Log | None", limits: Limits | None = None
    ) -> None:
        self._table = table
        self._run = run
        self._log = log
        self._limits = limits

    @property
    def min_support(self) -> int:
        """The threshold as a count, also where a share, "auto" or `top_k` chose it."""
        return self._run.min_support

    @property
    def measure(self) -> str:
        """What `support` counts: "head", "minimal", "non_overlapped" or "windows"."""
        return self._run.measure

    @property
    def window(self) -> Window:
        """The window as it was given."""
        return self._run.window

    @property
    def min_gap(self) -> Window | None:
        """The least time between two steps, or None. A `timedelta` comes back as text."""
        return self._run.matching.get("min_gap")

    @property
    def max_gap(self) -> Window | None:
        """The most time between two steps, or None. A `timedelta` comes back as text."""
        return self._run.matching.get("max_gap")

    @property
    def hierarchy(self) -> dict[str, str] | str | None:
        """{child: parent} with every label as text, or "columns", or None."""
        return copy(self._run.matching.get("hierarchy"))

    @property
    def complete(self) -> bool:
        """False if the search stopped at a limit, so that episodes may be missing."""
        return self._run.complete

    @property
    def stats(self) -> Mapping[str, Any]:
        """Counts and phase timings of the search."""
        return dict(self._run.stats)

    @property
    def _reading(self) -> Mapping[str, Any] | None:
        return self._run.reading

    @property
    def _matching(self) -> dict[str, Any]:
        return self._run.matching

    def __iter__(self) -> Iterator[Episode]:
        return episodes_in(self._table)

    def __getstate__(self) -> dict[str, Any]:
        return {
            "version": _PICKLE_VERSION if self._run.matching else 2,
            "table": table_to_bytes(self._table),
            "run": dict(vars(self._run)),
            "log": self._log and self._log.encode(),
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        from epimine.stream._log.log import Log
        from epimine.stream._log.state import check_version
        from epimine.stream._sequence import log_of

        if "version" not in state:
            # Version 0 is the attributes of the object, as pickle takes them by default.
            self._table, self._run = state["_table"], state["_run"]
            self._log = state["_sequence"] and log_of(state["_sequence"])
            return
        check_version(state["version"], _PICKLE_VERSION)
        self._table, self._run = table_from_bytes(state["table"]), Run(**state["run"])
        self._log = state["log"] and Log.decode(state["log"])

    def to_arrow(self) -> pa.Table:
        """The columns `steps` (lists of lists of labels), `support`, `length` and `size`."""
        return self._table

    def to_pandas(self) -> Any:
        """The same columns as a DataFrame, with `steps` as tuples of tuples. Needs pandas."""
        return self._frame("steps")

    def write(self, path: PathLike) -> None:
        """Saves as `.parquet`, `.csv`, `.jsonl` or `.txt` (SPMF): the whole file, or none."""
        from epimine.connectors._results.write import write_result

        self._check_destination(path)
        write_result(self._table, self._run, path)

    def describe(self, *, timeout: Seconds = None, memory_limit: Size = None) -> pa.Table:
        """Per episode: non-overlapped count, groups, first and last seen, and spans."""
        from epimine.stream._analysis.figures import describe

        with self._log_for("describe", "describing the episodes", timeout, memory_limit) as (
            log,
            limits,
        ):
            return describe(log, self._table, self._run, limits)

    def occurrences(self, index: int) -> pa.Table:
        """`EventSequence.occurrences` of one episode, by this result's gaps and hierarchy."""
        from epimine.stream._analysis.occurrences import occurrences, within_gaps
        from epimine.stream._matching import MatchingOptions

        matching = MatchingOptions.among(self._run.options)
        with self._log_for("occurrences", "listing the occurrences", None, None) as (log, _):
            log = log.with_ancestors(matching.hierarchy)
            return occurrences(log, within_gaps(log, self[index], matching), self.window)

    def rules(
        self, min_confidence: float = 0.0, *, timeout: Seconds = None, memory_limit: Size = None
    ) -> pa.Table:
        """Each split into "these steps, then those", with confidence, median lead time and lift."""
        from epimine.stream._analysis.figures import rules

        with self._log_for("rules", "making the rules", timeout, memory_limit) as (log, limits):
            return rules(log, self._table, self._run, limits, min_confidence)

    def summary(
        self, n: int = 10, *, timeout: Seconds = None, memory_limit: Size = None
    ) -> pa.Table:
        """Greedily, the `n` episodes that cover the most events not yet covered."""
        from epimine.stream._analysis.figures import summary

        with self._log_for("summary", "making the summary", timeout, memory_limit) as (log, limits):
            return summary(log, self._table, self._run, limits, n)

    def plot(self, n: int = 10, *, timeout: Seconds = None, memory_limit: Size = None) -> Any:
        """A timeline of the top `n` episodes. Needs the extra `epimine[plot]`."""
        from epimine.connectors._report.plot import plot_episodes

        with self._log_for("plot", "making the plot", timeout, memory_limit) as (log, limits):
            return plot_episodes(log, self._table, self._run, limits, n)

    def report(self, path: PathLike, *, timeout: Seconds = None, memory_limit: Size = None) -> None:
        """Writes one HTML file that works offline."""
        from epimine.connectors._report import write_report
        from epimine.connectors._report.content import of_episodes

        self._check_destination(path)
        with self._log_for("report", "making the report", timeout, memory_limit) as (log, limits):
            write_report("episodes", of_episodes(log, self._table, self._run, limits), path)

    def _log_for(
        self, method: str, phase: str, timeout: Seconds, memory_limit: Size
    ) -> "AbstractContextManager[tuple[Log, Limits]]":
        remedy = (
            f"mine fewer or shorter episodes with {mention('min_support')} or {mention('max_size')}"
        )
        return self._analysing(method, f"while {phase}", remedy, timeout, memory_limit)

    def _part(self, table: pa.Table, rows: range) -> Self:
        return type(self)(table, self._run, self._log, self._limits)

    def _title(self) -> str:
        kind = self._run.options.get("kind")
        words = [f"{len(self):,}", kind, "episode" if len(self) == 1 else "episodes"]
        facts = [" ".join(filter(None, words))]
        if self.window is not None:
            facts += [f"min_support {self.min_support}", f"window {self.window}"]
        facts += map(" ".join, self._run.matching_in_words().items())
        if self.measure != "head":
            facts.append(f"measure {self.measure}")
        return ", ".join(facts if self.complete else [*facts, "incomplete"])

    def _preview(self) -> list[Sequence[str]]:
        from epimine.stream._display.notation import format_steps

        rows: list[Sequence[str]] = [("support", "episode")]
        for steps, support in self[:PREVIEW_ROWS]:
            text = format_steps(steps)
            if len(text) > _PREVIEW_CHARACTERS:
                text = f"{text[:_PREVIEW_CHARACTERS]}... ({len(steps):,} steps)"
            rows.append((str(support), text))
        return rows


def read_episodes(path: PathLike) -> Episodes:
    """Opens a result file. Only Parquet keeps `window` and `min_support`; else they are None.

    >>> epimine.mine(["a", "b", "a", "b"], window=2, min_support=2).write("result.parquet")
    >>> list(epimine.read_episodes("result.parquet"))
    [Episode(steps=(('a',), ('b',)), support=2)]
    """
    from epimine.connectors._results.read import read_result

    return Episodes(*read_result(path, "episodes"), None)
