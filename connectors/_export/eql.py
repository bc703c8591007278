"""Sequences in Elasticsearch's Event Query Language."""

import json
import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

from ...stream._errors import counted
from ...stream._printable import printable
from ...stream._result import Label
from .chains import AnyOf, Chain, in_whole_seconds, span_text
from .fields import Fields, Filter, Test, Wildcard, regex_of
from .replay import Replay, Row, by_label
from .rules import Backtest, LeftOut, Rule, with_comment

COMMENT = "//"
REMARKS = [
    "Each paragraph is one query. The fields must be keyword, wildcard or numeric fields.",
    "EQL keeps only the newest of the unfinished sequences that are equally far, and includes the "
    "end of maxspan. Events with one timestamp count in the order of your tiebreaker field.",
]

_BARE_NAME = re.compile(
    r"(?!(?:and|any|by|const|false|in|join|like|macro|maxspan|not|null|of|or|regex|runs|sample"
    r"|sequence|true|until|where|with)$)[A-Za-z_][A-Za-z0-9_]*"
)
_LOOKS_TYPED = re.compile(r"-?[0-9]+(\.[0-9]+)?|true|false")
_ESCAPES = {"\\": r"\\", '"': r"\"", "\n": r"\n", "\r": r"\r", "\t": r"\t"}


class _Sequence(NamedTuple):
    items: list[AnyOf]
    until: AnyOf
    span: int

    @property
    def labels(self) -> set[Label]:
        return set(self.until).union(*self.items)


def document(rules: Iterable[Rule]) -> str:
    return "".join(f"\n{with_comment(rule, COMMENT)}" for rule in rules)


def rules_of(chain: Chain, chains: Sequence[Chain], earlier: Collection[Rule]) -> Iterator[Rule]:
    # A sequence has only one order. So each event of a step may be any of that step's events.
    items = [
        tuple(dict.fromkeys(label for labels in stage.needs for label in labels))
        for stage in chain.stages
        for _ in range(stage.needs.total())
    ]
    until = tuple(dict.fromkeys(label for stage in chain.stages for label in stage.forbidden))
    if len(items) < 2:
        raise LeftOut("it is a single event")
    if any(label in item for label in until for item in items):
        raise LeftOut("an event that must not come between two steps is also one of its steps")
    fields, maxspan = chain.fields, span_text(chain.span)
    by = f" by {', '.join(_field(fields, x) for x in fields.group)}" if fields.group else ""
    lines = [f"sequence{by} with maxspan={maxspan}", *(f"  {_item(x, fields)}" for x in items)]
    lines += [f"until {_item(until, fields)}"] if until else []
    logic = _Sequence(items, until, in_whole_seconds(chain.span))
    caveats = [*chain.caveats_of_events(), *chain.caveats_of_times(), *_caveats(chain, logic)]
    text = "".join(f"{line}\n" for line in lines)
    yield Rule(chain.name, chain.title, chain.rank, chain.evidence(), caveats, text, logic)


def _caveats(chain: Chain, sequence: _Sequence) -> Iterator[str]:
    if len(chain.stages) > 1 and any(stage.is_one_tick for stage in chain.stages):
        yield "Events of one tick may come at different times."
    elif chain.stages[0].is_one_tick:
        yield f"Events of one tick may be up to {span_text(chain.span)} apart."
    if any(len(stage.needs) > 1 for stage in chain.stages):
        yield "Events in any order become as many events of any of their kinds, even all of one."
    if sequence.until and len(sequence.items) > 2:
        yield "An event that must not come between two steps ends the sequence at any step."


def _item(labels: AnyOf, fields: Fields) -> str:
    events = [_joined("and", (_test(x, fields) for x in fields.tests(label))) for label in labels]
    filters = [_filter(each, fields) for each in fields.filters]
    condition = " and ".join([_joined("or", events), *filters]) if filters else " or ".join(events)
    return f"[any where {condition}]"


def _filter(each: Filter, fields: Fields) -> str:
    condition = _joined("or", (_test(test, fields) for test in each.tests))
    if not each.negated:
        return condition
    if any(test.value is None for test in each.tests):
        return f"not ({condition})"
    # A comparison with a missing value is neither true nor false, and `not` would drop its row.
    return f"({_field(fields, each.tests[0].column)} == null or not ({condition}))"


def _joined(operator: str, terms: Iterable[str]) -> str:
    first, *others = terms
    return f"({f' {operator} '.join([first, *others])})" if others else first


def _test(test: Test, fields: Fields) -> str:
    field, value = _field(fields, test.column), test.value
    if isinstance(value, str):
        # In a joined label or a filter, a number is text, whatever the type of its field.
        field = f"string({field})" if _LOOKS_TYPED.fullmatch(value) else field
        return f"{field} == {_string(value)}"
    if not isinstance(value, Wildcard):
        return f"{field} == {json.dumps(value)}"
    if not re.search(r"[*?]", "".join(value.pieces)):
        return f"{field} like {_string('*'.join(value.pieces))}"
    # `like` has no escape for its wildcards. Elasticsearch anchors a regular expression at both
    # ends, but the Python engine only at the start, and they have no anchor in common.
    ending = [f"endsWith({field}, {_string(value.pieces[-1])})"] if value.pieces[-1] else []
    return _joined("and", [f"{field} regex {_string(regex_of(value))}", *ending])


def _field(fields: Fields, column: str) -> str:
    name = fields.name(column)
    if printable(name) != name or "" in name.split("."):
        raise LeftOut(f"EQL cannot have a field that is called {name!r}")
    parts = (part.replace("`", "``") for part in name.split("."))
    return ".".join(part if _BARE_NAME.fullmatch(part) else f"`{part}`" for part in parts)


def _string(text: str) -> str:
    spelled = (_ESCAPES.get(x, x if printable(x) == x else f"\\u{{{ord(x):04x}}}") for x in text)
    return f'"{"".join(spelled)}"'


def backtest(rules: Sequence[Rule], replay: Replay) -> Backtest:
    matching = by_label(replay.rows({label for rule in rules for label in rule.logic.labels}))
    figures = [{"fires": _matches(x.logic, matching(x.logic.labels))} for x in rules]
    total = counted(sum(each["fires"] for each in figures), "time")
    return Backtest(figures, f"The rules would have fired {total}.")


def _matches(sequence: _Sequence, rows: Iterable[Row]) -> int:
    """Runs EQL's state machine. In each group, one unfinished sequence can wait for each item."""
    waiting: defaultdict[Label | None, dict[int, int]] = defaultdict(dict)
    matches, last = 0, len(sequence.items) - 1
    for row in rows:
        starts = waiting[row.group]
        if not row.matches.isdisjoint(sequence.until):
            starts.clear()
        # From the last item to the first, so that one event moves a sequence by one item only.
        for place in range(last, -1, -1):
            if row.matches.isdisjoint(sequence.items[place]):
                continue
            start = starts.pop(place, None) if place else row.time
            if start is None or row.time - start > sequence.span:
                continue
            if place == last:
                matches += 1
            else:
                starts[place + 1] = start
    return matches
