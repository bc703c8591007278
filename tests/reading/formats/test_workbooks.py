import struct
import zipfile
from datetime import date, time, timedelta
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


def open_document(rows):
    saved, space = BytesIO(), "urn:oasis:names:tc:opendocument:xmlns:"
    spaces = " ".join(f'xmlns:{x}="{space}{x}:1.0"' for x in ("office", "table", "text"))
    with zipfile.ZipFile(saved, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="s">{rows}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return saved.getvalue()


def row(*cells, repeats=1):
    start = f'<table:table-row table:number-rows-repeated="{repeats}">'
    return f"{start}{''.join(cells)}</table:table-row>"


def cell(text, repeats=1):
    kind = f'"time" office:time-value="{text}"' if text.startswith("PT") else '"string"'
    return (
        f'<table:table-cell table:number-columns-repeated="{repeats}" office:value-type={kind}>'
        f"<text:p>{text}</text:p></table:table-cell>"
    )


@pytest.mark.parametrize("form", ["xlsx", "ods"])
def test_durations_are_no_times_of_day(load, rows, form):
    minutes = [(1, "a"), (800, "x"), (2, "b"), (1800, "y")]
    content = workbook(Log=[TABLE[0], *([timedelta(minutes=m), e] for m, e in minutes)])
    if form == "ods":
        body = (row(cell(f"PT{m // 60:02}H{m % 60:02}M00S"), cell(e)) for m, e in minutes)
        padding = row("<table:table-cell/>", repeats=1_000_000)
        content = open_document(row(cell("time"), cell("event")) + "".join(body) + padding)
    assert rows(load("x", content)) == sorted((timedelta(minutes=m), e) for m, e in minutes)


def test_units_and_totals_away_from_the_corner(load, rows, notes):
    table = [["time", "event"], ["[s]"], [1, "a"], ["Total", 1]]
    assert rows(load("x.xlsx", workbook(Log=[[], *([None, *x] for x in table)]))) == [(1, "a")]
    assert "row of units (the first: " in notes()
    assert "sheet 'Log', row 5)" in notes()


@pytest.mark.parametrize(
    "content",
    [
        lambda: workbook("AW1000000", Log=TABLE),
        lambda: open_document(row(cell("1", 90), repeats=1_000_000)),
        lambda: open_document(row(cell("x" * 10_000), repeats=1_000_000)),
        lambda: open_document(row(cell('<text:s text:c="4000000000"/>'))),
    ],
    ids=["stray cell", "repeated cells", "repeated text", "repeated spaces"],
)
def test_a_small_file_that_claims_much_is_refused(load, content):
    with pytest.raises(InputError, match="delete the stray cells"):
        load("x", content())


def test_the_extent_of_a_binary_sheet(load):
    saved = BytesIO()
    records = b"\x00\x04" + (999_999).to_bytes(4, "little") + b"\x02\x04\xff\x3f\x00\x00"
    with zipfile.ZipFile(saved, "w") as archive:
        archive.writestr("xl/workbook.bin", "")
        archive.writestr("xl/worksheets/sheet1.bin", records)
    with pytest.raises(InputError, match="1,000,000 rows by 16,384 columns"):
        load("x.xlsb", saved.getvalue())


def test_the_extent_of_an_old_workbook(load):
    extent = b"\x00\x02\x0e\x00" + struct.pack("<IIHHH", 0, 4_000_000, 0, 256, 0)
    with pytest.raises(InputError, match="4,000,000 rows by 256 columns"):
        load("x.xls", b"\xd0\xcf\x11\xe0" + bytes(600) + extent)


def test_data_in_a_hidden_sheet_is_not_an_empty_log(load):
    book, saved = openpyxl.load_workbook(BytesIO(workbook(Log=TABLE))), BytesIO()
    book["Log"].sheet_state = "hidden"
    book.save(saved)
    with pytest.raises(InputError, match="only in hidden sheets; set sheet to one of: 'Log'"):
        load("x.xlsx", saved.getvalue())
