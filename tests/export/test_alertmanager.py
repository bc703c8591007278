"""Debian's Alertmanager takes the inhibit rules, and the backtest agrees with their definition."""

import csv
import json
import random
import re
import shutil
import subprocess
import time
from contextlib import contextmanager
from datetime import datetime
from http.client import HTTPConnection

import pytest
from exporting import AWKWARD, READING, START, backtested, export, findings_of, write_log

import epimine

SERVER, AMTOOL = shutil.which("prometheus-alertmanager"), shutil.which("amtool")
# A receiver with no settings sends nowhere.
ROUTE = "route:\n  receiver: nowhere\nreceivers:\n  - name: nowhere\n"

needs_alertmanager = pytest.mark.skipif(
    not (SERVER and AMTOOL), reason="needs Debian's prometheus-alertmanager"
)


@contextmanager
def serving(config):
    """Gives a function that posts alerts, or gets them all. Only 127.0.0.1 is listened on."""
    flags = [f"--config.file={config}", f"--storage.path={config.parent / 'data'}"]
    flags += ["--web.listen-address=127.0.0.1:0", "--cluster.listen-address="]
    with subprocess.Popen([SERVER, *flags], stderr=subprocess.PIPE, text=True) as server:

        def alerts(posted=None):
            connection = HTTPConnection("127.0.0.1", port, timeout=60)
            body, headers = posted and json.dumps(posted), {"Content-Type": "application/json"}
            connection.request("POST" if posted else "GET", "/api/v2/alerts", body, headers)
            with connection.getresponse() as response:
                text = response.read()
            connection.close()
            assert response.status == 200, text
            return text and json.loads(text)

        try:
            found = (
                re.search(r'Listening on" address=127\.0\.0\.1:(\d+)', x) for x in server.stderr
            )
            port = int(next(filter(None, found))[1])
            yield alerts
        finally:
            server.kill()


def muted_by_the_server(tmp_path, rules, posted, expected):
    """The server learns of its sources in the background, so this waits for what is `expected`."""
    config = tmp_path / "alertmanager.yml"
    config.write_text(ROUTE + rules, "utf-8")
    subprocess.run([AMTOOL, "check-config", config], check=True, capture_output=True)
    with serving(config) as alerts:
        alerts([{"labels": labels} for labels in posted])
        for _ in range(300):
            known = alerts()
            muted = [alert["labels"] for alert in known if alert["status"]["inhibitedBy"]]
            if len(muted) >= len(expected):
                break
            time.sleep(0.1)
    assert len(known) == len(posted)
    return sorted(muted, key=posted.index)


@needs_alertmanager
@pytest.mark.slow
def test_any_label_mutes_its_own_follower_in_its_own_group(tmp_path):
    texts = (f"{json.dumps(label)} -> {json.dumps(f'then {label}')}" for label in AWKWARD)
    rules = findings_of(*texts).export("alertmanager", field={"alarm": "alertname"})
    posted, expected = [], []
    for place, source in enumerate(AWKWARD):
        posted.append({"alertname": source, "device": str(place)})
        posted += [{"alertname": f"then {label}", "device": str(place)} for label in AWKWARD]
        expected.append({"alertname": f"then {source}", "device": str(place)})
    assert muted_by_the_server(tmp_path, rules, posted, expected) == expected


@needs_alertmanager
@pytest.mark.slow
def test_templates_and_filters(tmp_path):
    reading = READING | {"event": "log.text", "templates": True}
    reading |= {"where": ["level!=debug", "site=a.b,c"]}
    findings = findings_of(r'"link <*> (\"up?\") failed" -> "lost <*>"', reading=reading)
    cases = {
        "lost 3\npackets": {},
        "lost 4": {"site": "c", "level": "high"},
        "not lost 5": {},
        "lost 6": {"level": "debug"},
        "lost 7": {"site": "axb"},
        "lost 8": {"device": "y"},
        'link 7 ("up?") failed': {},
    }
    posted = [{"log_text": text, "device": "x", "site": "a.b"} | x for text, x in cases.items()]
    rules = findings.export("alertmanager")
    assert muted_by_the_server(tmp_path, rules, posted, posted[:2]) == posted[:2]


