"""Where one given episode or pattern occurs, and how often under each measure."""

from collections.abc import Iterable, Mapping, Sequence, Set
from numbers import Integral
from typing import Any

import pyarrow as pa

from epimine import _core

from .._buffers import column
from .._display.notation import parse_steps
from .._errors import OptionError, mention, message_of, note
from .._log.log import Log
from .._matching import MatchingOptions
from .._pattern.hints import note_absent, pattern_hint
from .._pattern.lengths import delay_of, internal_gaps
from .._pattern.numbered import check_window, compiled
from .._pattern.pattern import Pattern
from .._pattern.structure import Structure
from .._result import MEASURES, Episode, Label, Steps, Window, in_label_order
from .matching import match_steps, times


def support(log: Log, steps: Any, window: Window | None, measure: str) -> int:
    if measure not in MEASURES:
        raise OptionError(f"measure must be one of {', '.join(MEASURES)}, not {measure!r}")
    matched, rule = _match(log, steps, window), (_core.Measure[measure], log.clock.unit)
    if isinstance(matched, _core.Analysis):
        high, low = matched.support(*rule)
    elif measure == "windows" and window is None and not steps._structure.window:
        raise OptionError(f"this measure counts windows: give {mention('window')}")
    else:
        high, low = matched.support(log.ticks, *rule, _core.Control())
    return high << 64 | low


def occurrences(log: Log, steps: Any, window: Window | None) -> pa.Table:
    """A row for each start, by group and time. Without groups, `group` is null."""
    matched = _match(log, steps, window)
    try:
        if isinstance(matched, _core.Analysis):
            return occurrence_table(log, matched.occurrences())
        return occurrence_table(log, matched.occurrences(log.ticks, _core.Control()))
    except OverflowError:
        raise OptionError(
            "the occurrences have too many steps in all to list: read part of the log"
        ) from None


def within_gaps(log: Log, steps: Any, matching: MatchingOptions) -> Pattern:
    """An episode as the pattern that has the gap limits between every two of its steps."""
    internal_gaps(log.clock, matching)  # Its errors name the options, and not a pattern.
    checked = checked_steps(steps, log.labels.type if log.tick_count else None)
    return Pattern._of(Structure.of_episode(checked, delay_of(matching)))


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


def _match(log: Log, steps: Any, window: Window | None) -> _core.Analysis | _core.Pattern:
    """A plain episode takes the fast path of the analyses, also when it is given as a pattern."""
    if isinstance(steps, Pattern):
        structure = steps._structure
        check_window(structure, window)
        _note_absent(log, structure.labels())
        window = (structure.window or None) if window is None and structure.is_episode else window
        if window is None or not structure.is_episode:
            return compiled(steps, log, window)
        return match_steps(log, [structure.flat_steps()], window)
    checked = checked_steps(steps, log.labels.type if log.tick_count else None)
    if window is None:
        raise OptionError(f"say how long an occurrence may last: give {mention('window')}")
    is_absent = _note_absent(log, (label for step in checked for label in step))
    if is_absent and isinstance(steps, str) and (hint := pattern_hint(steps)):
        note(hint)
    return match_steps(log, [checked], window)


def _note_absent(log: Log, labels: Iterable[Label]) -> bool:
    distinct = list(dict.fromkeys(labels))
    absent = [x for x, code in zip(distinct, log.codes(distinct), strict=True) if code is None]
    note_absent(absent, (label.as_py() for label in log.labels))
    return bool(absent)


def checked_steps(steps: Any, label_type: pa.DataType | None = None) -> Steps:
    """The steps of an Episode, of text like "a -> b", or of a list of labels and sets of labels."""
    if isinstance(steps, str):
        try:
            return parse_steps(steps, label_type)
        except OptionError as error:
            hint = pattern_hint(steps)
            raise (OptionError(f"{message_of(error)}. {hint}") if hint else error) from None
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
