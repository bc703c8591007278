"""Markdown tables, printed a row at a time because a row can take minutes."""

from math import inf, isnan, nan
from statistics import geometric_mean


class Ratio(float):
    def __new__(cls, above, below):
        return super().__new__(cls, above / below if below else inf * above)

    def __str__(self):
        return _number(self, "×")


def _number(value, unit=""):
    if isnan(value):
        return ""
    return (f"{value:,.0f}" if value >= 100 else f"{value:.3g}") + unit


def duration(seconds, failure=""):
    return failure or (_number(seconds * 1000, " ms") if seconds < 1 else _number(seconds, " s"))


def mining_time(outcome):
    return duration(outcome.seconds, outcome.failure)


def memory(outcome):
    return _number(outcome.memory / 2**20, " MiB")


def nodes(outcome):
    return _number(outcome.stats.get("nodes", nan))


def episodes(outcome):
    return "" if outcome.supports is None else _number(len(outcome.supports))


def thread_count(threads):
    return f"{threads} thread{'s' * (threads != 1)}"


class Table:
    """On leaving the `with` block, each column of ratios is summed up for each set of workloads."""

    def __init__(self, title):
        self._title = title
        self._rows = []

    def __enter__(self):
        return self

    def add(self, workload, cells):
        if not self._rows:
            print(f"\n### {self._title}\n\n| log, support/window | {' | '.join(cells)} |")
            print("|---|" + "--:|" * len(cells))
        self._rows.append((workload, cells))
        print(f"| {workload.name} | {' | '.join(map(str, cells.values()))} |", flush=True)

    def __exit__(self, *_):
        columns = {}
        for workload, cells in self._rows:
            for heading, cell in cells.items():
                if isinstance(cell, Ratio) and 0 < cell < inf:
                    columns.setdefault((workload.set, heading), []).append((cell, workload.name))
        print()
        for (set_name, heading), ratios in columns.items():
            mean = _number(geometric_mean(ratio for ratio, _ in ratios), "×")
            (least, worst), (most, best) = min(ratios), max(ratios)
            print(
                f"- `{set_name}`, {heading}: geometric mean {mean} over {len(ratios)} rows,"
                f" from {least} ({worst}) to {most} ({best})."
            )
