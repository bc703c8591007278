"""The bytes of a pipe or a growing file, as they come."""

import os
import threading
import time
from contextlib import suppress
from pathlib import Path
from queue import Empty, Queue

from ...stream._errors import note

_PIECE_BYTES = 1 << 20
_PATIENCE_S = 0.05
_BYTES_COMPARED = 64


class Tail:
    has_header = False
    """Whether the first line names the columns, so that a rotated file may repeat it."""

    def read(self) -> bytes | None:
        """What has come within a moment, which may be nothing. None is the end."""
        raise NotImplementedError

    def close(self) -> None:
        pass


class PipeTail(Tail):
    """A thread reads, since not every system can wait for a pipe with a timeout."""

    def __init__(self, descriptor: int) -> None:
        self._pieces: Queue[bytes | OSError | None] = Queue(16)
        self._ended = False
        threading.Thread(target=self._fill, args=(descriptor,), daemon=True).start()

    def read(self) -> bytes | None:
        pieces: list[bytes] = []
        with suppress(Empty):
            while not self._ended and len(pieces) < self._pieces.maxsize:
                piece = self._pieces.get(not pieces, _PATIENCE_S)
                if isinstance(piece, OSError):
                    raise piece
                self._ended = piece is None
                pieces.append(piece or b"")
        return b"".join(pieces) or (None if self._ended else b"")

    def _fill(self, descriptor: int) -> None:
        try:
            while piece := os.read(descriptor, _PIECE_BYTES):
                self._pieces.put(piece)
            self._pieces.put(None)
        except OSError as error:
            self._pieces.put(error)


class FileTail(Tail):
    """Reads a file from its start, and then each file that takes its name or its place."""

    def __init__(self, path: str) -> None:
        self._path = Path(path)
        self._file = self._path.open("rb", buffering=0)
        self._last = b""
        """The bytes before the position in the file."""
        self._first_line = b""
        self._start: bytes | None = None
        """Of a later file, the bytes that may yet turn out to be the header."""

    def read(self) -> bytes:
        if self._was_truncated():
            return self._start_again("truncated")
        # Asked before the last read, so that nothing written to the old file in between is lost.
        was_replaced = self._was_replaced()
        if piece := self._file.read(_PIECE_BYTES):
            self._last = (self._last + piece[-_BYTES_COMPARED:])[-_BYTES_COMPARED:]
            return self._without_header(piece)
        if was_replaced:
            with suppress(FileNotFoundError):
                old, self._file = self._file, self._path.open("rb", buffering=0)
                old.close()
                return self._start_again("replaced")
        time.sleep(_PATIENCE_S)
        return b""

    def close(self) -> None:
        self._file.close()

    def _was_truncated(self) -> bool:
        """By its content, as it may have grown past its old length since."""
        self._file.seek(-len(self._last), os.SEEK_CUR)
        return self._file.read(len(self._last)) != self._last

    def _was_replaced(self) -> bool:
        """While the new file is empty, the writer may still be using the old one."""
        try:
            named = self._path.stat()
        except FileNotFoundError:
            return False
        return named.st_size > 0 and not os.path.samestat(named, os.fstat(self._file.fileno()))

    def _start_again(self, how: str) -> bytes:
        """Gives the line feed that the old file may lack."""
        note(f"{self._path} was {how}, and is read from its start.")
        self._file.seek(0)
        ending = b"\n" if self._last[-1:] not in b"\n" else b""
        self._last, self._start = b"", b"" if self.has_header else None
        return ending

    def _without_header(self, piece: bytes) -> bytes:
        if not self._first_line.endswith(b"\n") and len(self._first_line) < _PIECE_BYTES:
            self._first_line += b"".join(piece.partition(b"\n")[:2])
        if self._start is None:
            return piece
        self._start += piece
        if self._first_line.startswith(self._start):
            return b""
        piece, self._start = self._start.removeprefix(self._first_line), None
        return piece