@needs_alertmanager
def test_no_rule_is_a_valid_configuration_too(tmp_path):
    (tmp_path / "x.yml").write_text(ROUTE + findings_of("{a, b}").export("alertmanager"))
    checked = subprocess.check_output([AMTOOL, "check-config", tmp_path / "x.yml"], text=True)
    assert "0 inhibit rules" in checked


@pytest.mark.parametrize("seed", range(4))
def test_the_backtest_follows_the_definition(tmp_path, capsys, seed):
    rng, rows = random.Random(seed), []
    for start in sorted(rng.choices(range(3000), k=300)):
        cleared = start + rng.choice([0, 1, 5, 20, 200]) if start < 2900 else None
        alarm, device = rng.choice("abcd"), rng.choice("xy")
        rows.append({"time": start, "device": device, "alarm": alarm, "cleared": cleared})
    log, findings = write_log(tmp_path / "log.csv", rows), findings_of("a -> b -> c", "d -> c")
    flags = ["--backtest", log, "--end", "cleared", "--muted", tmp_path / "muted.csv"]
    found = backtested(export(tmp_path, findings, "alertmanager", *flags))

    members = epimine.incidents(log, findings).members().to_pylist()
    incidents = {
        ((x["time"] - START).total_seconds(), x["group"], x["event"]): x["incident"]
        for x in members
    }

    def incident(row):
        return incidents[row["time"], row["device"], row["alarm"]]

    def end(row):
        return 4000 if row["cleared"] is None else row["cleared"]

    def firing(alarm, device, second):
        own = (x for x in rows if (x["alarm"], x["device"]) == (alarm, device))
        return [x for x in own if x["time"] <= second < end(x)]

    expected, listed = [], []
    for source, target in ("ab", "ac", "dc"):
        figures = dict.fromkeys(["alarms", "muted", "unrelated", "delayed"], 0)
        for row in (row for row in rows if row["alarm"] == target):
            figures["alarms"] += 1
            if sources := firing(source, row["device"], row["time"]):
                figures["muted"] += 1
                figures["unrelated"] += incident(row) not in map(incident, sources)
                # A source can only stop muting at a time at which one clears.
                ends = {end(x) for x in rows if row["time"] < end(x) < end(row)}
                figures["delayed"] += not all(firing(source, row["device"], x) for x in ends)
                listed.append((row["time"], row["device"], target, source))
        expected.append(figures)
    assert list(found.values()) == expected
    assert all(
        0 < sum(x[name] for x in expected) < len(listed) for name in ("unrelated", "delayed")
    )
    assert sorted(listed) == sorted(
        ((datetime.fromisoformat(time) - START).total_seconds(), group, event, source)
        for group, time, event, source, *_ in [*csv.reader((tmp_path / "muted.csv").open())][1:]
    )
    assert "of 300 alarms" in capsys.readouterr().err


def test_without_clear_times_the_backtest_cannot_tell(tmp_path, capsys):
    log = write_log(tmp_path / "log.csv", [{"time": 0, "device": "x", "alarm": "a"}])
    rules = export(tmp_path, findings_of("a -> b"), "alertmanager", "--backtest", log)
    assert "source_matchers" in rules
    assert not backtested(rules)
    assert re.search(r"cannot tell.*--end", capsys.readouterr().err)


@pytest.mark.parametrize(
    ("cleared", "message"),
    [("soon", "row 3: the clear time 'soon' is not a time"), ("1", "row 3.*before the alarm")],
)
def test_a_bad_clear_time_is_named(tmp_path, cleared, message):
    (log := tmp_path / "log.csv").write_text(f"time,device,alarm,end\n1,x,a,5\n2,x,b,{cleared}\n")
    findings = findings_of("a -> b", window=60)
    with pytest.raises(epimine.InputError, match=message):
        export(tmp_path, findings, "alertmanager", "--backtest", log, "--end", "end")
    with pytest.raises(epimine.InputError, match="has no column 'stop'"):
        export(tmp_path, findings, "alertmanager", "--backtest", log, "--end", "stop")
    assert not (tmp_path / "rules").exists()
