"""Which columns play which part, and how a name that a user gives is matched."""

import re
from collections.abc import Sequence
from typing import Literal, NamedTuple

from .._errors import InputError, mention
from .._options import refusal
from .nested import without_type

Names = str | Sequence[str] | None
TimeNames = Names | Literal[False]

_MOST_LISTED = 30
_LONGEST_LIST = 400
_LONGEST_NAME = 50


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
    def with_a_role(self) -> tuple[str, ...]:
        """The others are only ever text."""
        return self.time + self.event + self.group + self.filters

    def is_only_time(self, name: str) -> bool:
        """Whether this column is the whole time, and plays no other part."""
        return self.time == (name,) and name not in self._replace(time=()).needed

    @property
    def needed(self) -> list[str]:
        """What a reader must deliver."""
        named = self.with_a_role + self.description
        return list(dict.fromkeys([*(x for x in named if x not in self.extracted), *self.sources]))


def labels_of(name: str) -> str:
    """The name of a column that a reader may add, with what `Selection.relabelled` makes of this.

    It can so make templates on many threads. Without that column, they are made as rows are added.
    """
    return f"{name}\0labels"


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
        or [name for name in names if without_type(name) == without_type(wanted)]
        or [name for name in names if len(name) > _LONGEST_NAME and _is_short_for(wanted, name)]
    )


def _is_short_for(short: str, name: str) -> bool:
    """A long name may be given as a message shows it, or by its last parts."""
    pattern = ".*".join(map(re.escape, short.split("...")))
    return bool(re.fullmatch(rf"(.*\W)?{pattern}", name, re.DOTALL))


def find_column(names: Sequence[str], wanted: str, option: str, where: str) -> str:
    matches = matching(names, wanted)
    if len(matches) == 1:
        return matches[0]
    if matches:
        raise InputError(
            f"{where} has several columns like {wanted!r} ({listed(matches)}); "
            f"rename one, or give {mention(option)} the exact name"
        )
    raise no_column(names, wanted, option, where)


def no_column(
    names: Sequence[str], wanted: str, option: str, where: str, place: str = "", more: str = ""
) -> InputError:
    """The likeliest names come first, so that a list that is cut short has them."""
    from difflib import get_close_matches

    if (option, wanted) == ("group", "auto"):
        return InputError(
            f"{mention('group', repr('auto'))} needs the whole log, which a builder, a watcher or "
            "Beam does not have: run epimine inspect on a sample, and give the column that it names"
        )
    close = [name for name in names if plain(wanted) in plain(name)]
    close += get_close_matches(wanted, names[:1000])
    choices = listed([*dict.fromkeys([*close, *names])])
    return InputError(
        f"{where} has no column {wanted!r}{place}; set {mention(option)} to one of: {choices}{more}"
    )


def plain(name: str) -> str:
    """Without case, spaces or punctuation."""
    return re.sub(r"[\W_]", "", name.casefold())


def listed(names: Sequence[str], between: str = ", ", most: int = _MOST_LISTED) -> str:
    """As many as fit in a few lines."""
    shown: list[str] = []
    for name in names[:most]:
        if sum(map(len, shown)) < _LONGEST_LIST:
            shown.append(repr(_shortened(name, names)))
    text, more = between.join(shown) or "(no columns)", len(names) - len(shown)
    return f"{text} and {more} more" if more else text


def _shortened(name: str, names: Sequence[str]) -> str:
    """Its end, and the parts in which it differs from the names that end alike."""
    if len(name) <= _LONGEST_NAME:
        return name
    end = len(name) - _LONGEST_NAME // 2
    kept = set(range(end, len(name)))
    alike = [other for other in names if other != name and other.endswith(name[end:])]
    for other in alike[:_MOST_LISTED]:
        place = next((x for x, letter in enumerate(name) if other[x : x + 1] != letter), 0)
        kept.update(range(place - 6, place + 10))
    if not alike and not re.search(r"[./}:]", name):
        kept.update(range(_LONGEST_NAME // 2))
    marked = "".join(letter if place in kept else "\0" for place, letter in enumerate(name))
    return re.sub("\0+", "...", marked)
