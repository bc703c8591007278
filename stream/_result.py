"""What a search returns, before it is joined to files and reports."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import timedelta
from typing import Any, NamedTuple

Label = int | str
Steps = tuple[tuple[Label, ...], ...]
Window = int | float | timedelta | str

MEASURES = ("head", "minimal", "non_overlapped", "windows")


class Episode(NamedTuple):
    """A list of steps, each a sorted tuple of labels, and the number of ticks that start it."""

    steps: Steps
    support: int


Episode.__module__ = "epimine"


@dataclass(frozen=True)
class Run:
    """How a result was mined. Pickles of version 0 name this class in this module."""

    window: Window
    """As the user gave it."""
    min_support: int
    """The count that was used, also where a share, "auto" or top-k chose it."""
    options: Mapping[str, Any]
    """The other options that decide the result, as JSON values."""
    complete: bool
    stats: Mapping[str, Any]
    """Counts and phase timings, as JSON values."""
    reading: Mapping[str, Any] | None = None
    """How the log was read, as `Log.reading` gives it. None if that is not known."""

    @property
    def measure(self) -> str:
        """What `support` counts. Results from before there was a choice have head support."""
        return str(self.options.get("measure", "head"))

    @property
    def matching(self) -> dict[str, Any]:
        """Those of the gap limits and the hierarchy that were given."""
        names = ("min_gap", "max_gap", "hierarchy")
        return {name: self.options[name] for name in names if name in self.options}

    def matching_in_words(self) -> dict[str, str]:
        """The same for a title: a hierarchy may be of any size."""
        return {
            name: f"of {len(value):,} {'child' if len(value) == 1 else 'children'}"
            if isinstance(value, Mapping)
            else str(value)
            for name, value in self.matching.items()
        }


def in_label_order(labels: Iterable[Label]) -> tuple[Label, ...]:
    """Labels that a user gave may be of both types: the integers come first."""
    return tuple(sorted(labels, key=lambda label: (isinstance(label, str), label)))


def in_label_type(label: Label, integers: bool) -> Label:
    """A log's labels have one type, so 7 and "7" can mean only one thing in it.

    Text that is no integer stays as it is.
    """
    if not integers:
        return str(label)
    return int(label) if isinstance(label, str) and re.fullmatch(r"-?[0-9]{1,19}", label) else label
