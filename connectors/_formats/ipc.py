"""Arrow IPC, as a file (Feather) or as a stream."""

from collections.abc import Iterable, Iterator
from typing import Any

import pyarrow as pa

from .._input.bytes import Stream
from .._input.row_sink import RowSink
from .._input.source import Source


def read(source: Source, sink: RowSink) -> None:
    if source.stream.head.startswith(b"ARROW1"):
        _read_file(source.seekable(), source.name, sink)
    else:
        _read_stream(source.stream, source.name, sink)


def _read_file(source: Any, name: str, sink: RowSink) -> None:
    names = pa.ipc.open_file(source).schema.names
    needed = sink.choose(names, name).needed
    options = pa.ipc.IpcReadOptions(included_fields=[names.index(column) for column in needed])
    file = pa.ipc.open_file(source, options=options)
    sink.add_all(_validated(map(file.get_batch, range(file.num_record_batches)), needed), name)


def _read_stream(stream: Stream, name: str, sink: RowSink) -> None:
    reader = pa.ipc.open_stream(pa.PythonFile(stream, "r"))
    sink.add_all(_validated(reader, sink.choose(reader.schema.names, name).needed), name)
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
