"""Sigma correlation rules, with their base rules.

The specification leaves ties, the edge of a timespan and the number of alerts to the backend. The
backtest decides them as pySigma's SQLite backend does.
"""

import re
from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from itertools import count
from typing import Any, NamedTuple
from uuid import NAMESPACE_OID, uuid5

from ...stream._display.notation import format_label
from ...stream._errors import counted
from ...stream._result import Label
from ...stream._time.durations import SECOND
from .chains import AnyOf, Chain, Stage, in_whole_seconds, span_text
from .fields import Fields, Test, Wildcard
from .replay import Replay, by_label
from .rules import Backtest, LeftOut, Rule, with_comment
from .yaml_text import Quoted, as_yaml

COMMENT = "#"
REMARKS = [
    "Sigma compares text and groups without case. A backend may include the end of a timespan, "
    "and may alert again at each further event within it.",
    "Set the logsource of each base rule to that of your log.",
]

_LONGEST_TITLE = 256
_MILLISECOND = 10**6


class _Correlation(NamedTuple):
    type: str
    rules: "tuple[_Correlation | AnyOf, ...]"
    span: int
    least: int = 1
    """The events that `event_count` needs."""


class _Logic(NamedTuple):
    root: _Correlation
    labels: Collection[Label]
    cased: Collection[Label]


def document(rules: Iterable[Rule]) -> str:
    return "".join(f"---\n{with_comment(rule, COMMENT)}" for rule in rules)


def rules_of(chain: Chain, chains: Sequence[Chain], earlier: Collection[Rule]) -> Iterator[Rule]:
    if any(stage.forbidden for stage in chain.stages):
        raise LeftOut("Sigma cannot say that an event must not come between two others")
    stages = _with_ties_joined(chain.stages)
    steps = tuple(_step(stage, chain) for stage in stages)
    root = _Correlation("temporal_ordered", steps, chain.span) if len(steps) > 1 else steps[0]
    if not isinstance(root, _Correlation):
        raise LeftOut("it is a single event")
    caveats = [*chain.caveats_of_events(), *chain.caveats_of_times(), *_caveats(chain, stages)]
    # Few backends have the modifier `cased`, so it is used only where case tells labels apart.
    spellings = Counter(str(x).lower() for x in set().union(*(other.labels for other in chains)))
    cased = {label for label in chain.labels if spellings[str(label).lower()] > 1}
    text = "---\n".join(map(as_yaml, _documents(chain, root, cased)))
    logic = _Logic(root, chain.labels, cased)
    yield Rule(chain.name, chain.title, chain.rank, chain.evidence(), caveats, text, logic)


def _with_ties_joined(stages: Sequence[Stage]) -> list[Stage]:
    """Events with one timestamp have no order in Sigma, so an ordered rule would miss most."""
    joined: list[Stage] = []
    for stage in stages:
        if stage.may_tie and stage.delay <= SECOND:
            joined[-1] = joined[-1]._replace(
                needs=joined[-1].needs + stage.needs, is_one_tick=False
            )
        else:
            joined.append(stage)
    return joined


def _step(stage: Stage, chain: Chain) -> _Correlation | AnyOf:
    span = chain.times.tick if stage.is_one_tick else chain.span
    parts = tuple(
        _Correlation("event_count", (labels,), span, times) if times > 1 else labels
        for labels, times in stage.needs.items()
    )
    return _Correlation("temporal", parts, span) if len(parts) > 1 else parts[0]


def _caveats(chain: Chain, stages: Sequence[Stage]) -> Iterator[str]:
    if any(stage.is_one_tick for stage in stages):
        yield f"Events of one tick may be up to {span_text(chain.times.tick)} apart."
    if len(stages) < len(chain.stages):
        yield "Steps that often share a timestamp are accepted in any order."
    if any(stage.may_tie for stage in stages):
        yield "A step with the same timestamp as the step before it may be missed."
    if any(max(stage.needs.values()) > 1 for stage in stages):
        yield "Repeats count even if they share a timestamp."
    several = [stage for stage in stages if stage.needs.total() > 1 and not stage.is_one_tick]
    if several and (len(stages) > 1 or 1 < len(several[0].needs) < several[0].needs.total()):
        yield (
            "A step of several events is a rule of its own, and counts at the time of its last "
            "event. Its other events may come up to one more timespan earlier."
        )


