"""The data files inside a zip or a tar archive: those that its folder would give, in that order."""

import posixpath
import re
import stat
from collections.abc import Generator, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import IO, Any, NamedTuple, TypeVar

import pyarrow as pa

from ...stream._errors import InputError
from ...stream._result import Label
from .bytes import Read, Stream
from .paths import is_data, natural_order, partitions_of
from .source import Source

ZIP_MAGIC = (b"PK\x03\x04", b"PK\x05\x06")
_TAR_BLOCK = 512
_PIECE_BYTES = 1 << 20
_MOST_BYTES_IN_MEMORY = 64 << 20
_MOST_LINKS_FOLLOWED = 40

_Entry = TypeVar("_Entry")


class Member(NamedTuple):
    path: str
    partition: dict[str, Label | None]
    is_alone: bool
    read: Read
    """It works until the next member is asked for."""


def members_of(source: Source) -> Generator[Member, None, None] | None:
    """None if `source` is no archive. A workbook is none, though it is zipped."""
    if _is_tar(source.stream.head):
        return _of_tar(source)
    if source.stream.head.startswith(ZIP_MAGIC) and not is_workbook(source):
        return _of_zip(source)
    return None


def is_workbook(source: Source) -> bool:
    import zipfile

    with zip_errors(), zipfile.ZipFile(source.seekable()) as archive:
        names = set(archive.namelist())
    if "word/document.xml" in names:
        raise InputError(f"{source.name} is a Word document: save its log as text or CSV")
    return (
        bool(names & {"xl/workbook.xml", "xl/workbook.bin"}) or {"mimetype", "content.xml"} <= names
    )


@contextmanager
def zip_errors() -> Iterator[None]:
    """`zipfile` tells of damage with many kinds of exception. This makes them one."""
    try:
        yield
    except (MemoryError, InputError):
        raise
    except Exception as error:
        modules = ("zipfile", "zlib", "_lzma", "struct")
        if type(error).__module__ in modules or isinstance(error, NotImplementedError | ValueError):
            raise pa.ArrowInvalid(f"read as zip: {error}") from None
        raise


def _is_tar(head: bytes) -> bool:
    """The oldest form has no magic, but its first header has a checksum like the others'."""
    if head[257:263] in (b"ustar\0", b"ustar "):
        return True
    checksum = re.fullmatch(rb" *([0-7]+)[\0 ]+", head[148:156])
    expected = sum(head[:148] + b" " * 8 + head[156:_TAR_BLOCK])
    return checksum is not None and b"\0" in head[:100] and int(checksum[1], 8) == expected


def _normal(path: str) -> str:
    return posixpath.normpath(path.replace("\\", "/")).lstrip("/")


def _as_in_a_folder(
    entries: Mapping[str, _Entry | str], archive: str
) -> Iterator[tuple[_Entry, partial[Member]]]:
    """`entries` has the files by their paths, and for a link the path that it leads to."""
    # Whoever packed a folder like "_logs" meant its files.
    top = posixpath.commonpath(map(posixpath.dirname, entries)) if entries else ""
    parts = {path: path[len(top) :].strip("/").split("/") for path in entries}
    paths = [path for path in entries if is_data(x for x in parts[path] if x != "..")]
    found: dict[str, _Entry] = {}
    for path in paths:
        entry = entries[path]
        for _ in range(_MOST_LINKS_FOLLOWED):
            entry = entries.get(entry, entry) if isinstance(entry, str) else entry
        if not isinstance(entry, str):
            found[path] = entry
        # The files of a linked folder are read once, under their own paths.
        elif not any(other.startswith(f"{entry}/") for other in entries):
            raise InputError(
                f"{archive}/{path} is a link to {entry}, which is not in the archive: "
                "pack the file itself, as tar -h does"
            )
    paths = sorted(found, key=natural_order)
    for path, partition in zip(paths, partitions_of(paths), strict=True):
        yield found[path], partial(Member, path, partition, len(paths) == 1)


def _target(link: str, target: str) -> str:
    return target if target.startswith("/") else _normal(f"{posixpath.dirname(link)}/{target}")


