import json
import pickle
import random
from datetime import UTC, date, datetime

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
import pytest
from pyarrow import csv

import epimine
from epimine import InputError, OptionError

RNG = random.Random(0)
ROWS = [
    {"time": i // 2, "event": RNG.choice("abc"), "host": RNG.choice(["x", "y", None]), "n": i // 9}
    for i in range(60)
]
TABLE = pa.Table.from_pylist(ROWS)
FILTERS = [
    ({"where": {"host": "x"}}, lambda row: row["host"] == "x"),
    ({"where": {"host": ["y", None]}}, lambda row: row["host"] != "x"),
    ({"where": ["host!=x", "n=1,2"]}, lambda row: row["host"] != "x" and row["n"] in (1, 2)),
    ({"where": pc.field("n") > 4}, lambda row: row["n"] > 4),
    ({"exclude": ["a", "z"]}, lambda row: row["event"] != "a"),
    ({"since": 5, "until": "20"}, lambda row: 5 <= row["time"] < 20),
    ({"since": 4.5, "where": {"n": 1}}, lambda row: row["time"] > 4 and row["n"] == 1),
]


def saved(folder, name):
    path = folder / f"x.{name}"
    if name == "parquet":
        pq.write_table(TABLE, path, row_group_size=7)
    elif name == "csv":
        csv.write_csv(TABLE, path)
    else:
        path.write_text("\n".join(map(json.dumps, ROWS)))
    return path


@pytest.mark.parametrize("form", ["parquet", "csv", "jsonl", "table", "dicts"])
@pytest.mark.parametrize(("options", "keeps"), FILTERS)
def test_against_filtering_by_hand(tmp_path, rows, notes, form, options, keeps):
    source = {"table": TABLE, "dicts": ROWS}.get(form) or saved(tmp_path, form)
    sequence, kept = epimine.read(source, **options), list(filter(keeps, ROWS))
    assert rows(sequence) == sorted({(row["time"], row["event"]) for row in kept})
    assert sequence.filtered_rows == 60 - len(kept)
    assert f"left out {60 - len(kept)} of 60 rows" in notes()


@pytest.mark.parametrize("form", ["parquet", "csv"])
def test_rows_keep_their_positions(tmp_path, rows, form):
    sequence = epimine.read(saved(tmp_path, form), time=False, where={"n": 3})
    assert rows(sequence) == [(i, ROWS[i]["event"]) for i in range(27, 36)]


@pytest.mark.parametrize("options", [{"since": 4}, {"where": "n!=0"}])
def test_row_groups_that_are_ruled_out_are_not_read(tmp_path, options):
    path = saved(tmp_path, "parquet")
    whole = epimine.read(path, **options).event_supports()
    chunk, data = pq.read_metadata(path).row_group(0).column(1), bytearray(path.read_bytes())
    start = chunk.dictionary_page_offset
    data[start : start + chunk.total_compressed_size] = b"\xff" * chunk.total_compressed_size
    path.write_bytes(data)
    with pytest.raises(InputError, match="corrupt"):
        epimine.read(path)
    assert epimine.read(path, **options).event_supports() == whole


def test_partitions_that_are_ruled_out_are_not_read(tmp_path, rows, notes):
    for host, text in (("a", "time,event\n1,up\n"), ("b", "\0\0")):
        (tmp_path / f"host={host}").mkdir()
        (tmp_path / f"host={host}" / "x.csv").write_text(text)
    assert rows(epimine.read(tmp_path, where="host=a")) == [(1, "up")]
    assert "1 more file unread" in notes()


@pytest.mark.parametrize(
    "since", ["2024-03-15", date(2024, 3, 15), datetime(2024, 3, 14, 15, tzinfo=UTC)]
)
def test_a_bound_is_in_the_zone_of_the_log(load, since):
    text = "time,event\n2024-03-14 23:59,a\n2024-03-15 00:00,b\n"
    assert load("x.csv", text, since=since, timezone="Asia/Tokyo").event_supports() == {"b": 1}


def test_a_bound_without_a_year(load):
    text = "Dec 31 23:59:59 h p[1]: a\nJan  1 00:00:01 h p[1]: b\n"
    assert load("x.log", text, since="Jan 1 00:00").event_supports() == {"b": 1}


def test_a_row_that_is_left_out_cannot_be_bad(load):
    assert load("x.csv", "time,event,ok\n1,a,y\nsoon,,n\n", where="ok=y").tick_count == 1


def test_no_rows_left():
    with pytest.warns(UserWarning, match="no rows are left"):
        epimine.read(TABLE, where={"host": "z"})


def test_refusals():
    with pytest.raises(InputError, match="no column 'hots'"):
        epimine.read(TABLE, where={"hots": "x"})
    for options in ({"where": "n>1"}, {"since": "soon"}, {"until": "2024-03-14"}, {"exclude": 1.5}):
        with pytest.raises(OptionError, match=next(iter(options))):
            epimine.read(TABLE, **options)


def test_a_builder_filters_after_a_pickle_too():
    builder = epimine.SequenceBuilder(exclude="b <*>", templates=True, until=9)
    builder.extend([("a 1", 1), ("b 1", 2)])
    builder = pickle.loads(pickle.dumps(builder))
    builder.extend([(["a 2", "b 2"], 3), ("b 3", 4), ("a 3", 9)])
    sequence = pickle.loads(pickle.dumps(builder.finalize()))
    assert (sequence.event_supports(), sequence.filtered_rows) == ({"a <*>": 2}, 3)