def _documents(chain: Chain, root: _Correlation, cased: Collection[Label]) -> list[dict[str, Any]]:
    """Each rule stands after those that it refers to."""
    documents, numbers = [], count(1)

    def add(node: _Correlation | AnyOf) -> str:
        if isinstance(node, _Correlation):
            body = {"correlation": _correlation(node, list(map(add, node.rules)), chain.fields)}
            title = chain.title if node is root else f"Part of {chain.name}"
        else:
            detection = _detection(node, chain.fields, cased)
            body = {"logsource": {"category": "application"}, "detection": detection}
            title = " or ".join(map(format_label, node))
        name = chain.name if node is root else f"{chain.name}_{next(numbers)}"
        if len(title) > _LONGEST_TITLE:
            title = title[: _LONGEST_TITLE - 3] + "..."
        heading = {"title": Quoted(title), "id": str(uuid5(NAMESPACE_OID, name)), "name": name}
        if node is root:
            heading |= {"status": "experimental", "description": chain.evidence()[-1]}
        documents.append(heading | body)
        return name

    add(root)
    return documents


def _correlation(node: _Correlation, names: list[str], fields: Fields) -> dict[str, Any]:
    correlation: dict[str, Any] = {"type": node.type, "rules": names}
    if fields.group:
        correlation["group-by"] = [_field(fields, column) for column in fields.group]
    correlation["timespan"] = span_text(node.span)
    if node.type == "event_count":
        correlation["condition"] = {"gte": node.least}
    return correlation


def _detection(labels: AnyOf, fields: Fields, cased: Collection[Label]) -> dict[str, Any]:
    """In a selection, a list means "or" and a map means "and"."""

    def all_of(tests: Iterable[Test], modifier: str = "") -> dict[str, Any]:
        return {_field(fields, column) + modifier: _value(value) for column, value in tests}

    def any_of(maps: list[dict[str, Any]]) -> Any:
        return maps if len(maps) > 1 else maps[0]

    events = [all_of(fields.tests(x), "|cased" if x in cased else "") for x in labels]
    detection, condition = {"selection": any_of(events)}, "selection"
    for number, (tests, negated) in enumerate(fields.filters, 1):
        detection[f"filter_{number}"] = any_of([all_of([test]) for test in tests])
        condition += f" and {'not ' * negated}filter_{number}"
    return detection | {"condition": condition}


def _field(fields: Fields, column: str) -> str:
    name = fields.name(column)
    if "|" in name or not name:
        raise LeftOut(f"Sigma cannot have a field that is called {name!r}")
    return name


def _value(value: Any) -> Any:
    if not isinstance(value, str | Wildcard):
        return value
    pieces = value.pieces if isinstance(value, Wildcard) else (value,)
    return Quoted("*".join(re.sub(r"[\\*?]", r"\\\g<0>", piece) for piece in pieces))


def backtest(rules: Sequence[Rule], replay: Replay) -> Backtest:
    labels = {label for rule in rules for label in rule.logic.labels}
    cased = {label for rule in rules for label in rule.logic.cased}
    matching = by_label(replay.rows(labels, labels - cased))
    figures = []
    for rule in rules:
        groups = defaultdict(list)
        for row in matching(rule.logic.labels):
            groups[str(row.group).encode().lower()].append(row)
        alerts = [len(_alerts(rule.logic.root, by_label(rows))) for rows in groups.values()]
        figures.append({"fires": sum(alerts)})
    total = counted(sum(each["fires"] for each in figures), "time")
    return Backtest(figures, f"The rules would have fired {total}.")


def _alerts(node: _Correlation | AnyOf, matching: Callable[[AnyOf], list[Any]]) -> list[int]:
    """The times at which a rule fires in one group.

    A correlation is tried at each time at which one of its rules fires, and looks back from there.
    """
    if not isinstance(node, _Correlation):
        return [(x.time + _MILLISECOND // 2) // _MILLISECOND * _MILLISECOND for x in matching(node)]
    parts = [_alerts(rule, matching) for rule in node.rules]
    span = in_whole_seconds(node.span)

    def holds(end: int) -> bool:
        start = end - span
        for times in parts:
            first = bisect_left(times, start)
            if bisect_right(times, end) - first < node.least:
                return False
            if node.type == "temporal_ordered":
                start = times[first] + 1
        return True

    return list(filter(holds, sorted({time for times in parts for time in times})))
