"""Arrow IPC, as a file (Feather) or as a stream."""

from collections.abc import Iterable, Iterator
from typing import Any

import pyarrow as pa

from epimine.connectors._intake import Intake
from epimine.connectors._streams import Stream


def read_ipc_file(source: Any, name: str, intake: Intake) -> None:
    names = pa.ipc.open_file(source).schema.names
    needed = intake.choose(names, name).needed
    options = pa.ipc.IpcReadOptions(included_fields=[names.index(column) for column in needed])
    file = pa.ipc.open_file(source, options=options)
    intake.add_all(_validated(map(file.get_batch, range(file.num_record_batches)), needed), name)


def read_ipc_stream(stream: Stream, name: str, intake: Intake) -> None:
    reader = pa.ipc.open_stream(pa.PythonFile(stream, "r"))
    intake.add_all(_validated(reader, intake.choose(reader.schema.names, name).needed), name)
    # Cut between two batches, a stream differs from a whole one only by its end marker.
    if stream.exhausted:
        raise pa.ArrowInvalid("the stream has no end marker")
    if stream.read(1):
        raise pa.ArrowInvalid("there is more after the stream's end marker")


def _validated(batches: Iterable[pa.RecordBatch], names: list[str]) -> Iterator[pa.RecordBatch]:
    """Arrow trusts the offsets in a file, and so does the core."""
    for batch in batches:
        wanted = batch.select(names)
        wanted.validate(full=True)
        yield wanted
