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
_SMALL_DICTIONARY_BYTES = 1 << 17
_BUFFER_BYTES = 1 << 20

_Numbered = tuple[int, pa.RecordBatch]


def read_parquet(
    source: Any, name: str, intake: Intake, row_groups: Sequence[int] | None = None
) -> None:
    described = pq.ParquetFile(source)
    metadata = described.metadata
    columns = intake.choose(described.schema_arrow.names, name)
    file = pq.ParquetFile(
        source,
        metadata=metadata,
        read_dictionary=_with_few_labels(metadata, columns.event + columns.group),
        buffer_size=_BUFFER_BYTES,
        pre_buffer=False,
        page_checksum_verification=True,
    )
    batches = _batches(file, columns.needed, row_groups)
    if metadata.num_rows > BATCH_ROWS:
        batches = _read_ahead(batches, intake)
    with closing(batches):
        for row, batch in batches:
            intake.add(batch, Origin(name, row.__add__))


def _with_few_labels(metadata: Any, names: Sequence[str]) -> list[str]:
    if not metadata.num_row_groups:
        return []
    chunks = map(metadata.row_group(0).column, range(metadata.num_columns))
    return [
        chunk.path_in_schema
        for chunk in chunks
        if any(f"{chunk.path_in_schema}.".startswith(f"{name}.") for name in names)
        and chunk.has_dictionary_page
        and chunk.data_page_offset - chunk.dictionary_page_offset < _SMALL_DICTIONARY_BYTES
    ]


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
