"""Guesses one column at a time: by its name, and then by its first values."""

import re
from collections.abc import Mapping, Sequence
from datetime import timedelta
from typing import NamedTuple

from ..._errors import InputError, mention, note, warn
from ..columns import plain
from .conventions import cannot_tell, could_be, is_date_and_time, ranked
from .samples import Sample, all_differ, count_up, present, shape_of

_DURATION = re.compile(
    "^dur$|duration|elapsed|length|delay|latency|total|spent|taken|timeout|offset|zone"
    "|(down|up|run|response|wait|lead|cycle|lap|hold)time"
)
_PART_OF_A_DAY = re.compile("(hours?|hh|hr|hhmm(ss)?|timeofday|tod|clock)")
# With this many rows, values that all differ are no accident.
_CONVINCING_ROWS = 20


class Candidates(NamedTuple):
    names: Sequence[str]
    free: Sequence[str]
    """Those that play no part yet."""
    sample: Sample
    where: str
    whole: bool
    """Whether the sample starts a whole log. If not, values may raise a doubt but not settle it."""


def guess_time(offer: Candidates, spare: Sequence[str]) -> tuple[str, ...]:
    """`spare` columns serve only to give a time of day its date."""
    matches = next(iter(ranked(offer.free, "time", offer.whole)), [])
    if is_date_and_time(matches):
        return tuple(sorted(matches, key=plain))
    if len(matches) != 1 and offer.whole:
        shapes = {name: shape_of(offer.sample(name)) for name in matches or offer.free}
        for shape in ("datetime", "date"):
            if fitting := [name for name in shapes if shapes[name] == shape]:
                # Among unconventional names, a column of dates alone may be anything.
                if matches or shape == "datetime" or "clock" in shapes.values():
                    matches = fitting if len(fitting) > 1 or _outranks(fitting, shapes) else matches
                break
    if len(matches) != 1:
        raise cannot_tell("time", offer.names, offer.where, could_be(matches))
    others = [name for name in (*offer.free, *spare) if name != matches[0]]
    # The only other column is the event, whatever it looks like, unless the event is named.
    has_choice = len(others) > 1 or len(offer.free) < len(offer.names)
    return _completed(matches[0], others, offer) if has_choice else (matches[0],)


def check_named_time(name: str, offer: Candidates) -> None:
    """A named column is read as it is, but the user should know if it holds half of the time."""
    shape = shape_of(offer.sample(name)) if offer.free else None
    if shape in ("date", "clock") and (partners := _partners(shape, _shapes(offer.free, offer))):
        date, clock = (name, partners[0]) if shape == "date" else (partners[0], name)
        what = "dates, so each day is one instant" if shape == "date" else "times of day"
        (note if shape == "date" else warn)(
            f"{name!r} holds only {what}: for the whole time, give {mention('time')} "
            f"both {date!r} and {clock!r}"
        )


def _shapes(names: Sequence[str], offer: Candidates) -> dict[str, str | None]:
    """Of those that may hold a part of the time. A typed duration needs a name that says so."""

    def is_duration(name: str) -> bool:
        if _DURATION.search(plain(name)):
            return True
        is_named = "time" in plain(name) or _PART_OF_A_DAY.fullmatch(plain(name))
        return not is_named and any(isinstance(x, timedelta) for x in offer.sample(name))

    return {x: shape_of(offer.sample(x)) for x in names if not is_duration(x)}


def _partners(shape: str, shapes: Mapping[str, str | None]) -> list[str]:
    lacking = "clock" if shape == "date" else "date"
    return [name for name in shapes if shapes[name] == lacking]


def _outranks(fitting: Sequence[str], shapes: Mapping[str, str | None]) -> bool:
    """A conventional name over numbers may well be the time, so it leaves the doubt open."""
    conventional = {name for rank in ranked(list(shapes), "time", True) for name in rank}
    return all(shapes[name] for name in conventional - set(fitting))


