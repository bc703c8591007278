"""The package as a stranger gets it. These tests need nothing but it and pytest."""

import re
import subprocess
import sys
import sysconfig
from importlib import metadata, resources
from pathlib import Path

import pytest

import epimine
from epimine import _core

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
COMMAND = Path(sysconfig.get_path("scripts")) / "epimine"


@pytest.fixture
def run(tmp_path):
    return lambda *command: subprocess.check_output(command, cwd=tmp_path, encoding="utf-8")


def test_the_main_job(run, tmp_path):
    run(sys.executable, EXAMPLES / "alarm_log.py", "log.csv")
    run(COMMAND, "mine", "log.csv", "--group", "device", "--window", "5min", "-o", "out.parquet")
    saved = epimine.read_episodes(tmp_path / "out.parquet")
    sequence = epimine.read(tmp_path / "log.csv", group="device")
    assert saved.complete
    assert list(saved) == list(epimine.mine(sequence, window="5min"))
    assert len(saved[0].steps) >= 3
    assert saved[0].support == sequence.support(saved[0].steps, window="5min")


def test_the_example_of_the_paper():
    ticks = [([1, 3], 1), (1, 2), ([1, 2], 3), (1, 6), ([1, 2], 7), (3, 8), (2, 9), (4, 11)]
    found = epimine.mine(ticks, window=2, min_support=2)
    assert list(found) == [(((1,), (1, 2)), 2), (((3,),), 2)]


def test_version(run):
    assert epimine.__version__ == metadata.version("epimine")
    assert epimine.__version__ in run(COMMAND, "--version")


@pytest.mark.parametrize(
    "command",
    ["discover", "incidents", "export", "mine", "inspect", "find", "watch", "report", "beam"],
)
def test_help_shows_an_example(run, command):
    assert command in run(COMMAND, "--help")
    assert re.search(rf"^\W*epimine {command} ", run(COMMAND, command, "--help"), re.MULTILINE)


def test_types_are_shipped():
    assert (resources.files("epimine") / "py.typed").is_file()
    assert "class Search" in Path(_core.__file__).with_name("_core.pyi").read_text("utf-8")


def test_pyarrow_is_the_only_heavy_dependency():
    needs = [need for need in metadata.requires("epimine") if "extra ==" not in need]
    names = [re.match(r"[\w.-]+", need)[0] for need in needs]
    names = [name for name in names if list(metadata.distributions(name=name))]
    sizes = {name: sum(file.size or 0 for file in metadata.files(name)) for name in names}
    assert [name for name, size in sizes.items() if size > 5 << 20] == ["pyarrow"]
