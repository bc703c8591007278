"""What `epimine discover` shows on a terminal, and that what it prints can be pasted."""

import random
import re
import shlex
import subprocess
import sys
from datetime import datetime, timedelta
from pathlib import Path

import planted
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq
import pytest
from rich.cells import cell_len
from terminal import on_terminal

import epimine
from epimine.stream._display.durations import format_length, round_up
from epimine.stream._display.labels import short_glob
from epimine.stream._display.wrapping import command_lines, shortened, wrapped
from epimine.stream._log.selection.exclude import Glob, excluded

LONG = [
    "Invalid user from a host that has never been seen before, on the port of the console",
    "告警 " * 30 + "end",
    "Connection closed by the authenticating user \x1b[2J [preauth]",
]


def routine(rng, steps, count, gap=10):
    starts = rng.sample(range(0, planted.SPAN, 600), count)
    return [
        (label, start + gap * place, start // 600 % planted.DEVICES)
        for start in starts
        for place, label in enumerate(steps)
    ]


def write(rows, time=str, more=lambda label: "", header="time,event,device"):
    rows = sorted(rows, key=lambda row: row[1])
    lines = [f'{time(at)},"{label}",d{device}{more(label)}' for label, at, device in rows]
    Path("log.csv").write_text("\n".join([header, *lines, ""]), "utf-8")
    return [header, *lines]


def dated(second):
    return datetime(2025, 3, 3) + timedelta(seconds=second)


@pytest.fixture
def rng(folder):
    return random.Random(0)


@pytest.mark.parametrize(("columns", "lines"), [(100, 50), (80, 24), (50, 40)])
def test_the_answer_fits_the_screen(rng, columns, lines):
    rows = planted.chance(rng, 1000) + routine(rng, LONG, 200) + planted.chatter(rng, LONG[0][::-1])
    for pair in range(45):
        rows += routine(rng, [f"ask{pair}", f"reply{pair}"], 30)
    for beat in range(5):
        rows += planted.beat(rng, f"{LONG[0]} [{beat}] <*>", 7000 + 900 * beat, devices=1)
    write(rows, dated)
    screen = on_terminal("discover log.csv --group device", columns, lines)
    assert max(map(cell_len, screen.splitlines())) <= columns
    assert screen.count("\n") < lines
    assert "\x1b" not in screen
    assert re.search(r"and \d+ more routines: add --all", screen)
    assert re.search(r"200 +\+10s 告警", screen)
    assert len(screen.partition("Background")[2].partition("\n\n")[0].splitlines()) <= 3
    assert "epimine report log.csv --group device" in screen

    whole = on_terminal("discover log.csv --group device --all", columns, lines)
    assert max(map(cell_len, whole.splitlines())) <= columns
    assert whole.count("-10s-> reply") == 45
    assert LONG[0] in " ".join(whole.split())


def test_variants_stand_under_their_routine(rng):
    rows = planted.chance(rng, 1000) + routine(rng, ["x", "y"], 150)
    runs = routine(rng, ["a", "b", "c"], 300)
    write(rows + [("d" if n % 9 == 2 else x, *rest) for n, (x, *rest) in enumerate(runs)], dated)
    table = on_terminal("discover log.csv --group device").split("\n\n")[1].splitlines()
    assert [line.partition("x  ")[2] for line in table[1:]] == [
        "a -10s-> b -10s-> c",
        "  or 33%: a -10s-> b -10s-> d",
        "x -10s-> y",
    ]


def test_epoch_numbers_codes_and_descriptions(rng):
    rows = routine(rng, ["7", "12"], 80, 150) + [
        (x[1:], *rest) for x, *rest in planted.chance(rng, 300)
    ]
    meaning = {"7": ",Link down", "12": ",Route lost"}
    header = "time,alarm_id,device,text"
    write(rows, lambda at: (1_741_000_000 + at) * 1000, lambda x: meaning.get(x, ","), header)
    command = "discover log.csv --event alarm_id --group device"
    screen = on_terminal(command)
    assert "alarm 7 -2.5min-> alarm 12" in screen
    assert re.search(r"2025-03-03 \d\d:\d\d to 2025-03-13 \d\d:\d\d UTC", screen)
    assert "At 2025-03-03 " in on_terminal(f"{command} --show 1")
    assert "7 (Link down) -2.5min-> 12 (Route lost)" in on_terminal(f"{command} --description text")


@pytest.mark.parametrize(
    ("kind", "delay"),
    [(pa.date32(), "2d"), (pa.duration("ms"), "2ms"), (pa.float32(), "2")],
    ids=str,
)
def test_every_kind_of_time_is_found_again(rng, kind, delay):
    rows = [(f"n{rng.randrange(9)}", rng.randrange(60_000)) for _ in range(500)]
    rows += [(x, at + 2 * (x == "b")) for at in rng.sample(range(0, 60_000, 20), 60) for x in "ab"]
    labels, times = zip(*rows, strict=True)
    times = pa.array(times, pa.int32() if kind == pa.date32() else pa.int64()).cast(kind)
    pq.write_table(pa.table({"time": times, "event": labels}), "log.parquet")
    screen = on_terminal("discover log.parquet --show 1")
    assert f"a -{delay}-> b" in screen
    numbers = re.findall(r"log.parquet:(\d+): ", screen)
    assert [labels[int(number) - 1] for number in numbers] == ["a", "b"] * 3
    on_terminal("report log.parquet -o report.html")
    on_terminal("incidents log.parquet --report report.html")


def test_a_log_without_a_year_shows_none(rng):
    rows = routine(rng, ["door opened", "door closed"], 60) + planted.chance(rng, 300)
    rows.sort(key=lambda row: row[1])
    lines = [f"{dated(at):%b %d %H:%M:%S} web app[7]: {label}" for label, at, _ in rows]
    Path("app.log").write_text("\n".join([*lines, ""]))
    screens = [on_terminal(f"discover app.log {x}") for x in ("", "--show 1")]
    assert "Mar 3 " in screens[0]
    assert "1900" not in "".join(screens)
    shown = re.findall(r"^  app\.log:(\d+): (.*)", screens[1], re.M)
    assert [text for _, text in shown] == [lines[int(number) - 1] for number, _ in shown]
    assert [text.rpartition(" ")[2] for _, text in shown] == ["opened", "closed"] * 3


def test_show_prints_the_lines_of_the_first_occurrences(rng, run):
    lines = write(planted.chance(rng, 1000) + routine(rng, ["a", "b", "c"], 50), dated)
    output = run("discover log.csv --group device --show 1")[1]
    shown = re.findall(r"^  log\.csv:(\d+): (.*)", output, re.M)
    assert [text for _, text in shown] == [lines[int(number) - 1] for number, _ in shown]
    findings = epimine.discover("log.csv", group="device")
    first = sorted(findings.occurrences(0).to_pylist(), key=lambda row: row["start"])[:3]
    assert [text for _, text in shown] == [
        f'{time},"{label}",{row["group"]}'
        for row in first
        for time, label in zip(row["step_times"], "abc", strict=True)
    ]
    assert str(findings.pattern(0)) in output
    assert run("discover log.csv --group device --show 1 --all")[1].count("log.csv:") == 150
    assert run("discover log.csv --group device --show 2")[0] == 2
    assert run("discover log.csv --group device --show 1 -o x.csv")[0] == 2

    pq.write_table(pyarrow.csv.read_csv("log.csv"), "log.parquet")
    number, time = shown[0][0], first[0]["start"]
    row = f"log.parquet:{int(number) - 1}: time={time}  event=a  device={first[0]['group']}"
    assert row in run("discover log.parquet --group device --show 1")[1]


@pytest.mark.slow
def test_show_gives_the_events_of_a_pipe(rng):
    write(planted.chance(rng, 300) + routine(rng, ["a", "b"], 50), dated)
    command = [sys.executable, "-m", "epimine", "discover", "-", "--group", "device", "--show", "1"]
    done = subprocess.run(
        command, input=Path("log.csv").read_text(), capture_output=True, text=True
    )
    assert re.findall(r"^  2025-\S+ \S+  (\w)$", done.stdout, re.M) == ["a", "b"] * 3
    assert "cannot be read twice" in done.stderr


def test_a_report_does_without_lines_if_the_input_has_changed(rng, caplog):
    write(planted.chance(rng, 300) + routine(rng, ["a", "b"], 50), dated)
    findings = epimine.discover("log.csv", group="device")
    Path("log.csv").write_text("other,columns\n1,2\n")
    with caplog.at_level("INFO", "epimine.reading"):
        findings.report("report.html")
    assert "The input has changed" in caplog.text
    assert re.search(r'\["","2025-\S+ \S+  b"\]', Path("report.html").read_text("utf-8"))


def test_exceptions(rng, run):
    runs = sorted(routine(rng, ["a", "b", "c"], 200), key=lambda row: row[1])
    lost = [runs[3 * n + 2] for n in (20, 90, 150)]
    write(planted.chance(rng, 1000) + [row for row in runs if row not in lost], dated)
    command = "discover log.csv --group device --exceptions"
    assert "--exceptions for 3 runs" in on_terminal("discover log.csv --group device")
    assert re.search(r"^ +3 +1 +9\d% +no c after b$", on_terminal(command), re.M)
    rows = [line.split() for line in run(command)[1].splitlines()[1:]]
    assert [" ".join(row[:4]) for row in rows] == [f"{dated(at - 20)} d{x} 1" for _, at, x in lost]
    assert run(f"{command} -o missed.parquet")[0] == 0
    expected = epimine.discover("log.csv", group="device").exceptions()
    assert pq.read_table("missed.parquet").to_pylist() == expected.to_pylist()
    assert re.findall(r'log.csv:\d+: .*"(\w)"', run(f"{command} --show 1")[1]) == ["a", "b"] * 3


def test_a_line_of_a_pipe_can_be_pasted_as_a_pattern(rng, run):
    steps = ['say "hi" -> <*>', "within", "7"]
    rows = planted.chance(rng, 1000) + routine(rng, ["fail", "fail", "fail", "lock"], 70)
    write(rows + routine(rng, [x.replace('"', '""') for x in steps], 90, 61), dated)
    lines = run("discover log.csv --group device")[1].partition("\n\n")[0].splitlines()[1:]
    assert len(lines) == 2
    for line in lines:
        count, pattern = re.fullmatch(r" *\d+ +(\d+) of .*?x  (.*)", line).groups()
        notes = run("find log.csv --group device --pattern", pattern)[2]
        assert f"{count} occurrences" in notes
        output = run("watch log.csv --group device --notices completed --pattern", pattern)[1]
        assert output.count("\n") == int(count)


@pytest.mark.parametrize(
    ("labels", "flags", "advice"),
    [
        (["FAN,raise", "FAN,clear"], "--event alarm,state", "--where 'state!=clear'"),
        (["FAN,raise", "FAN,Ack", "FAN,clear"], "--event alarm", "--where 'state!=Ack,clear'"),
        (["FAN,x", "FAN_ACK,x"], "--event alarm", "--exclude '*_ACK'"),
        (["FAN,raise", "PUMP,clear"], "--event alarm,state", None),
        (["FAN,high", "FAN,low", "PUMP,low"], "--event alarm", None),
    ],
)
def test_an_alarm_and_its_own_clear(rng, labels, flags, advice):
    rows = routine(rng, ["DOOR,raise", labels[0]], 80, 4)
    rows += [
        (x, at + 10 * n, d)
        for y, at, d in rows
        if y == labels[0]
        for n, x in enumerate(labels)
        if n
    ]
    rows += [(f"{label},raise", *rest) for label, *rest in planted.chance(rng, 500)]
    lines = [f"{dated(at)},d{device},{label}\n" for label, at, device in rows]
    Path("log.csv").write_text("time,device,alarm,state\n" + "".join(sorted(lines)))
    command = f"discover log.csv --group device {flags}"
    screen = " ".join(on_terminal(command).split())
    assert ("its own" in screen) == bool(advice)
    if advice:
        assert advice in screen
        after = on_terminal(f"{command} {advice}")
        assert "DOOR" in after
        assert "its own" not in after


def test_the_summary_of_incidents_is_wrapped(rng):
    write(planted.chance(rng, 500) + routine(rng, LONG, 80) + routine(rng, ["7", "8"], 60), dated)
    screen = on_terminal("incidents log.csv --group device", 70)
    assert max(map(cell_len, screen.splitlines())) <= 70
    assert "360 events fold into 140" in screen
    assert re.search(r"80 +240  Invalid user .*console\n +then .* and 1 more\n", screen)
    assert re.search(r"60 +120  event 7, then event 8\n", screen)
    on_terminal("incidents log.csv --group device --report log.csv", status=2)


def test_a_short_glob_matches_its_label_and_no_other():
    rng = random.Random(0)
    words = ["user=<*>", "[a.c:<*>]:", "failed", "disk", "100%", "a_b", "it's", "?", "\\", "\x1b"]
    for _ in range(60):
        labels = {" ".join(rng.choices(words, k=rng.randint(1, 8))) for _ in range(8)}
        labels = pa.array(sorted(labels))
        for label in labels.to_pylist():
            dropped = excluded(labels, [Glob(short_glob(label, labels))])
            assert labels.filter(dropped).to_pylist() == [label]
    labels = pa.array(["[a.c:<*>]: *** watchdog timer <*> expired on <*>", "[a.c:<*>]: *** <*> up"])
    assert short_glob(labels[0].as_py(), labels) == "*watchdog*"


def test_spans_are_round_and_printed_one_way():
    seconds = [0.0004, 8, 55, 64, 16777.216, 86_400]
    assert [round_up(x, 10**9) for x in seconds] == ["500us", "10s", "1min", "2min", "6h", "1d"]
    assert [round_up(x, None) for x in (0.25, 32, 1024)] == ["0.3", "50", "2000"]
    lengths = [timedelta(seconds=x) for x in (0, 0.5, 90, 150, 9000)]
    assert [format_length(x, None) for x in lengths] == ["0s", "500ms", "90s", "2.5min", "2.5h"]


def test_wrapping_keeps_flags_and_commands_whole():
    text = "These rows are left out by --where 'level!=DEBUG, or so' and it's done"
    for width in range(32, len(text)):
        lines = wrapped(text, width, "  ")
        assert max(map(len, lines)) <= width
        assert any("--where 'level!=DEBUG, or so'" in line for line in lines)
        assert " ".join(line.strip() for line in lines) == text
    words = ["epimine", "report", "my log.csv", "--where", "a!=b c", "--group", "device"]
    lines = command_lines(words, 24)
    assert max(map(len, lines)) <= 24
    assert shlex.split("\n".join(lines).replace("\\\n", "")) == words
    assert shortened("告警告警告警 end", 10) == "告警告…end"


def test_help_leads_with_the_flags_that_matter(run):
    commands = re.findall(r"^  (\w+)  ", run("--help")[1], re.M)
    assert {"discover", "report", "find", "watch", "export", "mine", "beam"} <= set(commands)
    for command in commands:
        main = run(f"{command} --help")[1].partition("Main options:\n")[2].partition("\n\n")[0]
        flags = re.findall(r"^  -\S+", main, re.M)
        assert "  --group" in flags
        assert len(flags) <= 12
