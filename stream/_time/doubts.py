"""Says what had to be assumed about a log's times, once all of them are read."""

from collections.abc import Sequence

from .._errors import counted, mention, note, warn
from .clock import Clock
from .suggestions import compact_format


def tell_doubts(clock: Clock, some_times: Sequence[int]) -> None:
    if clock.is_numeric:
        _of_numbers(clock, some_times)
    if clock.rollover:
        _of_rollover(clock)
    if clock.local and clock.local.repeated:
        how = "by the order of the rows" if clock.local.in_order else "in its first pass"
        tell = note if clock.local.in_order else warn
        tell(
            f"Placed {counted(clock.local.repeated, 'time')} of the hour that comes twice in "
            f"{clock.local.zone} {how}."
        )
    if clock.timezone and clock.time_kind not in (None, "zoned"):
        lack = clock.rollover.lack if clock.rollover else "date"
        remedy = f": give {mention('year')} too" if lack == "year" else ""
        warn(f"{mention('timezone')} changes no time, as the times have no {lack}{remedy}")


def _of_numbers(clock: Clock, some_times: Sequence[int]) -> None:
    wholes = [time // clock.scale for time in some_times]
    if time_format := compact_format(wholes):
        time_format += ".%f" if clock.scale > 1 and time_format.endswith("%S") else ""
        warn(
            f"times like {wholes[0]} are read as plain numbers, but look like dates: "
            f"if they are, give {mention('time_format', repr(time_format))}"
        )


def _of_rollover(clock: Clock) -> None:
    rollover = clock.rollover
    assert rollover is not None
    period, turn = ("year", "New Year") if rollover.lack == "year" else ("day", "midnight")
    if rollover.unordered:
        warn(
            f"the times have no {rollover.lack} and are not in order, so all are taken to be in "
            f"one {period}: if they are not, sort the rows or add the {rollover.lack}"
        )
        return
    lowest, highest = rollover.turns
    passed = f", and pass {turn} {counted(highest - lowest, 'time')}" if highest > lowest else ""
    start = rollover.year if rollover.lack == "year" else "1900-01-01"
    if passed or not clock.year:
        note(f"The times have no {rollover.lack}. They start from {start}{passed}.")
    if rollover.setbacks and (passed or rollover.lack == "date"):
        warn(
            f"the times go back {counted(rollover.setbacks, 'time')} by less than half a {period}, "
            f"which is not taken for a new {period}: if it is one, add the {rollover.lack}"
        )
