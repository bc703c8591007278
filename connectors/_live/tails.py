"""The bytes of a pipe or a growing file, as they come."""

import os
import threading
import time
from contextlib import suppress
from pathlib import Path
from queue import Empty, Queue
from typing import Literal, NamedTuple

from ...stream._errors import counted, note
from .._input.bytes import HEAD_BYTES
from .rotation import PIECE_BYTES, LogFile, Position, RotatedFiles, Successor

_PATIENCE_S = 0.05
_LEFT_FILE_S = 60


class Piece(NamedTuple):
    """What has come within a moment, which may be nothing."""

    data: bytes
    position: Position | None = None
    """After `data`. A pipe has none."""
    starts: Literal["", "whole", "cut"] = ""
    """Whether it starts a file. One that is "cut" may begin in the middle of a line."""
    name: str = ""
    """Of the file that it starts."""


class PipeTail:
    """A thread reads, since not every system can wait for a pipe with a timeout."""

    position = None

    def __init__(self, descriptor: int, name: str) -> None:
        self._pieces: Queue[bytes | OSError | None] = Queue(16)
        self._name, self._has_begun, self._ended = name, False, False
        threading.Thread(target=self._fill, args=(descriptor,), daemon=True).start()

    def read(self) -> Piece | None:
        """None is the end."""
        pieces: list[bytes] = []
        with suppress(Empty):
            while not self._ended and len(pieces) < self._pieces.maxsize:
                piece = self._pieces.get(not pieces, _PATIENCE_S)
                if isinstance(piece, OSError):
                    raise piece
                self._ended = piece is None
                pieces.append(piece or b"")
        if not (data := b"".join(pieces)):
            return None if self._ended else Piece(b"")
        has_begun, self._has_begun = self._has_begun, True
        return Piece(data) if has_begun else Piece(data, None, "cut", self._name)

    def close(self) -> None:
        pass

    def _fill(self, descriptor: int) -> None:
        try:
            while piece := os.read(descriptor, PIECE_BYTES):
                self._pieces.put(piece)
            self._pieces.put(None)
        except OSError as error:
            self._pieces.put(error)


class FileTail:
    """Reads a log from `position` or from its start, through all files that it is rotated into.

    `launch` is the status that its file had when the command was started.
    """

    def __init__(
        self, path: str, position: Position | None, follow: bool, launch: os.stat_result | None
    ) -> None:
        self._path, self._follow, self._launch = Path(path), follow, launch
        self._rotated = RotatedFiles(self._path)
        self._is_resuming = bool(position and position.head)
        self._file: LogFile | None = None
        self._left: tuple[LogFile, int] | None = None
        """The file that was read before, and how far. It is kept open for a short while."""
        self._left_at = 0.0
        if position is None:
            with self._path.open("rb") as file:
                self._launch = launch or os.fstat(file.fileno())
            position = self._rotated.before_any_line(self._launch)
        self.position = position

    def read(self) -> Piece | None:
        """None is the end, which a log that is followed does not have."""
        if piece := self._read_on():
            return piece
        start = time.monotonic()
        if not self._has_the_name(self._file) and (found := self._rotated.successor(self.position)):
            # Once more, so that nothing written to the old file in the meantime is lost.
            if piece := self._read_on():
                found.file.close()
                return piece
            return self._go_over(found)
        self._check_left_file()
        if not self._follow:
            return None
        # Looking through a folder of many files must not keep a core busy.
        time.sleep(min(max(_PATIENCE_S, 10 * (time.monotonic() - start)), 1))
        return Piece(b"", self.position)

    def skip_old_bytes(self) -> tuple[Piece, Piece] | None:
        """Passes over what the file had at the launch. Gives the first and the last of that."""
        assert self._launch is not None
        before, end = self.position, self._launch.st_size
        if not (found := self._rotated.successor(before)):
            return None
        file = found.file
        # If the file is another or is shorter now, all that it has is new.
        if not (
            os.path.samestat(file.status, self._launch) and file.start < end <= file.status.st_size
        ):
            file.close()
            return None
        self._file = file
        self.position = before.at_start_of(found)._replace(inode=file.status.st_ino)
        first = self._taking(file.head[: end - file.start])
        # A character of UTF-16 or UTF-32 must not be cut.
        offset = self.position.offset + max(end - self.position.offset - HEAD_BYTES, 0) // 4 * 4
        if offset > self.position.offset:
            self.position = self.position._replace(offset=offset, last=b"")
        last = self._taking(file.read(offset, end - offset))
        return first._replace(starts="whole", name=str(self._path)), last

    def close(self) -> None:
        self._close_left_file()
        if self._file:
            self._file.close()

    def _read_on(self) -> Piece | None:
        if self._file is None:
            return None
        data = self._file.read_on(self.position)
        # Near its start, only the rotated files can show that it has not been truncated.
        if data is None or (
            data and self.position.is_near_start and self._has_the_name(self._file)
        ):
            self._file.close()
            self._file = None
            return None
        return self._taking(data) if data else None

    def _taking(self, data: bytes) -> Piece:
        assert self._file is not None
        self.position = self.position.after(data, self._file.status.st_mtime_ns)
        return Piece(data, self.position)

    def _has_the_name(self, file: LogFile | None) -> bool:
        with suppress(OSError):
            return file is not None and os.path.samestat(self._path.stat(), file.status)
        return False

    def _go_over(self, found: Successor) -> Piece:
        old, before, file = self._file, self.position, found.file
        self._check_left_file()
        self._close_left_file()
        # Only a file that was renamed surely ends where its writer ended it. A copy may not.
        was_renamed = old is not None and old.path == self._path and not found.goes_on
        if old and was_renamed:
            self._left, self._left_at = (old, before.offset), time.monotonic()
        elif old:
            old.close()
        if self._has_the_name(file):
            self.position = before._replace(inode=file.status.st_ino)
        if not found.goes_on:
            self._tell_of(file, before)
        self._file, self._is_resuming = file, False
        if found.goes_on:
            unread = file.head[len(before.head) :]
            return self._taking(unread) if unread else self._read_on() or Piece(b"", self.position)
        self.position = self.position.at_start_of(found)
        self._rotated.start_anew()
        piece = self._taking(file.head)
        return piece._replace(starts="whole" if was_renamed else "cut", name=str(file.path))

    def _tell_of(self, file: LogFile, before: Position) -> None:
        if self._is_resuming and not self._rotated.saw_position:
            note(
                f"The last line that was watched is not in {self._path} or in a rotated file "
                "beside it. Any lines that followed it in its file are missed."
            )
        if file.path != self._path:
            note(f"Reading {file.path}, which was rotated before it had been watched.")
        elif before.head:
            how = "truncated" if file.status.st_ino == before.inode else "replaced"
            note(f"{self._path} was {how}, and is read from its start.")

    def _check_left_file(self) -> None:
        if self._left and (late := self._left[0].read(self._left[1], PIECE_BYTES)):
            self._close_left_file()
            lines = counted(len(late.splitlines()), "line")
            note(
                f"Missed {lines} or more, written to the old {self._path} after its new file was "
                "begun: make all writers reopen the log when it is rotated."
            )
        # A file that was deleted takes up its room for as long as it is open.
        if time.monotonic() - self._left_at > _LEFT_FILE_S:
            self._close_left_file()

    def _close_left_file(self) -> None:
        if self._left:
            self._left[0].close()
            self._left = None


Tail = PipeTail | FileTail
