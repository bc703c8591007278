import json
import signal
import time
from contextlib import suppress
from types import SimpleNamespace

import pytest

from epimine._cli import main
from epimine.connectors._live import blocks, faults, tails, watching


@pytest.fixture
def watch(tmp_path, monkeypatch, capsys):
    """Runs `epimine watch` in this process, in a folder of its own.

    Whenever the watcher would wait for its log, the next of `steps` is called instead, and half a
    second passes. After the last one it is interrupted, or with --state terminated.
    """
    monkeypatch.chdir(tmp_path)
    clock = SimpleNamespace(now=0.0)
    clock.monotonic = lambda: clock.now
    for module in (blocks, faults, tails, watching):
        monkeypatch.setattr(module, "time", clock)

    def run(arguments, *steps):
        left = iter([*(x for step in steps for x in (time.time, step)), *[time.time] * 6])

        def sleep(seconds):
            clock.now += 0.5
            if step := next(left, None):
                step()
            else:
                signal.raise_signal(signal.SIGTERM if "--state" in arguments else signal.SIGINT)

        clock.sleep, status = sleep, 143
        with suppress(SystemExit):
            status = main(["watch", *arguments])
        out, err = capsys.readouterr()
        lines = list(map(json.loads, out.splitlines()))
        notices = [(x["kind"], x.get("step_times")) for x in lines]
        return SimpleNamespace(status=status, lines=lines, notices=notices, notes=err)

    return run
