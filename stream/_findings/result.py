"""What discovery returns, before it is joined to files and reports."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Any, NamedTuple

import pyarrow as pa

from .._result import Steps, Window


class Finding(NamedTuple):
    """A series of steps that occurs far more often than chance explains."""

    steps: Steps
    """In their commonest order. A step that is repeated is listed each time."""
    count: int  # type: ignore[assignment]
    """Separate occurrences: no event serves two."""
    lift: float
    """How many times more often than by chance its weakest link occurs."""
    bits: float
    """The evidence, by which findings are ranked."""
    delays: tuple[float | timedelta, ...]
    """The median time from each step to the next."""
    reached: tuple[int, ...]
    """How many starts got to each step. One simultaneous step starts at its rarest event."""
    window: int | float | timedelta
    """A window that holds 99% of the occurrences."""
    groups: int
    """The number of groups that have an occurrence."""


Finding.__module__ = "epimine"

PATTERN_COLUMNS = pa.schema(
    {"pattern": pa.string(), "family": pa.int64(), "usually": pa.list_(pa.float64())}
)
"""The columns after the fields of `Finding`. docs/findings.md explains them."""


@dataclass(frozen=True)
class Discovery:
    table: pa.Table
    background: pa.Table
    window: Window | None = None
    """As the user gave it."""
    complete: bool = True
    time_unit: int | None = None
    """The nanoseconds that 1 stands for, where times are numbers and the user has said so."""
    reading: dict[str, Any] | None = None
    """How the log was read, as plain JSON data. None if that is not known."""
    incidents: dict[str, Any] | None = None
    """What folding into incidents has learned from the log, as plain JSON data, once it has."""

    def rows(self, table: pa.Table) -> "Discovery":
        """Only the findings of `table`. Each family is numbered anew, by its best finding there."""
        families, bits = table["family"].to_pylist(), table["bits"].to_pylist()
        best: dict[int, int] = {}
        for row in sorted(range(len(table)), key=lambda row: (-bits[row], row)):
            best.setdefault(families[row], row)
        numbers = pa.array([best[family] for family in families], pa.int64())
        return replace(
            self, table=table.set_column(table.column_names.index("family"), "family", numbers)
        )


def finding_schema(label_type: pa.DataType, length_type: pa.DataType) -> pa.Schema:
    """`length_type` is that of a window. A median of integers may be a half."""
    delay_type = pa.float64() if pa.types.is_integer(length_type) else length_type
    types = [pa.list_(pa.list_(label_type)), pa.int64(), pa.float64(), pa.float64()]
    types += [pa.list_(delay_type), pa.list_(pa.int64()), length_type, pa.int64()]
    return pa.schema(zip(Finding._fields, types, strict=True))


def with_pattern_columns(table: pa.Table) -> pa.Table:
    """Findings that were stored without these columns have no pattern, and a family each."""
    for field in PATTERN_COLUMNS:
        if field.name not in table.column_names:
            values = range(len(table)) if field.name == "family" else [None] * len(table)
            table = table.append_column(field, pa.array(values, field.type))
    return table


def background_schema(label_type: pa.DataType, length_type: pa.DataType) -> pa.Schema:
    return pa.schema(
        {
            "event": label_type,
            "kind": pa.string(),
            "count": pa.int64(),
            "period": length_type,
            "burst_length": pa.float64(),
            "burst_gap": length_type,
            "remedy": pa.string(),
        }
    )


def without_background(table: pa.Table, complete: bool) -> Discovery:
    types = table["steps"].type.value_type.value_type, table["window"].type
    background = pa.Table.from_batches([], background_schema(*types))
    return Discovery(with_pattern_columns(table), background, None, complete)


def findings_in(table: pa.Table) -> Iterator[Finding]:
    for row in table.select(Finding._fields).to_pylist():
        yield Finding(**{name: _frozen(value) for name, value in row.items()})


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if isinstance(value, list) else value
