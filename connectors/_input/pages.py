"""Keeps the memory that small files take in proportion to them."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from epimine import _core

from .paths import File

_SMALL_BYTES = 4 << 20


@contextmanager
def pages_suited_to(files: Sequence[File]) -> Iterator[None]:
    """Turns Linux's transparent huge pages off while small files are read.

    Arrow's allocator asks for them, and then each size of buffer costs 2 MiB or more, which is
    several times what a small log needs. pyarrow cannot be told to use another allocator for one
    read. The switch holds for the whole process, so large or slow input never sets it.
    """
    switched = _are_small(files) and _core.allow_huge_pages(False)
    try:
        yield
    finally:
        if switched:
            _core.allow_huge_pages(True)


def _are_small(files: Sequence[File]) -> bool:
    room = _SMALL_BYTES
    with suppress(OSError):  # The file's reader will report it.
        for file in files:
            path = Path(file.name)
            if not (file.is_local and path.is_file()) or (room := room - path.stat().st_size) < 0:
                return False
        return bool(files)
    return False
