"""Excel and OpenDocument workbooks, through calamine. Cells are read as text, as in CSV."""

import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from io import BytesIO
from itertools import chain, islice
from typing import Any

import pyarrow as pa
from python_calamine import CalamineError, CalamineWorkbook, PasswordError

from ...stream._errors import InputError, mention
from ...stream._log.bad_rows import Origin
from ...stream._log.columns import listed, matching
from .._input import tables
from .._input.archives import ZIP_MAGIC, zip_errors
from .._input.row_sink import RowSink
from .._input.source import Source

MAX_CELLS = 50_000_000
MAX_UNPACKED_BYTES = 2 << 30
_ROWS_SEARCHED = 100
_BATCH_ROWS = 1 << 13

_Numbered = tuple[int, list[Any]]


def read(source: Source, sink: RowSink) -> None:
    data = source.seekable().read()
    if data.startswith(ZIP_MAGIC):
        _check_size(data, source.name, sink)
    with _calamine_errors(source.name):
        book = CalamineWorkbook.from_filelike(BytesIO(data))
        sheet = _sheet(book, source.name, sink)
        if sheet is not None:
            _read_rows(_filled_rows(sheet, sink), f"{source.name}, sheet {sheet.name!r}", sink)


@contextmanager
def _calamine_errors(name: str) -> Iterator[None]:
    try:
        yield
    except PasswordError:
        raise InputError(f"{name} is encrypted: save it without a password") from None
    except BaseException as error:
        # A panic of its Rust code has no class that could be imported.
        if isinstance(error, CalamineError) or type(error).__name__ == "PanicException":
            raise pa.ArrowInvalid(str(error)) from None
        raise


def _check_size(data: bytes, name: str, sink: RowSink) -> None:
    """calamine holds a sheet's whole rectangle, and ends the process if that is too large."""
    with zip_errors(), zipfile.ZipFile(BytesIO(data)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_BYTES:
            limit = MAX_UNPACKED_BYTES >> 30
            raise InputError(
                f"{name} unpacks to more than the limit of {limit} GiB: save it as CSV"
            )
        for entry in archive.infolist():
            if entry.flag_bits & 1:
                raise InputError(f"{name} is encrypted: save it without a password")
            rows, columns, tail = 0, 0, b""
            with archive.open(entry) as part:
                while piece := part.read(1 << 20):
                    sink.control.check()
                    # A cell that is only formatted closes at once, and takes no room.
                    cells = re.findall(
                        rb"""\sr=["']([A-Z]{1,9})(\d{1,18})["'][^<>/]*>""", tail + piece
                    )
                    letters, numbers = zip(*cells, strict=True) if cells else ((), ())
                    rows = max([rows, *map(int, numbers)])
                    columns = max([columns, *map(_column_number, set(letters))])
                    tail = piece[-200:]
            if rows * columns > MAX_CELLS:
                raise InputError(
                    f"{name} has a sheet of {rows:,} rows by {columns:,} columns, over the limit "
                    f"of {MAX_CELLS:,} cells: delete the stray cells, or save it as CSV"
                )


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * int(26**place) for place, letter in enumerate(reversed(letters)))


def _sheet(book: Any, name: str, sink: RowSink) -> Any:
    """The one that the option names, or else the only visible one with data."""
    names, wanted = book.sheet_names, sink.options.sheet
    if wanted is not None:
        by_number = [x for number, x in enumerate(names, 1) if str(number) == str(wanted)]
        found = by_number if isinstance(wanted, int) else matching(names, wanted) or by_number
        if len(found) != 1:
            raise InputError(
                f"{name} has no sheet {wanted!r}; set {mention('sheet')} to one of: {listed(names)}"
            )
        return book.get_sheet_by_name(found[0])
    filled = []
    for described in book.sheets_metadata:
        sink.control.check()
        if str(described.typ).endswith("WorkSheet") and str(described.visible).endswith(".Visible"):
            sheet = book.get_sheet_by_name(described.name)
            filled += [sheet] if sheet.start is not None else []
    if len(filled) > 1:
        raise InputError(
            f"{name} has several sheets with data; set {mention('sheet')} to one of: "
            f"{listed([sheet.name for sheet in filled])}"
        )
    return filled[0] if filled else None


def _filled_rows(sheet: Any, sink: RowSink) -> Iterator[_Numbered]:
    """With the numbers that the spreadsheet shows, and from its column A."""
    for number, row in enumerate(sheet.to_python(skip_empty_area=False), 1):
        if any(cell != "" for cell in row):
            yield number, row
        elif number % _BATCH_ROWS == 0:
            sink.control.check()


def _read_rows(rows: Iterator[_Numbered], where: str, sink: RowSink) -> None:
    top = list(islice(rows, _ROWS_SEARCHED))
    texts = [[_text(cell).strip() for cell in row] for _, row in top]
    if not top:
        return
    start = _header_row(texts, where, sink) + 1 if sink.options.header else 0
    names = texts[start - 1] if start else tables.numbered(len(texts[0]))
    needed = sink.choose(names, where, tables.sample_of_table(names, texts[start:])).needed
    rows = chain(top[start:], rows)
    while part := list(islice(rows, _BATCH_ROWS)):
        cells = (
            [_text(row[place]) or None for _, row in part] for place in map(names.index, needed)
        )
        batch = pa.RecordBatch.from_arrays([pa.array(x, pa.string()) for x in cells], needed)
        sink.add(batch, Origin(where, [number for number, _ in part].__getitem__))


def _header_row(rows: list[list[str]], where: str, sink: RowSink) -> int:
    """The first that names the wanted columns, or else the first of the widest."""
    widths = [sum(map(bool, row)) for row in rows]
    usual = max(set(widths), key=lambda width: (widths.count(width), width))
    for index, row in enumerate(rows):
        if widths[index] >= min(2, usual) and sink.is_named_by(row) and len(row) > 1:
            return index
    index = next(index for index, width in enumerate(widths) if width >= usual)
    if tables.is_data(rows[index], rows[index + 1 :]):
        raise tables.no_header(where, rows[index])
    return index


def _text(cell: object) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    if isinstance(cell, timedelta) and cell.days == 0:
        return str(cell).zfill(8)
    return str(cell).upper() if isinstance(cell, bool) else str(cell)
