"""Which columns play which part, and how a name that a user gives is matched."""

import re
from collections.abc import Sequence
from typing import Literal, NamedTuple

from .._errors import InputError, mention
from .._options import refusal

Names = str | Sequence[str] | None
TimeNames = Names | Literal[False]

_MOST_LISTED = 30


class Columns(NamedTuple):
    """Names as the input spells them. No time means row order."""

    time: tuple[str, ...] = ()
    event: tuple[str, ...] = ()
    group: tuple[str, ...] = ()
    filters: tuple[str, ...] = ()
    """Those that `where` looks at."""
    messages: tuple[str, ...] = ()
    """Those that hold free text, which becomes templates unless the user says otherwise."""
    description: tuple[str, ...] = ()
    extracted: tuple[str, ...] = ()
    """Those that `extract` makes, which the input need not have."""
    sources: tuple[str, ...] = ()
    """Those that are read for another purpose than the above, as `extract` searches them."""

    @property
    def needed(self) -> list[str]:
        """What a reader must deliver."""
        named = self.time + self.event + self.group + self.filters + self.description
        return list(dict.fromkeys([*(x for x in named if x not in self.extracted), *self.sources]))


def check_names(value: object, option: str) -> tuple[str, ...]:
    """The names that an option gives."""
    if value is None or (value is False and option == "time"):
        return ()
    names = tuple(value) if isinstance(value, list | tuple) else (value,)
    if not names or not all(isinstance(name, str) for name in names):
        raise refusal(option, value, "a column name or a list of them")
    return names


def matching(names: Sequence[str], wanted: str) -> list[str]:
    return (
        [name for name in names if name == wanted]
        or [name for name in names if name.strip().casefold() == wanted.strip().casefold()]
        or [name for name in names if plain(name) and plain(name) == plain(wanted)]
    )


def find_column(names: Sequence[str], wanted: str, option: str, where: str) -> str:
    matches = matching(names, wanted)
    if len(matches) == 1:
        return matches[0]
    if matches:
        raise InputError(
            f"{where} has several columns like {wanted!r} ({listed(matches)}); "
            f"rename one, or give {mention(option)} the exact name"
        )
    raise InputError(
        f"{where} has no column {wanted!r}; set {mention(option)} to one of: {listed(names)}"
    )


def plain(name: str) -> str:
    """Without case, spaces or punctuation."""
    return re.sub(r"[\W_]", "", name.casefold())


def listed(names: Sequence[str]) -> str:
    shown = ", ".join(repr(name[:60]) for name in names[:_MOST_LISTED]) or "(no columns)"
    more = len(names) - _MOST_LISTED
    return f"{shown} and {more} more" if more > 0 else shown
