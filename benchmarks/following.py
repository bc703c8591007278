"""`epimine watch --follow --state` on a log that is rotated while it is written.

    python benchmarks/following.py [--lines N] [--rotations N] [--format csv|syslog]

The writer keeps at most two files ahead of the watcher. Rotations take turns to rename the file and
to copy and truncate it. Each second of the log has 1,000 lines over 1,000 hosts, of which the names
change from file to file. One planted occurrence begins in each second and ends in the next, so one
spans each rotation. The benchmark fails unless exactly those are told.
"""

import argparse
import json
import os
import random
import shutil
import signal
import subprocess
import sys
import threading
import time
from datetime import datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil

LINES_A_SECOND, LABELS = 1000, 50
START = datetime(2024, 3, 1)
FORMATS = {
    "csv": ("log.csv", b"time,host,event\n", "@,{},{}\n"),
    "syslog": ("app.log", b"", "@ {} app[7]: {}\n"),
}
# The second opens many windows, and never completes.
PATTERNS = ["down -[..5s]-> up within 10s", "alarm_a -> alarm_b -> never within 1min"]


def text_of_file(line, number, seconds):
    """A few lists of a second's lines are used again and again, with each second's time."""
    rng = random.Random(number)
    labels = [f"alarm_{chr(97 + x % 26) * (1 + x // 26)}" for x in range(LABELS)]
    noise = [
        "".join(
            line.format(f"h{number}-{rng.randrange(1000)}", rng.choice(labels))
            for _ in range(LINES_A_SECOND - 2)
        ).encode()
        for _ in range(4)
    ]
    for second in range(number * seconds, (number + 1) * seconds):
        planted = line.format(f"p{second - 1}", "up") + line.format(f"p{second}", "down")
        stamp = (START + timedelta(seconds=second)).isoformat().encode()
        yield (planted.encode() + noise[second % 4]).replace(b"@", stamp)


def rotate(log, number):
    rotated = log.with_name(f"{log.name}.{number:06}")
    if number % 2:
        log.rename(rotated)
    else:
        shutil.copyfile(log, rotated)
        os.truncate(log, 0)
    log.with_name(f"{log.name}.{number - 4:06}").unlink(missing_ok=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lines", type=int, default=50_000_000)
    parser.add_argument("--rotations", type=int, default=100)
    parser.add_argument("--format", choices=FORMATS, default="csv")
    arguments = parser.parse_args()
    name, header, line = FORMATS[arguments.format]
    files = arguments.rotations + 1
    seconds = -(-arguments.lines // LINES_A_SECOND // files)
    with TemporaryDirectory() as folder:
        log, state = Path(folder, name), Path(folder, "state")
        log.touch()
        command = [sys.executable, "-m", "epimine", "watch", log, "--follow", "--state", state]
        command += [f"--pattern={x}" for x in PATTERNS] + ["--group=host", "--notices=completed"]
        with Path(folder, "notes").open("w+") as notes:
            watcher = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=notes)
            told, resident, process = [], [], psutil.Process(watcher.pid)
            groups = (json.loads(notice)["group"] for notice in watcher.stdout)
            threading.Thread(target=lambda: list(map(told.append, groups)), daemon=True).start()

            def wait_for(condition):
                while not condition():
                    assert watcher.poll() is None, Path(notes.name).read_text()
                    time.sleep(0.01)

            try:
                wait_for(state.exists)
                start = time.perf_counter()
                for number in range(files):
                    if number:
                        rotate(log, number)
                    with log.open("ab") as file:
                        file.write(header)
                        file.writelines(text_of_file(line, number, seconds))
                    wait_for(lambda done=(number - 1) * seconds: len(told) >= done)
                    resident.append(process.memory_info().rss / 1e6)
                wait_for(lambda: len(told) >= files * seconds - 1)
                took = time.perf_counter() - start
            finally:
                watcher.send_signal(signal.SIGTERM)
                watcher.wait()
            summary = Path(notes.name).read_text().splitlines()[-1]
        size = state.stat().st_size
    lines = files * seconds * LINES_A_SECOND
    assert told == [f"p{second}" for second in range(files * seconds - 1)]
    assert f"Watched {lines:,} rows" in summary, summary
    tenth = max(len(resident) // 10, 1)
    print(
        f"{arguments.format}: {lines:,} lines, {files - 1} rotations, {len(told):,} notices, "
        f"{took:.0f} s, {lines / took / 1e6:.2f} M lines/s; state {size / 1e6:.1f} MB; resident at "
        f"most {max(resident[tenth : 2 * tenth]):.0f} MB in the second tenth, "
        f"{max(resident[-tenth:]):.0f} MB in the last"
    )


if __name__ == "__main__":
    main()
