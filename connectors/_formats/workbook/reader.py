"""Reads one sheet through calamine. Cells are read as text, as in CSV, except for durations."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import time
from io import BytesIO
from itertools import islice
from typing import Any

import pyarrow as pa
from python_calamine import CalamineError, CalamineWorkbook, PasswordError

from ....stream._errors import InputError, mention
from ....stream._log.bad_rows import Origin, shown
from ....stream._log.columns import listed, matching
from ....stream._log.guessing.samples import SAMPLE_ROWS, FullSample
from ..._input import tables
from ..._input.row_sink import RowSink
from ..._input.source import Source
from .cells import duration_of, is_duration, text_of
from .sizes import check_size

_ROWS_SEARCHED = 100
_TOP_ROWS = _ROWS_SEARCHED + SAMPLE_ROWS
_BATCH_ROWS = 1 << 13

_Numbered = tuple[int, list[Any]]


def read(source: Source, sink: RowSink) -> None:
    data = source.seekable().read()
    check_size(data, source.name, sink.control.check)
    with _calamine_errors(source.name):
        book = CalamineWorkbook.from_filelike(BytesIO(data))
        sheet = _sheet(book, source.name, sink)
        if sheet is not None and sheet.start is not None:
            _Reader(sheet, f"{source.name}, sheet {sheet.name!r}", sink).run()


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
    for visible in (True, False):
        filled: list[str] = []
        only = None
        for described in book.sheets_metadata:
            sink.control.check()
            is_visible = str(described.visible).endswith(".Visible")
            if str(described.typ).endswith("WorkSheet") and is_visible == visible:
                sheet = book.get_sheet_by_name(described.name)
                if sheet.start is not None:
                    filled, only = [*filled, sheet.name], None if filled else sheet
        if len(filled) == 1 and visible:
            return only
        if filled:
            which = "several sheets with data" if visible else "data only in hidden sheets"
            raise InputError(
                f"{name} has {which}; set {mention('sheet')} to one of: {listed(filled)}"
            )
    return None


class _Reader:
    def __init__(self, sheet: Any, where: str, sink: RowSink) -> None:
        self._sheet, self._where, self._sink = sheet, where, sink
        self._top = list(islice(self._filled_rows(), _TOP_ROWS))
        self._start = 0
        """How many of the filled rows are the header, or stand above it."""

    def run(self) -> None:
        sink, top = self._sink, self._top
        texts = [_texts(row) for _, row in top]
        if not top:
            return
        names = tables.numbered(len(texts[0]))
        if sink.options.header:
            start = _header_row(texts[:_ROWS_SEARCHED], self._where, sink) + 1
            names, units = texts[start - 1], tables.rows_of_units(texts[start:])
            if units:
                sink.notes.tally(
                    "Passed over {} of units", "row", units, self._place(top[start][0])
                )
            self._start = start + units
        below = texts[self._start :]

        def all_values(name: str) -> list[str]:
            place = names.index(name)
            return [text_of(row[place]) for _, row in self._rows() if not _is_total(row)]

        sample = FullSample(tables.sample_of_table(names, below), all_values)
        columns = sink.choose(names, self._where, sample)
        table = tables.Table(names, below, columns, sink.options.header)
        places = {name: names.index(name) for name in columns.needed}
        time_place = places[columns.time[0]] if columns.time else None
        has_durations = len(columns.time) == 1 and self._holds_durations(places[columns.time[0]])
        rows = self._events(table, time_place, has_durations)
        while part := list(islice(rows, _BATCH_ROWS)):
            arrays = [
                pa.array([duration_of(row[place]) for _, row in part], pa.duration("us"))
                if has_durations and place == time_place
                else pa.array([text_of(row[place]) or None for _, row in part], pa.string())
                for place in places.values()
            ]
            origin = Origin(self._where, [number for number, _ in part].__getitem__)
            sink.add(pa.RecordBatch.from_arrays(arrays, list(places)), origin)

    def _filled_rows(self) -> Iterator[_Numbered]:
        """From column A, and numbered as the sheet shows them."""
        padding = [""] * self._sheet.start[1]
        for number, row in enumerate(self._sheet.iter_rows(), 1):
            if number % _BATCH_ROWS == 0:
                self._sink.control.check()
            if row.count("") < len(row):
                yield number, padding + row

    def _rows(self) -> Iterator[_Numbered]:
        """Those below the header. A sheet with few is not searched again, as it may be vast."""
        rows = self._top if len(self._top) < _TOP_ROWS else self._filled_rows()
        return islice(rows, self._start, None)

    def _holds_durations(self, place: int) -> bool:
        """One duration among times of day makes durations of them all."""
        for _, row in self._rows():
            if is_duration(row[place]):
                return True
            if row[place] != "" and not isinstance(row[place], time):
                break
        return False

    def _events(
        self, table: tables.Table, time_place: int | None, has_durations: bool
    ) -> Iterator[_Numbered]:
        for number, row in self._rows():
            first = next(cell for cell in row if cell != "")
            is_suspect = isinstance(first, str) and table.may_be_remark(first.strip())
            is_suspect = is_suspect or (time_place is not None and row[time_place] == "")
            if kind := is_suspect and table.remark(_texts(row)):
                self._sink.notes.tally("Passed over {}", kind, 1, self._place(number))
                continue
            cell = "" if time_place is None or not has_durations else row[time_place]
            if cell != "" and duration_of(cell) is None:
                cause = f"the time {shown(cell)} is no duration, as the others are; correct it"
                self._sink.refuse(self._where, number, cause)
            else:
                yield number, row

    def _place(self, number: int) -> str:
        return f"{self._where}, row {number}"


def _texts(row: list[Any]) -> list[str]:
    return [text_of(cell).strip() for cell in row]


def _is_total(row: list[Any]) -> bool:
    return isinstance(next(cell for cell in row if cell != ""), str) and tables.is_total(
        _texts(row)
    )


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
