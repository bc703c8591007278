"""`epimine beam` and the examples, in several processes. The written files are compared."""

import csv
import random
import runpy
import subprocess
import sys
from pathlib import Path

import apache_beam as beam
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq
import pytest

import epimine
from epimine._cli import main
from epimine.connectors.beam import CountEpisodes, MineMaximalEpisodesPerKey

EXAMPLES = Path(__file__).parents[2] / "examples"
ONE_PROCESS = ["--runner=FnApiRunner"]
TWO_PROCESSES = [*ONE_PROCESS, "--direct_running_mode=multi_processing", "--direct_num_workers=2"]


@pytest.fixture(scope="module")
def dask():
    """Beam's options for a two-worker cluster, every socket of which is on 127.0.0.1."""
    import distributed

    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        worker_dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        yield [
            "--runner=apache_beam.runners.dask.dask_runner.DaskRunner",
            f"--dask_client_address={cluster.scheduler_address}",
            "--dask_npartitions=2",
        ]
        for client in list(distributed.Client._instances):
            client.close()


@pytest.fixture(params=["processes", "dask"])
def workers(request):
    return request.getfixturevalue("dask") if request.param == "dask" else TWO_PROCESSES


def scatter(table, folder):
    """Writes the rows, shuffled, to five files of several row groups."""
    table = table.take(random.Random(0).sample(range(len(table)), len(table)))
    size = len(table) // 5 + 1
    folder.mkdir()
    for index in range(5):
        rows = table.slice(index * size, size)
        pq.write_table(rows, folder / f"{index}.parquet", row_group_size=size // 3 + 1)
    return str(folder / "*.parquet")


def job(*arguments, flags=ONE_PROCESS):
    return main(["beam", *map(str, arguments), "--", *flags])


def written(source, output, flags, **options):
    arguments = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    assert job(source, *arguments, "-o", output, flags=flags) == 0
    return epimine.read_episodes(output)


@pytest.fixture(scope="module")
def alarms():
    rng = random.Random(1)
    rows = [
        (rng.randrange(40_000), f"rare{rng.randrange(900)}", rng.choice("xyz")) for _ in range(3000)
    ]
    for _ in range(300):
        time, host = rng.randrange(40_000), rng.choice("xyz")
        rows += [
            (time + 20 * step, code, host) for step, code in enumerate(["link", "bgp", "loss"])
        ]
    times, codes, hosts = zip(*rows, strict=True)
    return pa.table({"ts": pa.array(times, pa.timestamp("s", "UTC")), "code": codes, "host": hosts})


COLUMNS = {"time": "ts", "event": "code", "group": "host"}


def test_synthetic_log(workers, alarms, tmp_path):
    options = {"window": "2min", "min_support": "0.5%", "debounce": "5s", **COLUMNS}
    source = scatter(alarms, tmp_path / "in")
    found = written(source, tmp_path / "out.parquet", workers, shards=6, parts=30, **options)
    local = epimine.mine(alarms, **options)
    assert len(local) >= 3
    assert found.to_arrow().equals(local.to_arrow())
    assert (found.min_support, found.window, found.complete) == (local.min_support, "2min", True)


def check_digest(shared, tmp_path, flags, file, window, **more):
    with (shared / "workloads.tsv").open() as lines:
        rows = csv.DictReader(lines, delimiter="\t")
        row = next(row for row in rows if (row["file"], row["window"]) == (file, window))
    path = shared / "data" / file
    if row["time"]:
        table = pyarrow.csv.read_csv(path)
    else:
        lines = pa.input_stream(path).read().decode().splitlines()
        ticks = [list(map(int, line.split())) for line in lines if line.strip()]
        table = pa.table({"time": range(len(ticks)), "event": ticks})
    options = {name: row[name] for name in ("window", "min_support", *COLUMNS) if row[name]}
    source = scatter(table, tmp_path / "in")
    found = written(source, tmp_path / "out.parquet", flags, **options, **more)
    assert runpy.run_path(str(shared / "digest.py"))["digest"](found) == row["digest"]


@pytest.mark.parametrize(("file", "window"), [("bpic2012.csv.gz", "1d"), ("retail.txt.gz", "15")])
def test_public_log(workers, shared, tmp_path, file, window):
    check_digest(shared, tmp_path, workers, file, window)


@pytest.mark.parametrize(
    ("runner", "file", "window"),
    [
        ("processes", "retail.txt.gz", "5"),
        ("processes", "retail.txt.gz", "10"),
        ("processes", "retail.txt.gz", "15"),
        ("processes", "alarms-microwave.csv.gz", "60"),
        ("processes", "alarms-wireless.csv.gz", "600"),
        ("dask", "retail.txt.gz", "10"),
    ],
)
def test_public_log_by_time(request, shared, tmp_path, runner, file, window):
    flags = request.getfixturevalue("dask") if runner == "dask" else TWO_PROCESSES
    check_digest(shared, tmp_path, flags, file, window, partition="time", range_ticks=10_000)


def test_counting_and_keys_on_dask(dask, run, alarms):
    batches = alarms.to_batches(max_chunksize=500)
    local = epimine.mine(alarms, window="2min", min_support=20, **COLUMNS)
    count = CountEpisodes(local, window="2min", range_ticks=100, **COLUMNS)
    assert run(batches, count, dask) == sorted(local)
    keyed = [(key, batch) for key in "ab" for batch in batches]
    per_key = MineMaximalEpisodesPerKey(window="2min", min_support=20, **COLUMNS)
    assert run(keyed, per_key, dask) == [
        (key, episode) for key in "ab" for episode in sorted(local)
    ]
    with pytest.raises(epimine.InputError, match="DaskRunner"):
        run(keyed, beam.WindowInto(beam.window.FixedWindows(5)) | per_key, dask)


@pytest.fixture
def log(tmp_path):
    path = tmp_path / "log.parquet"
    pq.write_table(
        pa.table({"time": [1, 2, None, 4], "event": list("aaab")}), path, row_group_size=2
    )
    return path


def test_skipped_rows_and_an_empty_result(log, tmp_path, capsys):
    output = tmp_path / "out.parquet"
    assert job(log, "--window=2", "--min-support=9", "--on-error=skip", "-o", output.as_uri()) == 0
    found = epimine.read_episodes(output)
    assert len(found) == 0
    assert found.to_arrow().schema.field("steps").type == pa.list_(pa.list_(pa.string()))
    assert "Skipped 1 row" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("log.parquet -o out.parquet", 1, "row 3"),
        ("log.parquet -o out.parquet --time when", 1, "when"),
        ("absent*.parquet -o out.parquet", 1, "absent"),
        ("log.csv -o out.parquet", 1, "Parquet"),
        ("log.parquet -o log.parquet", 2, "input"),
        ("log.parquet -o out.xyz", 2, ".parquet"),
        ("log.parquet -o out.parquet --timeout 5", 2, "timeout"),
        ("log.parquet -o out.parquet --min-support auto", 2, "count or a share"),
        ("log.parquet -o out.parquet -- --runner=Absent", 2, "Absent"),
    ],
)
def test_errors_take_one_line(log, monkeypatch, capsys, arguments, status, message):
    monkeypatch.chdir(log.parent)
    Path("log.csv").write_text("time,event\n1,a\n")
    arguments = arguments if " -- " in arguments else f"{arguments} -- {ONE_PROCESS[0]}"
    assert main(f"beam --window 2 --min-support 2 {arguments}".split()) == status
    assert message in capsys.readouterr().err.splitlines()[-1]
    assert not Path("out.parquet").exists()