def _of_zip(source: Source) -> Generator[Member, None, None]:
    import zipfile

    with zip_errors(), zipfile.ZipFile(source.seekable()) as archive:
        entries: dict[str, zipfile.ZipInfo | str] = {}
        for entry in archive.infolist():
            if entry.flag_bits & 1:
                raise InputError(f"{source.name} is encrypted: unpack it with its password")
            # Opening an entry checks its name against its own header, so all are opened.
            with archive.open(entry) as opened:
                path = _normal(entry.filename)
                if stat.S_ISLNK(entry.external_attr >> 16):
                    entries[path] = _target(path, opened.read(4096).decode(errors="replace"))
                elif not entry.filename.endswith(("/", "\\")):
                    entries[path] = entry
        for entry, member in _as_in_a_folder(entries, source.name):
            with archive.open(entry) as opened:
                yield member(zip_errors()(opened.read))


class _Tape:
    """Notes where a stream's last byte other than zero is."""

    def __init__(self, stream: Stream) -> None:
        self._stream = stream
        self.length = self.used = 0

    def read(self, size: int) -> bytes:
        data = self._stream.read(size)
        if used := len(data.rstrip(b"\0")):
            self.used = self.length + used
        self.length += len(data)
        return data


class _Shelf:
    """Keeps the members of a tar that can be read only once, until their turn comes.

    They are compressed again, so that they take about the room of the archive.
    """

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file

    def put(self, read: Read) -> list[tuple[int, int, int]]:
        """Gives each piece's place, its size there, and its own size."""
        pieces = []
        for piece in iter(partial(read, _PIECE_BYTES), b""):
            place = self._file.tell()
            pieces.append((place, self._file.write(pa.compress(piece, "zstd")), len(piece)))
        return pieces

    def opened(self, pieces: list[tuple[int, int, int]]) -> Read:
        left, current = iter(pieces), pa.BufferReader(b"")

        def read(size: int) -> bytes:
            nonlocal current
            if current.tell() == current.size() and (piece := next(left, None)):
                self._file.seek(piece[0])
                current = pa.BufferReader(
                    pa.decompress(self._file.read(piece[1]), piece[2], "zstd")
                )
            return bytes(current.read(size))

        return read


def _of_tar(source: Source) -> Generator[Member, None, None]:
    import tarfile
    import tempfile

    @contextmanager
    def tar_errors() -> Iterator[None]:
        try:
            yield
        except tarfile.TarError as error:
            raise pa.ArrowInvalid(str(error)) from None

    tape, end = _Tape(source.stream), 0
    entries: dict[str, Any] = {}
    with tar_errors(), ExitStack() as stack:
        shelf = _Shelf(stack.enter_context(tempfile.SpooledTemporaryFile(_MOST_BYTES_IN_MEMORY)))
        archive = stack.enter_context(tarfile.open(fileobj=tape, mode="r|", bufsize=1 << 16))  # type: ignore[call-overload]
        for entry in archive:
            size = sum(length for _, length in entry.sparse) if entry.sparse else entry.size
            end, path = entry.offset_data + size, _normal(entry.name)
            if entry.isfile():
                read = archive.extractfile(entry).read
                entries[path] = entry if source.is_seekable else shelf.put(read)
            elif entry.issym():
                entries[path] = _target(path, entry.linkname)
            elif entry.islnk():
                entries[path] = entries.get(_normal(entry.linkname), entry.linkname)
        # tarfile takes a missing or damaged header for the end. A true end is blocks of zeros.
        while tape.read(_PIECE_BYTES):
            pass
        if tape.used > end or tape.length < end + -end % _TAR_BLOCK + _TAR_BLOCK:
            raise pa.ArrowInvalid("the archive has no end marker")
        if source.is_seekable:
            archive = stack.enter_context(tarfile.open(fileobj=source.seekable(), mode="r:"))
        for entry, member in _as_in_a_folder(entries, source.name):
            read = archive.extractfile(entry).read if source.is_seekable else shelf.opened(entry)
            yield member(tar_errors()(read))
