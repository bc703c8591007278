"""Files as people and spreadsheets save them."""

import csv
import io
import json

import pytest

from epimine import InputError

EXPECTED = [(1, "café"), (2, "b"), (3, "café")]
CLEAN = {
    "x.csv": "time,event\n1,café\n2,b\n3,café\n",
    "x.jsonl": "".join(f'{{"time": {t}, "event": "{e}"}}\n' for t, e in EXPECTED),
    "x.txt": "@CONVERTED_FROM_TEXT\n@ITEM=1=café\n@ITEM=2=b\n1|1\n2|2\n1|3\n",
}
SAVED = {
    **{
        name: lambda text, name=name: text.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32")
    },
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "blank rows": lambda text: "\n" + text.replace("\n", "\n\n  \n"),
    "no last line feed": str.rstrip,
    "ctrl-z": lambda text: text + "\x1a",
}
LABELS = [
    "NA",
    "null",
    "-1",
    "007",
    "7",
    "a -> b",
    " x ",
    "警報",
    "خطأ",
    'a"b',
    "a,b;c",
    "a\r\n\nb",
]


@pytest.mark.parametrize("name", CLEAN)
@pytest.mark.parametrize("form", SAVED)
@pytest.mark.parametrize("named", [True, False])
def test_saved_forms(load, rows, name, form, named):
    assert rows(load(name if named else "x", SAVED[form](CLEAN[name]))) == EXPECTED


@pytest.mark.parametrize("name", CLEAN)
def test_code_pages(load, rows, name):
    with pytest.warns(UnicodeWarning, match="Windows-1252"):
        assert rows(load(name, CLEAN[name].encode("cp1252"))) == EXPECTED
    russian = CLEAN[name].replace("café", "ошибка").encode("cp1251")
    assert "ошибка" in load(name, russian, encoding="cp1251").event_supports()
    with pytest.raises(InputError, match=r"row \d.*not UTF-8.*encoding="):
        load(name, russian)


@pytest.mark.parametrize(
    "text",
    [
        "time;event\n1,0;café\n2,000;b\n3;café\n",
        "time\tevent\n1\tcafé\n2\tb\n3\tcafé\n",
        "sep=|\ntime|event\n1|café\n2|b\n3|café\n",
        "Event log, by time\n\n Time , EVENT\n1,café\n2,b\n3,café\n",
        "Export,,\n,,\ntime,event,\n1,café,\n,,\n2,b\n3,café,\n,,\n",
        'time, event\n1, café\n2, "b"\n3, café\n',
        "time,event\n1,café,\n2,b,\n3,café,\n",
        '"time","note\nmore","event"\n1,"x\n,,\ny",café\n2,5" disk,b\n3,,"café"\n',
        b"time,event,note\n1,caf\xc3\xa9,\xff\xfe\n2,b,\n3,caf\xc3\xa9,\n",
    ],
)
def test_csv_layouts(load, rows, text):
    assert rows(load("x.csv", text)) == EXPECTED


def test_labels_come_back(load, rows):
    expected = list(enumerate(LABELS))
    csv.writer(table := io.StringIO()).writerows([("time", "event"), *expected])
    assert rows(load("x.csv", table.getvalue())) == expected
    lines = "\n".join(json.dumps({"time": t, "event": e}) for t, e in expected)
    assert rows(load("x.jsonl", lines)) == expected
    names = "".join(
        f"@ITEM={t}={json.dumps(e) if e.strip() != e or chr(10) in e else e}\n" for t, e in expected
    )
    ticks = "".join(f"{t}\n" for t, _ in expected)
    assert rows(load("x.txt", f"@CONVERTED_FROM_TEXT\n{names}{ticks}")) == expected


def test_one_column(load, rows):
    assert rows(load("x.csv", "code\na;b\nc\nd\n", time=False)) == [(0, "a;b"), (1, "c"), (2, "d")]


