"""Finds where a log goes on, after its file was renamed, copied, compressed or truncated.

A file is known by its content. Its name changes at each rotation, and a copy has another inode.
"""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from hashlib import sha256
from pathlib import Path
from typing import NamedTuple, Self

import pyarrow as pa

from ...stream._errors import note
from .._input.bytes import CODECS, COMPRESSED_ENDINGS, HEAD_BYTES, Stream, decompressed

PIECE_BYTES = 1 << 20
_BYTES_COMPARED = 1024
_HOLE = bytes(4)
_FILES_REMEMBERED = 256
# A compressed file may keep the time of its original only in whole seconds.
_TIME_SLACK_NS = 2 * 10**9


class Position(NamedTuple):
    """How far a log has been read. State files store these fields."""

    head: bytes = b""
    """The first bytes of the file that was read last."""
    offset: int = 0
    last: bytes = b""
    """The bytes before `offset`."""
    modified: int = 0
    """That file's time of change, in nanoseconds. Files that are older hold no new lines."""
    inode: int = 0
    """Of the file that had the log's own name when it was last read."""
    finished: tuple[bytes, ...] = ()
    """The digests of the heads of earlier files."""

    @property
    def is_near_start(self) -> bool:
        """If so, the bytes before it may be only a header, which the next file has as well."""
        return len(self.head) < _BYTES_COMPARED

    def after(self, data: bytes, modified: int) -> Self:
        return self._replace(
            head=self.head + data[: HEAD_BYTES - len(self.head)],
            offset=self.offset + len(data),
            last=(self.last + data[-_BYTES_COMPARED:])[-_BYTES_COMPARED:],
            modified=modified,
        )

    def at_start_of(self, found: "Successor") -> Self:
        finished = (*self.finished, *found.copies, _digest(self.head))[-_FILES_REMEMBERED:]
        return self._replace(head=b"", offset=found.file.start, last=b"", finished=finished)


