"""The sections that set epimine beside itself: other back ends, more threads, a longer log."""

import os
from dataclasses import replace
from math import nan

from .table import Ratio, Table, episodes, memory, mining_time
from .timeline import timeline_of

PHASES = ("prepare_s", "search_s", "sort_s")


def portable(workloads, contenders, _):
    """The portable kernel against the one chosen for this processor."""
    with Table("The portable kernel, 1 thread") as table:
        for workload in workloads:
            chosen = contenders.epimine(workload, 1)
            plain = contenders.epimine(workload, 1, {"EPIMINE_ISA": "portable"})
            cells = {
                "result": contenders.agree(workload, workload.digest, chosen.digest, plain.digest),
                "kernel": chosen.stats.get("isa", ""),
                "mining": mining_time(chosen),
                "portable": mining_time(plain),
                "slow-down": Ratio(plain.seconds, chosen.seconds),
            }
            table.add(workload, cells)


def engines(workloads, contenders, _):
    """The automatic choice of engine against each engine forced."""
    with Table("The choice of engine, 1 thread") as table:
        for workload in workloads:
            runs = {
                engine: contenders.epimine(workload, 1, {"EPIMINE_ENGINE": engine})
                for engine in ("auto", "bits", "bounds")
            }
            forced = [runs[engine] for engine in ("bits", "bounds")]
            better = min((run.seconds for run in forced if not run.failure), default=nan)
            digests = [run.digest for run in runs.values()]
            cells = {"result": contenders.agree(workload, workload.digest, *digests)}
            cells |= {engine: mining_time(run) for engine, run in runs.items()}
            table.add(workload, cells | {"auto over better": Ratio(runs["auto"].seconds, better)})


def census(workloads, contenders, _):
    """The search as it is against one that may not take a census."""
    with Table("With and without a census, 1 thread") as table:
        for workload in workloads:
            usual = contenders.epimine(workload, 1)
            counting = contenders.epimine(workload, 1, {"EPIMINE_CENSUS": "off"})
            result = contenders.agree(workload, workload.digest, usual.digest, counting.digest)
            cells = {
                "episodes": episodes(usual),
                "result": result,
                "census": "yes" if usual.stats.get("census") else "gave way",
                "mining": mining_time(usual),
                "memory": memory(usual),
                "counting": mining_time(counting),
                "speed-up": Ratio(counting.seconds, usual.seconds),
            }
            table.add(workload, cells)


def threads(workloads, contenders, arguments):
    """Several threads against one, and the serial share, on jobs that take over a second."""
    counts = [count for count in arguments.threads if count > 1] or [len(os.sched_getaffinity(0))]
    with Table("Threads, on jobs over a second") as table:
        for workload in workloads:
            one = contenders.epimine(workload, 1)
            if one.failure or (one.seconds < 1 and not arguments.rows):
                continue
            runs = {count: contenders.epimine(workload, count) for count in counts}
            digests = [run.digest for run in runs.values()]
            serial = one.stats["serial_s"] / sum(one.stats[phase] for phase in PHASES)
            cells = {
                "result": contenders.agree(workload, workload.digest, one.digest, *digests),
                "heads": f"{one.stats['heads']:,}",
                "serial share": f"{serial:.1%}",
                "1 thread": mining_time(one),
            }
            for count, run in runs.items():
                cells |= {
                    f"{count} threads": mining_time(run),
                    f"speed-up on {count}": Ratio(one.seconds, run.seconds),
                    f"memory on {count}": Ratio(run.memory, one.memory),
                }
            table.add(workload, cells)


def auto(workloads, contenders, _):
    """The automatic threshold against one search at the threshold that it chooses."""
    with Table("The automatic threshold, 1 thread") as table:
        for workload in workloads:
            chosen = contenders.epimine(replace(workload, min_support="auto"), 1)
            given = contenders.epimine(replace(workload, min_support=chosen.min_support or 1), 1)
            cells = {
                "threshold": f"{chosen.min_support:,}",
                "episodes": episodes(chosen),
                "result": contenders.agree(workload, chosen.digest, given.digest),
                "auto": mining_time(chosen),
                "one search": mining_time(given),
                "slow-down": Ratio(chosen.seconds, given.seconds),
            }
            table.add(workload, cells)


def growth(workloads, contenders, _):
    """A log repeated ten times, with ten times the min_support."""
    with Table("Ten times the log, 1 thread") as table:
        for workload in workloads:
            timeline = timeline_of(workload)
            short, long = (_repeated(workload, timeline, times, contenders) for times in (1, 10))
            cells = {
                "result": contenders.agree(workload, short.digest, long.digest),
                "mining": mining_time(short),
                "mining tenfold": mining_time(long),
                "growth of time": Ratio(long.seconds, short.seconds),
                "memory": memory(short),
                "memory tenfold": memory(long),
                "growth of memory": Ratio(long.memory, short.memory),
            }
            table.add(workload, cells)


def _repeated(workload, timeline, times, contenders):
    path = contenders.scratch / "repeated.parquet"
    timeline.repeated(times).write_parquet(path)
    job = replace(
        workload,
        file=lambda: path,
        min_support=workload.min_support * times,
        window=timeline.window,
        columns={"time": "time", "event": "event"},
    )
    return contenders.epimine(job, 1, support_scale=times)
