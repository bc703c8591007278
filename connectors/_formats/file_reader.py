"""Opens a file, a pipe or a file object, and runs the reader of its format."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import Any

import pyarrow as pa

from ...stream._errors import InputError, mention
from .._input.archives import members_of
from .._input.bytes import Read, interruptible_read
from .._input.decoding import check_encoding
from .._input.paths import STDIN, File, is_uri
from .._input.row_sink import RowSink
from .._input.source import Source
from .registry import format_named, format_of_source
from .unread import refuse_known

MAX_ARCHIVE_DEPTH = 3


class FileReader:
    def __init__(self, sink: RowSink) -> None:
        self._sink, self._encoding = sink, sink.options.encoding
        self._format = None if sink.options.format is None else format_named(sink.options.format)
        if self._encoding is not None:
            check_encoding(self._encoding)

    def read(self, file: File) -> None:
        if file.name == STDIN:
            return self.read_object(getattr(sys.stdin, "buffer", sys.stdin), "standard input")
        self._sink.start_file(file.partition)
        if file.row_groups is None and self._sink.rules_out_partition():
            return self._pass_over(file)
        with _errors_of(file.name), ExitStack() as stack:
            if is_uri(file.name) or Path(file.name).is_file():
                opened = stack.enter_context(file.open())
                return self._read(opened.read, file.name, opened, file.row_groups)
            pipe = stack.enter_context(Path(file.name).open("rb"))
            return self._read(interruptible_read(pipe, self._sink.control.check), file.name)

    def read_object(self, opened: Any, name: str) -> None:
        self._sink.start_file({})
        read = opened.read
        if isinstance(opened.read(0), str):
            self._encoding = "utf-8"

            def read(size: int) -> bytes:
                try:
                    return bytes(opened.read(size).encode(errors="surrogateescape"))
                except UnicodeDecodeError as error:
                    raise InputError(
                        f"{name} is not {error.encoding}, as it was opened: open it in binary "
                        f"mode, and name its code page with {mention('encoding')}"
                    ) from None

        elif isinstance(opened, io.BufferedReader) and not opened.seekable():
            read = interruptible_read(opened, self._sink.control.check)
        with _errors_of(name):
            self._read(read, name)

    def _pass_over(self, file: File) -> None:
        """A local Parquet file's footer gives the count of its rows at next to no cost."""
        if file.is_local and Path(file.name).is_file():
            import pyarrow.parquet as pq

            with suppress(pa.ArrowException, OSError), file.open() as opened:
                return self._sink.leave_out(pq.read_metadata(opened).num_rows)
        self._sink.notes.unread_files += 1
        return None

    def _read(self, read: Read, name: str, *random_access: Any, depth: int = 0) -> None:
        source = Source(name, read, self._sink.control.check, self._encoding, *random_access)
        refuse_known(name, source.stream.head)
        if (members := members_of(source)) is None:
            (self._format or format_of_source(source, self._sink)).load().read(source, self._sink)
            return
        if depth == MAX_ARCHIVE_DEPTH:
            raise InputError(
                f"{name} lies within {depth} archives, the limit: unpack the outer one"
            )
        outer, count = self._sink.partition, 0
        with closing(members):
            for member in members:
                count += 1
                self._sink.has_several_files |= not member.is_alone
                self._sink.start_file(outer | member.partition)
                with _errors_of(f"{name}/{member.path}"):
                    self._read(member.read, f"{name}/{member.path}", depth=depth + 1)
        if not count:
            raise InputError(f"{name} is an archive that holds no data file: check it")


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
