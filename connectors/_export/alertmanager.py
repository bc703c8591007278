"""Alertmanager's inhibit rules: a first alarm mutes those that reliably follow it.

An inhibit rule has no order and no window. It mutes its target while a source fires whose `equal`
labels have the same values. So only the times at which alarms clear can tell what it would mute.
"""

import re
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from fractions import Fraction
from heapq import heappop, heappush
from textwrap import indent
from typing import NamedTuple

import pyarrow as pa

from ...stream._display.notation import format_label
from ...stream._errors import counted, mention
from ...stream._result import Label
from .chains import Chain
from .fields import Fields, Test, Wildcard, regex_of
from .replay import Replay, Row, by_label
from .rules import Backtest, LeftOut, Rule, rule_name, with_comment
from .yaml_text import Quoted, as_yaml

COMMENT = "#"
REMARKS = [
    "Add these rules to the inhibit_rules of your alertmanager.yml.",
    "A label that is missing from both alerts counts as equal, so make sure that your alerts "
    "carry the labels under `equal`.",
]

_RELIABLE_SHARE = Fraction(2, 3)
_NO_WINDOW = "There is no order and no window: the target is muted whenever the source is firing."
_LABEL_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")


class _Inhibition(NamedTuple):
    source: Label
    target: Label


def rules_of(
    chain: Chain, chains: Sequence[Chain], earlier: Collection[Rule]
) -> Iterator[Rule | LeftOut]:
    """A rule for each pair of alarms that no better finding has."""
    source, followers = _followers(chain, chains)
    pairs = {rule.logic for rule in earlier}
    for target, count in followers.items():
        if (source, target) in pairs:
            yield LeftOut("a better finding gave the same rule")
        elif count < _RELIABLE_SHARE * chain.finding.reached[0]:
            yield LeftOut(f"an alarm follows the first one less than {_RELIABLE_SHARE} of the time")
        elif source in _muted_by(target, pairs):
            # A muted alarm still mutes others, so a circle would silence all of its alarms.
            yield LeftOut("with an earlier rule, alarms would mute each other")
        else:
            yield _rule(chain, _Inhibition(source, target), count)


def document(rules: Iterable[Rule]) -> str:
    entries = (indent(with_comment(rule, COMMENT), "  ") for rule in rules)
    return "inhibit_rules:" + ("".join(f"\n{entry}" for entry in entries) or " []\n")


def _followers(chain: Chain, chains: Sequence[Chain]) -> tuple[Label, dict[Label, int]]:
    """The first alarm, and after how many of its starts each other alarm came at least."""
    first, *later = chain.stages
    (source, *others), *more = first.needs
    if others or more:
        raise LeftOut("no single alarm comes first")
    # Where one variant bans a step of another, no start completes both, and their counts add up.
    rivals = [
        other.finding
        for other in chains
        if (other.family, other.finding.steps[0]) == (chain.family, (source,))
        and (other.banned & chain.required or chain.banned & other.required)
    ]
    followers: dict[Label, int] = {}
    for stage in later:
        for target, *alternatives in stage.needs:
            if target != source and not alternatives:
                counts = (x.count for x in rivals if any(target in step for step in x.steps))
                count = max(stage.reached, chain.finding.count + max(counts, default=0))
                followers.setdefault(target, min(count, chain.finding.reached[0]))
    if not followers:
        raise LeftOut("no other alarm always belongs to it")
    return source, followers


def _muted_by(label: Label, pairs: Collection[_Inhibition]) -> set[Label]:
    """Directly, or through other alarms."""
    found = {label}
    while new := {target for source, target in pairs if source in found} - found:
        found |= new
    return found


def _rule(chain: Chain, pair: _Inhibition, count: int) -> Rule:
    fields = chain.fields
    entry = {
        "source_matchers": _matchers(pair.source, fields),
        "target_matchers": _matchers(pair.target, fields),
    }
    caveats = [_NO_WINDOW, *chain.caveats_of_events()]
    if fields.group:
        entry["equal"] = [Quoted(_label_name(fields, column)) for column in fields.group]
    else:
        caveats.append("The log has no groups, so a source anywhere mutes the target everywhere.")
    caveats += [
        f"Alertmanager has no label called {fields.name(x)!r}, so it is {_label_name(fields, x)}."
        for x in fields.columns
        if _label_name(fields, x) != fields.name(x)
    ]
    source, target = map(format_label, pair)
    starts = chain.finding.reached[0]
    follows = f"{target} followed {source} at least {count:,} of {starts:,} times."
    name = rule_name(*pair, (tuple(pair), fields.event, fields.group))
    title, evidence = f"{source} mutes {target}", [*chain.evidence(), follows]
    return Rule(name, title, chain.rank, evidence, caveats, as_yaml([entry]), pair)


def _matchers(label: Label, fields: Fields) -> list[Quoted]:
    tests = fields.tests(label)
    if all(test.value == "" for test in tests):
        raise LeftOut("an empty label would match every alert that lacks the label")
    matchers = [_matcher([test], False, fields) for test in tests]
    return matchers + [_matcher(*each, fields) for each in fields.filters]


def _matcher(tests: Sequence[Test], negated: bool, fields: Fields) -> Quoted:
    """Any of the tests, which are of one column. To Alertmanager, a missing label is empty."""
    values = [test.value for test in tests if test.value is not None]
    if len(values) == 1 and not isinstance(values[0], Wildcard):
        operator, text = "!=" if negated else "=", str(values[0])
    else:
        operator, text = "!~" if negated else "=~", "(?s)" + "|".join(map(regex_of, values))
    text = text.replace("\\", r"\\").replace('"', r"\"").replace("\n", r"\n")
    return Quoted(f'{_label_name(fields, tests[0].column)}{operator}"{text}"')