def _completed(name: str, others: Sequence[str], offer: Candidates) -> tuple[str, ...]:
    """A date with the clock beside it, or a clock with its date."""
    shape = shape_of(offer.sample(name))
    if shape not in ("date", "clock"):
        if _is_day_number(name, offer) and (clocks := _partners("date", _shapes(others, offer))):
            warn(
                f"{name!r} holds numbers of days, so each day is one instant and {clocks[0]!r} is "
                "not used: format the column as dates, and save the file again"
            )
        return (name,)
    shapes = _shapes(others, offer)
    partners = _partners(shape, shapes)
    pairs = [(name, other) if shape == "date" else (other, name) for other in partners]
    if len(pairs) > 1:
        first, second = pairs[0]
        raise InputError(
            f"{offer.where}: {name!r} holds only a part of the time, and the rest could be in "
            f"{' or '.join(map(repr, partners))}; give {mention('time')} the date and the time of "
            f"day, like {first!r} and {second!r}, or {name!r} alone"
        )
    if pairs:
        return pairs[0]
    for other in shapes if shape == "date" else ():
        is_fuller = shapes[other] == "datetime" and _begins_with(offer.sample, other, name)
        if is_fuller and "time" in plain(other):
            return (other,)
        if is_fuller or _is_clock_in_digits(other, offer.sample):
            warn(
                f"{name!r} holds only dates, so each day is one instant: if the time of day is in "
                f"{other!r}, give that to {mention('time')}{'' if is_fuller else ' too'}"
            )
            break
    return (name,)


def _is_day_number(name: str, offer: Candidates) -> bool:
    """Such as 45365, which a spreadsheet shows as 14 March 2024."""
    texts = map(str, present(offer.sample(name)))
    return plain(name) == "date" and all(re.fullmatch(r"\d{5}(\.0)?", text) for text in texts)


def _begins_with(sample: Sample, datetimes: str, dates: str) -> bool:
    pairs = zip(sample(datetimes), sample(dates), strict=False)
    return all(str(whole).startswith(str(day).split(" 00:00")[0]) for whole, day in pairs)


def _is_clock_in_digits(name: str, sample: Sample) -> bool:
    """Such as 9, 1030 or 103005, which may as well be an amount."""
    if not (_PART_OF_A_DAY.fullmatch(plain(name)) or "time" in plain(name)):
        return False
    texts = [str(value) for value in present(sample(name))]
    return bool(texts) and all(re.fullmatch(r"[0-2]?\d([h.]?[0-5]\d){0,2}", x) for x in texts)


def guess_event(offer: Candidates) -> tuple[str, ...]:
    ranks = ranked(offer.free, "event", offer.whole)
    if not ranks and len(offer.names) == len(offer.free) == 1:
        return (offer.free[0],)
    matches = ranks[0] if ranks else []
    if len(offer.free) > 1 and (offer.whole or len(matches) == 1):
        matches = _trusted(matches, ranks, offer)
    if len(matches) != 1:
        raise cannot_tell("event", offer.names, offer.where, could_be(matches))
    return (matches[0],)


def _trusted(matches: list[str], ranks: list[list[str]], offer: Candidates) -> list[str]:
    """A column that numbers the rows gives way to a conventional one whose values repeat."""
    trusted = [name for name in matches if not _numbers_the_rows(name, offer.sample)]
    if trusted or not matches:
        return trusted
    values = present(offer.sample(matches[0]))
    repeating = (
        [x for x in rank if present(offer.sample(x)) and not all_differ(offer.sample(x))]
        for rank in ranks[1:]
    )
    better = next(filter(None, repeating), [])
    if better and offer.whole:
        return better
    if len(values) >= _CONVINCING_ROWS and _is_id(matches[0]) and (better or count_up(values)):
        doubt = f"the values of {matches[0]!r} all differ, as those of a serial number do"
        raise cannot_tell("event", offer.names, offer.where, doubt)
    return matches


def _numbers_the_rows(name: str, sample: Sample) -> bool:
    values = sample(name)
    return all_differ(values) and (_is_id(name) or (len(values) > 3 and count_up(values)))


def _is_id(name: str) -> bool:
    return plain(name).endswith("id")
