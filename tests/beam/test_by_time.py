"""The whole job by time range, in one process."""

import json
import os
import random
import warnings
import zipfile
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from random_logs import SHAPES

import epimine
from epimine._cli import main
from epimine.connectors.beam import _search, mine_by_time_range
from epimine.connectors.beam._by_time import job, workers
from epimine.connectors.beam._files.scratch import Scratch
from epimine.connectors.beam._files.storage import Storage
from epimine.connectors.beam._job import fit
from epimine.connectors.beam._job.launcher import Launcher

RUNNER = ["--runner=FnApiRunner"]
START = datetime(2024, 3, 1, tzinfo=UTC)


@pytest.mark.parametrize("seed", range(16))
def test_the_result_is_that_of_local_mining(tmp_path, monkeypatch, seed):
    rng = random.Random(seed)
    ticks, window = SHAPES[seed % 4](rng)
    time, span = [
        (int, int),
        (lambda t: 2**63 - 900 + t, int),
        (lambda t: t / 4, lambda n: n / 4),
        (lambda t: START + timedelta(minutes=t), "{}min".format),
    ][seed // 4]
    label = rng.choice([int, "é{}".format])
    rows = [{"time": time(t), "event": label(e), "g": g} for events, t, g in ticks for e in events]
    rows += rng.sample(rows, len(rows) // 4)
    rng.shuffle(rows)
    (tmp_path / "log").mkdir()
    for part in range(4):
        table = pa.Table.from_pylist(rows).take(pa.array(range(part, len(rows), 4), pa.int64()))
        pq.write_table(table, tmp_path / "log" / f"{part}.parquet", row_group_size=9)
    options = {"window": span(min(window, 4)), "min_support": rng.choice([2, 4, 0.15])}
    options |= {"kind": rng.choice(["maximal", "frequent"]), "group": rng.choice([None, "g"])}
    options |= {
        x: span(rng.randint(2, 3)) for x in ("debounce", "resolution") if rng.random() < 0.3
    }
    options |= {"exclude": label(2)} if rng.random() < 0.2 else {}
    monkeypatch.setattr(job, "_SAMPLE_SUPPORT", rng.choice([1, 1000]))
    output, range_ticks = tmp_path / "out.parquet", rng.choice([1, 5])
    count = mine_by_time_range(
        tmp_path / "log", output, range_ticks=range_ticks, pipeline_options=RUNNER, **options
    )
    found, local = epimine.read_episodes(output), epimine.mine(rows, **options)
    assert found.to_arrow().equals(local.to_arrow())
    assert (count, found.min_support, found.window) == (len(local), local.min_support, local.window)
    assert found._reading.get("group") == options["group"]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["log", "out.parquet"]


@pytest.fixture
def log(tmp_path, monkeypatch):
    """Without a sample, its one episode takes three rounds."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(job, "_SAMPLE_EVENTS", 0)
    table = pa.table(
        {"time": [10 * (n // 3) + n % 3 for n in range(30)], "event": list("abc") * 10}
    )
    pq.write_table(table, "log.parquet")
    return tmp_path / "log.parquet"


def command(flags=""):
    files = "log.parquet -o out.parquet --scratch scratch --range-ticks 8"
    return main(
        f"beam --partition time {files} --window 3 --min-support 9 {flags} -- {RUNNER[0]}".split()
    )


def kill_after(pipelines, monkeypatch, flags=""):
    run, left = Launcher.run, iter(range(pipelines))

    def dying(self, build):
        if next(left, None) is None:
            raise KeyboardInterrupt
        return run(self, build)

    with monkeypatch.context() as patch:
        patch.setattr(Launcher, "run", dying)
        assert command(flags) == 130


@pytest.mark.parametrize("pipelines", [1, 3])
def test_a_killed_job_goes_on(log, monkeypatch, capsys, pipelines):
    kill_after(pipelines, monkeypatch)
    monkeypatch.setattr(workers, "Encoder", None)  # The raw log is not read again.
    capsys.readouterr()
    assert command() == 0
    notes = capsys.readouterr().err
    assert (notes.count("in an earlier run"), notes.count("Round ")) == (pipelines, 3)
    assert epimine.read_episodes("out.parquet") == [((("a",), ("b",), ("c",)), 10)]
    assert not any((log.parent / "scratch").iterdir())


@pytest.mark.parametrize("change", ["input", "option", "version"])
def test_a_change_is_noticed(log, monkeypatch, capsys, change):
    kill_after(2, monkeypatch)
    if change == "input":
        before = log.stat()
        pq.write_table(pq.read_table(log).set_column(1, "event", [list("cba") * 10]), log)
        os.utime(log, ns=(before.st_atime_ns, before.st_mtime_ns + 10**9))
    elif change == "version":
        (path,) = log.parent.glob("scratch/*/job.json")
        path.write_text(json.dumps(json.loads(path.read_text()) | {"version": 0}))
    assert command("--exclude b" if change == "option" else "") == 0
    assert "starting afresh" in capsys.readouterr().err
    local = epimine.mine(log, window=3, min_support=9, exclude="b" if change == "option" else None)
    assert epimine.read_episodes("out.parquet") == local


def test_a_damaged_range_is_never_counted(log, monkeypatch, capsys):
    kill_after(2, monkeypatch)
    (path,) = log.parent.glob("scratch/*/ranges/1")
    data = bytearray(path.read_bytes())
    data[20] ^= 1
    path.write_bytes(data)
    assert command() == 1
    assert "damaged: run the job again" in capsys.readouterr().err
    assert command() == 0


@pytest.mark.slow
@pytest.mark.parametrize("later_job", ["--window 20", ""])
def test_a_job_stops_when_a_later_one_takes_its_folder(log, monkeypatch, capsys, later_job):
    count = job._Job._count

    def count_after_a_later_start(self, *arguments):
        monkeypatch.setattr(job._Job, "_count", count)
        kill_after(2 if later_job else 0, monkeypatch, later_job)
        return count(self, *arguments)

    monkeypatch.setattr(job._Job, "_count", count_after_a_later_start)
    options = {"window": 3, "min_support": 9, "range_ticks": 8, "pipeline_options": RUNNER}
    with pytest.raises(epimine.InputError, match="a later job with the same output"):
        mine_by_time_range("log.parquet", "out.parquet", scratch="scratch", **options)
    assert not Path("out.parquet").exists()
    assert command(later_job) == 0
    assert "Going on from" in capsys.readouterr().err
    local = epimine.mine(log, window=20 if later_job else 3, min_support=9)
    assert epimine.read_episodes("out.parquet") == local


@pytest.mark.slow
def test_a_range_from_a_worker_of_a_killed_job_is_never_counted(log, monkeypatch, capsys):
    kill_after(2, monkeypatch, "--window 20")
    (path,) = log.parent.glob("scratch/*/ranges/1")
    foreign = path.read_bytes()
    kill_after(2, monkeypatch)
    path.write_bytes(foreign)
    assert command() == 1
    assert "another job's" in capsys.readouterr().err
    assert not Path("out.parquet").exists()


def test_a_worker_of_a_killed_job_replaces_no_file(tmp_path):
    old, new = (Scratch(Storage(None), None, str(tmp_path / "out"), "one job") for _ in range(2))
    old.start()
    with pytest.raises(epimine.InputError, match="taken over"), old.create("ranges/0") as file:
        file.write(b"old")
        assert new.start() == "same"
        new.write("ranges/0", "new")
    old.delete()
    assert new.read("ranges/0") == "new"


@pytest.mark.slow
@pytest.mark.parametrize(("version", "told"), [(1, "starting afresh"), (2, "Going on from")])
def test_a_stored_scratch_folder(log, monkeypatch, capsys, version, told):
    """Each is from this job, killed after its cut. The digest holds the log's path and time."""
    folder = log.parent / ".out.parquet.epimine-scratch"
    with zipfile.ZipFile(Path(__file__).with_name(f"scratch-version-{version}.zip")) as stored:
        stored.extractall(folder)
    digest = json.loads((folder / "job.json").read_text())["job"]
    monkeypatch.setattr(job, "Scratch", lambda *place: Scratch(*place[:-1], digest))
    flags = "log.parquet -o out.parquet --range-ticks 8 --window 3 --min-support 9"
    assert main(f"beam --partition time {flags} -- {RUNNER[0]}".split()) == 0
    assert told in capsys.readouterr().err
    assert epimine.read_episodes("out.parquet") == [((("a",), ("b",), ("c",)), 10)]
    assert not folder.exists()


def test_workers_that_do_not_share_the_scratch_folder(log, monkeypatch, capsys):
    monkeypatch.setattr(Scratch, "start", lambda self: "new")
    assert command() == 1
    assert "--scratch a shared path" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("flags", "status", "message"),
    [
        ("--max-candidates 10", 3, "over 10 candidates: raise --min-support above 9"),
        ("--rare-steps", 2, "--rare-steps: every rare event"),
        ("--measure non_overlapped", 2, "--measure: it counts head supports"),
        ("--kind closed", 2, "maximal or frequent"),
        ("--parts 4", 2, "--parts"),
        ("--timeout 4", 2, "--timeout"),
        ("--min-support auto", 2, "count or a share"),
        ("--range-ticks 0", 2, "--range-ticks"),
        ("--window 3s", 2, "--time-unit"),
        ("--partition head", 2, "is for --partition time"),
    ],
)
def test_a_stop_leaves_nothing(log, capsys, flags, status, message):
    assert command(flags) == status
    assert message in capsys.readouterr().err.splitlines()[-1]
    assert [path for path in log.parent.rglob("*") if path.is_file()] == [log]


@pytest.mark.parametrize("flags", ["--since 1000", "--min-support 99"])
def test_an_empty_result(log, flags, recwarn):
    assert command(flags) == 0
    assert epimine.read_episodes("out.parquet") == []


def test_the_default_job_names_this_one_if_it_will_not_fit(log, monkeypatch, capsys):
    arguments = f"beam log.parquet -o out.parquet --window 3 --min-support {{}} -- {RUNNER[0]}"
    for module in (fit, _search):
        monkeypatch.setattr(module, "spare_memory", lambda: 500)
    with pytest.warns(UserWarning, match="about 30 rows .* --partition time"):
        assert main(arguments.format(9).split()) == 3
    assert "--partition time" in capsys.readouterr().err.splitlines()[-1]
    with warnings.catch_warnings():
        warnings.filterwarnings("error", ".*--partition time")
        assert main(arguments.format(11).split()) == 0
