"""Which columns hold the time, the event and the group."""

import re
from collections.abc import Sequence
from typing import Literal, NamedTuple

from .._errors import InputError, mention
from .._options import refusal

Names = str | Sequence[str] | None
TimeNames = Names | Literal[False]

# Compared without case, spaces or punctuation. The first rank with a match decides.
_CONVENTIONAL = {
    "time": (
        "time timestamp ts datetime date eventtime eventtimestamp timetimestamp",
        "t starttime starttimestamp createdat occurredat logtime",
    ),
    "event": (
        "event events eventtype eventname eventid eventcode",
        "activity conceptname label alarm alarmid alarmtype alarmcode action code item items",
    ),
}
_MOST_LISTED = 30


class Columns(NamedTuple):
    """Names as the input spells them. No time means row order."""

    time: tuple[str, ...]
    event: tuple[str, ...]
    group: tuple[str, ...]

    @property
    def needed(self) -> list[str]:
        return list(dict.fromkeys(self.time + self.event + self.group))


def check_names(value: object, option: str) -> tuple[str, ...]:
    """The names that an option gives."""
    if value is None or (value is False and option == "time"):
        return ()
    names = tuple(value) if isinstance(value, list | tuple) else (value,)
    if not names or not all(isinstance(name, str) for name in names):
        raise refusal(option, value, "a column name or a list of them")
    return names


def resolve_columns(
    names: Sequence[str], time: TimeNames, event: Names, group: Names, where: str
) -> Columns:
    """Match the options to `names`, and find by convention what they leave out."""
    given = {
        option: tuple(_find(names, name, option, where) for name in check_names(value, option))
        for option, value in (("time", time), ("event", event), ("group", group))
    }
    free = [name for name in names if not any(name in taken for taken in given.values())]
    for option, value in (("time", time), ("event", event)):
        if value is None:
            given[option] = _conventional(names, free, option, where)
            free = [name for name in free if name not in given[option]]
    return Columns(**given)


def _find(names: Sequence[str], wanted: str, option: str, where: str) -> str:
    matches = (
        [name for name in names if name == wanted]
        or [name for name in names if name.strip().casefold() == wanted.strip().casefold()]
        or [name for name in names if _plain(name) and _plain(name) == _plain(wanted)]
    )
    if len(matches) == 1:
        return matches[0]
    if matches:
        raise InputError(
            f"{where} has several columns like {wanted!r} ({_listed(matches)}); "
            f"rename one, or give {mention(option)} the exact name"
        )
    raise InputError(
        f"{where} has no column {wanted!r}; set {mention(option)} to one of: {_listed(names)}"
    )


def _conventional(
    names: Sequence[str], free: Sequence[str], option: str, where: str
) -> tuple[str, ...]:
    matches: list[str] = []
    for rank in _CONVENTIONAL[option]:
        matches = matches or [name for name in free if _plain(name) in rank.split()]
    if len(matches) == 1:
        return (matches[0],)
    if sorted(map(_plain, matches)) == ["date", "time"]:
        return tuple(sorted(matches, key=_plain))
    if option == "event" and len(names) == len(free) == 1:
        return (free[0],)
    doubt = f" (it could be {' or '.join(map(repr, matches))})" if matches else ""
    row_order = ", or to False for row order" if option == "time" else ""
    raise InputError(
        f"{where}: cannot tell which column is the {option}{doubt}; "
        f"set {mention(option)} to one of: {_listed(names)}{row_order}"
    )


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


def _listed(names: Sequence[str]) -> str:
    shown = ", ".join(repr(name[:60]) for name in names[:_MOST_LISTED]) or "(no columns)"
    more = len(names) - _MOST_LISTED
    return f"{shown} and {more} more" if more > 0 else shown
