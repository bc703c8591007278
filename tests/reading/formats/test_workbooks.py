from datetime import date, time
from io import BytesIO

import pytest

from epimine import InputError

openpyxl = pytest.importorskip("openpyxl")
TABLE = [["time", "event"], [1, "a"]]


def workbook(far_cell=None, **sheets):
    book, saved = openpyxl.Workbook(), BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        if far_cell:
            sheet[far_cell] = 1
    book.save(saved)
    return saved.getvalue()


def test_typed_cells_below_a_title(load, shown):
    day = date(2024, 3, 14)
    rows = [["Report"], [], ["Date", "At", "Alarm"], [day, time(0), 101], [day, time(9, 5), "b"]]
    expected = ["2024-03-14 00:00:00 101", "2024-03-14 09:05:00 b"]
    assert shown(load("x.xlsx", workbook(Alarms=rows))) == expected


def test_sheets(load, rows):
    content = workbook(Notes=[["hello"]], Log=TABLE)
    with pytest.raises(InputError, match="set sheet to one of: 'Notes', 'Log'"):
        load("x.xlsx", content)
    assert rows(load("x", content, sheet="log")) == rows(load("x", content, sheet=3)) == [(1, "a")]


def test_a_bad_row_has_the_number_that_the_sheet_shows(load):
    with pytest.raises(InputError, match=r"sheet 'Log', row 5: .*'soon'"):
        load("x.xlsx", workbook(Log=[[], *TABLE, [], ["soon", "a"]]))


def test_no_header(load, rows):
    content = workbook(Log=[[1, "a"], [2, "b"]])
    with pytest.raises(InputError, match="header=False"):
        load("x.xlsx", content)
    assert rows(load("x.xlsx", content, header=False, time=1, event=2)) == [(1, "a"), (2, "b")]


def test_damage_and_size(load):
    with pytest.raises(InputError, match="truncated"):
        load("x.xlsx", workbook(Log=TABLE)[:-99])
    with pytest.raises(InputError, match="50,000,000 cells"):
        load("x.xlsx", workbook("XFD1000000", Log=TABLE))
