"""The parts of a pattern, as core/pattern/pattern.hpp has them.

A pattern as it is written holds labels and the texts of lengths of time, which are empty where they
are left out. A pattern for the core holds event numbers and internal lengths in the same places.
"""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain, repeat
from typing import Any, NamedTuple, Self

Sets = tuple[tuple[Any, ...], ...]


class Part(NamedTuple):
    choices: Sets
    times: int = 1
    burst_gap: Any = ""


class Delay(NamedTuple):
    shortest: Any = ""
    longest: Any = ""
    typical: Any = None


class Step(NamedTuple):
    parts: tuple[Part, ...]
    delay: Delay = Delay()
    forbidden: Sets = ()


class Structure(NamedTuple):
    steps: tuple[Step, ...]
    forbidden_after: Sets = ()
    window: Any = ""
    separate: bool = False

    @classmethod
    def of_episode(cls, steps: Iterable[Iterable[Any]], delay: Delay | None = None) -> Self:
        """With `delay` between every two steps."""
        delays = chain([Delay()], repeat(delay or Delay()))
        return cls(tuple(Step((Part((tuple(step),)),), next(delays)) for step in steps))

    @property
    def is_episode(self) -> bool:
        """Whether a written pattern is no more than a list of sets, with or without a window."""
        plain = self.of_episode(step.parts[0].choices[0] for step in self.steps)
        return plain._replace(window=self.window) == self

    def labels(self) -> Iterator[Any]:
        """In the order of the text, with repeats."""
        for step in (*self.steps, Step((), forbidden=self.forbidden_after)):
            for sets in (step.forbidden, *(part.choices for part in step.parts)):
                yield from (label for each in sets for label in each)

    def flat_steps(self) -> Sets:
        """The labels of each part and repeat: as many steps as an occurrence has times."""
        return tuple(
            tuple(label for each in part.choices for label in each)
            for step in self.steps
            for part in step.parts
            for _ in range(part.times)
        )


def converted(
    tuples: Any,
    convert_set: Callable[[Any], Iterable[Any]],
    convert_length: Callable[[Any, str], Any] = lambda length, _: length,
) -> Structure:
    """A structure, or the core's nested tuples, with each set and each length of time converted.

    `convert_length` is also given the name of the length's field.
    """

    def sets(given: Any) -> Sets:
        return tuple(tuple(convert_set(each)) for each in given)

    steps, forbidden_after, window, separate = tuples
    new_steps = (
        Step(
            tuple(
                Part(sets(x), times, convert_length(gap, "burst_gap")) for x, times, gap in parts
            ),
            Delay(*map(convert_length, delay, Delay._fields)),
            sets(forbidden),
        )
        for parts, delay, forbidden in steps
    )
    window = convert_length(window, "window")
    return Structure(tuple(new_steps), sets(forbidden_after), window, separate)
