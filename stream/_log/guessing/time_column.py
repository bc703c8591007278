"""Guesses the time column: by its name, and then by its first values."""

import re
from collections.abc import Callable, Mapping, Sequence
from datetime import timedelta
from functools import partial

from ..._errors import InputError, mention, note, warn
from ..columns import listed, plain
from .candidates import Candidates
from .conventions import (
    cannot_tell,
    could_be,
    is_date_and_time,
    leaf_of,
    ranked,
    vocabulary,
    words_of,
)
from .samples import Sample, are_epochs, are_numbers, present, shape_of

_DURATION = re.compile(
    "^dur$|duration|elapsed|length|delay|latency|total|spent|taken|timeout|offset|zone"
    "|(down|up|run|response|wait|lead|cycle|lap|hold)time"
)
_PART_OF_A_DAY = re.compile("(hours?|hh|hr|hhmm(ss)?|timeofday|tod|clock)")
_BIRTH = re.compile(r"birth|^(dob|born|bday|geb)$|gebor|geburt|naissance|nacimiento|nasc[ie]")
_TIME_WORDS = vocabulary(
    "time timestamp stamp datetime date ts dt at when epoch unix clock millis utc "
    "zeit zeitstempel uhrzeit datum heure horodatage fecha hora tiempo tempo ora tijd время"
)
_SUBJECTS = vocabulary("event alarm alert fault error log activity")
_STARTS = vocabulary(
    "start starts started begin begins began on onset raise raised occur occurred occurrence "
    "trigger triggered fired set active activated activation open opened in from since came "
    "beginn anfang von kommen kommt gekommen début debut inicio inizio начало"
)
_WEAKER_STARTS = vocabulary("first create created creation generated detected reported logged")
_ENDS = vocabulary(
    "end ends ended off clear cleared clearing clearance clr stop stopped finish finished close "
    "closed complete completed completion resolve resolved resolution recover recovered recovery "
    "restore restored reset return returned rtn normal inactive deactivated ceased gone went "
    "ack acked acknowledge acknowledged acknowledgement out to until till "
    "ende bis gehen geht gegangen quittiert fin fim fine конец"
)
# Times at which something was done to the row, or will be.
_BOOKKEEPING = vocabulary(
    "last next update updated modified changed ingest ingested ingestion insert inserted indexed "
    "receive received observed export exported due deadline expiry expires expiration"
)
_LATER = _ENDS | _BOOKKEEPING


def guess_time(offer: Candidates, spare: Sequence[str]) -> tuple[str, ...]:
    """`spare` columns serve only to give a time of day its date."""
    usable = [name for name in offer.free if not _is_birth(name)]
    matches = next(iter(ranked(usable, "time", offer.whole)), [])
    if is_date_and_time(matches):
        return tuple(sorted(matches, key=plain))
    if offer.whole and len(matches) > 1:
        matches = _by_values(matches, offer)
    elif offer.whole and not matches:
        matches = unconventional_times(usable, offer)
    elif offer.whole and offer.is_constant(matches[0]):
        matches = _instead_of_constant(matches[0], usable, offer)
    if len(matches) != 1:
        births = [name for name in offer.free if _is_birth(name)]
        doubt = could_be(matches) or (f"{births[0]!r} tells of a birth" if births else "")
        raise cannot_tell("time", offer.names, offer.where, doubt)
    others = [name for name in (*offer.free, *spare) if name != matches[0]]
    # The only other column is the event, whatever it looks like, unless the event is named.
    has_choice = len(others) > 1 or len(offer.free) < len(offer.names)
    return _completed(matches[0], others, offer) if has_choice else (matches[0],)


def unconventional_times(names: Sequence[str], offer: Candidates) -> list[str]:
    """The likeliest among columns that have no conventional name. An end is the last resort."""
    shapes = {name: shape_of(offer.sample(name)) for name in names}
    starts = [name for name in names if not words_of(name) & _LATER]
    has_clock = "clock" in _shapes(names, offer).values()
    has_end = any(words_of(name) & _ENDS for name in names)

    def is_datetime(name: str) -> bool:
        return shapes[name] == "datetime"

    def is_epoch(name: str) -> bool:
        is_named = words_of(name) & (_TIME_WORDS | _STARTS | _WEAKER_STARTS)
        return bool(is_named) and "id" not in words_of(name) and are_epochs(offer.sample(name))

    def is_day_with_clock(name: str) -> bool:
        return shapes[name] == "date" and has_clock

    def is_start(name: str) -> bool:
        words, values = words_of(name), offer.sample(name)
        is_named = words & _STARTS and (words & _TIME_WORDS or words & {"start", "begin"})
        return bool(has_end and is_named and (shapes[name] or are_numbers(values)))

    for pool in (starts, names):
        for fits in (is_datetime, is_epoch, is_day_with_clock, is_start):
            if found := list(filter(fits, pool)):
                return _likeliest(found, offer)
    days = [name for name in names if shapes[name] == "date" and words_of(name) & _TIME_WORDS]
    return _likeliest(days, offer)


