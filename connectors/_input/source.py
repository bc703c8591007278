"""One opened file, in the forms that the readers of formats ask for."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import pyarrow as pa

from .bytes import Read, Stream, decompressed
from .decoding import TextFile


class Source:
    is_live = False
    """Whether the input may pause, so that a reader must hand over each block before the next."""

    def __init__(
        self,
        name: str,
        read: Read,
        check: Callable[[], None],
        encoding: str | None,
        seekable: Any = None,
        row_groups: tuple[int, ...] | None = None,
    ) -> None:
        self.name = name
        self.row_groups = row_groups
        """Of a Parquet file, the ones to read."""
        raw = Stream(read, check)
        self.stream = decompressed(raw, name, check)
        self._encoding = encoding
        self._seekable = seekable if self.stream is raw else None

    @cached_property
    def text(self) -> TextFile:
        return TextFile(self.stream.pieces(), self.name, self._encoding, self.is_live)

    @cached_property
    def first_lines(self) -> list[bytes]:
        """For telling the format: some lines that are neither blank nor comments."""
        lines = (line.strip() for line in self.text.first[: 1 << 16].splitlines()[:200])
        return [line for line in lines if line and line[:1] not in b"#%@"]

    @property
    def is_seekable(self) -> bool:
        """Whether `seekable` needs no copy."""
        return self._seekable is not None

    def seekable(self) -> Any:
        """For a format that is read from its end. A pipe or a compressed file goes into memory."""
        if self._seekable is None:
            self._seekable = pa.BufferReader(self.stream.read())
        self._seekable.seek(0)
        return self._seekable
