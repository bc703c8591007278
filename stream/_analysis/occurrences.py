"""Where one given episode occurs, and how often under each measure."""

from collections.abc import Iterable, Mapping, Sequence, Set
from numbers import Integral
from typing import Any

import pyarrow as pa

from epimine import _core

from .._buffers import column
from .._display.notation import parse_steps
from .._errors import OptionError
from .._log.log import Log
from .._result import MEASURES, Episode, Label, Steps, Window, in_label_order
from .matching import match_steps, times


def support(log: Log, steps: Any, window: Window, measure: str) -> int:
    if measure not in MEASURES:
        raise OptionError(f"measure must be one of {', '.join(MEASURES)}, not {measure!r}")
    high, low = _match(log, steps, window).support(_core.Measure[measure], log.clock.unit)
    return high << 64 | low


def occurrences(log: Log, steps: Any, window: Window) -> pa.Table:
    """A row for each start, by group and time. Without groups, `group` is null."""
    try:
        return occurrence_table(log, _match(log, steps, window).occurrences())
    except OverflowError:
        raise OptionError("the occurrences have over 2**31 steps: read part of the log") from None


def occurrence_table(log: Log, columns: Sequence[Any]) -> pa.Table:
    """The core's columns of occurrences, with the log's own groups and times."""
    group, start, end, step_times, offsets = columns
    numbers, names = column(group, pa.uint32()), log.groups
    step_lists = pa.ListArray.from_arrays(column(offsets, pa.int32()), times(log, step_times))
    return pa.Table.from_arrays(
        [
            pa.nulls(len(numbers)) if names is None else names.take(numbers),
            times(log, start),
            times(log, end),
            step_lists,
        ],
        names=["group", "start", "end", "step_times"],
    )


def _match(log: Log, steps: Any, window: Window) -> _core.Analysis:
    return match_steps(log, [checked_steps(steps, log.labels.type)], window)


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
