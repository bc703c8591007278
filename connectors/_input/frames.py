"""Tables in memory: Arrow, pandas, Polars, DuckDB. Only the wanted columns are converted."""

from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import Any

import pyarrow as pa

from ...stream._errors import InputError
from ...stream._log.batches import batches_of, is_arrow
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


def _batches(source: Any, sink: RowSink) -> Iterator[pa.RecordBatch]:
    if _is(source, "pyarrow", "Dataset"):
        if source.schema.names:
            needed = sink.choose(source.schema.names, _WHERE).needed
            yield from source.to_batches(needed, batch_readahead=2, fragment_readahead=1)
        return
    if _is(source, "polars", "LazyFrame"):
        source = source.select(
            sink.choose(source.collect_schema().names(), _WHERE).needed
        ).collect()
    elif _is(source, "pyarrow", "Scanner"):
        source = source.to_reader()
    elif isinstance(source, Mapping):
        try:
            source = pa.table(dict(source))
        except (TypeError, OverflowError) as error:
            raise InputError(f"a dict must hold columns ({error}); put a row in a list") from None
    if isinstance(source, pa.Table) and source.num_columns:
        sink.choose(source.schema.names, _WHERE)
    for index, batch in enumerate(batches_of(source)):
        if index == 0 and batch.num_columns:
            sink.choose(batch.schema.names, _WHERE)
        yield batch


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
