"""Parquet: only the wanted columns, a row group at a time, decoded ahead of the builder."""

import threading
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from itertools import accumulate
from queue import Empty, Queue
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from epimine.connectors._intake import BATCH_ROWS, Intake
from epimine.stream._origin import Origin

# Past this, a dictionary costs more to copy into each batch than it saves.
_FEW_LABELS = 1 << 14
_BUFFER_BYTES = 1 << 20

_Numbered = tuple[int, pa.RecordBatch]


def read_parquet(
    source: Any, name: str, intake: Intake, row_groups: Sequence[int] | None = None
) -> None:
    described = pq.ParquetFile(source)
    metadata = described.metadata
    columns = intake.choose(described.schema_arrow.names, name)

    def opened(coded: Sequence[str]) -> Any:
        """The file, giving the `coded` columns as dictionaries."""
        leaves = (described.schema.column(i).path for i in range(len(described.schema)))
        return pq.ParquetFile(
            source,
            metadata=metadata,
            read_dictionary=[x for x in leaves if any(f"{x}.".startswith(f"{y}.") for y in coded)],
            buffer_size=_BUFFER_BYTES,
            pre_buffer=False,
            page_checksum_verification=True,
        )

    labels = list(dict.fromkeys(columns.event + columns.group))
    if metadata.num_rows > BATCH_ROWS:
        file = opened(_with_few_labels(opened(labels), labels))
        batches = _read_ahead(_batches(file, columns.needed, row_groups), intake)
    else:
        batches = _batches(opened(labels), columns.needed, row_groups)
    with closing(batches):
        for row, batch in batches:
            intake.add(batch, Origin(name, row.__add__))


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


def _read_ahead(batches: Iterator[_Numbered], intake: Intake) -> Generator[_Numbered, None, None]:
    ready: Queue[_Numbered | BaseException | None] = Queue()
    room, stopped = threading.Semaphore(3), threading.Event()

    def read() -> None:
        try:
            for batch in batches:
                ready.put(batch)
                room.acquire()
                if stopped.is_set():
                    break
            ready.put(None)
        except BaseException as error:
            ready.put(error)

    reader = threading.Thread(target=read, name="epimine-parquet")
    reader.start()
    try:
        while True:
            try:
                item = ready.get(timeout=0.05)
            except Empty:
                intake.control.check()
                continue
            if item is None:
                return
            if isinstance(item, BaseException):
                raise item
            room.release()
            yield item
    finally:
        stopped.set()
        room.release()
        reader.join()
