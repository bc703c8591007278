"""Record batches from whatever speaks Arrow."""

from collections.abc import Iterator
from typing import Any

import pyarrow as pa

from .._errors import InputError
from .pandas_columns import Choose, is_pandas, needed_columns


def is_arrow(source: object) -> bool:
    """Whether `source` is rows in Arrow form. A single column is a collection of labels."""
    if isinstance(source, pa.Array | pa.ChunkedArray):
        return bool(pa.types.is_struct(source.type))
    source_type = type(source)
    exports = hasattr(source_type, "__arrow_c_stream__") or hasattr(
        source_type, "__arrow_c_array__"
    )
    return exports and source_type.__name__ != "Series"


def needed_part(source: Any, choose: Choose) -> Any:
    """A pandas frame without its other columns, which may have no Arrow form."""
    if not is_pandas(source) or not len(source.columns):
        return source
    series = needed_columns(source, choose)[1]
    return type(source)({name: values.array for name, values in series.items()}, copy=False)


def _batch_of_structs(rows: pa.StructArray) -> pa.RecordBatch:
    """A row that is null as a whole has only missing values."""
    return pa.RecordBatch.from_arrays(rows.flatten(), [field.name for field in rows.type])


def batches_of(source: Any) -> Iterator[pa.RecordBatch]:
    if not is_arrow(source):
        raise InputError(
            f"expected an Arrow batch or table, or a data frame, not {type(source).__name__}; "
            "give tuples and dicts to extend"
        )
    try:
        if isinstance(source, pa.RecordBatch):
            yield source
        elif isinstance(source, pa.RecordBatchReader):
            yield from source
        elif isinstance(source, pa.Table):
            yield from source.to_batches()
        elif isinstance(source, pa.Array | pa.ChunkedArray):
            yield from map(_batch_of_structs, getattr(source, "chunks", [source]))
        elif hasattr(source, "__arrow_c_stream__"):
            yield from pa.RecordBatchReader.from_stream(source)
        else:
            yield pa.record_batch(source)
    except (pa.ArrowInvalid, pa.ArrowTypeError, pa.ArrowNotImplementedError) as error:
        cause = " ".join(str(error).split())
        raise InputError(
            f"cannot read the {type(source).__name__} as Arrow rows: {cause}"
        ) from None
