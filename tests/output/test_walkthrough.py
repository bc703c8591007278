"""The documented commands run, and print what the page shows."""

import re
import runpy
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import epimine
from epimine.stream._display.notation import format_steps

ROOT = Path(__file__).resolve().parents[2]
PAGE = (ROOT / "docs/walkthrough.md").read_text("utf-8")
SESSION = re.findall(r"^\$ (.*)\n((?:[^$`].*\n)*)", PAGE, re.MULTILINE)


def test_the_walkthrough(run):
    assert len(SESSION) == PAGE.count("\n$ ") > 0
    for command, shown in SESSION:
        program, *arguments = shlex.split(command)
        if program == "python":
            script = [sys.executable, ROOT / arguments[0], *arguments[1:]]
            output = subprocess.check_output(script, text=True)
        elif program == "head":
            lines = Path(arguments[2]).read_text("utf-8").splitlines(keepends=True)
            output = "".join(lines[: int(arguments[1])])
        else:
            status, output, notes = run("", *arguments)
            assert status == 0, notes
        start, cut, _ = shown.partition("...\n")
        assert (output[: len(start)] if cut else output) == start, command


@pytest.mark.parametrize(
    ("seed", "changes"),
    [
        (1, {}),
        (2, {"NOISE_ROWS": 40_000}),
        (3, {"CHATTER_BURSTS": 3000}),
        (4, {"DEVICES": ["only"]}),
        (5, {"GOES_ON": 0.85}),
    ],
)
def test_discover_and_highlights_show_the_five_cascades(run, seed, changes):
    write = runpy.run_path(ROOT / "examples/alarm_log.py")["write"]
    write.__globals__.update(changes)
    write("alarms.csv", seed)
    lines = run("mine alarms.csv --group device --window 5min --highlights 8")[1].splitlines()
    planted = {format_steps(steps) for _, steps in write.__globals__["CASCADES"]}
    assert len(planted) == 5
    assert planted <= {line.rpartition("  ")[2] for line in lines}
    findings = epimine.discover("alarms.csv", group="device")
    assert {format_steps(finding.steps) for finding in findings} == planted
