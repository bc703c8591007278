"""Parquet: only the wanted columns, a row group at a time, decoded ahead of the builder."""

from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, suppress
from itertools import accumulate
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from ...stream._background import in_background
from ...stream._log.bad_rows import Origin
from ...stream._log.columns import Columns
from ...stream._log.guessing.samples import (
    MOST_ROWS_COMPARED,
    SAMPLE_ROWS,
    FullSample,
    python_values,
)
from ...stream._log.nested import column_of, names_in
from .._input.row_sink import BATCH_ROWS, RowSink
from .._input.source import Source

# Past this, a dictionary costs more to copy into each batch than it saves.
_FEW_LABELS = 1 << 14
_BUFFER_BYTES = 1 << 20
_BATCHES_AHEAD = 3
# The batches in hand should not take more memory than the log does.
_SMALL_BATCH_ROWS = 1 << 14

_Numbered = tuple[int, Any]
"""A batch, or the count of rows that are left out, with the number of the first row."""


def read(source: Source, sink: RowSink) -> None:
    name, row_groups, seekable = source.name, source.row_groups, source.seekable()
    described = open_parquet(seekable)
    metadata = described.metadata
    columns = choose_columns(described, name, sink)
    groups = range(metadata.num_row_groups) if row_groups is None else row_groups
    wanted = _wanted_groups(seekable, described, sink) if sink.store.selection.filters else None

    def opened(coded: Sequence[str]) -> Any:
        """The file, giving the `coded` columns as dictionaries."""
        leaves = (described.schema.column(i).path for i in range(len(described.schema)))
        return pq.ParquetFile(
            seekable,
            metadata=metadata,
            read_dictionary=[x for x in leaves if any(f"{x}.".startswith(f"{y}.") for y in coded)],
            buffer_size=_BUFFER_BYTES,
            pre_buffer=False,
            page_checksum_verification=True,
        )

    labels = list(dict.fromkeys(columns.event + columns.group))
    first = next((group for group in groups if wanted is None or group in wanted), None)
    is_small, is_long = sink.stays_small(metadata.num_rows), metadata.num_rows > BATCH_ROWS
    if is_long and first is not None:
        labels = _with_few_labels(opened(labels), labels, first)
    size = _SMALL_BATCH_ROWS if is_small else BATCH_ROWS
    batches = _batches(opened(labels), columns.needed, groups, wanted, size)
    if is_long and not is_small:
        batches = _read_ahead(batches, sink)
    with closing(batches):
        for row, batch in batches:
            if isinstance(batch, int):
                sink.leave_out(batch)
            else:
                sink.add(batch, Origin(name, row.__add__))


def open_parquet(seekable: Any) -> Any:
    """For its footer and its first rows."""
    return pq.ParquetFile(seekable, buffer_size=_BUFFER_BYTES, pre_buffer=False)


def choose_columns(file: Any, name: str, sink: RowSink) -> Columns:
    def first(column: str, rows: int = SAMPLE_ROWS) -> Sequence[Any]:
        # Damage is reported when these rows are read, unless a filter leaves them out.
        with suppress(pa.ArrowException, OSError):
            for batch in file.iter_batches(rows, columns=[column], use_threads=False):
                return python_values(column_of(batch, column))
        return ()

    def all_values(column: str) -> Sequence[Any]:
        rows = file.metadata.num_rows
        values = first(column, rows) if 0 < rows < MOST_ROWS_COMPARED else ()
        return values if len(values) == rows else ()

    return sink.choose(names_in(file.schema_arrow), name, FullSample(first, all_values))


def _wanted_groups(seekable: Any, file: Any, sink: RowSink) -> set[int] | None:
    """The row groups whose statistics and partition leave room for a row that the filters keep."""
    import pyarrow.dataset as ds

    from ...stream._log.selection.pushdown import wanted_rows

    schema, known = file.schema_arrow, ds.scalar(True)
    for key, value in sink.partition.items():
        if key not in schema.names:
            schema = schema.append(
                pa.field(key, pa.int64() if isinstance(value, int) else pa.string())
            )
            known &= ds.field(key).is_null() if value is None else ds.field(key) == value
    if (expression := wanted_rows(sink.store, schema, sink.columns)) is None:
        return None
    # Arrow reads the statistics itself: asked for those of a corrupt file, pyarrow would abort.
    try:
        fragment = ds.ParquetFileFormat().make_fragment(seekable, partition_expression=known)
        return {group.id for group in fragment.subset(expression, schema).row_groups}
    except pa.ArrowException:
        return None


def _with_few_labels(file: Any, names: list[str], group: int) -> list[str]:
    """By a look at the data: asked about a corrupt column chunk, pyarrow aborts the process."""
    for sample in file.iter_batches(2 * _FEW_LABELS, [group], names, use_threads=False):
        columns = (column_of(sample, name) for name in names)
        items = (getattr(column, "values", column) for column in columns)
        sizes = (len(getattr(values, "dictionary", ())) for values in items)
        return [name for name, size in zip(names, sizes, strict=True) if size <= _FEW_LABELS]
    return names


def _batches(
    file: Any, names: list[str], groups: Sequence[int], wanted: set[int] | None, size: int
) -> Generator[_Numbered, None, None]:
    sizes = (file.metadata.row_group(group).num_rows for group in range(file.num_row_groups))
    starts = list(accumulate(sizes, initial=1))
    if starts[-1] - 1 != file.metadata.num_rows:
        raise pa.ArrowInvalid("its row groups do not add up to its rows")
    for group in groups:
        row = starts[group]
        if wanted is not None and group not in wanted:
            yield row, starts[group + 1] - row
            continue
        for batch in file.iter_batches(size, [group], names, use_threads=False):
            yield row, batch
            row += len(batch)
        if row != starts[group + 1]:
            raise pa.ArrowInvalid(f"row group {group} does not hold the rows that it claims")


def _read_ahead(batches: Iterator[_Numbered], sink: RowSink) -> Generator[_Numbered, None, None]:
    def produce(put: Callable[[_Numbered], None]) -> None:
        for batch in batches:
            put(batch)

    return in_background(produce, _BATCHES_AHEAD, waiting=sink.control.check)
