"""Merges the variants of a routine into one graph, whose nodes are the stages that they share."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from difflib import SequenceMatcher
from functools import cache
from itertools import pairwise
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from ...stream._findings.sentences import Entry, Stage, format_share

# More would tangle the drawing. The other variants are listed below it.
_MOST_VARIANTS, _MOST_NODES = 6, 32


class _Passage(NamedTuple):
    """The runs of a variant that got through `needed` steps, each known by its time at `step`."""

    entry: Entry
    needed: int
    step: int


class _Node:
    def __init__(self, stage: Stage) -> None:
        self.stage = stage
        self.key = frozenset((part.labels, part.times) for part in stage.parts)


def graph_of(
    family: Sequence[Entry], runs_of: Callable[[int], pa.Table], shown: Callable[[Stage], Any]
) -> dict[str, Any]:
    """`runs_of` gives the `group` and the `step_times` of every start of a finding.

    The nodes are in an order in which every edge leads forwards.
    """
    order: list[_Node] = []
    paths: dict[int, list[_Node]] = {}
    for entry in family[:_MOST_VARIANTS]:
        path, merged = _merged(order, entry.stages)
        if not paths or len(merged) <= _MOST_NODES:
            order, paths[entry.row] = merged, path

    at_node: dict[int, list[_Passage]] = defaultdict(list)
    at_edge: dict[tuple[int, int], list[_Passage]] = defaultdict(list)
    delays: dict[tuple[int, int], str] = {}
    places = {row: [order.index(node) for node in path] for row, path in paths.items()}
    for entry in (entry for entry in family if entry.row in paths):
        for place, stage in zip(places[entry.row], entry.stages, strict=True):
            at_node[place].append(_Passage(entry, stage.end, stage.end - 1))
        steps = zip(pairwise(places[entry.row]), pairwise(entry.stages), strict=True)
        for edge, (source, target) in steps:
            at_edge[edge].append(_Passage(entry, target.end, source.end - 1))
            delays.setdefault(edge, target.parts[0].delay)

    runs_of = cache(runs_of)
    counts = [_count(at_node[place], runs_of) for place in range(len(order))]
    shares = {edge: min(_count(x, runs_of) / counts[edge[0]], 1) for edge, x in at_edge.items()}
    return {
        "nodes": [
            {"parts": shown(x.stage), "count": n} for x, n in zip(order, counts, strict=True)
        ],
        "edges": [
            {"from": a, "to": b, "delay": delays[a, b], "share": format_share(x), "weight": x}
            for (a, b), x in shares.items()
        ],
        "paths": list(places.items()),
    }


def _count(passages: Sequence[_Passage], runs_of: Callable[[int], pa.Table]) -> int:
    """The runs of all these variants. Those that share the event at this step count as one."""
    most = max(x.entry.finding.reached[x.needed - 1] for x in passages)
    if len(passages) == 1:
        return most
    tables = []
    for entry, needed, step in passages:
        runs = runs_of(entry.row)
        runs = runs.filter(pc.greater_equal(pc.list_value_length(runs["step_times"]), needed))
        groups = pa.repeat(0, len(runs)) if runs["group"].type == pa.null() else runs["group"]
        tables.append(
            pa.table({"group": groups, "time": pc.list_element(runs["step_times"], step)})
        )
    return max(most, len(pa.concat_tables(tables).group_by(["group", "time"]).aggregate([])))


def _merged(order: list[_Node], stages: Sequence[Stage]) -> tuple[list[_Node], list[_Node]]:
    """The nodes of one more variant, and `order` with those of them that it lacks."""
    own = [_Node(stage) for stage in stages]
    path: list[_Node] = []
    merged: list[_Node] = []
    matcher = SequenceMatcher(None, [x.key for x in order], [x.key for x in own], autojunk=False)
    for change, start, end, own_start, own_end in matcher.get_opcodes():
        added = [] if change == "equal" else own[own_start:own_end]
        merged += order[start:end] + added
        path += order[start:end] if change == "equal" else added
    return path, merged
