"""Between the core's flat buffers and Arrow arrays, without a copy."""

from typing import Any

import pyarrow as pa


def bytes_of(values: pa.Array) -> memoryview:
    """The values of an array of fixed width."""
    if len(values) == 0:
        return memoryview(b"")
    width = values.type.byte_width
    return memoryview(values.buffers()[1].slice(values.offset * width, len(values) * width))


def column(data: Any, arrow_type: pa.DataType | None = None) -> pa.Array:
    """A buffer as an array of `arrow_type`, by default int64, without a copy."""
    arrow_type, buffer = arrow_type or pa.int64(), pa.py_buffer(data)
    return pa.Array.from_buffers(arrow_type, buffer.size // arrow_type.byte_width, [None, buffer])


def table_to_bytes(table: pa.Table) -> bytes:
    """Unlike a pickle, the IPC format is public and leaves out what lies outside a slice."""
    sink = pa.BufferOutputStream()
    with pa.ipc.new_stream(sink, table.schema) as writer:
        writer.write_table(table)
    return bytes(sink.getvalue())


def table_from_bytes(data: bytes) -> pa.Table:
    return pa.ipc.open_stream(data).read_all()
