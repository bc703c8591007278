"""Guesses the event column: by its name, unless its first values speak against it."""

from collections.abc import Iterator, Sequence
from functools import partial

from ..._errors import mention, note
from ..columns import plain
from .candidates import Candidates
from .conventions import cannot_tell, could_be, leaf_of, ranked, vocabulary, words_of
from .samples import all_differ, are_numbers, count_up, present, shape_of

# With this many rows, values that all differ are no accident.
_CONVINCING_ROWS = 20
_ALARMS = vocabulary(
    "alarm alarms alert error err fault failure problem trigger signature exception incident "
    "alarme alarma allarme störung stoerung fehler défaut defaut falla fallo авария ошибка"
)
_EVENTS = _ALARMS | vocabulary(
    "event activity action operation task ereignis aktivität evento événement evenement событие"
)
_KEYS = vocabulary("id code name type kind no nr num number nummer key tag")
_MESSAGES = vocabulary(
    "message msg meldung meldungs melde mensaje mensagem messaggio сообщение メッセージ"
)
_TEXTS = _MESSAGES | vocabulary(
    "text body description desc summary title log "
    "beschreibung texte texto descripción descripcion libellé описание"
)
# Columns that say who, where or how much, and not what.
_CIRCUMSTANCES = vocabulary(
    "host hostname server node device machine equipment asset station sensor unit site location "
    "area zone user username customer patient resource operator case session trace source ip pid "
    "thread id uuid severity level priority stream value count amount duration"
)
_FLAGS = vocabulary("0 1 1.0 true false yes y x")
_GENERIC = _EVENTS | _MESSAGES | vocabulary("log record entry row data info audit notification")
_BEGINNINGS = vocabulary(
    "raise raised on set active activated firing problem open opened start started begin alarm "
    "alm came come new triggered kommt gekommen"
)
_ENDINGS = vocabulary(
    "clear cleared off reset inactive deactivated resolved ok close closed end ended stop complete "
    "completed rtn normal return returned recovered recovery went gone geht gegangen"
)
_OTHER_STATES = vocabulary("ack acked acknowledged unack quittiert schedule suspend resume")
_STATE_NAMES = vocabulary("state status transition lifecycle condition type action event zustand")


def guess_event(offer: Candidates) -> tuple[str, ...]:
    ranks = ranked(offer.free, "event", offer.whole)
    if len(offer.free) == 1 and (ranks or len(offer.names) == 1):
        return (offer.free[0],)
    if offer.whole:
        matches = _best([*ranks, *filter(None, _further_ranks(offer))], offer, len(ranks))
    else:
        matches = ranks[0] if ranks else []
        if len(matches) == 1:
            _refuse_serial_number(matches[0], ranks, offer)
    if len(matches) != 1:
        raise cannot_tell("event", offer.names, offer.where, could_be(matches))
    return (matches[0],)


def check_states(event: Sequence[str], offer: Candidates) -> None:
    """Tells of a column that says whether a row is the start of its event or the end."""
    for name in offer.free if len(event) == 1 and event[0] in offer.names else ():
        if name in event or not words_of(leaf_of(name)) & _STATE_NAMES:
            continue
        if not _holds_states(name, offer):
            continue
        labels: dict[str, set[str]] = {}
        for state, label in zip(offer.sample(name), offer.sample(event[0]), strict=False):
            labels.setdefault(str(state), set()).add(str(label))
        start, end = (
            max((x for x in labels if plain(x) in words), key=lambda x: len(labels[x]))
            for words in (_BEGINNINGS, _ENDINGS)
        )
        # In process logs, many activities have only an end, and the filter must not lose them.
        kept = start if len(labels[start]) >= 0.8 * len(labels[end]) else end
        if labels[start] & labels[end]:
            remark = (
                f"{name!r} holds both {start!r} and {end!r}, and each counts as the event. "
                f"Give {mention('where', repr(f'{name}={kept}'))} to count it once."
            )
            offer.remarks.append(partial(note, remark))
            return


def _further_ranks(offer: Candidates) -> Iterator[list[str]]:
    """Names that only suggest the event, as "labels.alertname", "errorID" and "Fault Text" do."""
    words = {name: words_of(leaf_of(name)) for name in offer.free}
    codes = [x for x in words if words[x] & _EVENTS and words[x] <= _EVENTS | _KEYS]
    for tier in (
        [x for x in codes if "." not in x],
        # CloudEvents, OCEL and many web services write an event so.
        ["type"] if "type" in words and "id" in offer.names else [],
        [x for x in words if "." in x and ranked([leaf_of(x)], "event") and words[x] & _EVENTS],
        codes,
        [x for x in words if words[x] == {"name"} and words_of(x) & _EVENTS],
        [x for x in words if words[x] & _MESSAGES and words[x] <= _EVENTS | _TEXTS | _KEYS],
        [x for x in words if words[x] & _TEXTS and words[x] - {"short"} <= _EVENTS | _TEXTS],
        # In a factory, "line" is a place.
        [x for x in words if words[x] == {"line"} and any(" " in y for y in offer.distinct(x))],
    ):
        filled = [x for x in tier if offer.distinct(x) and not offer.is_sparse(x)]
        top = min((name.count(".") for name in filled), default=0)
        yield [name for name in filled if name.count(".") == top]


def _best(ranks: list[list[str]], offer: Candidates, conventional: int) -> list[str]:
    """The best rank without its flawed columns. The first `conventional` ranks need no proof."""
    if not ranks:
        return _only_one_left(offer)
    first = ranks[0][0]
    if sound := [name for name in ranks[0] if not _flaw(name, offer)]:
        return _one_of_equals(sound, offer)
    for place, rank in enumerate(ranks[1:], 1):
        sound = [x for x in rank if not _flaw(x, offer)]
        if better := [x for x in sound if _may_replace(x, first, offer, place < conventional)]:
            break
    else:
        better = _without_a_better(first, ranks, offer)
    if first not in better and better:
        offer.remarks.append(partial(note, f"{first!r} is not the event: {_flaw(first, offer)}."))
    return _one_of_equals(better, offer)


