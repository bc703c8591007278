"""The result of mining, joined to files, analysis and reports."""

import operator
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, overload

import pyarrow as pa

from epimine.connectors._results.atomic import PathLike, check_destination
from epimine.stream._buffers import table_from_bytes, table_to_bytes
from epimine.stream._episode_tables import episodes_in
from epimine.stream._errors import OptionError
from epimine.stream._result import Episode, Run, Window

if TYPE_CHECKING:
    from epimine.stream._log.log import Log

_PICKLE_VERSION = 1
_PREVIEW_ROWS = 10
_PREVIEW_CHARACTERS = 300


class Episodes(Sequence[Episode]):
    """An immutable sequence of `Episode(steps, support)`, held as Arrow.

    The order is by size, then support (both descending), then labels; `top_k` puts support first.
    A slice is an `Episodes` too.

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

    def __init__(self, table: pa.Table, run: Run, log: "Log | None") -> None:
        self._table = table
        self._run = run
        self._log = log

    @property
    def min_support(self) -> int:
        """The threshold as a count, also where a share, "auto" or `top_k` chose it."""
        return self._run.min_support

    @property
    def window(self) -> Window:
        """The window as it was given."""
        return self._run.window

    @property
    def complete(self) -> bool:
        """False if the search stopped at a limit, so that episodes may be missing."""
        return self._run.complete

    @property
    def stats(self) -> Mapping[str, Any]:
        """Counts and phase timings of the search."""
        return dict(self._run.stats)

    def __len__(self) -> int:
        return int(self._table.num_rows)

    @overload
    def __getitem__(self, index: int) -> Episode: ...
    @overload
    def __getitem__(self, index: slice) -> "Episodes": ...
    def __getitem__(self, index: int | slice) -> "Episode | Episodes":
        if isinstance(index, slice):
            rows = range(len(self))[index]
            if rows.step == 1:
                table = self._table.slice(rows.start, len(rows))
            else:
                table = self._table.take(pa.array(rows, pa.int64()))
            return Episodes(table, self._run, self._log)
        if not -len(self) <= operator.index(index) < len(self):
            raise IndexError(f"there is no episode {index} among {len(self):,}")
        steps = self._table["steps"][index].as_py()
        return Episode(tuple(map(tuple, steps)), self._table["support"][index].as_py())

    def __iter__(self) -> Iterator[Episode]:
        return episodes_in(self._table)

    def __eq__(self, other: object) -> bool:
        """Equal to any sequence of the same episodes in the same order."""
        if isinstance(other, Episodes):
            return not (self or other) or bool(self._table.equals(other._table))
        if isinstance(other, list | tuple):
            return len(self) == len(other) and all(map(operator.eq, self, other))
        return NotImplemented

    def __repr__(self) -> str:
        rows = [f"{support:>7}  {text}" for support, text in self._preview()]
        more = [f"{'...':>7}"] if len(self) > len(rows) else []
        return "\n".join([self._title(), *(["support  episode"] if rows else []), *rows, *more])

    def _repr_html_(self) -> str:
        from html import escape

        left = 'style="text-align: left"'
        rows = [f"<tr><td>{n}</td><td {left}>{escape(x)}</td></tr>" for n, x in self._preview()]
        if len(self) > len(rows):
            rows.append(f"<tr><td></td><td {left}>and {len(self) - len(rows):,} more</td></tr>")
        # The classes keep MathJax from reading a label with dollar signs as a formula.
        return (
            f'<table class="tex2jax_ignore mathjax_ignore"><caption>{escape(self._title())}'
            f"</caption><thead><tr><th>support</th><th {left}>episode</th></tr></thead>"
            f"<tbody>{''.join(rows)}</tbody></table>"
        )

    def __getstate__(self) -> dict[str, Any]:
        return {
            "version": _PICKLE_VERSION,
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

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._table.__arrow_c_stream__(requested_schema)

    def to_arrow(self) -> pa.Table:
        """The columns `steps` (lists of lists of labels), `support`, `length` and `size`."""
        return self._table

    def to_pandas(self) -> Any:
        """The same columns as a DataFrame, with `steps` as tuples of tuples. Needs pandas."""
        try:
            import pandas
        except ImportError:
            raise ImportError("to_pandas needs pandas: pip install pandas") from None
        frame = self._table.drop_columns("steps").to_pandas()
        frame.insert(0, "steps", pandas.Series([episode.steps for episode in self], dtype=object))
        return frame

    def write(self, path: PathLike) -> None:
        """Saves as `.parquet`, `.csv`, `.jsonl` or `.txt` (SPMF): the whole file, or none."""
        from epimine.connectors._results.write import write_result

        self._check_destination(path)
        write_result(self._table, self._run, path)

    def describe(self) -> pa.Table:
        """Per episode: non-overlapped count, groups, first and last seen, and spans."""
        from epimine.stream._analysis.figures import describe

        return describe(self._log_for("describe"), self._table, self.window)

    def rules(self, min_confidence: float = 0.0) -> pa.Table:
        """Each split into "these steps, then those", with confidence and median lead time."""
        from epimine.stream._analysis.figures import rules

        return rules(self._log_for("rules"), self._table, self.window, min_confidence)

    def summary(self, n: int = 10) -> pa.Table:
        """Greedily, the `n` episodes that cover the most events not yet covered."""
        from epimine.stream._analysis.figures import summary

        return summary(self._log_for("summary"), self._table, self.window, n)

    def plot(self, n: int = 10) -> Any:
        """A timeline of the top `n` episodes. Needs the extra `epimine[plot]`."""
        from epimine.connectors._report.plot import plot

        return plot(self._log_for("plot"), self._table, self._run, n)

    def report(self, path: PathLike) -> None:
        """Writes one HTML file that works offline."""
        from epimine.connectors._report import write_report

        self._check_destination(path)
        write_report(self._log_for("report"), self._table, self._run, path)

    def _log_for(self, method: str) -> "Log":
        if self._log is None:
            raise OptionError(
                f"{method}() needs the log, which these episodes do not hold: "
                "call it on the result of epimine.mine"
            )
        return self._log

    def _check_destination(self, path: PathLike) -> None:
        check_destination(path, () if self._log is None else self._log.inputs)

    def _title(self) -> str:
        kind = self._run.options.get("kind")
        words = [f"{len(self):,}", kind, "episode" if len(self) == 1 else "episodes"]
        facts = [" ".join(filter(None, words))]
        if self.window is not None:
            facts += [f"min_support {self.min_support}", f"window {self.window}"]
        return ", ".join(facts if self.complete else [*facts, "incomplete"])

    def _preview(self) -> Iterator[tuple[int, str]]:
        from epimine.stream._display.notation import format_steps

        for steps, support in self[:_PREVIEW_ROWS]:
            text = format_steps(steps)
            if len(text) > _PREVIEW_CHARACTERS:
                text = f"{text[:_PREVIEW_CHARACTERS]}... ({len(steps):,} steps)"
            yield support, text


def read_episodes(path: PathLike) -> Episodes:
    """Opens a result file. Only Parquet keeps `window` and `min_support`; else they are None.

    >>> epimine.mine(["a", "b", "a", "b"], window=2, min_support=2).write("result.parquet")
    >>> list(epimine.read_episodes("result.parquet"))
    [Episode(steps=(('a',), ('b',)), support=2)]
    """
    from epimine.connectors._results.read import read_result

    return Episodes(*read_result(path), None)
