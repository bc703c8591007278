"""`epimine discover`, and the ways that lead to it."""

import json
import random
import re
import shlex
from pathlib import Path

import planted
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
import pytest

import epimine


def write(rows):
    lines = (f"{second},{label},{device}\n" for label, second, device in rows)
    Path("log.csv").write_text("time,event,device\n" + "".join(lines))


@pytest.fixture
def many(folder):
    """Twenty-five pairs, and a heartbeat whose label holds the signs of a glob."""
    rng = random.Random(0)
    rows = planted.chance(rng) + planted.beat(rng, "[ok] *", 3000)
    for pair in range(25):
        for turn, second in enumerate(rng.sample(range(planted.SPAN), 50 + pair)):
            rows += [(f"ask{pair}", second, 1), (f"reply{pair}", second + 7, 1)][: 2 if turn else 1]
    write(rows)


def test_a_pipe_gets_a_line_for_each_finding(many, run):
    status, output, notes = run("discover log.csv --group device")
    assert (status, output.count("-7->")) == (0, 25)
    assert re.search(r"73 of 74 +[\d,]+x  ask24 -7-> reply24 within 10\n", output)
    assert "25 findings." in notes


def test_the_backgrounds_flag_works_as_printed(many, run):
    flag = run("discover log.csv --group device")[1].splitlines()[-1].partition("3,000: ")[2]
    assert "Background" not in run("discover log.csv --group device", *shlex.split(flag))[1]


def test_files_formats_and_breaks(many, run):
    _, output, notes = run("discover log.csv --group device --output-format jsonl")
    assert len([json.loads(line) for line in output.splitlines()]) == 25
    assert "Background" in notes
    assert run("discover log.csv --group device -o found.parquet")[:2] == (0, "")
    assert epimine.read_findings("found.parquet") == epimine.discover("log.csv", group="device")
    _, output, notes = run("discover log.csv --group device --breaks 1 --output-format jsonl")
    assert json.loads(output)["after_step"] == 1
    assert "starts stopped short" in notes
    assert run("discover log.csv --group device --breaks 26")[0] == 2
    assert run("discover log.csv -o log.csv")[0] == 2


def test_chance_lists_nothing(run):
    write(planted.chance(random.Random(0)))
    status, output, notes = run("discover log.csv")
    assert (status, output) == (0, "")
    assert "Nothing beats chance" in notes


def test_a_limit(many, run):
    status, output, notes = run("discover log.csv --timeout 1e-9")
    assert (status, output) == (3, "(incomplete)\n")
    assert "--timeout" in notes


def test_report_without_a_window_has_the_findings(many, run):
    assert run("report log.csv --group device -o report.html")[0] == 0
    assert "<h2>Findings</h2>" in Path("report.html").read_text("utf-8")
    status, _, notes = run("report log.csv --min-support 5 -o report.html")
    assert status == 2
    assert "--min-support is about mining, which needs --window" in notes


def test_inspect_suggests_discover_first(many, run):
    commands = re.findall(r"^  epimine (.*)", run("inspect log.csv --group device")[1], re.M)
    assert commands[0] == "discover log.csv --group device"
    assert commands[1].startswith("mine ")


def test_mine_says_when_a_few_events_fill_its_result(run):
    rng = random.Random(0)
    write([(rng.choice("xy"), second, 0) for second in range(0, 9000, 3)])
    assert "'epimine discover'" in run("mine log.csv --window 40")[2]
    assert "'epimine discover'" not in run("mine log.csv --window 40 --no-repeats")[2]


def test_times_with_a_zone_and_nanoseconds_need_no_pandas(start):
    table = pa.table(
        list(map(list, zip(*planted.make(0)[0], strict=True))), names=["event", "time", "device"]
    )
    times = pc.add(pc.multiply(table["time"], 10**9), 7).cast(pa.timestamp("ns", "Asia/Tokyo"))
    pq.write_table(table.set_column(1, "time", times), "log.parquet")
    for command in ("discover", "discover --breaks 1", "discover -o x.csv", "report -o x.html"):
        process = start(f"{command} log.parquet --group device")
        notes = process.communicate()[1]
        assert process.returncode == 0, notes
