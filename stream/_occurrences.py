"""Where one given episode occurs, and how often under each measure."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Set
from numbers import Integral
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from epimine import _core
from epimine.stream._errors import OptionError
from epimine.stream._matching import column, match_steps, times
from epimine.stream._notation import parse_steps
from epimine.stream._result import Episode, Label, Steps, Window, in_label_order

if TYPE_CHECKING:
    from epimine.stream._sequence import EventSequence

_MEASURES = ("head", "minimal", "non_overlapped", "windows")


def support(sequence: EventSequence, steps: Any, window: Window, measure: str) -> int:
    if measure not in _MEASURES:
        raise OptionError(f"measure must be one of {', '.join(_MEASURES)}, not {measure!r}")
    analysis = _match(sequence, steps, window)
    if measure == "head":
        return analysis.head_supports()[0]
    if measure == "minimal":
        return analysis.minimal_support()
    if measure == "non_overlapped":
        return analysis.non_overlapped_support()
    high, low = analysis.window_support(sequence._clock.unit)
    return high << 64 | low


def occurrences(sequence: EventSequence, steps: Any, window: Window) -> pa.Table:
    """A row for each start, by group and time. Without groups, `group` is null."""
    try:
        group, start, end, step_times, offsets = _match(sequence, steps, window).occurrences()
    except OverflowError:
        raise OptionError("the occurrences have over 2**31 steps: read part of the log") from None
    numbers, names = column(group, pa.uint32()), sequence._groups
    step_lists = pa.ListArray.from_arrays(column(offsets, pa.int32()), times(sequence, step_times))
    return pa.Table.from_arrays(
        [
            pa.nulls(len(numbers)) if names is None else names.take(numbers),
            times(sequence, start),
            times(sequence, end),
            step_lists,
        ],
        names=["group", "start", "end", "step_times"],
    )


def _match(sequence: EventSequence, steps: Any, window: Window) -> _core.Analysis:
    return match_steps(sequence, [checked_steps(steps, sequence._labels.type)], window)


def checked_steps(steps: Any, label_type: pa.DataType | None = None) -> Steps:
    """The steps of an Episode, of text like "a -> b", or of a list of labels and sets of labels."""
    if isinstance(steps, str):
        return parse_steps(steps, label_type)
    if isinstance(steps, Episode):
        steps = steps.steps
    elif isinstance(steps, pa.Scalar):
        steps = steps.as_py()
    ordered = _is_collection(steps) and not isinstance(steps, Set)
    checked = tuple(map(_step, steps)) if ordered else ()
    if not checked or not all(checked):
        raise OptionError(
            f'an episode is a list of steps, none empty, like [["a"], ["b", "c"]], not {steps!r}'
        )
    return checked


def _is_collection(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)


def _step(step: Any) -> tuple[Label, ...]:
    labels = set(map(_label, step if _is_collection(step) else [step]))
    return in_label_order(labels)


def _label(label: Any) -> Label:
    if isinstance(label, str):
        return label
    if isinstance(label, Integral) and not isinstance(label, bool):
        return int(label)
    raise OptionError(f"a step holds labels, each a str or an int, not {label!r}")
