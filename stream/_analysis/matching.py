"""Hands episodes to the core's matcher, and turns its buffers into Arrow columns."""

from array import array
from collections.abc import Sequence
from typing import Any

import pyarrow as pa

from epimine import _core

from .._buffers import column
from .._episode_tables import numbered_steps
from .._errors import OptionError
from .._limits import Limits
from .._log.log import Log
from .._machine import usable_cpus
from .._matching import MatchingOptions
from .._pattern.lengths import internal_gaps
from .._pattern.numbered import ABSENT_EVENT
from .._result import Run, Steps, Window


def match_steps(log: Log, episodes: Sequence[Steps], window: Window) -> _core.Analysis:
    """An analysis of `episodes`, whose labels need not occur in the sequence."""
    steps = [step for episode in episodes for step in episode]
    codes = log.codes([label for step in steps for label in step])
    columns: list[Any] = [
        array("I", map(len, episodes)),
        array("I", map(len, steps)),
        array("I", (ABSENT_EVENT if code is None else code for code in codes)),
    ]
    threads = usable_cpus() if len(episodes) > 1 else 1
    return _analysis(log, columns, window, _core.Control(), threads)


def match_table(log: Log, table: pa.Table, run: Run, limits: Limits) -> tuple[_core.Analysis, Log]:
    """An analysis of episodes that were mined from the log, and the log with any ancestors."""
    matching, control = MatchingOptions.among(run.options), limits.control()
    log = log.with_ancestors(matching.hierarchy)
    columns = numbered_steps(table, log.labels, control)
    analysis = _analysis(log, columns, run.window, control, limits.threads)
    if matching.limits_gaps:
        analysis.limit_gaps(*internal_gaps(log.clock, matching))
    return analysis, log


def _analysis(
    log: Log,
    columns: list[Any],
    window: Window,
    control: _core.Control,
    threads: int,
) -> _core.Analysis:
    lengths, sizes, events = columns
    span = log.clock.span(window, "window")
    return _core.Analysis(log.ticks, control, lengths, sizes, events, span, threads)


def times(log: Log, data: Any) -> pa.Array:
    """A buffer of internal times, in the input's type."""
    return log.clock.times(column(data))


def durations(log: Log, data: Any) -> pa.Array:
    """A buffer of unsigned internal durations, in the input's type."""
    values = column(data, pa.uint64())
    try:
        signed = values.cast(pa.int64())
    except pa.ArrowInvalid:
        if log.clock.is_plain_int:
            return values
        raise OptionError("an occurrence lasts too long to state: use a shorter window") from None
    return log.clock.durations(signed)


def medians(log: Log, low_data: Any, high_data: Any) -> pa.Array:
    """The means of two buffers of middle durations, in a type that can hold a half."""
    import pyarrow.compute as pc

    low, high = durations(log, low_data), durations(log, high_data)
    two = column(array("q", [2]))[0]
    if not pa.types.is_duration(low.type):
        low, high = (values.cast(pa.float64(), safe=False) for values in (low, high))
        return pc.divide(pc.add(low, high), two)
    arrow_type = pa.duration("ns" if low.type.unit == "ns" else "us")
    low, high = (values.cast(arrow_type).view(pa.int64()) for values in (low, high))
    return pc.add(low, pc.divide(pc.subtract(high, low), two)).view(arrow_type)
