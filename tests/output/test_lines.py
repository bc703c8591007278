"""Reading an input again gives its own rows, each beside the event that it became."""

import gzip
import json
import random
import zipfile
from datetime import datetime, timedelta
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import epimine
from epimine.connectors._input.paths import expand
from epimine.connectors._lines.rows import files_of, rows_of
from epimine.stream._sequence import log_of

START = datetime(2024, 3, 14)


def reread(source, **reading):
    log = log_of(epimine.read(source, **reading))
    return [
        {
            "file": Path(rows.file).name,
            "number": rows.number(index),
            "line": rows.line(index),
            "columns": columns,
            "parsed": parsed,
        }
        for rows in rows_of(log, files_of(log))
        for index, (columns, *parsed) in enumerate(
            zip(*(x.to_pylist() for x in rows[1:5]), strict=True)
        )
    ]


def records(count):
    rng = random.Random(0)
    return [
        {
            "time": str(START + timedelta(seconds=7 * row)),
            "host": rng.choice("xyz"),
            "event": rng.choice(["up", "down", "flap"]),
            "remark": f"remark {row}",
        }
        for row in range(count)
    ]


def write(name, rows):
    if name.endswith(".parquet"):
        return pq.write_table(pa.Table.from_pylist(rows), name, row_group_size=100)
    lines = [",".join(rows[0]), *(",".join(row.values()) for row in rows)]
    text = "".join(f"{x}\n" for x in (map(json.dumps, rows) if ".jsonl" in name else lines))
    Path(name).write_bytes((gzip.compress if name.endswith(".gz") else bytes)(text.encode()))
    return text.splitlines()


@pytest.mark.parametrize(
    ("name", "count"),
    [("a.csv", 40_000), ("a.csv.gz", 50), ("a.jsonl", 20_000), ("a.parquet", 500)],
)
def test_every_row_comes_back_and_filtered_ones_have_no_event(folder, name, count):
    rows = records(count)
    lines = write(name, rows)
    since = START + timedelta(seconds=7 * (count // 2))
    found = reread(name, group="host", where="host!=z", exclude="flap", since=str(since))
    assert [x["columns"] for x in found] == rows
    times = [datetime.fromisoformat(row["time"]) for row in rows]
    assert [x["parsed"] for x in found] == [
        [time, row["host"], row["event"]]
        if time >= since and row["host"] != "z" and row["event"] != "flap"
        else [None] * 3
        for time, row in zip(times, rows, strict=True)
    ]
    first = 2 if ".csv" in name else 1
    assert [x["number"] for x in found] == list(range(first, first + count))
    assert [x["line"] for x in found] == (lines[first - 1 :] if lines else [None] * count)


def test_unreadable_rows_keep_their_place(folder):
    lines = ["time,event,x", "a,b,c,d,e", "1,up,p", "", '2,down,"q', 'r"', "1,2,3,4,5", "?,up,s"]
    Path("a.csv").write_text("\n".join([*lines, "3,up,t", "9,9,9,9,9", ""]))
    found = reread("a.csv", on_error="skip", time="time", event="event")
    assert [(x["number"], x["parsed"][0], x["parsed"][2]) for x in found] == [
        *[(2, None, None), (3, 1, "up"), (5, 2, "down"), (7, None, None), (8, None, None)],
        *[(9, 3, "up"), (10, None, None)],
    ]
    assert found[3]["columns"] == {"time": "1,2,3,4,5", "event": None, "x": None}
    assert found[4]["line"] == "?,up,s"


def test_a_text_log_without_a_year_passes_a_leap_day(folder):
    days = ["Dec 31", "Feb 28", "Feb 29"]
    lines = [f"{day} 10:00:00 web app[7]: user {n} left" for n, day in enumerate(days)]
    Path("1.log").write_text(f"{lines[0]}\n  at a stack frame\n{lines[1]}\n")
    Path("2.log").write_text(f"{lines[2]}\n")
    found = reread(["1.log", "2.log"])
    assert [(x["file"], x["number"], x["line"]) for x in found] == [
        *[("1.log", 1, lines[0]), ("1.log", 3, lines[1]), ("2.log", 1, lines[2])]
    ]
    starts = epimine.read(["1.log", "2.log"]).occurrences([["user <*> left"]], "1s")["start"]
    assert [x["parsed"][0] for x in found] == starts.to_pylist()


def test_times_are_those_of_the_whole_log(folder):
    Path("1.csv").write_text("time,event\n1,a\n")
    Path("2.csv").write_text("time,event\n2.75,b\n")
    assert [x["parsed"][0] for x in reread(["1.csv", "2.csv"], resolution=0.5)] == [1.0, 2.5]
    Path("1.csv").write_text("time,event\n01/02/2024 10:00,a\n")
    Path("2.csv").write_text("time,event\n13/02/2024 10:00,b\n")
    assert [x["parsed"][0].day for x in reread(["1.csv", "2.csv"])] == [1, 13]


def test_row_order_lists_of_labels_and_archives(folder):
    with zipfile.ZipFile("a.zip", "w") as archive:
        archive.writestr("one.txt", "1 2\n3\n")
        archive.writestr("two.txt", "2\n")
    assert [(x["file"], x["line"], x["parsed"]) for x in reread("a.zip")] == [
        ("one.txt", "1 2", [0, None, [1, 2]]),
        ("one.txt", "3", [1, None, [3]]),
        ("two.txt", "2", [2, None, [2]]),
    ]


def test_a_pipe_is_refused():
    with pytest.raises(epimine.OptionError, match="save it to a file"):
        rows_of(log_of(epimine.read(["a", "b"])), expand("-"))