class LogFile:
    """An open file of a log: the one that is written to, or a rotated one."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._file = path.open("rb", buffering=0)
        self.status = os.fstat(self._file.fileno())
        """As it was when the file was opened, or last read."""
        magic = self._file.read(16) if path.name.endswith(COMPRESSED_ENDINGS) else b""
        self._is_compressed = any(re.match(codec, magic) for codec in CODECS)
        self._unpacked: Stream | None = None
        self._unpacked_bytes = 0
        self._behind = b""
        """The last bytes that were unpacked, which saves unpacking the file again to see them."""

    @property
    def start(self) -> int:
        return self._beginning[0]

    @property
    def head(self) -> bytes:
        return self._beginning[1]

    @cached_property
    def _beginning(self) -> tuple[int, bytes]:
        """Where its text begins, and the first bytes of that.

        A writer that does not append goes on at its old offset after a truncation, and so leaves
        a hole of zeros. Fewer than four zeros may be part of a character.
        """
        while (data := self.read(0, HEAD_BYTES)).startswith(_HOLE):
            start = self._end_of_hole()
            # With the zeros before it, in case the file has been truncated once more.
            data = self.read(max(start - len(_HOLE), 0), len(_HOLE) + HEAD_BYTES)
            if data.startswith(_HOLE) and data[len(_HOLE) : len(_HOLE) + 1] != b"\0":
                return start, data[len(_HOLE) :]
        return 0, data

    def _end_of_hole(self) -> int:
        offset = 0
        if hasattr(os, "SEEK_DATA") and not self._is_compressed:
            with suppress(OSError):
                offset = os.lseek(self._file.fileno(), 0, os.SEEK_DATA)
        while (data := self.read(offset, PIECE_BYTES)) and not data.lstrip(b"\0"):
            offset += len(data)
        return offset + len(data) - len(data.lstrip(b"\0"))

    def read_on(self, position: Position, size: int = PIECE_BYTES) -> bytes | None:
        """The bytes after `position`, or None if the bytes before it are not the same any more."""
        # One read gives both, so that no truncation can come between the check and the new bytes.
        known = len(position.last)
        data = self.read(position.offset - known, known + size)
        return data[known:] if data.startswith(position.last) else None

    def holds(self, position: Position) -> bool:
        is_alike = bool(position.head) and self.head.startswith(position.head)
        return is_alike and self.read_on(position, 0) is not None

    def still_has_its_head(self) -> bool:
        return self.read(self.start, len(self.head)) == self.head

    def read(self, offset: int, size: int) -> bytes:
        self.status = os.fstat(self._file.fileno())
        if not self._is_compressed:
            self._file.seek(offset)
            return self._file.read(size)
        try:
            return self._unpack(offset, size)
        except (OSError, EOFError, pa.ArrowException):
            note(f"{self.path} is damaged or unfinished, so its last lines cannot be read.")
            self._unpacked = None
            return b""

    def close(self) -> None:
        self._file.close()

    def _unpack(self, offset: int, size: int) -> bytes:
        if self._unpacked is None or offset < self._unpacked_bytes - len(self._behind):
            self._file.seek(0)
            packed = Stream(self._file.read, _no_limit)
            self._unpacked = decompressed(packed, self.path.name, _no_limit)
            self._unpacked_bytes, self._behind = 0, b""
        end = offset + size
        while data := self._unpacked.read(min(max(end - self._unpacked_bytes, 0), PIECE_BYTES)):
            self._unpacked_bytes += len(data)
            self._behind = (self._behind + data)[-2 * PIECE_BYTES :]
        first = offset - (self._unpacked_bytes - len(self._behind))
        return self._behind[first : first + size]


class Successor(NamedTuple):
    file: LogFile
    goes_on: bool
    """Whether it has the lines up to the position too. If not, all of it is new."""
    copies: tuple[bytes, ...]
    """The digests of the heads of copies that were made before the position was reached."""


class RotatedFiles:
    """The files beside a log that rotation may have made of it."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._spent: set[tuple[int, int, int]] = set()
        """Files with nothing new, by inode, size and time. They are not read at every look."""
        self._copies: tuple[bytes, ...] = ()
        self._forbidden: set[Path] = set()
        self.saw_position = False
        """Whether any file has held the position that was asked for."""

    def start_anew(self) -> None:
        """The position has moved to another file."""
        self._spent, self._copies = set(), ()

    def before_any_line(self, first: os.stat_result) -> Position:
        """The start of the file `first`, which may just have been renamed.

        All other files that were rotated so far count as finished.
        """
        listing = sorted(self._listing().items(), key=_oldest_first)[-_FILES_REMEMBERED:]
        heads = []
        others = (path for path, status in listing if not os.path.samestat(status, first))
        rotated = list(filter(self._is_named_as_rotated, others))
        for file in self._opened([*rotated, self._path]):
            heads.append(file.head)
            file.close()
        # The last is the log's own. A copy of it may just be in the making.
        finished = [_digest(head) for head in heads if not heads[-1].startswith(head)]
        return Position(modified=first.st_mtime_ns, finished=tuple(finished))

    def successor(self, position: Position) -> Successor | None:
        """The file with the next bytes after `position`, if there are any yet."""
        # The log's own file is looked at first. Whatever came before it is then in the listing.
        own = list(self._opened([self._path]))
        # While it is empty, the writer may still be using the old file.
        written = [file for file in own if file.head]
        listing = self._listing()
        recent = [
            path
            for path, status in sorted(listing.items(), key=_oldest_first)
            if status.st_mtime_ns >= position.modified - _TIME_SLACK_NS
            and _version(status) not in self._spent
        ]
        rotated = list(self._opened(recent))
        found = None
        # While the files are being renamed, one of them may have been missed.
        if _inodes(listing) == _inodes(self._listing()):
            found = self._among(rotated, position)
            if written and not found:
                found = Successor(written[0], written[0].holds(position), self._copies)
                # If it has been truncated since its head was read, its copy may come first.
                found = found if written[0].still_has_its_head() else None
        for file in own + rotated:
            if not found or file is not found.file:
                file.close()
        return found

    def _among(self, files: list[LogFile], position: Position) -> Successor | None:
        for file in files:
            version = _version(file.status)
            if (digest := _digest(file.head)) in (*position.finished, *self._copies):
                pass
            elif file.holds(position):
                self.saw_position = True
                if file.read_on(position, 1):
                    return Successor(file, True, self._copies)
            elif position.head.startswith(file.head):
                self._copies += (digest,)
            elif self._is_named_as_rotated(file.path):
                return Successor(file, False, self._copies)
            self._spent.add(version)
        return None

    def _listing(self) -> dict[Path, os.stat_result]:
        own, found = self._path.resolve(), {}
        with suppress(OSError), os.scandir(own.parent) as entries:
            for entry in entries:
                with suppress(OSError):
                    if entry.name.startswith(own.stem) and entry.is_file(follow_symlinks=False):
                        found[Path(entry.path)] = entry.stat()
        # While a file is being compressed, its original is still there.
        return {
            path: status
            for path, status in found.items()
            if path != own
            and not (path.suffix in COMPRESSED_ENDINGS and path.with_suffix("") in found)
        }

    def _is_named_as_rotated(self, path: Path) -> bool:
        """Like app.log.2.gz or app-2024-03-14.log. But app-2.log may well be another log."""
        own = self._path.resolve()
        name = path.stem if path.suffix in COMPRESSED_ENDINGS else path.name
        numbered = rf"{re.escape(own.name)}[._-]\d[\d._T:-]*"
        dated = rf"{re.escape(own.stem)}[._-]\d{{4}}-?\d\d-?\d\d[\d._T:-]*{re.escape(own.suffix)}"
        return bool(re.fullmatch(f"{numbered}|{dated}", name))

    def _opened(self, paths: list[Path]) -> Iterator[LogFile]:
        for path in paths:
            try:
                yield LogFile(path)
            except FileNotFoundError:
                pass
            except PermissionError:
                if path not in self._forbidden:
                    self._forbidden.add(path)
                    note(f"There is no permission to read {path}, so its lines are not watched.")


def _oldest_first(file: tuple[Path, os.stat_result]) -> tuple[int, int, str]:
    """Of files with one time, app.log.2 is older than app.log.1, and dates sort as text."""
    path, status = file
    number = re.search(r"\.(\d{1,4})(\.[a-z]\w+)?$", path.name)
    return status.st_mtime_ns, -int(number[1]) if number else 0, path.name


def _inodes(listing: dict[Path, os.stat_result]) -> dict[Path, int]:
    return {path: status.st_ino for path, status in listing.items()}


def _version(status: os.stat_result) -> tuple[int, int, int]:
    return status.st_ino, status.st_size, status.st_mtime_ns


def _digest(head: bytes) -> bytes:
    return sha256(head).digest()[:12]


def _no_limit() -> None:
    pass
