"""Arrow IPC, as a file (Feather) or as a stream."""

from collections.abc import Sequence
from itertools import chain, islice
from typing import Any

import pyarrow as pa

from ...stream._log.guessing.samples import sample_of_batch
from ...stream._log.nested import names_in, roots_of
from .._input.bytes import Stream
from .._input.row_sink import RowSink
from .._input.source import Source


def read(source: Source, sink: RowSink) -> None:
    if source.stream.head.startswith(b"ARROW1"):
        _read_file(source.seekable(), source.name, sink)
    else:
        _read_stream(source.stream, source.name, sink)


def _read_file(source: Any, name: str, sink: RowSink) -> None:
    described = pa.ipc.open_file(source)
    schema = described.schema

    def opened(names: list[str]) -> Any:
        fields = [schema.names.index(root) for root in roots_of(schema, names)]
        return pa.ipc.open_file(source, options=pa.ipc.IpcReadOptions(included_fields=fields))

    def sample(column: str) -> Sequence[Any]:
        has_rows = described.num_record_batches > 0
        return (
            sample_of_batch(_validated(opened([column]).get_batch(0)))(column) if has_rows else ()
        )

    file = opened(sink.choose(names_in(schema), name, sample).needed)
    sink.add_all(map(_validated, map(file.get_batch, range(file.num_record_batches))), name)


def _read_stream(stream: Stream, name: str, sink: RowSink) -> None:
    reader = pa.ipc.open_stream(pa.PythonFile(stream, "r"))
    first = list(islice(filter(len, reader), 1))

    def sample(column: str) -> Sequence[Any]:
        roots = roots_of(reader.schema, [column])
        return sample_of_batch(_validated(first[0].select(roots)))(column) if first else ()

    roots = roots_of(reader.schema, sink.choose(names_in(reader.schema), name, sample).needed)
    batches = chain(first, reader) if first else first
    sink.add_all((_validated(batch.select(roots)) for batch in batches), name)
    # Cut between two batches, a stream differs from a whole one only by its end marker.
    if stream.exhausted:
        raise pa.ArrowInvalid("the stream has no end marker")
    if stream.read(1):
        raise pa.ArrowInvalid("there is more after the stream's end marker")


def _validated(batch: pa.RecordBatch) -> pa.RecordBatch:
    """Arrow trusts the offsets in a file, and so does the core."""
    batch.validate(full=True)
    return batch
