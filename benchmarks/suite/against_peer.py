"""The sections that set epimine beside other miners. A ratio above 1 favours epimine."""

from itertools import product
from math import nan

from .chart import draw_speed_ups
from .contenders import Outcome
from .table import Ratio, Table, duration, episodes, memory, mining_time, thread_count


def maximal(workloads, contenders, arguments):
    """Mining time, whole-process time and added peak memory, beside MaxFEM."""
    speed_ups = {}
    for threads in arguments.threads:
        with Table(f"Maximal episodes, {thread_count(threads)}") as table:
            for workload in workloads:
                cells = _maximal_row(workload, threads, contenders, arguments)
                table.add(workload, cells)
                if (speed_up := cells.get("speed-up", nan)) > 0:
                    speed_ups.setdefault(thread_count(threads), {})[workload.name] = speed_up
    if arguments.chart and speed_ups:
        draw_speed_ups(speed_ups, arguments.chart)


def _maximal_row(workload, threads, contenders, arguments):
    ours = contenders.epimine(workload, threads)
    peer = command = Outcome()
    if _peer_runs(workload, arguments):
        peer = contenders.desbordante(workload, threads, "MaxFEM", minsup=workload.min_support)
        command = contenders.command_line(workload, threads)
    result = contenders.agree(workload, workload.digest, ours.digest, peer.digest, command.digest)
    cells = {"episodes": episodes(ours), "result": result, "mining": mining_time(ours)}
    if arguments.peer == "none":
        cells["memory"] = memory(ours)
    else:
        cells |= {
            "Desbordante": mining_time(peer),
            "speed-up": Ratio(peer.seconds, ours.seconds),
            "process": duration(command.process_seconds, command.failure),
            "its process": duration(peer.process_seconds),
            "process speed-up": Ratio(peer.process_seconds, command.process_seconds),
            "memory": memory(ours),
            "its memory": memory(peer),
            "memory saving": Ratio(peer.memory, ours.memory),
        }
    return cells


def frequent(workloads, contenders, arguments):
    """All frequent episodes, beside AFEM."""
    for threads in arguments.threads:
        with Table(f"All frequent episodes, {thread_count(threads)}") as table:
            for workload in workloads:
                ours, peer = contenders.epimine(workload, threads, kind="frequent"), Outcome()
                if _peer_runs(workload, arguments):
                    support = workload.min_support
                    peer = contenders.desbordante(workload, threads, "AFEM", minsup=support)
                result = contenders.agree(workload, ours.digest, peer.digest)
                table.add(workload, _race_cells(ours, peer, result))


def top_k(workloads, contenders, arguments):
    """The k best supported episodes, beside TKE."""
    for k, threads in product(arguments.k, arguments.threads):
        with Table(f"Top {k:,} episodes, {thread_count(threads)}") as table:
            # The threshold plays no part here, so some rows may differ in nothing else.
            for workload in {(w.file(), w.window): w for w in workloads}.values():
                ours, peer = contenders.epimine(workload, threads, k=k), Outcome()
                if _peer_runs(workload, arguments):
                    peer = contenders.desbordante(workload, threads, "TKE", episodes_num=k)
                # Ties are broken differently, so only the supports can be compared.
                if ours.supports and peer.supports and ours.supports != peer.supports:
                    # Which steps TKE admits depends on when its threshold rises. AFEM decides.
                    every = contenders.desbordante(workload, 0, "AFEM", minsup=ours.min_support)
                    best = every.supports and every.supports[:k]
                    result = contenders.agree(workload, ours.supports, best) + " (AFEM)"
                else:
                    result = contenders.agree(workload, ours.supports, peer.supports)
                table.add(workload, _race_cells(ours, peer, result))


def _peer_runs(workload, arguments):
    can_finish = arguments.peer == "race" and workload.set in ("race", "sparse")
    return (can_finish or arguments.peer == "all") and workload.starts_with is None


def _race_cells(ours, peer, result):
    return {
        "episodes": episodes(ours),
        "result": result,
        "mining": mining_time(ours),
        "Desbordante": mining_time(peer),
        "speed-up": Ratio(peer.seconds, ours.seconds),
    }
