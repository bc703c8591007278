"""A hierarchy of events: each child also counts as its parent, and so as all its ancestors."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import filterfalse
from numbers import Integral
from typing import Any, Self

from ._errors import OptionError, mention
from ._options import refusal
from ._result import Label, in_label_type

BY_COLUMNS = "columns"
"""As the option: the parent of an event of several columns is its label without the last one."""

_CIRCLE_SHOWN = 8
_SHORT_INTEGER = re.compile(r"-?[0-9]{1,18}")


@dataclass(frozen=True)
class Hierarchy:
    """Labels are text here, as 7 and "7" are one label in any log."""

    parents: Mapping[str, str]
    """By child. There is no circle."""
    by_columns: bool = False

    @classmethod
    def of(
        cls,
        pairs: Sequence[tuple[str, str]],
        fault: Callable[[int, str], Exception] = lambda _, text: OptionError(
            f"{mention('hierarchy')}: {text}"
        ),
    ) -> Self:
        """From (child, parent). `fault` makes the error for the pair at an index."""
        parents = dict(reversed(pairs))
        for index, (child, parent) in enumerate(pairs if len(parents) < len(pairs) else ()):
            if (earlier := parents[child]) != parent:
                raise fault(
                    index,
                    f"{child!r} has two parents, {earlier!r} and {parent!r}: keep one of them",
                )
        if circle := _circle_in(parents):
            last = max(map({x: i for i, (x, _) in enumerate(pairs)}.__getitem__, circle))
            first = circle.index(pairs[last][0])
            names = list(map(repr, circle[first:] + circle[: first + 1]))
            names[_CIRCLE_SHOWN:-1] = ["..."] * (len(circle) > _CIRCLE_SHOWN)
            raise fault(
                last,
                f"{names[0]} is its own ancestor, in the circle {' -> '.join(names)}: "
                "give the topmost event no parent",
            )
        return cls(parents)

    def as_json(self) -> str | dict[str, str]:
        """A form that `checked_hierarchy` takes."""
        return BY_COLUMNS if self.by_columns else dict(sorted(self.parents.items()))

    def for_labels(self, integers: bool) -> "Hierarchy":
        """For a log whose labels are text, or else integers. Among those, "007" is 7."""
        return self._for_integers if integers else self

    @cached_property
    def keeps_integers(self) -> bool:
        """Whether integer labels stay integers beside their ancestors. If not, all become text."""
        unclear = filterfalse(_SHORT_INTEGER.fullmatch, set(self.parents.values()))
        return all(as_integer(parent) is not None for parent in unclear)

    def lineage(self, label: str) -> Iterator[str]:
        """The label, and then its ancestors among `parents`."""
        yield label
        while label in self.parents:
            yield (label := self.parents[label])

    @cached_property
    def _for_integers(self) -> "Hierarchy":
        labels = {*self.parents, *self.parents.values()}
        if not re.search(r"\n(?:0[0-9]|-0)", "\n".join(["", *labels])):
            return self
        plain = {label: str(in_label_type(label, True)) for label in labels}
        return self.of([(plain.get(x, x), plain.get(y, y)) for x, y in self.parents.items()])


def as_integer(label: Label) -> int | None:
    """None if no log of integer labels can have it."""
    number = in_label_type(label, True)
    return number if isinstance(number, int) and -(2**63) <= number < 2**63 else None


def checked_hierarchy(name: str, value: Any) -> Hierarchy | None:
    """The check of the option. A file must have been read by now. An empty hierarchy is none."""
    if isinstance(value, str) and value == BY_COLUMNS:
        return Hierarchy({}, by_columns=True)
    if isinstance(value, Mapping):
        children = [child for child, parent in value.items() if parent is not None]
        parents = list(map(value.__getitem__, children))
        value = Hierarchy.of(list(zip(_texts(name, children), _texts(name, parents), strict=True)))
    if value is not None and not isinstance(value, Hierarchy):
        expected = f'a dict {{child: parent}}, the path of a file of two columns, or "{BY_COLUMNS}"'
        raise OptionError(f"{mention(name)} must be {expected}, not {value!r:.80}")
    return value if value and (value.parents or value.by_columns) else None


def _texts(name: str, labels: list[Any]) -> list[str]:
    """Plain labels are checked all at once, as there may be millions."""
    if {*map(type, labels)} <= {int, str} and _is_utf8("".join(texts := list(map(str, labels)))):
        return texts
    return [_text(name, label) for label in labels]


def _text(name: str, label: Any) -> str:
    if isinstance(label, str) and _is_utf8(label):
        return str.__str__(label)
    if isinstance(label, Integral) and not isinstance(label, bool):
        return str(int(label))
    raise refusal(name, label, "made of labels (str or int), with one parent for each child")


def _is_utf8(text: str) -> bool:
    return text.encode(errors="ignore").decode() == text


def _circle_in(parents: Mapping[str, str]) -> list[str]:
    """The labels of one circle, each before its parent. Empty if there is none."""
    reached_from: dict[str, str] = {}
    for start in dict.fromkeys(parents.values()):
        label = start
        while label in parents and label not in reached_from:
            reached_from[label] = start
            label = parents[label]
        if reached_from.get(label) == start:
            circle = [label]
            while parents[circle[-1]] != label:
                circle.append(parents[circle[-1]])
            return circle
    return []
