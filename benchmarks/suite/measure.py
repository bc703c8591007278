"""Clocks and the memory gauge. The timed processes import this, so it stays light."""

import re
import time
from pathlib import Path

ENOUGH_S = 2


def timed(run, repeats):
    """Yield (seconds, result) up to `repeats` times, fewer once ENOUGH_S have passed."""
    begin = time.perf_counter()
    for _ in range(repeats):
        start = time.perf_counter()
        result = run()
        end = time.perf_counter()
        yield end - start, result
        if end - begin > ENOUGH_S:
            return


def median(values, key=None):
    """The middle value, or the lower of the middle two."""
    values = sorted(values, key=key)
    return values[(len(values) - 1) // 2]


class PeakMemory:
    """How far the peak resident memory has risen above the level at creation. Linux only."""

    def __init__(self):
        Path("/proc/self/clear_refs").write_text("5")
        self._start = self._peak()

    def added(self):
        return self._peak() - self._start

    @staticmethod
    def _peak():
        return 1024 * int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1])
