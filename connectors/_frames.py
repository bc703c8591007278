"""Tables in memory: Arrow, pandas, Polars, DuckDB. Only the wanted columns are converted."""

from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import Any

import pyarrow as pa

from epimine.connectors._intake import BATCH_ROWS, Intake
from epimine.stream._batches import batches_of, is_arrow
from epimine.stream._errors import InputError

_WHERE = "the input"


def is_frame(source: object) -> bool:
    lazy = _is(source, "polars", "LazyFrame") or _is(source, "pyarrow", "Dataset", "Scanner")
    return lazy or is_arrow(source) or isinstance(source, Mapping)


def read_frame(source: Any, intake: Intake) -> None:
    try:
        if _is(source, "pandas", "DataFrame"):
            return _read_pandas(source, intake)
        return intake.add_all(_batches(source, intake), _WHERE)
    except MemoryError:
        raise
    except (pa.ArrowException, OSError) as error:
        cause = " ".join(str(error).split())
        raise InputError(f"cannot read the {type(source).__name__}: {cause}") from None


def _is(source: object, package: str, *names: str) -> bool:
    """Without importing the package."""
    kinds = type(source).__mro__
    return any(x.__name__ in names and x.__module__.startswith(package) for x in kinds)


def _batches(source: Any, intake: Intake) -> Iterator[pa.RecordBatch]:
    if _is(source, "pyarrow", "Dataset"):
        if source.schema.names:
            needed = intake.choose(source.schema.names, _WHERE).needed
            yield from source.to_batches(needed, batch_readahead=2, fragment_readahead=1)
        return
    if _is(source, "polars", "LazyFrame"):
        source = source.select(
            intake.choose(source.collect_schema().names(), _WHERE).needed
        ).collect()
    elif _is(source, "pyarrow", "Scanner"):
        source = source.to_reader()
    elif isinstance(source, Mapping):
        try:
            source = pa.table(dict(source))
        except (TypeError, OverflowError) as error:
            raise InputError(f"a dict must hold columns ({error}); put a row in a list") from None
    if isinstance(source, pa.Table) and source.num_columns:
        intake.choose(source.schema.names, _WHERE)
    for index, batch in enumerate(batches_of(source)):
        if index == 0 and batch.num_columns:
            intake.choose(batch.schema.names, _WHERE)
        yield batch


def _read_pandas(frame: Any, intake: Intake) -> None:
    columns = [(str(name), frame.iloc[:, place]) for place, name in enumerate(frame.columns)]
    if not columns:
        return
    try:
        chosen = intake.choose([name for name, _ in columns], _WHERE)
    except InputError:
        for level, name in enumerate(frame.index.names):
            values = frame.index.get_level_values(level)
            if name is not None or values.dtype.kind == "M":
                columns.append(("time" if name is None else str(name), values.to_series()))
        chosen = intake.choose([name for name, _ in columns], _WHERE)
    wanted = {name: series for name, series in columns if name in chosen.needed}
    for start in range(0, len(frame), BATCH_ROWS):
        parts = {name: series.iloc[start : start + BATCH_ROWS] for name, series in wanted.items()}
        try:
            arrays = {name: _from_pandas(part, name in chosen.time) for name, part in parts.items()}
        except (pa.ArrowInvalid, pa.ArrowTypeError, pa.ArrowNotImplementedError, OverflowError):
            # Python objects of mixed types: the builder takes them one by one, or names the row.
            cells = (part.astype(object).where(part.notna(), None) for part in parts.values())
            intake.add_items(dict(zip(parts, row, strict=True)) for row in zip(*cells, strict=True))
        else:
            intake.add_all(iter(pa.table(arrays).to_batches()), _WHERE, start)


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
