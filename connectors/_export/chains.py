"""A finding in the terms that all targets share: stages in order, within one span of time."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property
from math import ceil
from typing import Any, NamedTuple

from ...stream._display.text import format_lift
from ...stream._errors import counted, mention
from ...stream._findings.result import Finding
from ...stream._log.options import ReadingOptions
from ...stream._options import is_zero
from ...stream._pattern.pattern import Pattern
from ...stream._pattern.structure import Sets, Step, Structure, converted
from ...stream._result import Label, in_label_type
from ...stream._time.durations import DAY, SECOND, nanoseconds_in, parse_duration
from .fields import Fields, Wildcard
from .rules import LeftOut, rule_name

AnyOf = tuple[Label, ...]

_MILLISECOND = 10**6
_UNITS = {"d": DAY, "h": 3600 * SECOND, "m": 60 * SECOND, "s": SECOND}


class Stage(NamedTuple):
    """A step of a pattern, in single events."""

    needs: Counter[AnyOf]
    """How many events of each kind it takes, in any order."""
    is_one_tick: bool
    """Whether it has several events, which all have one time."""
    may_tie: bool
    """Whether it can have the same timestamp as the stage before."""
    delay: int
    """The median nanoseconds since the stage before."""
    forbidden: AnyOf
    """What must not come between the stage before and this one."""
    reached: int
    """How many starts got to its end."""


class Times(NamedTuple):
    """How the lengths in findings become nanoseconds."""

    options: ReadingOptions
    recorded_unit: int | None

    @property
    def unit(self) -> int | None:
        """The nanoseconds that a time of 1 stands for, if times are numbers and that is known."""
        given = self.options.time_unit
        return self.recorded_unit if given is None else nanoseconds_in(given)

    def nanoseconds(self, length: Any) -> int:
        if not length or is_zero(length):
            return 0
        amount, timed = parse_duration(length, "window")
        return ceil(amount * (1 if timed else self.unit or SECOND))

    @property
    def tick(self) -> int:
        """How far apart the events of one tick may be."""
        return self.nanoseconds(self.options.resolution)


@dataclass(frozen=True)
class Chain:
    rank: int
    finding: Finding
    pattern: Pattern | None
    """Findings of the first file format have none."""
    family: int
    fields: Fields
    times: Times

    @cached_property
    def _structure(self) -> Structure:
        if self.pattern is None:
            return Structure.of_episode(self.finding.steps)
        integers = isinstance(self.finding.steps[0][0], int)
        return converted(
            self.pattern._structure, lambda labels: (in_label_type(x, integers) for x in labels)
        )

    @cached_property
    def stages(self) -> list[Stage]:
        if self._structure.forbidden_after:
            raise LeftOut("it ends with an event that must not come")
        stages: list[Stage] = []
        done = 0
        for step in self._structure.steps:
            delay = self.times.nanoseconds(self.finding.delays[done - 1]) if done else 0
            done += sum(part.times for part in step.parts)
            needs = Counter(_needs(step))
            is_one_tick = len(needs) > 1 and len(step.parts) == step.parts[0].times == 1
            may_tie = bool(stages) and self._may_tie(step)
            reached = self.finding.reached[done - 1]
            stages.append(
                Stage(needs, is_one_tick, may_tie, delay, _any_of(step.forbidden), reached)
            )
        return stages

    def _may_tie(self, step: Step) -> bool:
        """With `keep_order`, the rows of one timestamp are nanoseconds apart."""
        shortest = self.times.nanoseconds(step.delay.shortest)
        if self.times.options.keep_order:
            return shortest < _MILLISECOND
        return bool(step.delay.shortest) and not shortest

    @cached_property
    def labels(self) -> list[Label]:
        return list(dict.fromkeys(self._structure.labels()))

    @property
    def required(self) -> set[Label]:
        return set().union(*self._structure.flat_steps())

    @property
    def banned(self) -> set[Label]:
        return set(self.labels) - self.required

    @property
    def span(self) -> int:
        """The nanoseconds that an occurrence may last."""
        options = self.times.options
        if options.time is False or (options.event and not options.time and self._is_numeric):
            raise LeftOut("its log has no times, only an order of rows")
        if len(self.stages) == 1 and self.stages[0].is_one_tick:
            return self.times.tick
        return self.times.nanoseconds(self.finding.window) + self.times.tick

    @property
    def _is_numeric(self) -> bool:
        return not isinstance(self.finding.window, timedelta)

    @property
    def name(self) -> str:
        shape = [(sorted(stage.needs.items()), stage.forbidden) for stage in self.stages]
        first, last = min(min(self.stages[0].needs)), max(max(self.stages[-1].needs))
        return rule_name(first, last, (shape, self.fields.event, self.fields.group))

    @property
    def title(self) -> str:
        """The pattern without its lengths of time."""
        bare = converted(self._structure, tuple, lambda _, name: None if name == "typical" else "")
        return str(Pattern._of(bare._replace(separate=False)))

    def evidence(self) -> list[str]:
        finding = self.finding
        groups = f" in {counted(finding.groups, 'group')}" if self.fields.group else ""
        return [
            f"Finding {self.rank}: {self.pattern or self.title}",
            f"Evidence: {finding.count:,} of {finding.reached[0]:,} starts ran through{groups}, "
            f"with a lift of {format_lift(finding.lift)}.",
        ]

    def caveats_of_events(self) -> Iterator[str]:
        """What every target loses in matching single events."""
        yield from self.fields.caveats()
        tests = (test for label in self.labels for test in self.fields.tests(label))
        if any(isinstance(test.value, Wildcard) for test in tests):
            yield (
                "A template becomes a wildcard. That can match messages of other templates, and "
                "misses those from which the template drops spaces or an aside in brackets."
            )

    def caveats_of_times(self) -> Iterator[str]:
        """What is lost in a target that has one span for a whole rule."""
        steps = self._structure.steps
        if self._is_numeric and self.times.unit is None:
            yield (
                "The log's times are numbers of no known unit, and are taken as seconds: "
                f"if they are not, give {mention('time_unit')}."
            )
        if any(step.delay.shortest or step.delay.longest for step in steps):
            yield (
                "The range of each delay is not checked, only the length of the whole, "
                "which holds 99% of the occurrences."
            )
        if self.span % SECOND:
            yield "The length of the whole is rounded up to whole seconds."
        if self.times.options.debounce or any(x.burst_gap for step in steps for x in step.parts):
            yield "Every event of a burst counts, where the finding counts only the first."


def in_whole_seconds(nanoseconds: int) -> int:
    """Rounded up. Sigma has no finer unit, and the Python engine of EQL would round down."""
    return max(-(-nanoseconds // SECOND), 1) * SECOND


def span_text(nanoseconds: int) -> str:
    """As Sigma and EQL both write it."""
    length = in_whole_seconds(nanoseconds)
    return next(f"{length // size}{unit}" for unit, size in _UNITS.items() if length % size == 0)


def _needs(step: Step) -> Iterator[AnyOf]:
    for part in step.parts:
        one, *others = part.choices
        yield from ([_any_of(part.choices)] if others else [(x,) for x in one]) * part.times


def _any_of(sets: Sets) -> AnyOf:
    if any(len(each) > 1 for each in sets):
        raise LeftOut("it has a choice, or a ban, of several events at one time")
    return tuple(label for (label,) in sets)