def test_quoted_line_breaks_across_blocks(load):
    label = "a\n" * 200_000
    text = "time,event\n" + "".join(f'{t},"{label}"\n' for t in range(3))
    assert load("x.csv", text).event_supports() == {label: 3}
    with pytest.raises(InputError, match="row 600005:"):
        load("x.csv", text + "x,b\n")


def test_spmf_comments_do_not_advance_time(load, rows):
    text = "# c\n1 -1\n\n% c\n@ITEM=1=unused\n 2\t2 \n"
    assert rows(load("x.txt", text)) == [(0, -1), (0, 1), (1, 2)]


def test_irregular_json(load, rows):
    text = '{"time":1,"event":"a"}\n{"event":["a","b"],"time":2.5,"x":{}}\n{"time":"3","event":"b"}'
    assert rows(load("x.jsonl", text)) == [(1, "a"), (2.5, "a"), (2.5, "b"), (3, "b")]


GOOD = {"x.csv": "{},a\n", "x.jsonl": '{{"time":{},"event":"a"}}\n', "x.txt": "1|{}\n"}


@pytest.mark.parametrize("before", [2, 40_000])
@pytest.mark.parametrize(
    ("name", "line", "message"),
    [
        ("x.csv", "soon,a", "'soon'"),
        ("x.csv", ",a", "missing"),
        ("x.csv", "5,", "event is missing"),
        ("x.csv", "5", "1 fields"),
        ("x.csv", "5,a,b", "'5,a,b'"),
        ("x.jsonl", '{"time":"soon","event":"a"}', "'soon'"),
        ("x.jsonl", '{"time":5}', "event is missing"),
        ("x.jsonl", '{"time":5,"event":1.5}', "1.5"),
        ("x.jsonl", '{"time":5,"event":"\\ud800"}', "Unicode"),
        ("x.jsonl", '{"time":5,"ev', "not valid JSON"),
        ("x.jsonl", "7", "no row"),
        ("x.jsonl", "null", "no row"),
        ("x.txt", "1 x2|5", "'x2'"),
        ("x.txt", "99999999999999999999|5", "64-bit"),
        ("x.txt", "1|soon", "'soon'"),
        ("x.txt", "1 2", "has no .time"),
        ("x.txt", "|5", "no event"),
        ("x.txt", "1 -1 2 -1 -2", "sequence database"),
    ],
)
def test_bad_rows(load, name, line, message, before):
    head = "time,event\n" if name == "x.csv" else "\n"
    good = "".join(map(GOOD[name].format, range(before)))
    text = f"{head}{good}\n{line}\n{GOOD[name].format(-1)}"
    with pytest.raises(InputError, match=f"{name}, row {before + 3}: .*{message}"):
        load(name, text)
    sequence = load(name, text, on_error="skip")
    assert (sequence.tick_count, sequence.skipped_rows) == (before + 1, 1)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("x.csv", "Title\nwhen,what\n1,a\n", "'when', 'what'"),
        ("x.csv", 'time,event\n1,"a\n2,b\n', "row 2.*never closed"),
        ("x.tsv", 'time\tevent\n1\t"a\n2\tb\n3\t"c\n', "row 2.*never closed"),
        ("x.json", '[{"time": 1, "event": "a"}, {"ti', "ends early"),
        ("x.jsonl", '{"time":1,"event":"a"}\n{"time":2,"event":3}', "row 2.*mixes"),
        ("x.txt", "@CONVERTED_FROM_TEXT\n@ITEM=1=a\n@ITEM=1=b\n1\n", "row 3"),
        ("x.csv", "PK\x03\x04....", "zip"),
        ("x.csv", "\0" * 100, "not text"),
    ],
)
def test_faults_that_skipping_does_not_mend(load, name, text, message):
    with pytest.raises(InputError, match=message):
        load(name, text, on_error="skip")


@pytest.mark.parametrize(("name", "text"), [*((x, "") for x in CLEAN), ("x.csv", "time,event")])
def test_empty(load, name, text):
    assert load(name, text).tick_count == 0
