"""A watcher as a process, with rsyslog writing its log and logrotate rotating it.

Both run with a configuration, a socket and files of their own, in a temporary folder.
"""

import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

RSYSLOG, LOGROTATE = (
    shutil.which(name, path=f"{os.environ['PATH']}:/usr/sbin") for name in ("rsyslogd", "logrotate")
)
pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not (RSYSLOG and LOGROTATE), reason="needs rsyslog and logrotate"),
]

RSYSLOG_CONF = """
global(workDirectory="{0}")
module(load="imuxsock" SysSock.Use="off")
input(type="imuxsock" Socket="{0}/socket" RateLimit.Interval="0")
user.* action(type="omfile" file="{0}/app.log" template="{1}")
"""
LOGROTATE_CONF = """
{0}/app.log {{
    rotate 20
    missingok
    {1}
}}
"""
REOPEN = "postrotate\n kill -HUP $(cat {0}/pid)\n endscript"


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@contextmanager
def running(*command, **streams):
    with subprocess.Popen(list(map(str, command)), **streams) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.fixture
def folder():
    with TemporaryDirectory() as name:  # A socket's path must be short.
        yield Path(name)


@pytest.mark.parametrize(
    ("template", "rotation"),
    [
        ("RSYSLOG_FileFormat", f"create\n compress\n delaycompress\n {REOPEN}"),
        ("RSYSLOG_TraditionalFileFormat", "copytruncate\n compress"),
    ],
    ids=["create", "copytruncate"],
)
def test_every_job_is_told_through_rotations_and_restarts(folder, template, rotation):
    log, notices, jobs = folder / "app.log", folder / "notices", iter(range(1000))
    (folder / "rsyslog.conf").write_text(RSYSLOG_CONF.format(folder, template))
    (folder / "logrotate.conf").write_text(LOGROTATE_CONF.format(folder, rotation.format(folder)))
    (folder / "logrotate.conf").chmod(0o644)
    notices.touch()

    def send(*messages):
        with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as client:
            for job, text in messages:
                client.sendto(f"<14>job{job}[7]: {text}".encode(), str(folder / "socket"))

    def wait_for_rsyslog():
        """Until it writes to the file with the log's name, and has nothing more to write."""
        mark = f"mark{time.monotonic_ns()}"

        def has_mark():
            send((mark, "idle"))
            time.sleep(0.1)
            return log.exists() and mark in log.read_text()

        wait_for(has_mark)
        send((f"{mark}end", "idle"))
        wait_for(lambda: f"{mark}end" in log.read_text())

    def work_and_rotate():
        """Each job begins in one file, and ends in the next."""
        begun = [next(jobs) for _ in range(5)]
        send(*((job, "begun") for job in begun))
        wait_for_rsyslog()
        command = [LOGROTATE, "--force", "--state", folder / "rotated", folder / "logrotate.conf"]
        subprocess.run(command, check=True)
        wait_for_rsyslog()
        send(*((job, "ended") for job in begun))
        wait_for_rsyslog()

    def told():
        lines = notices.read_text().split("\n")[:-1]
        return [int(json.loads(line)["group"].removeprefix("job")) for line in lines]

    def watcher(out):
        flags = "--pattern", "begun -[0..]-> ended within 1h", "--group=program", "--follow"
        flags += "--notices=completed", "--keep-order", "--state", folder / "state"
        return running(sys.executable, "-m", "epimine", "watch", log, *flags, stdout=out)

    rsyslog = RSYSLOG, "-n", "-f", folder / "rsyslog.conf", "-i", folder / "pid"
    with running(*rsyslog), notices.open("a") as out:
        wait_for((folder / "socket").exists)
        wait_for_rsyslog()
        with watcher(out) as process:
            wait_for((folder / "state").exists)
            work_and_rotate()
            wait_for(lambda: len(told()) >= 5)
            process.send_signal(signal.SIGTERM)
            assert process.wait() == 143
        for _ in range(3):
            work_and_rotate()
        with watcher(out):
            work_and_rotate()
            wait_for(lambda: len(told()) >= 25)
            assert sorted(told()) == list(range(25))
        work_and_rotate()
        with watcher(out):
            wait_for(lambda: set(told()) == set(range(30)))
    assert told().count(0) == 1
    assert list(folder.glob("app.log.*.gz"))
