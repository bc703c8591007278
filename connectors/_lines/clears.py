"""Tells the findings in which an alarm is followed by its own acknowledgement or clear.

Such a finding is true, but says how the alarm system works and nothing about what it watches. The
state may be a part of the label, as in FAN_STOP|clear and FAN_STOP_ACK. Or it may be a column that
the label leaves out, so that the alarm seems to come twice.
"""

import re
import shlex
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import closing
from itertools import combinations
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from ...stream._log.labels import LISTS
from ...stream._log.log import Log
from ...stream._result import Label, Steps
from ...stream._time.values import is_text, plain
from .._input.paths import File
from .rows import rows_to_quote

_ACKNOWLEDGED = r"ack|acked|ackn|acknowledge|acknowledged|acknowledgement|acknowledgment"
_CLEARED = r"clr|clear|cleared|rtn|returned|return to normal|normal|ok|resolved|recovered|recovery"
_CLEARED += r"|restored|ceased?|closed|inactive|reset"
_CLOSING = re.compile(rf"(?P<acknowledgement>{_ACKNOWLEDGED})|(?P<clear>{_CLEARED})", re.I)
_OPENING = r"raised?|set|active|alarm|alm|firing|problem|on|open|opened|triggered"
_STATE_AT_THE_END = re.compile(rf"(.+?)([\W_]+(?:{_CLOSING.pattern}|{_OPENING})\W*)", re.I)
_MOST_STATES = 8
_ROWS_JUDGED = 50_000


class OwnClear(NamedTuple):
    alarm: Label
    what: str
    """Such as "clear" or "acknowledgement", for a sentence."""
    flags: str
    """They leave such rows out."""


def own_clears(log: Log, files: Sequence[File], findings: Sequence[Steps]) -> dict[int, OwnClear]:
    """By the place of the finding."""
    pairs = [
        [(a, b) for first, second in combinations(steps, 2) for a in first for b in second]
        for steps in findings
    ]
    repeated = {a for each in pairs for a, b in each if a == b}
    by_column = _in_a_column(log, files, repeated) if repeated else {}
    found = {}
    for place, each in enumerate(pairs):
        clears = (by_column.get(a) if a == b else _in_labels(log, str(a), str(b)) for a, b in each)
        if clear := next(filter(None, clears), None):
            found[place] = clear
    return found


def _kind(state: str) -> str | None:
    found = _CLOSING.fullmatch(state.strip())
    return found.lastgroup if found else None


def _where(column: str, states: Iterable[str]) -> str:
    return shlex.join(["--where", f"{column}!={','.join(sorted(set(filter(_kind, states))))}"])


def _in_labels(log: Log, first: str, second: str) -> OwnClear | None:
    columns = log.reading.get("event")
    if isinstance(columns, list):
        parts = _parts(first), _parts(second)
        differing = [place for place, (a, b) in enumerate(zip(*parts, strict=False)) if a != b]
        if len(differing) != 1 or len(parts[1]) != len(columns):
            return None
        (place,) = differing
        if not (what := _kind(parts[1][place])):
            return None
        states = (_parts(label)[place] for label in log.labels.to_pylist())
        return OwnClear(first, what, _where(columns[place], states))
    before, after = map(_STATE_AT_THE_END.fullmatch, (first, second))
    if not after or after[1] not in (first, before and before[1]):
        return None
    what = next((name for name, state in after.groupdict().items() if state), None)
    glob = "*" + re.sub(r"[][*?]", "?", after[2])
    return OwnClear(first, what, shlex.join(["--exclude", glob])) if what else None


def _parts(label: str) -> list[str]:
    """The values of the columns that a label was joined from."""
    return re.split(r"(?<!\\)\|", label)


def _in_a_column(log: Log, files: Sequence[File], labels: set[Label]) -> dict[Label, OwnClear]:
    """By the first rows: a column with few values, which close about as many alarms as open."""
    states: dict[str, dict[Label, list[str]]] = defaultdict(lambda: defaultdict(list))
    judged = 0
    with closing(rows_to_quote(log, files)) as batches:
        for rows in batches:
            if judged >= _ROWS_JUDGED or isinstance(rows.event.type, LISTS):
                break
            judged += len(rows.event) - rows.event.null_count
            events = rows.event.to_pylist()
            for name, column in zip(rows.columns.schema.names, rows.columns.columns, strict=True):
                for label, state in zip(events, _states(plain(column)), strict=False):
                    if label is not None:
                        states[name][label].append(state)
    found = {}
    for name, by_label in states.items():
        flags = _where(name, {state for each in by_label.values() for state in each})
        for label in labels & by_label.keys():
            kinds = [kind for kind in map(_kind, by_label[label]) if kind]
            if 0.2 <= len(kinds) / len(by_label[label]) <= 0.8:
                found[label] = OwnClear(label, " or ".join(sorted(set(kinds))), flags)
    return found


def _states(column: pa.Array) -> list[str]:
    """The values of a column that may hold an alarm's state, or else nothing."""
    if not is_text(column.type):
        return []
    values = column.cast(pa.large_binary()).fill_null(b"")
    if len(distinct := pc.unique(values)) > _MOST_STATES:
        return []
    texts = {value: value.decode(errors="replace") for value in distinct.to_pylist()}
    return [texts[x] for x in values.to_pylist()] if any(map(_kind, texts.values())) else []