def _likeliest(names: Sequence[str], offer: Candidates) -> list[str]:
    """Each test narrows the choice, unless it would leave nothing."""
    tests: tuple[Callable[[str], object], ...] = (
        lambda name: not words_of(name) & _ENDS,
        lambda name: not words_of(name) & _BOOKKEEPING,
        lambda name: not offer.is_sparse(name),
        # The start of a shift or of a case is shared by many rows.
        lambda name: 2 * len(offer.distinct(name)) > max(len(offer.distinct(x)) for x in names),
        lambda name: ranked([leaf_of(name)], "time"),
        lambda name: words_of(name) & _SUBJECTS and words_of(name) <= _SUBJECTS | _TIME_WORDS,
        # In "created on" and "logged in", the last word says nothing.
        lambda name: words_of(name) & _STARTS and not words_of(name) & _WEAKER_STARTS,
        lambda name: words_of(name) & _WEAKER_STARTS,
    )
    for test in tests if len(names) > 1 else ():
        names = list(filter(test, names)) or names
    is_one = all(offer.sample(name) == offer.sample(names[0]) for name in names[1:])
    return list(names[:1] if is_one else names)


def _by_values(matches: list[str], offer: Candidates) -> list[str]:
    """Among conventional names. One over small numbers may be the time, so the doubt stays."""
    shapes = {name: shape_of(offer.sample(name)) for name in matches}
    if all(shapes[name] or are_epochs(offer.sample(name)) for name in matches):
        for shape in ("datetime", None, "date"):
            if fitting := [name for name in matches if shapes[name] == shape]:
                return _likeliest(fitting, offer)
    return matches


def _instead_of_constant(name: str, names: Sequence[str], offer: Candidates) -> list[str]:
    """Such as the time of the export. A log of one day rightly has one date."""
    others = unconventional_times([other for other in names if other != name], offer)
    if shape_of(offer.sample(name)) != "datetime" or len(others) != 1:
        return [name]
    if words_of(others[0]) & _LATER or len(offer.distinct(others[0])) < 2:
        return [name]
    offer.remarks.append(partial(note, f"{name!r} is not the time, as it has only one value."))
    return others


def _is_birth(name: str) -> bool:
    return any(map(_BIRTH.search, words_of(name)))


def check_named_time(name: str, offer: Candidates) -> None:
    """A named column is read as it is, but the user should know if it holds half of the time."""
    shape = shape_of(offer.sample(name)) if offer.free else None
    if shape in ("date", "clock") and (partners := _partners(shape, _shapes(offer.free, offer))):
        date, clock = (name, partners[0]) if shape == "date" else (partners[0], name)
        what = "dates, so each day is one instant" if shape == "date" else "times of day"
        remark = (
            f"{name!r} holds only {what}: for the whole time, give {mention('time')} "
            f"both {date!r} and {clock!r}"
        )
        offer.remarks.append(partial(note if shape == "date" else warn, remark))


def _shapes(names: Sequence[str], offer: Candidates) -> dict[str, str | None]:
    """Of those that may hold a part of the time. A typed duration needs a name that says so."""

    def is_duration(name: str) -> bool:
        if _DURATION.search(plain(name)):
            return True
        is_named = "time" in plain(name) or _PART_OF_A_DAY.fullmatch(plain(name))
        return not is_named and any(isinstance(x, timedelta) for x in offer.sample(name))

    return {x: shape_of(offer.sample(x)) for x in names if not is_duration(x) and not _is_birth(x)}


def _partners(shape: str, shapes: Mapping[str, str | None]) -> list[str]:
    lacking = "clock" if shape == "date" else "date"
    return [name for name in shapes if shapes[name] == lacking]


def _closest(name: str, partners: list[str]) -> list[str]:
    """ "Start Date" goes with "Start Time", and a plain "Date" with the start and not the end."""
    own = words_of(name) - _TIME_WORDS
    alike = [other for other in partners if own and words_of(other) - _TIME_WORDS == own]
    starts = [other for other in partners if not words_of(other) & _LATER]
    return alike or starts or partners


def _completed(name: str, others: Sequence[str], offer: Candidates) -> tuple[str, ...]:
    """A date with the clock beside it, or a clock with its date."""
    shape = shape_of(offer.sample(name))
    if shape not in ("date", "clock"):
        if _is_day_number(name, offer) and (clocks := _partners("date", _shapes(others, offer))):
            remark = (
                f"{name!r} holds numbers of days, so each day is one instant and {clocks[0]!r} is "
                "not used: format the column as dates, and save the file again"
            )
            offer.remarks.append(partial(warn, remark))
        return (name,)
    shapes = _shapes(others, offer)
    partners = _closest(name, _partners(shape, shapes))
    pairs = [(name, other) if shape == "date" else (other, name) for other in partners]
    if len(pairs) > 1:
        first, second = pairs[0]
        raise InputError(
            f"{offer.where}: {name!r} holds only a part of the time, and the rest could be in "
            f"{listed(partners, ' or ', most=4)}; give {mention('time')} the date and the time of "
            f"day, like {first!r} and {second!r}, or {name!r} alone"
        )
    if pairs:
        return pairs[0]
    # Beside whole times, a "time" like 00:05:00 is a length, or says less than they do.
    fuller = [x for x in shapes if shapes[x] == "datetime" and not words_of(x) & _LATER]
    if shape == "clock" and offer.whole and len(fuller) == 1:
        return (fuller[0],)
    for other in shapes if shape == "date" else ():
        is_fuller = shapes[other] == "datetime" and _begins_with(offer.sample, other, name)
        if is_fuller and "time" in plain(other):
            return (other,)
        if is_fuller or _is_clock_in_digits(other, offer.sample):
            remark = (
                f"{name!r} holds only dates, so each day is one instant: if the time of day is in "
                f"{other!r}, give that to {mention('time')}{'' if is_fuller else ' too'}"
            )
            offer.remarks.append(partial(warn, remark))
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
