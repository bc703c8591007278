"""The public `Pattern`. The core has the grammar, and this module spells labels and lengths."""

import json
import re
from collections.abc import Iterable
from itertools import pairwise
from typing import Any, NoReturn, Self

from epimine import _core

from .._errors import OptionError
from .._options import is_zero
from .._printable import printable
from .._result import Label
from .._time.durations import Duration, parse_duration
from .structure import Structure, converted

_BARE = re.compile(r"(?!(?:separate|within)$)[\w.:/-]+")
# An error shows so much of the text on each side of its place.
_CONTEXT = 38


class Pattern:
    """Steps with delays, any order, choices, repeats and events that must not come.

    >>> pattern = epimine.Pattern("fail{3} -[..10]-> (lock | ban) within 60")
    >>> log = epimine.read([("fail", 1), ("fail", 2), ("fail", 4), ("ban", 9)])
    >>> log.occurrences(pattern)["step_times"].to_pylist()
    [[1, 2, 4, 9]]

    It is immutable, and `Pattern(str(pattern)) == pattern`.
    """

    __module__ = "epimine"
    __slots__ = ("_structure", "_text")

    _structure: Structure
    _text: str

    def __new__(cls, text: str) -> Self:
        if not isinstance(text, str):
            raise OptionError(f"a pattern is text, like 'a -[..5s]-> (b & c)', not {text!r}")
        # The core takes only UTF-8. In quotes, the escape of a lone surrogate gives it back.
        encoded = text.encode(errors="backslashreplace")
        tuples, fault, place = _core.parse_pattern(encoded.decode(), _fault_in)
        if tuples is None:
            raise OptionError(_pointed(fault, encoded[:place].decode(), encoded[place:].decode()))
        return cls._of(converted(tuples, lambda tokens: map(_label_of, tokens)))

    @classmethod
    def _of(cls, structure: Structure) -> Self:
        self = object.__new__(cls)
        structure = converted(structure, _in_order)
        object.__setattr__(self, "_structure", structure)
        spelled: Any = converted(structure, lambda labels: map(spelled_label, labels))
        object.__setattr__(self, "_text", _core.print_pattern(spelled))
        return self

    def __str__(self) -> str:
        return self._text

    def __repr__(self) -> str:
        return f"Pattern({self._text!r})"

    def __eq__(self, other: object) -> bool:
        return self._text == other._text if isinstance(other, Pattern) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._text)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a Pattern cannot be changed: make a new one from text")

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._text,)


def spelled_label(label: Label) -> str:
    """The label as a pattern has it: quoted if it is more than letters, digits and _.:/-."""
    text = str(label)
    is_bare = _BARE.fullmatch(text) and printable(text) == text
    return text if is_bare else printable(json.dumps(text, ensure_ascii=False))


def _label_of(token: str) -> str:
    return str(json.loads(token, strict=False)) if token.startswith('"') else token


def _in_order(labels: Iterable[Label]) -> list[str]:
    """Each label once, as text, and whole numbers by their value."""

    def key(label: str) -> tuple[float, str]:
        return int(label) if re.fullmatch(r"-?[0-9]{1,19}", label) else float("inf"), label

    return sorted(set(map(str, labels)), key=key)


def _fault_in(kind: _core.Token, token: str) -> str:
    """What is wrong with a token, or empty text."""
    if kind == _core.Token.label:
        try:
            _label_of(token)
        except ValueError:
            return "this label cannot be read: double each backslash"
        return ""
    is_delay = kind == _core.Token.delay
    lengths: list[Duration | None] = []
    for text in filter(None, map(str.strip, token.split("..") if is_delay else [token])):
        try:
            lengths.append(None if is_delay and is_zero(text) else parse_duration(text, ""))
        except OptionError:
            return (
                f"{printable(text)!r} is no length of time above 0: write it like 90, 0.5s or 5min"
            )
    for first, second in pairwise(lengths):
        if first and (not second or (first.timed == second.timed and first > second)):
            return "a delay goes from its shortest to its longest, as in [2s..1min]"
    return ""


def _pointed(fault: str, before: str, after: str) -> str:
    from rich.cells import cell_len

    before = printable(before if len(before) <= _CONTEXT else "…" + before[-_CONTEXT:])
    after = printable(after if len(after) <= _CONTEXT else after[:_CONTEXT] + "…")
    return f"cannot read the pattern: {fault}\n  {before}{after}\n  {' ' * cell_len(before)}^"
