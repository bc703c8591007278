"""Finding the group, and what `discover` and `inspect` say of it and of the order of rows."""

import io
import json
import random
import shlex
from datetime import datetime, timedelta

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import epimine
from epimine._cli import main
from epimine.stream._sequence import log_of


def sessions(count=300, steps="ABCD", seed=0):
    """Overlapping runs through `steps`, as (second, step, session)."""
    rng, rows = random.Random(seed), []
    for session in range(count):
        time = rng.uniform(0, count)
        for step in steps:
            rows.append((time := time + rng.expovariate(0.2), step, session))
    return [(int(time), step, session) for time, step, session in sorted(rows)]


def records():
    """The other columns give the label away, follow the clock, or are noise."""
    rng = random.Random(1)
    return [
        {
            "time": time,
            "event": step,
            "level": "high" if step in "AC" else "low",
            "hint": step if rng.random() < 0.6 else rng.choice("ABCD"),
            "minute": time // 60,
            "noise": rng.randrange(20),
            "case": f"c{session}",
        }
        for time, step, session in sessions()
    ]


def as_csv(rows):
    return "".join(",".join(map(str, x)) + "\n" for x in [rows[0], *(x.values() for x in rows)])


def as_lines(rows):
    start = datetime(2024, 3, 1)
    return "".join(f"{start + timedelta(seconds=time)} INFO {text}\n" for time, text in rows)


def written(path, write):
    write(path)
    return path


SOURCES = {
    "dicts": lambda rows, folder: rows,
    "generator": lambda rows, folder: iter(rows),
    "table": lambda rows, folder: pa.Table.from_pylist(rows),
    "reader": lambda rows, folder: pa.Table.from_pylist(rows).to_reader(100),
    "batches": lambda rows, folder: iter(pa.Table.from_pylist(rows).to_batches(100)),
    "pandas": lambda rows, folder: pytest.importorskip("pandas").DataFrame(rows),
    "open file": lambda rows, folder: io.StringIO(as_csv(rows)),
    "open parquet": lambda rows, folder: io.BytesIO(SOURCES["parquet"](rows, folder).read_bytes()),
    "csv": lambda rows, folder: written(folder / "x.csv", lambda x: x.write_text(as_csv(rows))),
    "jsonl": lambda rows, folder: written(
        folder / "x.jsonl", lambda x: x.write_text("\n".join(map(json.dumps, rows)))
    ),
    "parquet": lambda rows, folder: written(
        folder / "x.parquet", lambda x: pq.write_table(pa.Table.from_pylist(rows), x)
    ),
}


@pytest.mark.parametrize("form", SOURCES)
def test_auto_finds_the_case_and_loses_no_row(form, tmp_path, notes, monkeypatch):
    monkeypatch.setattr("epimine._groups.SAMPLE_ROWS", 800)
    monkeypatch.setattr("epimine._groups._HEAD_BYTES", 9_001)
    log = log_of(epimine.read(SOURCES[form](records(), tmp_path), group="auto"))
    assert (log.reading["group"], log.row_count, len(log.groups)) == ("case", 1200, 300)
    assert notes().count("Guessed") == notes().count("group='case'") == 1


def test_auto_takes_no_group_that_only_seems_to_help(notes):
    table = pa.Table.from_pylist(records()).drop_columns("case")
    assert log_of(epimine.read(table, group="auto")).groups is None
    assert "Chose no group" in notes()


def test_a_column_named_auto_wins():
    table = pa.Table.from_pylist(records()).rename_columns({"noise": "auto"})
    assert len(log_of(epimine.read(table, group="auto")).groups) == 20


def test_auto_leaves_a_source_its_own_groups():
    assert len(log_of(epimine.read([("a", 1, "x"), ("a", 1, "y")], group="auto")).groups) == 2


def test_auto_counts_the_rows_that_lack_the_group():
    rows = [row | {"case": None} if row["noise"] == 0 else row for row in records()]
    log = epimine.read(pa.Table.from_pylist(rows), group="auto", where="noise!=1")
    assert log.filtered_rows == sum(row["noise"] < 2 for row in rows)