def _label_name(fields: Fields, column: str) -> str:
    name = re.sub(r"[^A-Za-z0-9_]", "_", fields.name(column))
    return name if _LABEL_NAME.fullmatch(name) else f"_{name}"


class _Muted(NamedTuple):
    row: Row
    rule: Rule
    until: int
    """When the last source cleared that kept it muted without a break."""
    in_incident: bool


def backtest(rules: Sequence[Rule], replay: Replay) -> Backtest:
    if replay.end is None:
        return Backtest(
            [],
            "The backtest cannot tell what these rules would mute. An alarm mutes others until it "
            f"clears, so name the column of clear times with {mention('end')}.",
        )
    matching = by_label(replay.rows({label for rule in rules for label in rule.logic}))
    incident_of = _incident_finder(replay)
    muted = [list(_muted(rule, matching(rule.logic), incident_of)) for rule in rules]
    figures = [
        {"alarms": len(matching([rule.logic.target])), **_figures(each)}
        for rule, each in zip(rules, muted, strict=True)
    ]
    every = sorted((x for each in muted for x in each), key=lambda x: x.row.time)
    total = _figures(every)
    summary = (
        f"The rules would have muted {total['muted']:,} of {counted(replay.log.row_count, 'alarm')}"
        f" as they began. Of these, {total['unrelated']:,} were not part of the source's incident "
        f"(unrelated), and {total['delayed']:,} outlasted their source and would have been sent "
        "then (delayed)."
    )
    return Backtest(figures, summary, _table_of(every, replay))


def _figures(muted: Sequence[_Muted]) -> dict[str, int]:
    """An alarm that several rules mute counts once."""
    alarms = {id(x.row) for x in muted}
    return {
        "muted": len(alarms),
        "unrelated": len(alarms - {id(x.row) for x in muted if x.in_incident}),
        "delayed": len(alarms - {id(x.row) for x in muted if x.until >= x.row.end}),
    }


def _muted(rule: Rule, rows: Sequence[Row], incident_of: Callable[[Row], int]) -> Iterator[_Muted]:
    """The targets that begin while a source fires, which is from its time to before its end."""
    source, target = rule.logic
    groups = defaultdict(list)
    for row in rows:
        groups[row.group].append(row)
    for group in groups.values():
        # An alarm that matches both sides of a rule is not muted by one that also matches both.
        for is_both in (False, True):
            sources = [
                x for x in group if source in x.matches and not (is_both and target in x.matches)
            ]
            targets = [x for x in group if target in x.matches and (source in x.matches) == is_both]
            untils = _ends_of_cover(sources)
            firing: list[tuple[int, int]] = []
            incidents, begun = Counter[int](), 0
            for row in targets:
                while begun < len(sources) and sources[begun].time <= row.time:
                    heappush(firing, (sources[begun].end, incident := incident_of(sources[begun])))
                    incidents[incident] += 1
                    begun += 1
                while firing and firing[0][0] <= row.time:
                    incidents[heappop(firing)[1]] -= 1
                if firing:
                    yield _Muted(row, rule, untils[begun - 1], incidents[incident_of(row)] > 0)


def _ends_of_cover(sources: Sequence[Row]) -> list[int]:
    """For each source, the first time from its start on at which none of them fires."""
    ends: list[int] = []
    sizes: list[int] = []
    for row in sources:
        if ends and row.time <= ends[-1]:
            ends[-1], sizes[-1] = max(ends[-1], row.end), sizes[-1] + 1
        else:
            ends.append(row.end)
            sizes.append(1)
    return [end for end, size in zip(ends, sizes, strict=True) for _ in range(size)]


def _incident_finder(replay: Replay) -> Callable[[Row], int]:
    """With `resolution` or `debounce`, a row is in the incident of the event that stands for it."""
    members = replay.incidents().sort_by("time")
    times, incidents = defaultdict(list), defaultdict(list)
    columns = (members[name].to_pylist() for name in ("group", "event", "incident"))
    for time, group, event, incident in zip(
        replay.nanoseconds(members["time"].combine_chunks()), *columns, strict=True
    ):
        times[group, event].append(time)
        incidents[group, event].append(incident)

    def incident_of(row: Row) -> int:
        place = bisect_right(times[row.group, row.event], row.time)
        # An event that `exclude` drops is in no incident but its own.
        return int(incidents[row.group, row.event][place - 1]) if place else -id(row)

    return incident_of


def _table_of(muted: Sequence[_Muted], replay: Replay) -> pa.Table:
    labels, groups = replay.log.labels.type, replay.log.groups
    columns = {
        "group": pa.array(
            [x.row.group for x in muted], pa.null() if groups is None else groups.type
        ),
        "time": pa.array([x.row.shown for x in muted], None if muted else pa.int64()),
        "event": pa.array([x.row.event for x in muted], labels),
        "source": pa.array([x.rule.logic.source for x in muted], labels),
        "rule": pa.array([x.rule.name for x in muted], pa.string()),
        "unrelated": pa.array([not x.in_incident for x in muted], pa.bool_()),
        "delayed": pa.array([x.until < x.row.end for x in muted], pa.bool_()),
    }
    return pa.table(columns)
