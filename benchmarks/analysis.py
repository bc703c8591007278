"""Times the analyses of large results, beside the search that found them.

python benchmarks/analysis.py
"""

import random
import tempfile
import time
from functools import partial
from pathlib import Path

import epimine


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


def main():
    print(
        "| log | episodes | mean length | mean support | mine | describe | rules | summary | report | file |"
    )
    print("|---" * 10 + "|")
    for log in (noise, routines):
        rows, options = log()
        episodes, mining = timed(partial(epimine.mine, epimine.read(rows), **options))
        table = episodes.to_arrow()
        cells = [log.__name__, f"{len(episodes):,}"]
        cells += [
            f"{sum(table[name].to_pylist()) / len(table):.0f}" for name in ("length", "support")
        ]
        cells.append(f"{mining:.2f} s")
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "report.html"
            calls = [
                episodes.describe,
                episodes.rules,
                episodes.summary,
                partial(episodes.report, path),
            ]
            (described, rules, _, _), seconds = zip(*map(timed, calls), strict=True)
            cells += [*(f"{s:.2f} s" for s in seconds), f"{path.stat().st_size / 1e6:.0f} MB"]
        assert len(described) == len(table)
        assert len(rules) == sum(table["length"].to_pylist()) - len(table)
        print(f"| {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
