"""Measures a workbook before calamine opens it.

calamine holds a sheet's whole rectangle, and ends the process if there is no memory for it. A file
of a few kilobytes can claim billions of cells, so the claim is checked first.
"""

import math
import re
import struct
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from io import BytesIO
from typing import IO, NamedTuple
from xml.parsers import expat

import pyarrow as pa

from ....stream._errors import InputError
from ....stream._machine import spare_memory
from ..._input.archives import ZIP_MAGIC, zip_errors

MAX_CELLS = 50_000_000
MAX_UNPACKED_BYTES = 2 << 30
# A sheet may have this many cells, or else no more cells than it has bytes.
MAX_CLAIMED_CELLS = 8_000_000
_CELL_BYTES = 32
_PIECE_BYTES = 1 << 20
# A cell that is only formatted closes at once, and takes no room.
_XLSX_CELL = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]{1,9})(\d{1,18})["'][^<>/]*>""")
# Cells need not say where they are, and then follow each other in their row.
_XLSX_ROW = re.compile(rb"""\sr\s*=\s*["'](\d{1,18})["'][^<>/]*>\s*<c(?![^<>]*\sr\s*=)[^<>/]*>""")
_XLSX_STRINGS = re.compile(rb"""uniqueCount\s*=\s*["'](\d{1,18})""")
_XLSB_ROW, _XLSB_CELLS = 0, range(2, 12)


class _Extent(NamedTuple):
    rows: int
    columns: int
    text_bytes: int = 0
    """Of the text that is written once and held many times."""


def check_size(data: bytes, name: str, check: Callable[[], None]) -> None:
    if not data.startswith(ZIP_MAGIC):
        _check(_of_old_workbook(data), len(data), name)
        return
    with zip_errors(), zipfile.ZipFile(BytesIO(data)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_BYTES:
            limit = MAX_UNPACKED_BYTES >> 30
            raise InputError(
                f"{name} unpacks to more than the limit of {limit} GiB: save it as CSV"
            )
        for entry in archive.infolist():
            if entry.flag_bits & 1:
                raise InputError(f"{name} is encrypted: save it without a password")
            with archive.open(entry) as part:
                if entry.filename == "content.xml":
                    extent = _OpenDocument().extent(_pieces(part, check))
                elif re.search(r"(?i)sheet[^/]*\.bin$", entry.filename):
                    extent = _of_binary_sheet(part.read(), check)
                else:
                    extent = _of_xml_sheet(_pieces(part, check))
            _check(extent, entry.file_size, name)


def _check(extent: _Extent, written_bytes: int, name: str) -> None:
    cells = extent.rows * extent.columns
    needed, spare = cells * _CELL_BYTES + extent.text_bytes, spare_memory()
    if cells > MAX_CELLS:
        cause = f"over the limit of {MAX_CELLS:,} cells"
    elif needed > max(MAX_CLAIMED_CELLS, written_bytes) * _CELL_BYTES:
        cause = "nearly all of them empty or copies"
    elif spare is not None and needed > spare:
        cause = f"which need {needed >> 20:,} MiB, more than the memory that is left"
    else:
        return
    raise InputError(
        f"{name} has a sheet of {extent.rows:,} rows by {extent.columns:,} columns, {cause}: "
        "delete the stray cells, or save it as CSV"
    )


def _pieces(part: IO[bytes], check: Callable[[], None]) -> Iterator[bytes]:
    for piece in iter(partial(part.read, _PIECE_BYTES), b""):
        check()
        yield piece


def _of_xml_sheet(pieces: Iterator[bytes]) -> _Extent:
    rows, columns, tail = 0, 1, b""
    for piece in pieces:
        if not tail and (strings := _XLSX_STRINGS.search(piece, 0, 1000)):
            rows = int(strings[1])
        cells = _XLSX_CELL.findall(tail + piece)
        letters, numbers = zip(*cells, strict=True) if cells else ((), ())
        rows = max([rows, *map(int, numbers)])
        columns = max([columns, *map(_column_number, set(letters))])
        if numbered := _XLSX_ROW.findall(tail + piece):
            rows = max(rows, *map(int, numbered))
            columns = max(columns, *(row.count(b"</c>") for row in piece.split(b"</row>")))
        tail = piece[-200:]
    return _Extent(rows, columns)


def _column_number(letters: bytes) -> int:
    places = enumerate(reversed(letters.upper()))
    return sum((letter - 64) * int(26**place) for place, letter in places)


def _of_old_workbook(data: bytes) -> _Extent:
    """Each sheet of an .xls has a record that states its extent, and calamine trusts it."""
    found = re.findall(rb"(?s)\x00\x02\x0e\x00(.{12})\x00\x00", data)
    extents = [
        (end - start, right - left)
        for start, end, left, right in (struct.unpack("<IIHH", record) for record in found)
        if start < min(end, 1 << 16) and left < min(right, 1 << 8)
    ]
    rows, columns = max(extents, key=math.prod, default=(0, 0))
    return _Extent(rows, columns)


def _of_binary_sheet(data: bytes, check: Callable[[], None]) -> _Extent:
    """A record is its type and its length, each in groups of seven bits, and then its content."""
    at = row = rows = columns = 0

    def number() -> int:
        nonlocal at
        value = 0
        for shift in range(0, 28, 7):
            byte, at = data[at] if at < len(data) else 0, at + 1
            value |= (byte & 127) << shift
            if byte < 128:
                break
        return value

    while at < len(data):
        kind, length = number(), number()
        place = int.from_bytes(data[at : at + 4], "little") + 1
        if kind == _XLSB_ROW:
            check()
            row = place
        elif kind in _XLSB_CELLS:
            rows, columns = max(rows, row), max(columns, place)
        at += length
    return _Extent(rows, columns)


class _OpenDocument:
    """Its rows, its cells and even its spaces may each say how often they repeat.

    calamine holds all of its sheets at once, so their rows are added up.
    """

    def __init__(self) -> None:
        self._rows = self._columns = self._text_bytes = 0
        self._row = self._column = 0
        self._row_repeats = self._cell_repeats = 1

    def extent(self, pieces: Iterator[bytes]) -> _Extent:
        parser = expat.ParserCreate()
        parser.StartElementHandler = self._start
        parser.CharacterDataHandler = lambda text: self._hold(len(text))
        try:
            for piece in pieces:
                parser.Parse(piece)
        except expat.ExpatError as error:
            raise pa.ArrowInvalid(str(error)) from None
        return _Extent(self._rows, self._columns, self._text_bytes)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "table:table":
            self._row = self._rows
        elif tag == "table:table-row":
            self._row_repeats = int(attributes.get("table:number-rows-repeated", 1))
            self._row, self._column = self._row + self._row_repeats, 0
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            self._cell_repeats = int(attributes.get("table:number-columns-repeated", 1))
            self._column += self._cell_repeats
            values = [x for key, x in attributes.items() if "value" in key or "formula" in key]
            if values:
                self._rows, self._columns = self._row, max(self._columns, self._column)
                self._hold(sum(map(len, values)))
        elif tag == "text:s":
            self._hold(int(attributes.get("text:c", 1)))

    def _hold(self, length: int) -> None:
        self._text_bytes += length * self._row_repeats * self._cell_repeats
