"""The data files inside a zip or a tar archive, which are read without unpacking them to disk."""

from collections.abc import Generator, Iterator
from contextlib import contextmanager
from typing import NamedTuple

import pyarrow as pa

from ...stream._errors import InputError
from .bytes import Read, Stream
from .paths import is_data, natural_order
from .source import Source

ZIP_MAGIC = (b"PK\x03\x04", b"PK\x05\x06")
_TAR_BLOCK = 512


class Member(NamedTuple):
    path: str
    read: Read
    """It works until the next member is asked for."""


def members_of(source: Source) -> Generator[Member, None, None] | None:
    """None if `source` is no archive. A workbook is none, though it is zipped."""
    if source.stream.head[257:262] == b"ustar" and source.stream.head[262:263] in b"\0 ":
        return _of_tar(source.stream)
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


def _is_wanted(path: str) -> bool:
    return is_data(part for part in path.replace("\\", "/").split("/") if part not in (".", ".."))


def _of_zip(source: Source) -> Generator[Member, None, None]:
    import zipfile

    with zip_errors(), zipfile.ZipFile(source.seekable()) as archive:
        for entry in sorted(archive.infolist(), key=lambda entry: natural_order(entry.filename)):
            if entry.flag_bits & 1:
                raise InputError(f"{source.name} is encrypted: unpack it with its password")
            # Opening an entry checks its name against its own header, so all are opened.
            with archive.open(entry) as opened:
                if not entry.filename.endswith("/") and _is_wanted(entry.filename):
                    yield Member(entry.filename, zip_errors()(opened.read))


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


def _of_tar(stream: Stream) -> Generator[Member, None, None]:
    import tarfile

    @contextmanager
    def tar_errors() -> Iterator[None]:
        try:
            yield
        except tarfile.TarError as error:
            raise pa.ArrowInvalid(str(error)) from None

    tape, end = _Tape(stream), 0
    with tar_errors(), tarfile.open(fileobj=tape, mode="r|", bufsize=1 << 16) as archive:  # type: ignore[call-overload]
        for entry in archive:
            size = sum(length for _, length in entry.sparse) if entry.sparse else entry.size
            end = entry.offset_data + size
            if entry.isfile() and _is_wanted(entry.name):
                yield Member(entry.name, tar_errors()(archive.extractfile(entry).read))
    # tarfile takes a missing or damaged header for the end. A true end is blocks of zeros.
    while tape.read(1 << 20):
        pass
    if tape.used > end or tape.length < end + -end % _TAR_BLOCK + _TAR_BLOCK:
        raise pa.ArrowInvalid("the archive has no end marker")
