"""What a search returns, before it is joined to files and reports."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import timedelta
from itertools import pairwise
from typing import Any, NamedTuple

import pyarrow as pa

Label = int | str
Steps = tuple[tuple[Label, ...], ...]
Window = int | float | timedelta | str

_BATCH_ROWS = 4096


class Episode(NamedTuple):
    """A list of steps, each a sorted tuple of labels, and the number of ticks that start it."""

    steps: Steps
    support: int


Episode.__module__ = "epimine"


@dataclass(frozen=True)
class Run:
    """How a result was mined."""

    window: Window
    """As the user gave it."""
    min_support: int
    """The count that was used, also where a share, "auto" or top-k chose it."""
    options: Mapping[str, Any]
    """The other options that decide the result, as JSON values."""
    complete: bool
    stats: Mapping[str, Any]
    """Counts and phase timings, as JSON values."""


def episode_schema(label_type: pa.DataType) -> pa.Schema:
    """The columns of a result whose labels are `pa.int64()` or `pa.string()`."""
    return pa.schema(
        [
            ("steps", pa.list_(pa.list_(label_type))),
            ("support", pa.int64()),
            ("length", pa.int64()),
            ("size", pa.int64()),
        ]
    )


def in_label_order(labels: Iterable[Label]) -> tuple[Label, ...]:
    """Labels that a user gave may be of both types: the integers come first."""
    return tuple(sorted(labels, key=lambda label: (isinstance(label, str), label)))


def episodes_in(table: pa.Table) -> Iterator[Episode]:
    for batch in table.to_batches(_BATCH_ROWS):
        # A copy, since a slice's children still hold the whole column.
        episodes = pa.concat_arrays([batch["steps"]])
        steps = _split(episodes.values, tuple(episodes.values.values.to_pylist()))
        yield from map(Episode, _split(episodes, steps), batch["support"].to_pylist())


def _split(lists: pa.Array, items: tuple[Any, ...]) -> tuple[Any, ...]:
    return tuple(items[start:end] for start, end in pairwise(lists.offsets.to_pylist()))
