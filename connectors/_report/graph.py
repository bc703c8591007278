"""Merges the variants of a routine into one graph, whose nodes are the stages that they share."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from difflib import SequenceMatcher
from functools import cache
from itertools import pairwise
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from ...stream._findings.sentences import Entry, Stage, format_share

# More would tangle the drawing. The other variants are listed below it.
_MOST_VARIANTS, _MOST_NODES = 6, 32

_Passage = tuple[Entry, Stage]
"""A variant, and its stage at a node or at the end of an edge."""


class _Node:
    def __init__(self, stage: Stage) -> None:
        self.key = frozenset((part.labels, part.times) for part in stage.parts)


def graph_of(
    family: Sequence[Entry], runs: Mapping[int, pa.Table], shown: Callable[[Stage], Any]
) -> dict[str, Any]:
    """`runs` has each finding's `group` and `start`, and the number of steps `done` from there.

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
    places = {row: [order.index(node) for node in path] for row, path in paths.items()}
    for entry in (entry for entry in family if entry.row in paths):
        for place, stage in zip(places[entry.row], entry.stages, strict=True):
            at_node[place].append((entry, stage))
        for edge, stage in zip(pairwise(places[entry.row]), entry.stages[1:], strict=True):
            at_edge[edge].append((entry, stage))

    @cache
    def starts(*passages: _Passage) -> int:
        """Those that got there by any variant. Several variants may follow one start."""
        most = max(entry.finding.reached[stage.end - 1] for entry, stage in passages)
        if len(passages) == 1:
            return most
        tables = (
            runs[x.row].filter(pc.greater_equal(runs[x.row]["done"], y.end)) for x, y in passages
        )
        return max(most, len(pa.concat_tables(tables).group_by(["group", "start"]).aggregate([])))

    counts = [starts(*at_node[place]) for place in range(len(order))]
    edges = []
    for (source, target), passages in at_edge.items():
        share = min(starts(*passages) / counts[source], 1)
        delay = passages[0][1].parts[0].delay
        edges.append(
            {
                "from": source,
                "to": target,
                "delay": delay,
                "share": format_share(share),
                "weight": share,
            }
        )
    nodes = [{"parts": shown(at_node[i][0][1]), "count": x} for i, x in enumerate(counts)]
    return {"nodes": nodes, "edges": edges, "paths": [[row, path] for row, path in places.items()]}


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
