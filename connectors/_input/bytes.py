"""Bytes from a file, a pipe or a file object, without their compression."""

import io
import os
import re
import select
from collections.abc import Callable, Iterator
from importlib import import_module
from typing import Any

import pyarrow as pa

HEAD_BYTES = 1 << 16
# Pieces grow with the file, so that they stay a small part of the memory that its log takes.
_LARGEST_PIECE_BYTES = 2 << 20
COMPRESSED_ENDINGS = (".gz", ".gzip", ".bz2", ".zst", ".zstd", ".xz", ".lz4")

CODECS = {
    rb"\x1f\x8b": "gzip",
    rb"BZh[1-9](1AY&SY|\x17rE8P\x90)": "bz2",
    rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18": "zstd",
    rb"\x04\x22\x4d\x18": "lz4",
    rb"\xfd7zXZ\x00": "lzma",
}

Read = Callable[[int], Any]


class Stream(io.RawIOBase):
    """Reads forward only, and lets its `head` be looked at first. Only the last read is short."""

    doubles_pieces = False
    """A reader that does better with large pieces sets this."""

    def __init__(self, read: Read, check: Callable[[], None]) -> None:
        self._read, self._check = read, check
        self._ended = False
        self._unread = b""
        self.head = self._unread = self.read(HEAD_BYTES)
        self.exhausted = False
        """Whether a read has asked for more than there was."""

    def readable(self) -> bool:
        return True

    def read(self, size: int = -1) -> bytes:
        if size < 0:
            return b"".join(iter(lambda: self.read(1 << 20), b""))
        pieces, self._unread = [self._unread[:size]], self._unread[size:]
        size -= len(pieces[0])
        while size > 0 and not self._ended:
            self._check()
            pieces.append(self._read(min(size, 1 << 24)))
            size -= len(pieces[-1])
            self._ended = not pieces[-1]
        self.exhausted = size > 0
        return b"".join(filter(None, pieces))

    def pieces(self) -> Iterator[bytes]:
        size = HEAD_BYTES
        while piece := self.read(size):
            yield piece
            growth = size // (128 if size < 2 * HEAD_BYTES else 16)
            size = min(size + (size if self.doubles_pieces else growth), _LARGEST_PIECE_BYTES)


def interruptible_read(pipe: io.BufferedReader, check: Callable[[], None]) -> Read:
    """Reads such that a silent writer cannot keep a limit from being noticed."""

    def read(size: int) -> bytes:
        while os.name == "posix" and not select.select([pipe], [], [], 0.05)[0]:
            check()
        return pipe.read1(size)

    return read


def decompressed(stream: Stream, name: str, check: Callable[[], None]) -> Stream:
    """The first bytes tell the compression, as a name may be wrong or absent."""
    codec = next((codec for magic, codec in CODECS.items() if re.match(magic, stream.head)), None)
    if codec in ("gzip", "lzma"):
        # Arrow has no xz, and its gzip takes megabytes of buffers, more than most logs need.
        opened = import_module(codec).open(stream)

        def read(size: int) -> bytes:
            try:
                return bytes(opened.read(size))
            except Exception as error:
                if type(error).__module__ in ("zlib", "_lzma"):
                    raise pa.ArrowInvalid(str(error)) from None
                raise

        return Stream(read, check)
    if codec:
        return Stream(pa.CompressedInputStream(pa.PythonFile(stream, "r"), codec).read, check)
    # A longer file may be a download that the browser unpacked without renaming it.
    if name.lower().endswith(COMPRESSED_ENDINGS) and len(stream.head) < 10:
        raise pa.ArrowInvalid("it ends within the header of its compression")
    return stream
