import csv
import json

import pytest

from epimine._cli import main


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    return lambda command: (main(command.split()), *capsys.readouterr())


def write(path, rows):
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([("alarm", "second", "device", "remark"), *rows])


def read(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def test_rows_keep_their_order_and_their_text(run, tmp_path, make_log):
    write(tmp_path / "old.csv", [(*row, "") for row in make_log(0)])
    assert run("discover old.csv --time second --event alarm --group device -o f.parquet")[0] == 0
    rows = [
        ("battery", 125, "d0", "=1+1"),
        ("mains", 100, "d0", "007"),
        ("mains", 100, "d0", "twice"),
        ("mains", 101, "d0", "debounced"),
        ("n1", "never", "d0", "unreadable"),
        ("n2", 110, "d0", "excluded"),
        ("n3", 111, "d0", "alone"),
    ]
    write(tmp_path / "new.csv", rows)
    flags = "--on-error skip --exclude n2 --debounce 2 -o incidents.jsonl --rows rows.csv"
    status, out, _ = run(f"incidents new.csv --findings f.parquet {flags}")
    assert status == 0 and out.startswith("3 events in 2 incidents")
    assert [(x["remark"], x["incident"]) for x in read(tmp_path / "rows.csv")] == [
        ("'=1+1", "0"),
        ("007", "0"),
        ("twice", "0"),
        ("debounced", "0"),
        ("unreadable", ""),
        ("excluded", ""),
        ("alone", "1"),
    ]
    listed = map(json.loads, (tmp_path / "incidents.jsonl").read_text().splitlines())
    assert [x["events"] for x in listed] == [["mains", "battery"], ["n3"]]


def test_rows_of_files_with_other_columns_are_all_kept(run, tmp_path):
    (tmp_path / "a.jsonl").write_text('{"time": 1.5, "event": "a", "incident": 7}\n')
    (tmp_path / "b.jsonl").write_text('{"time": -2.5, "event": "b", "incident": "x", "more": 1}\n')
    assert run("incidents a.jsonl b.jsonl --rows rows.csv")[0] == 0
    assert [(x["incident"], x["more"], x["incident_"]) for x in read(tmp_path / "rows.csv")] == [
        ("7", "", "1"),
        ("x", "1", "0"),
    ]


def test_no_output_replaces_an_input(run, tmp_path):
    write(tmp_path / "log.csv", [("a", 1, "x", "")])
    before = (tmp_path / "log.csv").read_text()
    for flags in ("--rows log.csv", "-o same.csv --rows same.csv"):
        assert run(f"incidents log.csv --time second --event alarm {flags}")[0] != 0
    assert (tmp_path / "log.csv").read_text() == before and not (tmp_path / "same.csv").exists()
