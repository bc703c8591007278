import os
import random
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest
from random_logs import noise

import epimine
from epimine import _core

BACK_ENDS = [("auto", "auto", "auto"), ("bounds", "auto", "auto"), ("bounds", "auto", "off")]
BACK_ENDS += [("bits", isa, "off") for isa in _core.instruction_sets()]

PRELUDE = """
import random, epimine, random_logs
endless = dict(source=epimine.read(random_logs.noise(random.Random(1))), window=60, min_support=20)
"""


@pytest.fixture
def back_ends(monkeypatch):
    """A function that forces each engine, instruction set and test of maximality in turn."""

    def each():
        for engine, isa, census in BACK_ENDS:
            monkeypatch.setenv("EPIMINE_ENGINE", engine)
            monkeypatch.setenv("EPIMINE_ISA", isa)
            monkeypatch.setenv("EPIMINE_CENSUS", census)
            yield f"{engine} {isa} census {census}"

    return each


@pytest.fixture(scope="session")
def endless():
    """The arguments of a search that never ends."""
    return {"source": epimine.read(noise(random.Random(1))), "window": 60, "min_support": 20}


@pytest.fixture
def python():
    """A function that runs a script, with tests/ importable, and returns the finished process."""

    def run(script, **options):
        environment = os.environ | {
            "PYTHONPATH": str(Path(__file__).parent.parent),
            "TERM": "xterm",
        }
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
        command = [sys.executable, "-c", PRELUDE + textwrap.dedent(script)]
        return subprocess.run(command, env=environment, text=True, timeout=120, **options)

    return run
