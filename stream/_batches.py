"""Record batches from whatever speaks Arrow."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import pyarrow as pa

from epimine.stream._columns import Columns
from epimine.stream._errors import InputError


def is_arrow(source: object) -> bool:
    """Whether `source` is rows in Arrow form. A single column is a collection of labels."""
    if isinstance(source, pa.Array | pa.ChunkedArray):
        return bool(pa.types.is_struct(source.type))
    kind = type(source)
    exports = hasattr(kind, "__arrow_c_stream__") or hasattr(kind, "__arrow_c_array__")
    return exports and kind.__name__ != "Series"


def needed_part(source: Any, resolve: Callable[[Sequence[str], str], Columns]) -> Any:
    """A pandas frame without its other columns, which may have no Arrow form."""
    if not (hasattr(source, "iloc") and hasattr(source, "columns")):
        return source
    names = [str(name) for name in source.columns]
    levels = [str(name) for name in source.index.names if name is not None]
    if not names:
        return source
    needed = resolve(names + [name for name in levels if name not in names], "the input").needed
    return source.iloc[:, [place for place, name in enumerate(names) if name in needed]]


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
        elif hasattr(source, "__arrow_c_stream__"):
            yield from pa.RecordBatchReader.from_stream(source)
        else:
            yield pa.record_batch(source)
    except (pa.ArrowInvalid, pa.ArrowTypeError, pa.ArrowNotImplementedError) as error:
        cause = " ".join(str(error).split())
        raise InputError(
            f"cannot read the {type(source).__name__} as Arrow rows: {cause}"
        ) from None
