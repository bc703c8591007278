"""A finding is the same rows in its own list, through its pattern, and in a watcher."""

import json
import random
from collections import Counter

import pyarrow as pa
import pyarrow.compute as pc
import pytest

import epimine
from epimine._cli import main

ALARMS = {"time": "start_timestamp", "event": "alarm_id", "group": "device_id"}
SAMPLES = ["apache", "bgl", "hdfs", "healthapp", "openssh", "openstack", "spark", "windows"]
LOGS = {
    "alarms-microwave.csv.gz": ALARMS,
    "alarms-wireless.csv.gz": ALARMS,
    "bpic2012.csv.gz": {"time": "timestamp", "event": "activity", "group": "case_id"},
    "hdfs-sessions.csv.gz": {"time": "position", "event": "event", "group": "block"},
    **{f"loghub/{name}.csv.gz": {"time": "LineId", "event": "EventId"} for name in SAMPLES},
    **{f"loghub/raw/{name}.log.gz": {} for name in SAMPLES},
    "loghub/raw/hdfs.log.gz": {"time_format": "%y%m%d %H%M%S"},
    "loghub/raw/spark.log.gz": {"time_format": "%y/%m/%d %H:%M:%S"},
    **{name: {} for name in ("chess.txt.gz", "chain.txt", "wide.txt")},
}


def rows_of(table):
    """Times as numbers, which are much quicker to compare than datetimes."""
    times = table["step_times"].cast(pa.list_(pa.int64()))
    return sorted(zip(table["group"].to_pylist(), times.to_pylist(), strict=True))


def check(log):
    findings = epimine.discover(log)
    events = epimine.incidents(log, findings[:0]).members().sort_by("time")
    group = {} if events["group"].null_count else {"group": "group"}
    watcher = epimine.Watcher(findings, notices="completed,missed" if findings else None, **group)
    told = [watcher.add_batch(events.select(["time", "event", *group])), watcher.close()]
    notices = pa.concat_tables([each.to_arrow() for each in told if each] or [told[0].to_arrow()])
    is_missed = pc.field("kind") == "missed"
    for row, finding in enumerate(findings):
        text, listed = str(findings.pattern(row)), rows_of(findings.occurrences(row))
        own = notices.filter(~is_missed & (pc.field("pattern") == text))
        assert len(listed) == finding.count
        assert listed == rows_of(log.occurrences(epimine.Pattern(text))) == rows_of(own)
    assert rows_of(notices.filter(is_missed)) == rows_of(findings.exceptions())
    return findings


@pytest.mark.parametrize("seed", range(3))
def test_on_a_routine_with_a_branch_and_lost_steps(seed):
    rng = random.Random(seed)
    rows = [(f"n{rng.randrange(9)}", rng.randrange(10**6), rng.randrange(4)) for _ in range(3000)]
    for _ in range(400):
        time, host = rng.randrange(10**6), rng.randrange(4)
        for label in ["a", *rng.sample("bc", 2), "d", rng.choice("eef")]:
            rows += [(label, time, host)] * (rng.random() > 0.01)
            time += rng.randint(5, 40)
    findings = check(epimine.read(rows))
    assert findings and findings.exceptions().num_rows


@pytest.mark.parametrize("name", ["openssh", "openstack", "healthapp"])
def test_on_raw_logs_whose_lines_keep_their_order(shared, name, tmp_path, capsys):
    log, stored = str(shared / "data/loghub/raw" / f"{name}.log.gz"), str(tmp_path / "f.parquet")
    assert main(["discover", log, "-o", stored]) == 0
    capsys.readouterr()
    assert (
        main(["watch", log, "--episodes", stored, "--notices", "completed", "--lateness", "30d"])
        == 0
    )
    told = Counter(json.loads(line)["pattern"] for line in capsys.readouterr().out.splitlines())
    assert told == {
        x["pattern"]: x["count"] for x in epimine.read_findings(stored).to_arrow().to_pylist()
    }


@pytest.mark.slow
@pytest.mark.parametrize("name", LOGS)
def test_on_public_logs(shared, name):
    check(epimine.read(shared / "data" / name, **LOGS[name]))
