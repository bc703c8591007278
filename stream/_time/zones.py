"""Local times as instants, and the names of zones."""

import re
from datetime import datetime, timedelta, tzinfo
from functools import cache
from typing import NamedTuple, Self

import pyarrow as pa

from .._errors import OptionError, mention
from .durations import DAY, SECOND

# Names with several meanings, and for each the zone that most logs mean by it.
_AMBIGUOUS = {
    "IST": ("India, Ireland or Israel", "Asia/Kolkata"),
    "BST": ("Britain or Bangladesh", "Europe/London"),
    "AST": ("the Atlantic or Arabia", "America/Halifax"),
    "SST": ("Samoa or Singapore", "Pacific/Pago_Pago"),
}
# Writers that share a log may lag behind each other by this much.
_JITTER = 60 * SECOND
# Arrow knows no change of the clocks after 2037, so from its start on Python's rules are used.
_LAST_LISTED_YEAR = 2_114_380_800 * SECOND
# By then, every zone changes its clocks on a quarter of an hour.
_QUARTER = 900 * SECOND

ZONE_NAME = (
    r"(?:Africa|America|Antarctica|Asia|Atlantic|Australia|Etc|Europe|Indian|Pacific|US)/[\w/+-]+"
)


def check_timezone(name: str, value: object) -> str:
    """The zone's IANA name. A `ZoneInfo` is taken too."""
    import pyarrow.compute as pc

    zone = str(getattr(value, "key", value))
    try:
        pc.assume_timezone(pa.nulls(1, pa.timestamp("s")), zone)
    except (pa.ArrowInvalid, UnicodeError):
        raise OptionError(
            f"{mention(name, repr(zone))} is no known zone: give an IANA name, like 'Europe/Berlin'"
        ) from None
    return zone


def written_zone(text: str) -> str | None:
    """The zone whose IANA name ends a time, as in "14-Mar-2024 10:00:00 Europe/Berlin"."""
    found = re.search(rf"\d(?: ?[AP]M)? ({ZONE_NAME})$", text) if "/" in text else None
    return found[1] if found and _rules_of(found[1]) else None


@cache
def _rules_of(zone: str) -> tzinfo | None:
    """None also for a fixed offset, which Arrow takes for a zone."""
    from zoneinfo import ZoneInfo

    try:
        return ZoneInfo(zone)
    except (KeyError, ValueError, OSError):
        return None


@cache
def names_in(zone: str | None) -> list[tuple[str, int]]:
    """What a zone calls its winter and summer time, with their offsets, for the core's parser."""
    if zone is None or (rules := _rules_of(zone)) is None:
        return []
    days = (datetime(2024, month, 1, tzinfo=rules) for month in (1, 7))
    return [(f"{day:%Z}".lower(), int(x.total_seconds())) for day in days if (x := day.utcoffset())]


def is_ambiguous(name: str) -> bool:
    return name in _AMBIGUOUS


def why_unknown_zone(name: str) -> str:
    meanings, example = _AMBIGUOUS.get(name.upper(), ("", ""))
    if not meanings:
        return f"the zone {name} is not known: write its offset instead, like +05:30"
    return (
        f"the zone {name} may be that of {meanings}: "
        f"name the one that is meant, like {mention('timezone', repr(example))}"
    )


def without_zone_name(text: str) -> tuple[str, str]:
    """`text` with UTC for its last word of capitals, and that word."""
    found = re.fullmatch(r"(.*\d(?: ?[AP]M)? ?)([A-Z]{3,5})( \d{4})?", text)
    return (f"{found[1]}UTC{found[3] or ''}", found[2]) if found else (text, "")


class LocalTimes(NamedTuple):
    """Turns naive times into instants. When clocks go back, an hour of them comes twice."""

    zone: str
    in_order: bool
    """Whether the order of the rows may tell the two passes apart. If not, the first is taken."""
    last: int | None = None
    repeated: int = 0
    """How many times fell into such an hour."""

    def instants(self, times: pa.Array) -> tuple[pa.Array, Self]:
        """Null for a time that the clocks jumped over. Also what is known after these rows."""
        import pyarrow.compute as pc

        early, late = _both_passes(times, self.zone)
        instants, repeated = early, 0
        if late is not early:
            instants = pc.if_else(pc.greater(early, late), None, early)
            twice = pc.less(early, late).fill_null(False)
            repeated = twice.true_count
            if repeated and self.in_order:
                instants = pc.replace_with_mask(
                    instants, twice, self._passes(instants, late, twice)
                )
        present = instants.drop_null()
        last = present[-1].as_py() if len(present) else self.last
        return instants, self._replace(last=last, repeated=self.repeated + repeated)

    def _passes(self, early: pa.Array, late: pa.Array, twice: pa.Array) -> pa.Array:
        """Each repeated time is in the pass that comes first in the file, unless that is over."""
        import pyarrow.compute as pc

        filled = pc.fill_null_forward(early)
        steps = pc.sign(pc.pairwise_diff(filled))
        way = -1 if (pc.sum(steps).as_py() or 0) < -1 else 1
        chosen: list[int] = []
        previous_row = -2
        for row in pc.indices_nonzero(twice).to_pylist():
            before = filled[row - 1].as_py() if row else self.last
            if chosen and early[previous_row + 1 : row].null_count == row - previous_row - 1:
                before = chosen[-1]
            one, other = (early[row].as_py(), late[row].as_py())[::way]
            over = before is not None and _JITTER < way * (before - one) < DAY // 12
            chosen.append(other if over else one)
            previous_row = row
        return pa.array(chosen, pa.int64())


def _both_passes(times: pa.Array, zone: str) -> tuple[pa.Array, pa.Array]:
    """The earliest and the latest instant of each naive time. They cross for one that never was."""
    import pyarrow.compute as pc

    def assumed(ambiguous: str, nonexistent: str) -> pa.Array:
        naive = times.view(pa.timestamp("ns"))
        zoned = pc.assume_timezone(naive, zone, ambiguous=ambiguous, nonexistent=nonexistent)
        return zoned.view(pa.int64())

    try:
        early = late = assumed("raise", "raise")
    except pa.ArrowInvalid:
        early, late = assumed("earliest", "latest"), assumed("latest", "earliest")
    is_far = pc.greater_equal(times, _LAST_LISTED_YEAR)
    if not is_far.true_count or (rules := _rules_of(zone)) is None:
        return early, late
    quarters = pc.if_else(is_far, pc.divide(times, _QUARTER), None).dictionary_encode()
    epoch = datetime(1970, 1, 1, tzinfo=rules)
    local = [epoch + timedelta(minutes=15 * x) for x in quarters.dictionary.to_pylist()]

    def by_rules(fold: int, otherwise: pa.Array) -> pa.Array:
        offsets = (x.replace(fold=fold).utcoffset() or timedelta() for x in local)
        nanoseconds = pa.array([int(x.total_seconds()) * SECOND for x in offsets], pa.int64())
        return pc.coalesce(pc.subtract(times, nanoseconds.take(quarters.indices)), otherwise)

    return by_rules(0, early), by_rules(1, late)
