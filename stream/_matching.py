"""Hands episodes to the core's matcher, and turns its buffers into Arrow columns."""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from epimine import _core
from epimine.stream._errors import OptionError
from epimine.stream._machine import usable_cpus
from epimine.stream._result import Steps, Window

if TYPE_CHECKING:
    from epimine.stream._sequence import EventSequence

_ABSENT_EVENT = 2**32 - 1


def match_steps(
    sequence: EventSequence, episodes: Sequence[Steps], window: Window
) -> _core.Analysis:
    """An analysis of `episodes`, whose labels need not occur in the sequence."""
    steps = [step for episode in episodes for step in episode]
    codes = sequence._codes([label for step in steps for label in step])
    columns: list[Any] = [
        array("I", map(len, episodes)),
        array("I", map(len, steps)),
        array("I", (_ABSENT_EVENT if code is None else code for code in codes)),
    ]
    threads = usable_cpus() if len(episodes) > 1 else 1
    return _analysis(sequence, columns, window, _core.Control(), threads)


def match_table(
    sequence: EventSequence,
    table: pa.Table,
    window: Window,
    control: _core.Control | None = None,
    threads: int | None = None,
) -> _core.Analysis:
    """An analysis of the episodes of `table`, which were mined from the sequence."""
    import pyarrow.compute as pc

    control = control or _core.Control()
    lengths, sizes, labels = array("I"), array("I"), []
    for episodes in table["steps"].chunks:
        control.check()
        steps = episodes.flatten()
        lengths.frombytes(bytes_of(episodes.value_lengths()))
        sizes.frombytes(bytes_of(steps.value_lengths()))
        labels.append(steps.flatten())
    known = sequence._labels
    events = array("I")
    for codes in pc.index_in(pa.chunked_array(labels, known.type), known).chunks:
        events.frombytes(bytes_of(codes))
    return _analysis(sequence, [lengths, sizes, events], window, control, threads or usable_cpus())


def _analysis(
    sequence: EventSequence,
    columns: list[Any],
    window: Window,
    control: _core.Control,
    threads: int,
) -> _core.Analysis:
    lengths, sizes, events = columns
    span = sequence._clock.span(window, "window")
    return _core.Analysis(sequence._native, control, lengths, sizes, events, span, threads)


def bytes_of(values: pa.Array) -> memoryview:
    """The values of an array of fixed width."""
    if len(values) == 0:
        return memoryview(b"")
    width = values.type.byte_width
    return memoryview(values.buffers()[1].slice(values.offset * width, len(values) * width))


def column(data: Any, kind: pa.DataType | None = None) -> pa.Array:
    """A buffer as an array of `kind`, by default int64, without a copy."""
    kind, buffer = kind or pa.int64(), pa.py_buffer(data)
    return pa.Array.from_buffers(kind, buffer.size // kind.byte_width, [None, buffer])


def times(sequence: EventSequence, data: Any) -> pa.Array:
    """A buffer of internal times, in the input's type."""
    return sequence._clock.times(column(data))


def durations(sequence: EventSequence, data: Any) -> pa.Array:
    """A buffer of unsigned internal durations, in the input's type."""
    values = column(data, pa.uint64())
    try:
        signed = values.cast(pa.int64())
    except pa.ArrowInvalid:
        if sequence._clock.is_plain_int:
            return values
        raise OptionError("an occurrence lasts too long to state: use a shorter window") from None
    return sequence._clock.durations(signed)


def medians(sequence: EventSequence, low_data: Any, high_data: Any) -> pa.Array:
    """The means of two buffers of middle durations, in a type that can hold a half."""
    import pyarrow.compute as pc

    low, high = durations(sequence, low_data), durations(sequence, high_data)
    two = column(array("q", [2]))[0]
    if not pa.types.is_duration(low.type):
        low, high = (values.cast(pa.float64(), safe=False) for values in (low, high))
        return pc.divide(pc.add(low, high), two)
    kind = pa.duration("ns" if low.type.unit == "ns" else "us")
    low, high = (values.cast(kind).view(pa.int64()) for values in (low, high))
    return pc.add(low, pc.divide(pc.subtract(high, low), two)).view(kind)