def _flaw(name: str, offer: Candidates) -> str | None:
    if _is_wrapper(name, offer):
        return "it only wraps other columns"
    if _is_marker(name, offer) or offer.is_constant(name):
        return "it has only one value"
    if _numbers_the_rows(name, offer):
        return "its values all differ"
    if _holds_states(name, offer):
        return "it only tells starts from ends"
    if offer.is_sparse(name) and not offer.may_have_gaps:
        return "many rows lack it"
    return None


def _may_replace(other: str, flawed: str, offer: Candidates, is_conventional: bool) -> bool:
    if _is_wrapper(flawed, offer):
        return True
    if _numbers_the_rows(flawed, offer):
        is_sure = is_conventional or len(offer.sample(flawed)) >= _CONVINCING_ROWS
        return is_sure and bool(offer.distinct(other)) and not all_differ(offer.sample(other))
    if len(offer.distinct(flawed)) == 1:
        return len(offer.distinct(other)) > 1
    if _holds_states(flawed, offer):
        return bool(words_of(other) & (_ALARMS | {"activity"}))
    # A few missing values are faults of their rows, which the user should hear of.
    values = offer.sample(flawed)
    return 2 * len(present(values)) <= len(values)


def _without_a_better(flawed: str, ranks: list[list[str]], offer: Candidates) -> list[str]:
    is_marker = _is_marker(flawed, offer)
    if is_marker or offer.is_constant(flawed):
        varied = [name for name in _plausible(offer) if len(offer.distinct(name)) > 1]
        if left := [name for name in _only_one_left(offer) if name in varied]:
            return left
        if varied and is_marker:
            raise cannot_tell("event", offer.names, offer.where, f"{flawed!r} has only one value")
    _refuse_serial_number(flawed, ranks, offer)
    return ranks[0]


def _plausible(offer: Candidates) -> list[str]:
    """The columns that could be the event by their values, and whose names allow it."""

    def holds_labels(name: str) -> bool:
        values = offer.sample(name)
        is_amount = are_numbers(values) and not words_of(name) & (_KEYS - {"id"})
        is_filled = bool(offer.distinct(name)) and not offer.is_sparse(name)
        is_list = any(isinstance(value, list) for value in values)
        return is_filled and not is_amount and not is_list and not shape_of(values)

    return [x for x in offer.free if not words_of(x) & _CIRCUMSTANCES and holds_labels(x)]


def _only_one_left(offer: Candidates) -> list[str]:
    left = _plausible(offer)
    if len(left) > 1:
        left = [name for name in left if not _flaw(name, offer)]
    if len(left) > 1:
        left = [name for name in left if plain(name) in ("type", "kind", "name")]
    return left if len(left) == 1 else []


def _one_of_equals(names: list[str], offer: Candidates) -> list[str]:
    """A code and its name make the same log, and the name is easier to read."""
    repeating = [x for x in names if len(offer.distinct(x)) > 1 and not all_differ(offer.sample(x))]
    names = repeating or names
    columns = [list(map(str, offer.sample(name))) for name in names] if len(names) > 1 else []
    together = len(set(zip(*columns, strict=False)))
    if columns and all(1 < len(set(x)) == together < len(x) for x in columns):
        return [min(names, key=lambda x: (are_numbers(offer.sample(x)), "name" not in words_of(x)))]
    return names


def _is_wrapper(name: str, offer: Candidates) -> bool:
    """Its values are the key of an object in the same row, or objects written as text."""
    values = offer.distinct(name)
    if len(values) == 1 and any(x.startswith(f"{min(values)}.") for x in offer.names):
        return True
    is_opened = any(other.startswith(f"{name}.") for other in offer.names)
    return is_opened and 2 * sum(value.startswith("{") for value in values) >= len(values)


def _is_marker(name: str, offer: Candidates) -> bool:
    """It says only that the row is an event, as "Alarm: 1" or "type: log" does."""
    values = offer.distinct(name)
    if len(values) != 1 or len(offer.sample(name)) < 2:
        return False
    value = min(values).lower()
    is_named = value in _FLAGS or (words_of(min(values)) <= _GENERIC and plain(value).isalpha())
    return is_named and len(set(map(str, present(offer.all_values(name))))) <= 1


def _holds_states(name: str, offer: Candidates) -> bool:
    values = set(map(plain, offer.distinct(name)))
    has_both = values & _BEGINNINGS and values & _ENDINGS
    return bool(has_both) and values <= _BEGINNINGS | _ENDINGS | _OTHER_STATES


def _refuse_serial_number(name: str, ranks: list[list[str]], offer: Candidates) -> None:
    values = present(offer.sample(name))
    if len(values) < _CONVINCING_ROWS or not _is_id(name) or not all_differ(values):
        return
    others = (offer.sample(other) for rank in ranks[1:] for other in rank)
    if count_up(values) or any(present(x) and not all_differ(x) for x in others):
        doubt = f"the values of {name!r} all differ, as those of a serial number do"
        raise cannot_tell("event", offer.names, offer.where, doubt)


def _numbers_the_rows(name: str, offer: Candidates) -> bool:
    values = offer.sample(name)
    return all_differ(values) and (_is_id(name) or (len(values) > 3 and count_up(values)))


def _is_id(name: str) -> bool:
    return plain(name).endswith("id")
