"""Opens a file, a pipe or a file object, and runs the reader of its format."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import pyarrow as pa

from ...stream._errors import InputError
from .._input.bytes import Read, interruptible_read
from .._input.decoding import check_encoding
from .._input.paths import STDIN, File, is_uri
from .._input.row_sink import RowSink
from .._input.source import Source
from .registry import format_named, format_of_source


class FileReader:
    def __init__(self, sink: RowSink) -> None:
        self._sink, self._encoding = sink, sink.options.encoding
        self._format = None if sink.options.format is None else format_named(sink.options.format)
        if self._encoding is not None:
            check_encoding(self._encoding)

    def read(self, file: File) -> None:
        if file.name == STDIN:
            return self.read_object(getattr(sys.stdin, "buffer", sys.stdin), "standard input")
        self._sink.partition = file.partition
        with _errors_of(file.name), ExitStack() as stack:
            if is_uri(file.name) or Path(file.name).is_file():
                opened = stack.enter_context(file.open())
                return self._read(opened.read, file.name, opened, file.row_groups)
            pipe = stack.enter_context(Path(file.name).open("rb"))
            return self._read(interruptible_read(pipe, self._sink.control.check), file.name)

    def read_object(self, opened: Any, name: str) -> None:
        self._sink.partition = {}
        read = opened.read
        if isinstance(opened.read(0), str):
            self._encoding = "utf-8"

            def read(size: int) -> bytes:
                return bytes(opened.read(size).encode(errors="surrogateescape"))

        elif isinstance(opened, io.BufferedReader) and not opened.seekable():
            read = interruptible_read(opened, self._sink.control.check)
        with _errors_of(name):
            self._read(read, name)

    def _read(self, read: Read, name: str, *random_access: Any) -> None:
        source = Source(name, read, self._sink.control.check, self._encoding, *random_access)
        (self._format or format_of_source(source, self._sink)).load().read(source, self._sink)


@contextmanager
def _errors_of(name: str) -> Iterator[None]:
    try:
        yield
    except (MemoryError, BrokenPipeError):
        raise
    except (pa.ArrowException, OSError, EOFError, UnicodeDecodeError) as error:
        if number := getattr(error, "errno", None):
            raise InputError(f"cannot read {name}: {os.strerror(number)}") from None
        cause = " ".join(str(error).split())[:200].rstrip(".")
        raise InputError(
            f"{name} is truncated, corrupt or in another format ({cause}): get a whole copy of it"
        ) from None
