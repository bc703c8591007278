"""`extract`, `description`, and the record of how a log was read."""

import json
import pickle
from datetime import datetime, timedelta

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import epimine
from epimine.stream._log.recorded import MATCHING, with_recorded
from epimine.stream._log.selection.exclude import Glob
from epimine.stream._log.selection.extract import extracted
from epimine.stream._sequence import log_of

ROWS = [
    {"time": 1, "code": "E1", "message": "opened blk_1 on eth0", "about": ""},
    {"time": 2, "code": "E1", "message": "opened blk_-2 on eth1", "about": "Opening"},
    {"time": 3, "code": "E2", "message": "idle", "about": "Idling"},
    {"time": 4, "code": "E3", "message": "closed blk_1 on eth0", "about": "Closing"},
    {"time": 5, "code": "E3", "message": "closed blk_1 on eth1", "about": "Other"},
]
BLOCK = {"block": r"blk_-?\d+"}


@pytest.fixture(params=["dicts", "table", "csv", "jsonl", "parquet"])
def source(request, tmp_path):
    path, table = tmp_path / f"log.{request.param}", pa.Table.from_pylist(ROWS)
    if request.param == "csv":
        lines = [ROWS[0], *(row.values() for row in ROWS)]
        path.write_text("".join(",".join(map(str, line)) + "\n" for line in lines))
    elif request.param == "jsonl":
        path.write_text("".join(json.dumps(row) + "\n" for row in ROWS))
    elif request.param == "parquet":
        pq.write_table(table, path)
    return {"dicts": ROWS, "table": table}.get(request.param, path)


def test_an_extracted_group_leaves_out_and_counts_rows_without_one(source, notes):
    log = epimine.read(source, event="code", group="block", extract=BLOCK)
    assert log.occurrences("E1 -> E3", 9)["group"].to_pylist() == ["blk_1"]
    assert (log.event_supports(), log.filtered_rows) == ({"E1": 2, "E3": 2}, 1)
    assert "extract left out 1 of 5 rows" in notes()


def test_extracted_columns_serve_as_events_and_in_filters(source):
    extract = [r"verb=^\w+", r"port=on (eth\d)"]
    log = epimine.read(source, event="verb", where="port=eth1", extract=extract)
    assert log.event_supports() == {"closed": 1, "opened": 1}


def test_a_tuple_gives_its_group_from_its_message():
    rows = [(row["message"], row["time"]) for row in ROWS]
    log = epimine.read(rows, group="block", extract=BLOCK, templates=True)
    assert (log_of(log).groups.to_pylist(), log.filtered_rows) == (["blk_-2", "blk_1"], 1)


@pytest.mark.parametrize(
    ("pattern", "value"),
    [
        (r"\(\w+\)", "(x1)"),
        (r"[(]\w", "(x"),
        (r"(?i)ID=(\d+)", "7"),
        (r"key=(\d+)|id=(?P<n>\d+)", "7"),
        (r"(?:id)=((\d)+)", "7"),
        (r"id=(x*)", None),
    ],
)
def test_a_value_is_the_first_group_that_matched_or_else_the_whole(pattern, value):
    assert extracted([pa.array(["(x1) id=7", None])], pattern).to_pylist() == [value, None]


@pytest.mark.parametrize("extract", ["blk_.", {"a": "("}, {"": "a"}, ["a=b", "a=c"], 3])
def test_a_bad_extract_is_refused(extract):
    with pytest.raises(epimine.OptionError, match="extract"):
        epimine.read(ROWS, extract=extract)


def test_each_label_has_its_first_description(source):
    log = log_of(
        pickle.loads(pickle.dumps(epimine.read(source, event="code", description="about")))
    )
    assert log.descriptions == {"E1": "Opening", "E2": "Idling", "E3": "Closing"}


def test_the_record_is_json_that_reads_the_log_again(tmp_path):
    path = tmp_path / "app.log"
    path.write_text(
        "".join(f"2024-03-14 10:00:0{row['time'] // 2} INFO {row['message']}\n" for row in ROWS)
    )
    first = epimine.read(
        path,
        group="block",
        extract=BLOCK,
        keep_order=True,
        exclude=[Glob("i*e")],
        where={"level": {"INFO"}},
        debounce=timedelta(milliseconds=1500),
        since=datetime(2024, 3, 14),
    )
    record = json.loads(json.dumps(log_of(pickle.loads(pickle.dumps(first))).reading))
    assert record.pop("template_version") >= 1
    assert record == {
        "time": "time",
        "event": "message",
        "group": "block",
        "extract": BLOCK,
        "templates": True,
        "keep_order": True,
        "exclude": [{"glob": "i*e"}],
        "where": {"level": "INFO"},
        "debounce": "1.5s",
        "since": "2024-03-14 00:00:00",
    }
    again = epimine.read(path, **log_of(first).reading)
    assert (repr(again), log_of(again).reading) == (repr(first), log_of(first).reading)


def test_options_go_on_top_of_a_record():
    record = {"group": "host", "event": "code", "since": 5, "template_version": 2}
    assert with_recorded(record, {"group": "pid"}) == {
        "group": "pid",
        "event": "code",
        "template_version": 2,
    }
    assert with_recorded(record, {}, MATCHING) == {"template_version": 2}
    assert with_recorded(None, {}) == {"template_version": 1}
