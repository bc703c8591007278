"""What the results of mining and of discovery share: rows in Arrow, and the log behind them."""

import operator
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import timedelta
from typing import TYPE_CHECKING, Any, ClassVar, Self, TypeVar, overload

import pyarrow as pa

from epimine.connectors._results.atomic import PathLike, check_destination
from epimine.stream._errors import OptionError, SearchLimitError
from epimine.stream._limits import STOPS, LimitOptions, Limits, reason_of

if TYPE_CHECKING:
    from epimine.stream._log.log import Log

Row = TypeVar("Row")
Seconds = float | timedelta | None
Size = int | str | None

PREVIEW_ROWS = 10


class Listing(Sequence[Row]):
    _noun: ClassVar[str]
    _maker: ClassVar[str]
    """The function whose result holds the log."""

    _table: pa.Table
    _log: "Log | None"
    _limits: Limits | None = None
    """Those of the call that made it. They are not stored."""

    @abstractmethod
    def _part(self, table: pa.Table, rows: range) -> Self:
        """The result with only these `rows`, which make up `table`."""

    @abstractmethod
    def _title(self) -> str: ...

    @abstractmethod
    def _preview(self) -> list[Sequence[str]]:
        """The headings and the first rows. The last column is the long one."""

    def __len__(self) -> int:
        return int(self._table.num_rows)

    @overload
    def __getitem__(self, index: int) -> Row: ...
    @overload
    def __getitem__(self, index: slice) -> Self: ...
    def __getitem__(self, index: int | slice) -> Row | Self:
        if not isinstance(index, slice):
            return next(iter(self._only(index)))
        rows = range(len(self))[index]
        if rows.step == 1:
            return self._part(self._table.slice(rows.start, len(rows)), rows)
        return self._part(self._table.take(pa.array(rows, pa.int64())), rows)

    def __eq__(self, other: object) -> bool:
        """Equal to any sequence of the same rows in the same order."""
        if isinstance(other, type(self)):
            return not (self or other) or bool(self._table.equals(other._table))
        if isinstance(other, list | tuple):
            return len(self) == len(other) and all(map(operator.eq, self, other))
        return NotImplemented

    def __repr__(self) -> str:
        from epimine.stream._display.text import aligned

        rows = self._preview() if self else []
        more = [f"{'...':>7}"] if len(self) > PREVIEW_ROWS else []
        return "\n".join([self._title(), *aligned(rows), *more])

    def _repr_html_(self) -> str:
        from html import escape

        def line(tag: str, cells: Sequence[str]) -> str:
            *figures, text = map(escape, cells)
            last = f'<{tag} style="text-align: left">{text}</{tag}>'
            return f"<tr>{''.join(f'<{tag}>{cell}</{tag}>' for cell in figures)}{last}</tr>"

        headings, *rows = self._preview()
        if len(self) > len(rows):
            rows.append([*("" for _ in headings[1:]), f"and {len(self) - len(rows):,} more"])
        # The classes keep MathJax from reading a label with dollar signs as a formula.
        return (
            f'<table class="tex2jax_ignore mathjax_ignore"><caption>{escape(self._title())}'
            f"</caption><thead>{line('th', headings)}</thead>"
            f"<tbody>{''.join(line('td', row) for row in rows)}</tbody></table>"
        )

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._table.__arrow_c_stream__(requested_schema)

    def _only(self, index: int) -> Self:
        if not -len(self) <= operator.index(index) < len(self):
            raise IndexError(f"there is no {self._noun} {index} among {len(self):,}")
        return self[index : index + 1 or None]

    def _frame(self, *tuples: str) -> Any:
        """The table as a DataFrame, with the columns `tuples` as in the rows."""
        try:
            import pandas
        except ImportError:
            raise ImportError("to_pandas needs pandas: pip install pandas") from None
        frame, rows = self._table.drop_columns(list(tuples)).to_pandas(), list(self)
        for name in tuples:
            values = pandas.Series([getattr(row, name) for row in rows], dtype=object)
            frame.insert(self._table.column_names.index(name), name, values)
        return frame

    def _check_destination(self, path: PathLike) -> None:
        check_destination(path, () if self._log is None else self._log.inputs)

    @contextmanager
    def _analysing(
        self, method: str, doing: str, remedy: str, timeout: Seconds, memory_limit: Size
    ) -> "Iterator[tuple[Log, Limits]]":
        """The log and the limits for one analysis. A limit leaves this result as `partial`."""
        if self._log is None:
            raise OptionError(
                f"{method}() needs the log, which these {self._noun}s do not hold: "
                f"call it on the result of {self._maker}"
            )
        limits = (self._limits or Limits(LimitOptions())).for_analysis(timeout, memory_limit)
        try:
            yield self._log, limits
        except STOPS as stop:
            raise SearchLimitError(limits.explain(reason_of(stop), doing, remedy), self) from None
