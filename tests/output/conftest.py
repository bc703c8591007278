import subprocess
import sys

import pytest

from epimine._cli import main


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The working folder, with the paper's example and a log of endless results."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "paper.txt").write_text("1 3|1\n1|2\n1 2|3\n1|6\n1 2|7\n3|8\n2|9\n4|11\n")
    (tmp_path / "dense.txt").write_text("1 2 3 4\n" * 200)
    return tmp_path


@pytest.fixture
def run(folder, capsys):
    """Runs a command in this process, and gives its status, output and notes."""

    def run(command, *more):
        return main([*command.split(), *more]), *capsys.readouterr()

    return run


@pytest.fixture
def start(folder):
    """Starts a command as a process of its own."""
    started = []

    def start(command, **settings):
        settings = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | settings
        arguments = [sys.executable, "-m", "epimine", *command.split()]
        started.append(subprocess.Popen(arguments, **settings))
        return started[-1]

    yield start
    for process in started:
        with process:
            process.kill()
