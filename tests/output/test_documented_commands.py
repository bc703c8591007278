"""Every `epimine` command in a code block of the docs runs, on small logs with the names it uses.

A test cannot wait for a growing file or a cluster, so it leaves out the flags that would.
"""

import gzip
import json
import os
import random
import re
import runpy
import shlex
import sys
from datetime import datetime, timedelta
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from epimine._cli import main

ROOT = Path(__file__).resolve().parents[2]
# The walk-through has a test of its own, which also compares what is printed.
PAGES = sorted({ROOT / "README.md", *ROOT.glob("docs/*.md")} - {ROOT / "docs/walkthrough.md"})
PUBLIC_LOGS = ("bpic2012.csv.gz", "alarms-wireless.csv.gz")
PLACES = re.compile(r"/(?:var/log|var/lib/epimine|etc/epimine|shared)/")
WAITING = re.compile(r" --follow| --from-end| -- .*")


def commands_of(page):
    blocks = re.findall(r"```\w*\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
    text = "".join(blocks).replace("\\\n", " ")
    return re.findall(r"^(?:\$ |ExecStart=\S*/|(\w+) .*\| )?epimine (\w+ .*)", text, re.MULTILINE)


def samples():
    """The text of each file that the docs name, all of one job that starts and ends."""
    rng, rows = random.Random(0), []
    for job in range(150):
        time, host = (
            datetime(2024, 3, 1) + timedelta(seconds=rng.randrange(10**6)),
            rng.choice("ab"),
        )
        rows.append((time, host, job, f"job blk_{job} started"))
        rows.append((time + timedelta(seconds=rng.randint(2, 6)), host, job, f"job blk_{job} done"))
    for _ in range(600):
        time = datetime(2024, 3, 1) + timedelta(seconds=rng.randrange(10**6))
        rows.append((time, rng.choice("ab"), 0, f"checked {rng.choice(['disk', 'fan', 'link'])}"))
    rows.sort()

    def lines(form, header=""):
        each = (
            form.format(t=t, host=h, pid=p, text=x, s=int(t.timestamp())) for t, h, p, x in rows
        )
        return header + "".join(f"{line}\n" for line in each)

    syslog = lines("{t:%b %d %H:%M:%S} {host} sshd[{pid}]: {text}")
    journal = (
        {"__REALTIME_TIMESTAMP": f"{t.timestamp():.0f}000000", "_HOSTNAME": host, "MESSAGE": text}
        for t, host, _, text in rows
    )
    event = '<event><string key="concept:name" value="{text}"/>'
    event += '<date key="time:timestamp" value="{t:%FT%T}"/>'
    events = lines(event + '<string key="lifecycle:transition" value="complete"/></event>')
    return {
        **dict.fromkeys(("auth.log", "syslog", "last-week.log", "hdfs.log"), syslog),
        **dict.fromkeys(
            ("week.jsonl", "journalctl"), "".join(json.dumps(x) + "\n" for x in journal)
        ),
        "sqlite3": lines("{t},{text}", "time,event\n"),
        "plc.log": lines("{host} {s} {text}"),
        "jobs.log": lines("Time: {t}\nHost: {host}\n{text}"),
        "spark.csv": lines("{t:%y/%m/%d},{t:%T},{text}", "Date,Time,Event\n"),
        "plc.csv": lines("{t:%F},{t:%T},250,{text}", "Date,Time,Msec,Event\n"),
        "loans.xes.gz": f'<log><trace><string key="concept:name" value="1"/>{events}</trace></log>',
        "input.txt": "1 3|1\n1|2\n1 2|3\n1|6\n1 2|7\n",
    }, rows


@pytest.fixture
def logs(folder):
    texts, rows = samples()
    for name, text in texts.items():
        Path(name).write_bytes(gzip.compress(text.encode()) if ".gz" in name else text.encode())
    times, hosts, _, messages = zip(*rows, strict=True)
    codes = [message.split()[-1] for message in messages]
    Path("logs").mkdir()
    Path("tmp").mkdir()
    pq.write_table(pa.table({"ts": times, "code": codes, "host": hosts}), "logs/1.parquet")
    write_alarms = runpy.run_path(ROOT / "examples/alarm_log.py")["write"]
    write_alarms("alarms.csv")
    write_alarms("today.csv", 1)


@pytest.mark.slow
@pytest.mark.parametrize("page", [x for x in PAGES if commands_of(x)], ids=lambda page: page.name)
def test_the_commands_of_a_page(page, logs, request, monkeypatch, capsys):
    for producer, command in commands_of(page):
        if command.startswith("beam "):
            pytest.importorskip("apache_beam", reason="Apache Beam is not installed")
        for name in (x for x in PUBLIC_LOGS if x in command):
            command = command.replace(name, str(request.getfixturevalue("shared") / "data" / name))
        stored = re.search(r"--episodes (?:/\S*/)?(\S+)", command)
        if stored and not Path(stored[1]).exists():
            log = "alarms.csv --group device" if "alarms" in command else "syslog --group host"
            assert main(f"discover {log} -o {stored[1]}".split()) == 0
        is_public = any(name in command for name in PUBLIC_LOGS)
        command = WAITING.sub("", command if is_public else PLACES.sub("", command))
        with Path(producer or os.devnull).open(encoding="utf-8") as piped:
            monkeypatch.setattr(sys, "stdin", piped)
            status = main(shlex.split(command, comments=True))
        assert status == 0, (command, capsys.readouterr().err)


def test_commands_are_seen_in_all_their_forms(tmp_path):
    forms = "epimine a 1\n$ epimine b 2 \\\n 3\ncat x | epimine c -\nExecStart=/bin/epimine d 4\n"
    (page := tmp_path / "page.md").write_text(f"```sh\n{forms}```\n")
    assert [x.split()[0] for _, x in commands_of(page)] == list("abcd")
