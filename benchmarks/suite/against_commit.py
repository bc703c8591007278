"""The section that sets the installed epimine beside an earlier commit of this repository."""

import subprocess
import sys
from pathlib import Path

from .table import Ratio, Table, episodes, memory, mining_time, nodes, thread_count

ROOT = Path(__file__).resolve().parents[2]


def earlier(workloads, contenders, arguments):
    """Mining time and memory, beside the commit that --against names."""
    environment = {"EARLIER_EPIMINE": str(built(arguments.against))}
    for threads in arguments.threads:
        with Table(f"Beside {arguments.against}, {thread_count(threads)}") as table:
            for workload in workloads:
                turns = [
                    [contenders.epimine(workload, threads, side) for side in (None, environment)]
                    for _ in range(arguments.turns)
                ]
                now, then = (
                    min(side, key=lambda x: x.seconds) for side in zip(*turns, strict=True)
                )
                cells = {
                    "episodes": episodes(now),
                    "result": contenders.agree(workload, workload.digest, now.digest, then.digest),
                    "mining": mining_time(now),
                    "before": mining_time(then),
                    "speed-up": Ratio(then.seconds, now.seconds),
                    "nodes": nodes(now),
                    "nodes before": nodes(then),
                    "memory": memory(now),
                    "memory before": memory(then),
                }
                table.add(workload, cells)


def built(commit):
    """The folder into which the commit is installed. It is built here, once, with this compiler."""
    name = subprocess.check_output(["git", "rev-parse", commit], cwd=ROOT, text=True).strip()
    folder = ROOT / "build" / "commits" / name
    if not (folder / "epimine").is_dir():
        install = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--target"]
        subprocess.run([*install, folder, f"git+{ROOT.as_uri()}@{name}"], check=True)
    return folder
