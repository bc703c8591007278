"""The export of findings to one target."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from importlib import import_module
from typing import Any, Protocol

from ...stream._errors import OptionError, counted, note
from ...stream._findings.result import Discovery, findings_in
from ...stream._log.options import ReadingOptions
from ...stream._log.recorded import with_recorded
from ...stream._pattern.pattern import Pattern
from . import TARGETS
from .chains import Chain, Times
from .fields import Fields, Renaming
from .replay import Replay
from .rules import Backtest, LeftOut, Rule, comment


class Target(Protocol):
    """What the module of a target has."""

    COMMENT: str
    """The sign that starts a comment."""
    REMARKS: list[str]
    """What holds for all of its rules."""

    def rules_of(
        self, chain: Chain, chains: Sequence[Chain], earlier: Collection[Rule]
    ) -> Iterator[Rule | LeftOut]:
        """Raises LeftOut for the whole of `chain`, and yields one for a part of it."""

    def document(self, rules: Iterable[Rule]) -> str: ...
    def backtest(self, rules: Sequence[Rule], replay: Replay) -> Backtest: ...


class Export:
    def __init__(
        self, found: Discovery, target: str, options: ReadingOptions, field: Renaming
    ) -> None:
        """`options` say how the log is read, and `field` what its columns are called in rules."""
        if not isinstance(target, str) or target not in TARGETS:
            raise OptionError(f"cannot export to {target!r}: use one of {', '.join(TARGETS)}")
        module: Any = import_module(f".{target}", __package__)
        self.target: Target = module
        self._title, self._complete = TARGETS[target], found.complete
        findings = list(findings_in(found.table))
        self.fields = Fields(options, any(x.groups > 1 for x in findings), field)
        times = Times(options, found.time_unit)
        columns = (found.table[name].to_pylist() for name in ("pattern", "family"))
        self.chains = [
            Chain(rank, finding, text and Pattern(text), family, self.fields, times)
            for rank, (finding, text, family) in enumerate(zip(findings, *columns, strict=True), 1)
        ]
        self.rules: list[Rule] = []
        self._left_out: defaultdict[str, list[int]] = defaultdict(list)
        for chain in self.chains:
            try:
                outcomes = list(self.target.rules_of(chain, self.chains, self.rules))
            except LeftOut as reason:
                outcomes = [reason]
            for outcome in outcomes:
                if isinstance(outcome, Rule) and outcome.name in (x.name for x in self.rules):
                    outcome = LeftOut("it differs from a better finding only in its delays")
                if isinstance(outcome, Rule):
                    self.rules.append(outcome)
                else:
                    self._left_out[str(outcome)].append(chain.rank)

    def text(self) -> str:
        title = f"{self._title}, made by epimine from {counted(len(self.chains), 'finding')}."
        heading = comment(self.target.COMMENT, [title, *self.target.REMARKS, *self._omissions()])
        return heading + self.target.document(self.rules)

    def notes(self) -> Iterator[str]:
        """Each way in which the rules differ from the findings, once."""
        ranks = defaultdict(list)
        for rule in self.rules:
            for caveat in rule.caveats:
                ranks[caveat].append(rule.rank)
        for caveat, some in ranks.items():
            which = "All rules" if len(some) == len(self.rules) else _findings(some).capitalize()
            yield f"{which}: {caveat}"
        yield from self._omissions()

    def _omissions(self) -> Iterator[str]:
        with_rules = {rule.rank for rule in self.rules}
        for reason, ranks in self._left_out.items():
            if whole := [rank for rank in ranks if rank not in with_rules]:
                yield f"Left out {_findings(whole)}: {reason}."
            if partly := [rank for rank in ranks if rank in with_rules]:
                yield f"Left out a part of {_findings(partly)}: {reason}."
        if not self._complete:
            yield "Discovery stopped at a limit, so findings may be missing or cut short."


def exported(found: Discovery, target: str, field: Renaming = None) -> str:
    """The text of the rules. Where they differ from the findings is also told in notes."""
    export = Export(found, target, ReadingOptions(**with_recorded(found.reading, {})), field)
    for text in export.notes():
        note(text)
    return export.text()


def _findings(ranks: Iterable[int]) -> str:
    """Such as "findings 1-3, 7"."""
    runs: list[list[int]] = []
    for rank in sorted(set(ranks)):
        if runs and runs[-1][-1] == rank - 1:
            runs[-1][1:] = [rank]
        else:
            runs.append([rank])
    numbers = ", ".join("-".join(map(str, run)) for run in runs)
    return f"finding{'' if numbers.isdigit() else 's'} {numbers}"