def test_a_worker_process_names_the_bad_row(workers, log, capsys):
    output = log.with_name("out.parquet")
    assert job(log, "--window=2", "--min-support=2", "-o", output, flags=workers) == 1
    last = capsys.readouterr().err.splitlines()[-1]
    assert last.startswith(f"epimine: {log}, row 3")
    assert "while running" not in last


def test_python_example():
    done = subprocess.run(
        [sys.executable, EXAMPLES / "beam_pipeline.py"], capture_output=True, text=True, check=True
    )
    assert "mined: link_down -> bgp_reset -> packet_loss (200)" in done.stdout
    assert "counted: link_down -> packet_loss (200)" in done.stdout


def test_yaml_example(alarms, tmp_path):
    scatter(alarms.set_column(0, "ts", alarms["ts"].cast(pa.int64())), tmp_path / "logs")
    yaml = [sys.executable, "-m", "apache_beam.yaml.main", *ONE_PROCESS]
    subprocess.run(
        [*yaml, f"--yaml_pipeline_file={EXAMPLES / 'beam_job.yaml'}"], cwd=tmp_path, check=True
    )
    local = epimine.mine(alarms, window="5min", min_support=100, **COLUMNS)
    assert epimine.read_episodes(tmp_path / "episodes.parquet") == local != []
