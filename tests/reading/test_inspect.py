import shlex

import pytest

from epimine._cli import main


def inspect(capsys, path, text, *flags):
    path.write_text(text)
    assert main(["inspect", str(path), *flags]) == 0
    return [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]


def test_facts(capsys, tmp_path):
    rows = "".join(f"2024-01-01 00:{m:02}:00,{'ab'[m % 3 > 0]},h{m // 30}\n" for m in range(60))
    text = f"time,event,host\n{rows}x,a,h0\n"
    lines = inspect(capsys, tmp_path / "x.csv", text, "--group", "host", "--on-error", "skip")
    assert lines[:7] == [
        "rows 60, and 1 skipped",
        "ticks 60",
        "events 60, with 2 distinct labels",
        "groups 2",
        "time span 2024-01-01 00:00:00 to 2024-01-01 00:59:00 (59min)",
        "gaps median 60s; four in five are from 60s to 60s",
        "burstiness -1.00 on -1 to 1, regular; up to 5 ticks in a window of 5min",
    ]
    assert lines[9:11] == ["40 66.7% b", "20 33.3% a"]


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("time,event\n1,a\n", []),
        ("time,event\n2024-01-01,a\n", []),
        ("time,event\n0.001,a\n0.002,\x1b\n", []),
        ("time,event\n1,a\n90000,a\n", ["--time-unit", "ms"]),
        (f"time,event\n{-(2**63)},a\n{2**63 - 1},a\n", []),
        ('"a,b",c d\n1,a\n', ["--row-order", "--event", r"a\,b,c d"]),
    ],
)
def test_the_suggested_command_runs(capsys, tmp_path, text, flags):
    lines = inspect(capsys, tmp_path / "my log.csv", text, *flags)
    assert "\x1b" not in "".join(lines)
    assert main(shlex.split(lines[-1])[1:]) == 0


def test_empty(capsys, tmp_path):
    assert inspect(capsys, tmp_path / "x.csv", "")[:2] == ["rows 0", "ticks 0"]


def test_points_out_stray_spaces(capsys, tmp_path):
    lines = inspect(capsys, tmp_path / "x.csv", "time,event\n1,a b\n2,a  b\n3,b\n")
    assert "1 label would equal another but for spaces, which count." in lines
