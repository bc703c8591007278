"""The names that time and event columns usually have, without case, spaces or punctuation."""

from collections.abc import Sequence

from ..._errors import InputError, mention
from ..columns import Columns, listed, plain

# The first rank with a match decides.
_RANKS = {
    "time": (
        "time timestamp ts datetime date eventtime eventtimestamp timetimestamp",
        "t starttime starttimestamp createdat occurredat logtime",
    ),
    "event": (
        "event events eventtype eventname eventid eventcode",
        "activity conceptname label alarm alarmid alarmtype alarmcode action code item items",
    ),
}
# These say less, and count only where the first rows of a whole log are at hand.
_WEAKER_RANKS = {
    "time": ("dateandtime timecreated timegenerated realtimetimestamp lasttimestamp",),
    "event": ("activityname eventaction alarmname alertname reason", "message msg", "log"),
}
# Well-known records that have several candidates: a column that marks them, their time and event.
_KNOWN = (
    ("eventSource", "eventTime", "eventName"),  # AWS CloudTrail
    ("involvedObject.kind", "metadata.creationTimestamp", "reason"),  # Kubernetes events
    ("regarding.kind", "metadata.creationTimestamp", "reason"),
)


def ranked(names: Sequence[str], option: str, weaker: bool = False) -> list[list[str]]:
    """The conventional ones among `names`, rank by rank."""
    ranks = _RANKS[option] + _WEAKER_RANKS[option] * weaker
    # MongoDB wraps a time as {"$date": ...}.
    plains = [(name, plain(name.removesuffix(".$date"))) for name in names]
    found = ([name for name, bare in plains if bare in rank] for rank in map(str.split, ranks))
    return [matches for matches in found if matches]


def known_record(names: Sequence[str]) -> Columns:
    found = (Columns((x[1],), (x[2],)) for x in _KNOWN if set(x) <= set(names))
    return next(found, Columns())


def is_date_and_time(names: Sequence[str]) -> bool:
    return sorted(map(plain, names)) == ["date", "time"]


def cannot_tell(option: str, names: Sequence[str], where: str, doubt: str = "") -> InputError:
    row_order = f"; or give {mention('time', 'False')} for row order" if option == "time" else ""
    return InputError(
        f"{where}: cannot tell which column is the {option}{doubt and f' ({doubt})'}; "
        f"set {mention(option)} to one of: {listed(names)}{row_order}"
    )


def could_be(matches: Sequence[str]) -> str:
    return f"it could be {' or '.join(map(repr, matches))}" if matches else ""
