"""Parquet: only the wanted columns, a row group at a time, decoded ahead of the builder."""

from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing
from itertools import accumulate
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from ...stream._background import in_background
from ...stream._log.bad_rows import Origin
from .._input.row_sink import BATCH_ROWS, RowSink
from .._input.source import Source

# Past this, a dictionary costs more to copy into each batch than it saves.
_FEW_LABELS = 1 << 14
_BUFFER_BYTES = 1 << 20
_BATCHES_AHEAD = 3

_Numbered = tuple[int, pa.RecordBatch]


def read(source: Source, sink: RowSink) -> None:
    name, row_groups, seekable = source.name, source.row_groups, source.seekable()
    described = pq.ParquetFile(seekable)
    metadata = described.metadata
    columns = sink.choose(described.schema_arrow.names, name)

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
    if metadata.num_rows > BATCH_ROWS:
        file = opened(_with_few_labels(opened(labels), labels))
        batches = _read_ahead(_batches(file, columns.needed, row_groups), sink)
    else:
        batches = _batches(opened(labels), columns.needed, row_groups)
    with closing(batches):
        for row, batch in batches:
            sink.add(batch, Origin(name, row.__add__))


def _with_few_labels(file: Any, names: list[str]) -> list[str]:
    """By a look at the data: asked about a corrupt column chunk, pyarrow aborts the process."""
    for sample in file.iter_batches(2 * _FEW_LABELS, [0], names, use_threads=False):
        items = (getattr(sample[name], "values", sample[name]) for name in names)
        sizes = (len(getattr(values, "dictionary", ())) for values in items)
        return [name for name, size in zip(names, sizes, strict=True) if size <= _FEW_LABELS]
    return names


def _batches(
    file: Any, names: list[str], row_groups: Sequence[int] | None
) -> Generator[_Numbered, None, None]:
    """Each with the number of its first row."""
    sizes = (file.metadata.row_group(group).num_rows for group in range(file.num_row_groups))
    starts = list(accumulate(sizes, initial=1))
    if starts[-1] - 1 != file.metadata.num_rows:
        raise pa.ArrowInvalid("its row groups do not add up to its rows")
    for group in range(file.num_row_groups) if row_groups is None else row_groups:
        row = starts[group]
        for batch in file.iter_batches(BATCH_ROWS, [group], names, use_threads=False):
            yield row, batch
            row += len(batch)
        if row != starts[group + 1]:
            raise pa.ArrowInvalid(f"row group {group} does not hold the rows that it claims")


def _read_ahead(batches: Iterator[_Numbered], sink: RowSink) -> Generator[_Numbered, None, None]:
    def produce(put: Callable[[_Numbered], None]) -> None:
        for batch in batches:
            put(batch)

    return in_background(produce, _BATCHES_AHEAD, waiting=sink.control.check)
