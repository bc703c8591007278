"""Tables in memory: Arrow, pandas, Polars, DuckDB. Only the wanted columns are converted."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import datetime
from functools import cache
from typing import Any

import pyarrow as pa

from ...stream._errors import InputError
from ...stream._log.batches import batches_of, is_arrow
from ...stream._log.guessing.samples import (
    MOST_ROWS_COMPARED,
    SAMPLE_ROWS,
    FullSample,
    python_values,
)
from ...stream._log.nested import column_of, names_in, roots_of
from ...stream._log.pandas_columns import needed_columns
from .row_sink import BATCH_ROWS, RowSink

_WHERE = "the input"


def is_frame(source: object) -> bool:
    lazy = _is(source, "polars", "LazyFrame") or _is(source, "pyarrow", "Dataset", "Scanner")
    return lazy or is_arrow(source) or isinstance(source, Mapping)


def read_frame(source: Any, sink: RowSink) -> None:
    try:
        if _is(source, "pandas", "DataFrame"):
            return _read_pandas(source, sink)
        return sink.add_all(_batches(source, sink), _WHERE)
    except MemoryError:
        raise
    except (pa.ArrowException, OSError) as error:
        cause = " ".join(str(error).split())
        raise InputError(f"cannot read the {type(source).__name__}: {cause}") from None


def _is(source: object, package: str, *names: str) -> bool:
    """Without importing the package."""
    kinds = type(source).__mro__
    return any(x.__name__ in names and x.__module__.startswith(package) for x in kinds)


def _needed(
    schema: pa.Schema, first_rows: Callable[[list[str], int], pa.Table], sink: RowSink
) -> list[str]:
    """The top-level columns to read of a source that can give a few rows of some."""

    def first(name: str, rows: int = SAMPLE_ROWS) -> Sequence[Any]:
        batches = first_rows(roots_of(schema, [name]), rows).combine_chunks().to_batches()
        return python_values(column_of(batches[0], name)) if batches else ()

    def all_values(name: str) -> Sequence[Any]:
        values = first(name, MOST_ROWS_COMPARED)
        return values if len(values) < MOST_ROWS_COMPARED else ()

    sample = FullSample(first, all_values)
    return roots_of(schema, sink.choose(names_in(schema), _WHERE, sample).needed)


def _batches(source: Any, sink: RowSink) -> Iterator[pa.RecordBatch]:
    if _is(source, "pyarrow", "Dataset"):
        if source.schema.names:
            needed = _needed(source.schema, lambda names, rows: source.head(rows, names), sink)
            yield from source.to_batches(needed, batch_readahead=2, fragment_readahead=1)
        return
    if _is(source, "polars", "LazyFrame"):
        # A query may be costly even for a few rows, so they are fetched once, for all columns.
        first = cache(lambda rows: pa.table(source.head(rows).collect()))
        schema = pa.table(source.clear().collect()).schema
        yield from batches_of(
            source.select(_needed(schema, lambda names, rows: first(rows), sink)).collect()
        )
        return
    if _is(source, "pyarrow", "Scanner"):
        source = source.to_reader()
    elif isinstance(source, Mapping):
        try:
            source = pa.table(dict(source))
        except (TypeError, OverflowError) as error:
            raise InputError(f"a dict must hold columns ({error}); put a row in a list") from None
    if isinstance(source, pa.Table):
        if source.num_columns:
            _needed(source.schema, lambda names, rows: source[:rows].select(names), sink)
        yield from batches_of(source)
    else:
        yield from sink.choosing(batches_of(source), _WHERE)


def _read_pandas(frame: Any, sink: RowSink) -> None:
    if not len(frame.columns):
        return
    chosen, wanted = needed_columns(frame, sink.choose)
    for start in range(0, len(frame), BATCH_ROWS):
        parts = {name: series.iloc[start : start + BATCH_ROWS] for name, series in wanted.items()}
        try:
            arrays = {name: _from_pandas(part, name in chosen.time) for name, part in parts.items()}
        except (pa.ArrowInvalid, pa.ArrowTypeError, pa.ArrowNotImplementedError, OverflowError):
            # Python objects of mixed types: the builder takes them one by one, or names the row.
            cells = (part.astype(object).where(part.notna(), None) for part in parts.values())
            sink.add_items(dict(zip(parts, row, strict=True)) for row in zip(*cells, strict=True))
        else:
            sink.add_all(iter(pa.table(arrays).to_batches()), _WHERE, start)


def _from_pandas(series: Any, is_time: bool) -> Any:
    values = pa.array(series, from_pandas=True)
    if is_time and series.dtype == object and pa.types.is_temporal(values.type):
        # Arrow would give every value the type and the zone of the first.
        present = series.dropna()
        if (
            len({(isinstance(x, datetime), getattr(x, "tzinfo", None) is None) for x in present})
            > 1
        ):
            raise pa.ArrowInvalid("mixed kinds of time")
    return values
