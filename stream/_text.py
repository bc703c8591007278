"""Arrow columns as columns of text. Python sees each distinct label, never each row."""

from collections.abc import Callable
from typing import Any

import pyarrow as pa

# pyarrow.compute builds hundreds of wrappers on import, which takes longer than most searches.
from pyarrow._compute import (
    CastOptions,
    PadOptions,
    ReplaceSubstringOptions,
    call_function,
)

from epimine.stream._result import Label

Spell = Callable[[Label], str]

# With 64-bit offsets, no batch is too large to spell out.
_TEXT = pa.large_string()
_PER_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}


def concatenated(*parts: Any) -> pa.Array:
    """Row by row, the parts one after another. A part is a column of text or a `str`."""
    return _call("binary_join_element_wise", *parts, "")


def labels_text(labels: pa.Array, spell: Spell) -> pa.Array:
    coded = _call("dictionary_encode", labels)
    spellings = pa.array(map(spell, coded.dictionary.to_pylist()), _TEXT)
    return _call("take", spellings, coded.indices)


def lists_text(lists: pa.Array, text_of: Callable[[pa.Array], pa.Array], between: str) -> pa.Array:
    """Each list's items, as `text_of` gives them, joined."""
    lists = unsliced(lists)
    items = type(lists).from_arrays(lists.offsets, text_of(lists.values))
    return _call("binary_join", items, between)


def steps_text(
    steps: pa.Array, spell: Spell, together: str, then: str, *, braces: bool = False
) -> pa.Array:
    """Each episode in one line. `braces` go around the steps of more than one event."""

    def step_text(step: pa.Array) -> pa.Array:
        text = lists_text(step, lambda labels: labels_text(labels, spell), together)
        if not braces or len(step.values) == len(step):
            return text
        several = _call("greater", _call("list_value_length", step), pa.scalar(1))
        return _call("if_else", several, concatenated("{", text, "}"), text)

    return lists_text(steps, step_text, then)


def as_numbers(values: pa.Array) -> pa.Array:
    """Durations in seconds, and numbers as they are."""
    if not pa.types.is_duration(values.type):
        return values
    count = _cast(values.view(pa.int64()), pa.float64())
    return _call("divide", count, pa.scalar(_PER_SECOND[values.type.unit]))


def values_text(values: pa.Array) -> pa.Array:
    """Numbers, dates and datetimes as Arrow prints them; durations in seconds."""
    text = _cast(as_numbers(values), _TEXT)
    if pa.types.is_timestamp(values.type):
        return _replaced(text, r"(?:\.0+|(\.(?:\d{3})+?)(?:000)*)(\D|$)", r"\1\2")
    return text


def percent_text(shares: pa.Array) -> pa.Array:
    tenths = _call("round", _call("multiply", shares, pa.scalar(1000.0)))
    text = _cast(_call("divide", tenths, pa.scalar(10.0)), _TEXT)
    return concatenated(_replaced(text, r"^(\d+)$", r"\1.0"), "%")


def _replaced(text: pa.Array, pattern: str, replacement: str) -> pa.Array:
    options = ReplaceSubstringOptions(pattern, replacement)
    return _call("replace_substring_regex", text, options=options)


def filled(text: pa.Array, missing: str) -> pa.Array:
    return _call("coalesce", text, missing) if text.null_count else text


def width_of(text: pa.Array) -> int:
    return _call("max", _call("utf8_length", text)).as_py() or 0


def padded(text: pa.Array, width: int, *, right: bool) -> pa.Array:
    """At least `width` characters, aligned left or `right`."""
    return _call("utf8_lpad" if right else "utf8_rpad", text, options=PadOptions(width))


def distinct_labels(steps: pa.Array) -> list[Label]:
    return list(_call("unique", _call("list_flatten", _call("list_flatten", steps))).to_pylist())


def as_bytes(text: pa.Array) -> memoryview:
    """All the rows of a newly computed column, end to end."""
    size = memoryview(text.buffers()[1]).cast("B")[: 8 * (len(text) + 1)].cast("q")[-1]
    return memoryview(text.buffers()[2])[:size]


def unsliced(array: pa.Array) -> pa.Array:
    """A copy whose offsets start at 0 and whose children hold nothing else."""
    return pa.concat_arrays([array])


def _cast(values: pa.Array, target: pa.DataType) -> pa.Array:
    return _call("cast", values, options=CastOptions.unsafe(target))


def _call(name: str, *arguments: Any, options: Any = None) -> Any:
    values = [pa.scalar(value, _TEXT) if isinstance(value, str) else value for value in arguments]
    return call_function(name, values, options)
