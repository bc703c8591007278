"""Sums up a table of exceptions by the step that did not come."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from .._display.notation import quoted
from .._display.text import concatenated, steps_text
from .._result import Label
from .sentences import Entry, Spell, spelled_set


class MissedStep(NamedTuple):
    """What some exceptions of one finding have in common."""

    row: int
    """Of the finding."""
    missing: tuple[Label, ...]
    amount: str
    """How much of it came: "no", or for a step that repeats such as "only 1 of 3"."""
    after: tuple[Label, ...]
    """The step before it. It is empty at the start of a finding."""
    usually: float

    def sentence(self, spell: Spell) -> str:
        after = f" after {spelled_set(self.after, spell)}" if self.after else ""
        return f"{self.amount} {spelled_set(self.missing, spell)}{after}"


def missed_steps(
    exceptions: pa.Table, entries: Sequence[Entry] | Mapping[int, Entry]
) -> list[MissedStep]:
    """One for each exception. Those that lack the same steps are worded only once."""
    if not len(exceptions):
        return []
    lacking = steps_text(exceptions["missing"].combine_chunks(), quoted, ",", ">")
    rows = exceptions["finding"].combine_chunks().cast(pa.large_string())
    keys = concatenated(rows, ":", lacking)
    distinct = pc.unique(keys)
    firsts = exceptions.select(["finding", "missing", "usually"]).take(pc.index_in(distinct, keys))
    kinds = [
        _missed(entries[first["finding"]], list(map(tuple, first["missing"])), first["usually"])
        for first in firsts.to_pylist()
    ]
    return [kinds[place] for place in pc.index_in(keys, distinct).to_pylist()]


def _missed(entry: Entry, missing: list[tuple[Label, ...]], usually: float) -> MissedStep:
    steps = entry.finding.steps
    done = len(steps) - len(missing)
    start = max((stage.end for stage in entry.stages if stage.end <= done), default=0)
    end = min(stage.end for stage in entry.stages if stage.end > done)
    came = Counter(steps[start:end]) - Counter(missing[: end - done])
    if count := came[missing[0]]:
        amount = f"only {count} of {steps[start:end].count(missing[0])}"
        return MissedStep(entry.row, missing[0], amount, steps[start - 1] if start else (), usually)
    after = steps[start - 1] if start else next(iter(came), ())
    return MissedStep(entry.row, missing[0], "no", after, usually)
