"""What the name of a column says about it. Case, spaces and punctuation do not count."""

import re
from collections.abc import Sequence
from functools import lru_cache

from ..._errors import InputError, mention
from ..columns import listed, plain
from ..nested import without_type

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
_PARTS_OF_WORDS = re.compile(
    r"(.{2,}?)((?:date)?time(?:stamp)?|date|zeit|datum|code|name|type|text|message|msg|nummer)"
    r"|(time|date)(?!stamp)(.{2,})|(error|fault|alert|alarm|event|msg|message)(id|no|nr)"
)


def vocabulary(text: str) -> frozenset[str]:
    return frozenset(text.split())


def ranked(names: Sequence[str], option: str, weaker: bool = False) -> list[list[str]]:
    """The conventional ones among `names`, rank by rank."""
    ranks = _RANKS[option] + _WEAKER_RANKS[option] * weaker
    plains = [(name, plain(without_type(name))) for name in names]
    found = ([name for name, bare in plains if bare in rank] for rank in map(str.split, ranks))
    return [matches for matches in found if matches]


def leaf_of(name: str) -> str:
    """The last part of a dotted name."""
    return without_type(name).rstrip(".").rpartition(".")[2]


@lru_cache(1 << 12)
def words_of(name: str) -> frozenset[str]:
    """In lower case. "clearTime", "CLEAR_TIME" and "cleartime" all give "clear" and "time"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", without_type(name))
    words: set[str] = set()
    for word in re.findall(r"[^\W\d_]+", spaced.lower()):
        parts = _PARTS_OF_WORDS.fullmatch(word)
        words.update(filter(None, parts.groups()) if parts and word != "update" else [word])
    return frozenset(words)


def is_date_and_time(names: Sequence[str]) -> bool:
    return sorted(map(plain, names)) == ["date", "time"]


def cannot_tell(option: str, names: Sequence[str], where: str, doubt: str = "") -> InputError:
    row_order = f"; or give {mention('time', 'False')} for row order" if option == "time" else ""
    return InputError(
        f"{where}: cannot tell which column is the {option}{doubt and f' ({doubt})'}; "
        f"set {mention(option)} to one of: {listed(names)}{row_order}"
    )


def could_be(matches: Sequence[str]) -> str:
    return f"it could be {listed(matches, ' or ', most=4)}" if matches else ""
