"""The elements that the transforms give, in forms that Beam's sinks can take."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import apache_beam as beam

from ...stream._display.notation import format_steps
from ...stream._result import Episode
from ...stream._watch.notices import Notice


def _read_by_name(kind: Any, *names: str) -> None:
    """Lets a named tuple be read like a dict.

    `WriteToParquet` asks `name in row`, and writes a null if not. So any name is said to be there,
    and one that is not fails when it is read.
    """
    names = (*kind._fields, *names)

    def get(row: Any, key: Any) -> Any:
        if not isinstance(key, str):
            return tuple.__getitem__(row, key)
        if key not in names:
            raise KeyError(f"{kind.__name__} has no field {key!r}: use {', '.join(names)}")
        return getattr(row, key)

    kind.__getitem__ = get
    kind.__contains__ = lambda row, key: isinstance(key, str) or tuple.__contains__(row, key)


class BeamEpisode(Episode):
    """An `Episode` that can also be read by the names of a result's columns."""

    __slots__ = ()

    @property
    def length(self) -> int:
        return len(self.steps)

    @property
    def size(self) -> int:
        return sum(map(len, self.steps))

    def __repr__(self) -> str:
        return repr(Episode(*self))


class BeamNotice(Notice):
    __slots__ = ()

    def __repr__(self) -> str:
        return repr(Notice(*self))


class StepRow(NamedTuple):
    """A row of its own, as BigQuery has no lists of lists."""

    labels: Sequence[str]


class EpisodeRow(NamedTuple):
    """An episode under a Beam schema. Integer labels are given as their digits."""

    episode: str
    steps: Sequence[StepRow]
    support: int
    length: int
    size: int


_read_by_name(BeamEpisode, "length", "size")
_read_by_name(BeamNotice)
_read_by_name(EpisodeRow)
beam.coders.registry.register_coder(EpisodeRow, beam.coders.RowCoder)
# A coder that went by the fields of the type hint would give back the plain class.
for _kind in (Episode, Notice):
    beam.coders.registry.register_coder(_kind, beam.coders.FastPrimitivesCoder)


def output_type(as_rows: bool) -> type:
    return EpisodeRow if as_rows else Episode


def output(episode: Episode, as_rows: bool) -> Any:
    found = BeamEpisode(*episode)
    if not as_rows:
        return found
    steps = [StepRow(list(map(str, step))) for step in found.steps]
    return EpisodeRow(format_steps(found.steps), steps, found.support, found.length, found.size)


def steps_of(episode: Any) -> Any:
    """The steps of any form of episode, still unchecked."""
    steps = getattr(episode, "steps", episode)
    if hasattr(episode, "episode"):
        return [step.labels for step in steps]
    return steps
