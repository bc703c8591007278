"""What is watched: the episodes, each with its window, and the options beside them."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any, NamedTuple, Self

import pyarrow as pa

from .._analysis.occurrences import checked_steps
from .._errors import OptionError, mention
from .._options import duration, is_number, refusal
from .._result import Episode, Label, Steps, Window, in_label_order, in_label_type
from .._time.clock import Clock
from .._time.durations import parse_duration
from .._time.values import INT64
from .notices import KINDS, Labelled


class Plan(NamedTuple):
    """Plain data, as pickles store it."""

    episodes: list[Steps | str]
    """Text stays text, as its labels depend on the type of the stream's."""
    windows: list[Window]
    lateness: Window | None
    kinds: tuple[str, ...]

    @classmethod
    def of(cls, episodes: Any, window: Window | None, lateness: Any, notices: Any) -> Self:
        """From the arguments of `Watcher`."""
        if isinstance(episodes, str | Episode) or hasattr(episodes, "steps"):
            episodes = [episodes]
        if not isinstance(episodes, Iterable):
            raise refusal("episodes", episodes, "a list of episodes or findings")
        if window is not None:
            duration("window", window)
        shared = getattr(episodes, "window", None)
        steps, windows = [], []
        for episode in episodes:
            given = getattr(episode, "steps", episode)
            checked = checked_steps(given)
            steps.append(given if isinstance(given, str) else checked)
            own = getattr(episode, "window", shared) if window is None else window
            if own is None:
                raise OptionError(
                    f"these episodes do not say how long an occurrence may last: "
                    f"give {mention('window')}"
                )
            windows.append(duration("window", own))
        lateness = None if _is_zero(lateness) else duration("lateness", lateness)
        return cls(steps, windows, lateness, _kinds(notices))

    def labelled(self, integers: bool) -> Labelled:
        """The episodes for a stream whose labels are integers, or else text."""

        def label(given: Label) -> Label:
            typed = in_label_type(given, integers)
            if integers and not (isinstance(typed, int) and typed in INT64):
                raise OptionError(
                    f"the events of this stream are 64-bit integers, so {given!r} cannot be one: "
                    f"check {mention('episodes')} and {mention('event')}"
                )
            return typed

        parsed = (checked_steps(x, None if integers else pa.string()) for x in self.episodes)
        steps = [tuple(in_label_order(set(map(label, step))) for step in x) for x in parsed]
        return Labelled(steps, integers)

    def lateness_in(self, clock: Clock) -> tuple[int, int]:
        """In internal units, rounded down and up."""
        if self.lateness is None:
            return 0, 0
        up = clock.span(self.lateness, "lateness")
        if not clock.is_numeric:
            return up, up
        amount, timed = parse_duration(self.lateness, "lateness")
        return min(int(amount * Fraction(clock.scale, (timed and clock.unit_size) or 1)), up), up


def _is_zero(lateness: Any) -> bool:
    if isinstance(lateness, str):
        return lateness.strip().rstrip("abcdefghijklmnopqrstuvwxyz ") in ("0", "0.0")
    return lateness is None or (
        (is_number(lateness) or hasattr(lateness, "total_seconds")) and not lateness
    )


def _kinds(notices: Any) -> tuple[str, ...]:
    names = KINDS if notices is None else notices
    if isinstance(names, str):
        names = [name.strip() for name in names.split(",")]
    names = list(names) if isinstance(names, Iterable) else []
    if not names or not all(name in KINDS for name in names):
        raise refusal("notices", notices, f"some of {', '.join(KINDS)}")
    return tuple(kind for kind in KINDS if kind in names)
