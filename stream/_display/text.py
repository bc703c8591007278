"""Arrow columns as columns of text. Python sees each distinct label, never each row."""

from collections.abc import Callable, Sequence
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from .._result import Label

Spell = Callable[[Label], str]

# With 64-bit offsets, no batch is too large to spell out.
_TEXT = pa.large_string()
_PER_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}


def concatenated(*parts: Any) -> pa.Array:
    """Row by row, the parts one after another. A part is a column of text or a `str`."""
    return pc.binary_join_element_wise(*map(_text, parts), _text(""))


def labels_text(labels: pa.Array, spell: Spell) -> pa.Array:
    coded = pc.dictionary_encode(labels)
    spellings = pa.array(map(spell, coded.dictionary.to_pylist()), _TEXT)
    return pc.take(spellings, coded.indices)


def lists_text(lists: pa.Array, text_of: Callable[[pa.Array], pa.Array], between: str) -> pa.Array:
    """Each list's items, as `text_of` gives them, joined."""
    lists = unsliced(lists)
    items = type(lists).from_arrays(lists.offsets, text_of(lists.values))
    return pc.binary_join(items, _text(between))


def steps_text(
    steps: pa.Array, spell: Spell, together: str, then: str, *, braces: bool = False
) -> pa.Array:
    """Each episode in one line. `braces` go around the steps of more than one event."""

    def step_text(step: pa.Array) -> pa.Array:
        text = lists_text(step, lambda labels: labels_text(labels, spell), together)
        if not braces or len(step.values) == len(step):
            return text
        several = pc.greater(pc.list_value_length(step), pa.scalar(1))
        return pc.if_else(several, concatenated("{", text, "}"), text)

    return lists_text(steps, step_text, then)


def as_numbers(values: pa.Array) -> pa.Array:
    """Durations in seconds, and numbers as they are."""
    if not pa.types.is_duration(values.type):
        return values
    count = pc.cast(values.cast(pa.int64()), pa.float64(), safe=False)
    return pc.divide(count, pa.scalar(_PER_SECOND[values.type.unit]))


def values_text(values: pa.Array, digit_group: int = 3) -> pa.Array:
    """Numbers, dates and datetimes as Arrow prints them; durations in seconds.

    A fraction of a second loses its last zeros, in groups of `digit_group`.
    """
    text = pc.cast(as_numbers(values), _TEXT, safe=False)
    if pa.types.is_timestamp(values.type):
        fraction = rf"(?:\.0+|(\.(?:\d{{{digit_group}}})+?)(?:0{{{digit_group}}})*)(\D|$)"
        return pc.replace_substring_regex(text, fraction, r"\1\2")
    return text


def percent_text(shares: pa.Array) -> pa.Array:
    tenths = pc.round(pc.multiply(shares, pa.scalar(1000.0)))
    text = pc.cast(pc.divide(tenths, pa.scalar(10.0)), _TEXT, safe=False)
    return concatenated(pc.replace_substring_regex(text, r"^(\d+)$", r"\1.0"), "%")


def format_lift(lift: float) -> str:
    return f"{lift:.1f}x" if lift < 9.95 else f"{float(f'{lift:.2g}'):,.0f}x"


def filled(text: pa.Array, missing: str) -> pa.Array:
    return pc.coalesce(text, _text(missing)) if text.null_count else text


def width_of(text: pa.Array) -> int:
    return pc.max(pc.utf8_length(text)).as_py() or 0


def padded(text: pa.Array, width: int, *, right: bool) -> pa.Array:
    """At least `width` characters, aligned left or `right`."""
    return (pc.utf8_lpad if right else pc.utf8_rpad)(text, width)


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """A few rows as lines, with all columns but the last aligned to the right."""
    widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)][:-1]
    return ["  ".join([*map(str.rjust, row, widths), row[-1]]) for row in rows]


def distinct_labels(steps: pa.Array) -> list[Label]:
    return list(pc.unique(pc.list_flatten(pc.list_flatten(steps))).to_pylist())


def as_bytes(text: pa.Array) -> memoryview:
    """All the rows of a newly computed column, end to end."""
    size = memoryview(text.buffers()[1]).cast("B")[: 8 * (len(text) + 1)].cast("q")[-1]
    return memoryview(text.buffers()[2])[:size]


def unsliced(array: pa.Array) -> pa.Array:
    """A copy whose offsets start at 0 and whose children hold nothing else."""
    return pa.concat_arrays([array])


def _text(value: Any) -> Any:
    return pa.scalar(value, _TEXT) if isinstance(value, str) else value
