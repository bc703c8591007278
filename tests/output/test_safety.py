"""No mishap leaves half a result, or harms an input or an earlier result."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import epimine

ENDLESS = "mine dense.txt --window 50 --min-support 2 --kind frequent --stream --timeout 20"
MANY = "mine dense.txt --window 4 --min-support 2 --kind frequent"

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and links")


@pytest.mark.parametrize(("name", "status"), [("SIGINT", 130), ("SIGTERM", 143), ("SIGKILL", -9)])
def test_a_signal_spares_the_earlier_result(start, folder, name, status):
    (folder / "r.parquet").write_text("earlier")
    process = start(f"{ENDLESS} -o r.parquet")
    while process.poll() is None and not any(x.stat().st_size for x in folder.glob(".*.tmp")):
        time.sleep(0.01)
    process.send_signal(getattr(signal, name))
    assert b"Traceback" not in process.communicate()[1]
    assert process.returncode == status
    assert (folder / "r.parquet").read_text() == "earlier"
    assert name == "SIGKILL" or not list(folder.glob(".*"))


@pytest.mark.parametrize("output", ["r.parquet", "r.csv", "r.jsonl.gz", "r.txt --stream"])
def test_a_full_disk_spares_the_earlier_result(start, folder, output):
    import resource

    path = folder / output.split()[0]
    path.write_text("earlier")
    process = start(
        f"{MANY} -o {output}",
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000)),
    )
    assert process.communicate()[1].decode() == f"epimine: {path.name}: File too large\n"
    assert process.returncode == 1
    assert path.read_text() == "earlier"
    assert not list(folder.glob(".*"))


@pytest.mark.parametrize("command", [MANY, ENDLESS])
def test_a_closed_pipe_ends_quietly(start, command):
    process = start(command)
    assert b"support" in process.stdout.readline()
    process.stdout.close()
    assert (process.stderr.read(), process.wait()) == (b"", 0)


@pytest.mark.parametrize("command", ["mine", "find --episode 1 --output-format csv", "report"])
@pytest.mark.parametrize(
    "files",
    [
        "paper.txt -o ./paper.txt",
        "*.txt -o paper.txt",
        "paper.txt -o soft.csv",
        "paper.txt -o hard.csv",
    ],
)
def test_an_input_is_never_overwritten(run, folder, command, files):
    before = (folder / "paper.txt").read_text()
    Path("soft.csv").symlink_to("paper.txt")
    Path("hard.csv").hardlink_to("paper.txt")
    status, _, notes = run(f"{command} {files} --window 2")
    assert (status, (folder / "paper.txt").read_text()) == (2, before)
    assert "is an input" in notes


def test_nor_is_standard_input(start, folder):
    with (folder / "paper.txt").open() as log:
        assert b"is an input" in start("mine - --window 2 -o paper.txt", stdin=log).communicate()[1]


@pytest.mark.parametrize("method", ["write", "report"])
def test_nor_from_python(folder, method):
    episodes = epimine.mine(epimine.read("paper.txt"), window=2)
    with pytest.raises(epimine.OptionError, match="is an input"):
        getattr(episodes, method)(folder / "paper.txt")


def test_a_link_a_mode_and_a_named_pipe_survive(folder):
    episodes = epimine.mine("paper.txt", window=2, min_support=2)
    Path("real.txt").touch(0o600)
    Path("link.txt").symlink_to("real.txt")
    episodes.write("link.txt")
    assert epimine.read_episodes("real.txt") == episodes
    assert Path("real.txt").stat().st_mode & 0o777 == 0o600

    os.mkfifo("pipe.txt")
    with os.fdopen(os.open("pipe.txt", os.O_RDONLY | os.O_NONBLOCK)) as pipe:
        episodes.write("pipe.txt")
        assert pipe.read() == Path("real.txt").read_text()


@pytest.mark.parametrize("mode", [0o440, 0o400, 0o664])
def test_a_mode_is_kept_exactly(folder, mode):
    target = folder / "x.csv"
    target.touch()
    target.chmod(mode)
    epimine.mine(["a"], 1, 1).write(target)
    assert target.stat().st_mode & 0o777 == mode


@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_a_signal_to_a_python_program_leaves_no_temporary_file(folder, name):
    program = (
        "import os, signal, epimine\n"
        f"signal.signal(signal.{name}, signal.SIG_DFL)\n"
        f"os.fsync = lambda descriptor: os.kill(os.getpid(), signal.{name})\n"
        "epimine.mine(['a'], 1, 1).write('x.csv')"
    )
    before = set(folder.iterdir())
    assert subprocess.run([sys.executable, "-c", program]).returncode == -getattr(signal, name)
    assert set(folder.iterdir()) == before