def test_auto_looks_at_partitions_and_nested_keys(tmp_path):
    rng = random.Random(0)
    for host in range(3):
        (folder := tmp_path / f"host=h{host}").mkdir()
        times = sorted(rng.sample(range(10**5), 300))
        rows = [{"time": x, "event": "ABC"[n % 3], "a": {"b": x % 7}} for n, x in enumerate(times)]
        (folder / "x.jsonl").write_text("\n".join(map(json.dumps, rows)))
    assert log_of(epimine.read(tmp_path, group="auto")).reading["group"] == "host"


@pytest.mark.parametrize(
    ("steps", "value_of"),
    [
        (["made %s", "block %s copied", "%s gone"], lambda n: f"blk_{(-1) ** n * n * 7919}"),
        (["Order %s made", "paid order %s.", "order %s: reorder 7"], str),
        (["%s: queued", "%s: sent", "%s: removed"], lambda n: f"{n * 7919:010X}"),
        (["%s down", "lost %s, retrying", "%s up"], lambda n: f"{'GT'[n % 2]}i0/{n}"),
    ],
)
def test_auto_finds_a_value_inside_the_messages(load, steps, value_of):
    text = as_lines((time, step % value_of(n)) for time, step, n in sessions(steps=steps))
    log = log_of(load("x.log", text, group="auto"))
    assert (set(log.groups.to_pylist()), log.filtered_rows) == (set(map(value_of, range(300))), 0)


@pytest.mark.slow
def test_the_flags_that_discover_and_inspect_suggest_work(tmp_path, capsys):
    path, steps = tmp_path / "x.log", ["open req-%d", "serve req-%d", "close req-%d"]
    path.write_text(as_lines((time, step % n) for time, step, n in sessions(steps=steps)))
    assert main(["discover", str(path)]) == 0
    flags = shlex.split(capsys.readouterr().err.partition("Add: ")[2].splitlines()[0])
    assert flags == ["--group", "req", "--extract", "req=req-[0-9]+"]
    assert main(["inspect", str(path)]) == 0
    commands = [x for x in capsys.readouterr().out.splitlines() if x.startswith("  epimine")]
    assert shlex.split(commands[0])[3:] == flags
    assert main(shlex.split(commands[0])[1:]) == 0
    shown = capsys.readouterr()
    assert "300 of 300" in shown.out
    assert "Add:" not in shown.err


def same_second_rows():
    rng = random.Random(0)
    runs = [(100 * n + rng.randrange(50), x) for n in range(60) for x in ("stop", "alarm")]
    rows = [(runs[n - n % 2][0], x) for n, (_, x) in enumerate(runs)]
    rows += [(rng.randrange(6000), f"other {rng.choice('uvwxyz')}") for _ in range(250)]
    return sorted(rows, key=lambda row: row[0])


@pytest.mark.slow
def test_discover_keeps_the_order_of_a_text_log(tmp_path, notes):
    (path := tmp_path / "x.log").write_text(as_lines(same_second_rows()))
    assert epimine.discover(path, keep_order=False)[0].steps == (("alarm", "stop"),)
    assert "keep their order" not in notes()
    assert epimine.discover(path)[0].steps == (("stop",), ("alarm",))
    assert "keep their order" in notes()


def test_discover_does_not_take_the_order_of_a_log_that_runs_backwards(tmp_path):
    (path := tmp_path / "x.log").write_text(as_lines(same_second_rows()[::-1]))
    assert epimine.discover(path)[0].steps == (("alarm", "stop"),)


def test_a_table_only_gets_the_advice(notes):
    epimine.discover(pa.table({"time": [n // 2 for n in range(40)], "event": list("ab") * 20}))
    assert "50% of the rows" in notes()
    assert "keep_order=True" in notes()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "group"),
    [
        ("bpic2012.csv.gz", "case_id"),
        ("alarms-microwave.csv.gz", "device_id"),
        ("alarms-wireless.csv.gz", "device_id"),
        ("loghub/raw/openssh.log.gz", "pid"),
    ],
)
def test_public_logs(shared, name, group):
    assert log_of(epimine.read(shared / "data" / name, group="auto")).reading["group"] == group
