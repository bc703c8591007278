"""Times the analyses of large results, beside the search that found them.

python benchmarks/analysis.py
"""

import random
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import epimine

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from browser import CHROMIUM, Browser

SEARCH = "box = document.getElementById('search'); box.value = '1 -> 2'; box.oninput()"
SORT = "document.querySelector('#episodes th button').click()"
LAYOUT = "document.body.offsetHeight"


def noise():
    """Independent events: many episodes, short and all about equally good."""
    rng = random.Random(1)
    rows = [(f"event {rng.randrange(48)}", tick) for tick in range(200_000)]
    return rows, {"window": 40, "min_support": 100, "kind": "frequent", "max_size": 3}


def routines():
    """Interleaved routines that lose events: long episodes that overlap heavily."""
    rng, rows = random.Random(2), []
    for host in range(2000):
        for routine in range(3):
            tick = rng.randrange(12)
            for step in range(9):
                tick += rng.randint(1, 9)
                if rng.random() < 0.9:
                    rows.append((f"job {routine} step {step}", tick, host))
    return rows, {"window": 100, "min_support": 130}


def timed(call):
    start = time.perf_counter()
    return call(), time.perf_counter() - start


def in_browser(report):
    """The seconds to open the report, to search it and to sort it, each with its layout."""
    browser = Browser(report.parent / "profile")
    try:
        seconds = [timed(partial(browser.open, report))[1]]
        for action in (SEARCH, SORT):
            seconds.append(timed(partial(browser.evaluate, f"{action}; {LAYOUT}"))[1])
        assert not browser.problems
        return seconds
    finally:
        browser.close()


def measure(log, report):
    rows, options = log()
    episodes, mining = timed(partial(epimine.mine, epimine.read(rows), **options))
    calls = [episodes.describe, episodes.rules, episodes.summary, partial(episodes.report, report)]
    (described, rules, _, _), seconds = zip(*map(timed, calls), strict=True)
    steps = sum(described["length"].to_pylist())
    assert len(described) == len(episodes) and len(rules) == steps - len(episodes)
    figures = {
        "episodes": f"{len(episodes):,}",
        "mean length": f"{steps / len(episodes):.1f}",
        "mean support": f"{sum(described['support'].to_pylist()) / len(episodes):.0f}",
        "report size": f"{report.stat().st_size / 1e6:.0f} MB",
    }
    names = ["mine", "describe", "rules", "summary", "report", "open", "search", "sort"]
    seconds = [mining, *seconds, *(in_browser(report) if CHROMIUM else [])]
    return figures | {name: f"{s:.2f} s" for name, s in zip(names, seconds, strict=False)}


def main():
    with tempfile.TemporaryDirectory() as folder:
        first, second = (measure(log, Path(folder) / "report.html") for log in (noise, routines))
    print("| | noise | routines |\n|---|---|---|")
    for name in first:
        print(f"| {name} | {first[name]} | {second[name]} |")


if __name__ == "__main__":
    main()
