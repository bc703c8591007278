"""Between a pattern as it is written and the core's, in one log's event numbers and time units."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from epimine import _core

from .._errors import OptionError, mention
from .._log.log import Log
from .._result import Window
from .._time.clock import Clock
from .lengths import internal_length, length_as_text
from .pattern import Pattern
from .structure import Structure, converted

ABSENT_EVENT = 2**32 - 1
"""The number of a label that a log lacks."""


def check_window(structure: Structure, window: Window | None) -> None:
    """A pattern needs a window, unless its delays limit how long an occurrence can last."""
    _, *later = structure.steps
    parts = [part for step in structure.steps for part in step.parts]
    is_limited = (
        all(step.delay.longest for step in later)
        and sum(part.times for part in parts) == len(structure.steps)
        and not structure.forbidden_after
    )
    if window is None and not structure.window and not is_limited:
        raise OptionError(
            "this pattern does not say how long an occurrence may last: "
            f"end it like 'within 5min', or give {mention('window')}"
        )


def numbered(
    structure: Structure,
    numbers_of: Callable[[Any], Iterable[int]],
    clock: Clock,
    window: Window | None = None,
) -> _core.Pattern:
    """`numbers_of` numbers the labels of one set. A `window` replaces the pattern's own."""
    if window is not None:
        structure = structure._replace(window="")
    tuples: Any = converted(structure, numbers_of, partial(internal_length, clock))
    if window is not None:
        tuples = tuples._replace(window=clock.span(window, "window"))
    return _core.Pattern(tuples)


def compiled(pattern: Pattern, log: Log, window: Window | None = None) -> _core.Pattern:
    def numbers_of(labels: Iterable[str]) -> set[int]:
        return {ABSENT_EVENT if code is None else code for code in log.codes(labels)}

    return numbered(pattern._structure, numbers_of, log.clock, window)


def described(pattern: _core.Pattern, log: Log) -> Pattern:
    """The inverse of `compiled`."""

    def labels_of(events: Iterable[int]) -> Iterable[Any]:
        return (log.labels[event].as_py() for event in events)

    return Pattern._of(converted(pattern.tuples(), labels_of, partial(length_as_text, log.clock)))
