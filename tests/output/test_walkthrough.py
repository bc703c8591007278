"""The documented commands run, and print what the page shows.

To renew the output in the walk-through: EPIMINE_RENEW=1 pytest tests/output -k walkthrough
"""

import re
import runpy
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from terminal import RENEW, on_terminal

import epimine
from epimine.stream._display.notation import format_steps

ROOT = Path(__file__).resolve().parents[2]
WRITE_LOG = "python examples/alarm_log.py alarms.csv"
COMMAND_AND_OUTPUT = re.compile(r"^\$ (.*)\n((?:(?![$`]).*\n)*)", re.MULTILINE)


def output_of(command):
    program, *arguments = shlex.split(command)
    if program == "python":
        script = [sys.executable, ROOT / arguments[0], *arguments[1:]]
        return subprocess.check_output(script, text=True)
    if program == "head":
        lines = Path(arguments[2]).read_text("utf-8").splitlines(keepends=True)
        return "".join(lines[: int(arguments[1])])
    return re.sub(r"^Guessed the columns.*\n(  .*\n)*", "", on_terminal(shlex.join(arguments)))


def test_the_walkthrough(folder):
    def as_it_runs(found):
        """Where the page ends an output with "...", it shows only the first lines."""
        start, cut, _ = found[2].partition("...\n")
        lines = output_of(found[1]).splitlines(keepends=True)
        return f"$ {found[1]}\n{''.join(lines[: start.count(chr(10)) if cut else None])}{cut}"

    path = ROOT / "docs/walkthrough.md"
    page = path.read_text("utf-8")
    renewed, count = COMMAND_AND_OUTPUT.subn(as_it_runs, page)
    assert count == page.count("\n$ ") > 0
    if RENEW:
        path.write_text(page := renewed, "utf-8")
    assert renewed == page


def test_the_commands_of_the_page_on_reports(folder):
    output_of(WRITE_LOG)
    commands = re.findall(
        r"`(epimine .*? report\.html)`", (ROOT / "docs/report.md").read_text("utf-8")
    )
    assert len(commands) == 3
    for command in commands:
        Path("report.html").unlink(missing_ok=True)
        output_of(command)
        assert "<html" in Path("report.html").read_text("utf-8")


def test_every_flag_in_the_docs_and_the_help_exists(run):
    names = re.findall(r"^  (\w+)  ", run("--help")[1], re.MULTILINE)
    helps = {name: run(f"{name} --help")[1] for name in names}
    pages = [path.read_text("utf-8") for path in (ROOT / "README.md", *ROOT.glob("docs/**/*.md"))]
    text = "\n".join([*pages, *helps.values(), run("--help")[1]]).replace("\\\n", " ")
    commands = re.findall(rf"epimine ({'|'.join(names)}) ((?:(?!epimine | -- )[^`\n])*)", text)
    assert len(commands) > 40
    for name, rest in commands:
        known = re.findall(r"--[\w-]+", helps[name].partition("Examples:")[0])
        assert set(re.findall(r"(?<= )--[a-z][\w-]*", f" {rest}")) <= set(known), (name, rest)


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
