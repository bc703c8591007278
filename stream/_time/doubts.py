"""Says what had to be assumed about a log's times, once all of them are read."""

from collections.abc import Sequence

from .._errors import counted, mention, note, warn
from .clock import Clock
from .suggestions import epoch_unit_of, resemblance

_UNIT_NAMES = {"s": "seconds", "ms": "milliseconds", "us": "microseconds", "ns": "nanoseconds"}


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
    if "%" in (likeness := resemblance(wholes)):
        likeness += ".%f" if clock.scale > 1 and likeness.endswith("%S") else ""
        warn(
            f"times like {wholes[0]} are read as plain numbers, but look like dates: "
            f"if they are, give {mention('time_format', repr(likeness))}"
        )
    if not clock.unit_is_guessed:
        return
    unit = _UNIT_NAMES[clock.resembles]
    note(
        f"By their size, the times count {unit} since 1970. "
        f"Give {mention('time_unit')} for another unit."
    )
    if odd := next((x for x in wholes if epoch_unit_of(x) not in ("", clock.resembles)), None):
        warn(
            f"the time {odd} looks like {_UNIT_NAMES[epoch_unit_of(odd)]}, but is read as {unit}, "
            "as the first times are: write all times in one unit"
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
    turns = (*rollover.reached, rollover.turn)
    count = max(turns) - min(turns)
    passed = f", and pass {turn} {counted(count, 'time')}" if count else ""
    if clock.lacks:
        remedy = f" Give {mention('year')} to set it." if clock.lacks == "year" else ""
        note(f"The times have no {clock.lacks}{passed}.{remedy}")
    elif passed:
        note(f"The times have no year. They start in {rollover.year}{passed}.")
    if rollover.strays:
        warn(
            f"the times jump away and come back {counted(rollover.strays, 'time')}, which is taken "
            f"for a wrong clock, and not for a new {period}: if it is one, add the {rollover.lack}"
        )
    if rollover.setbacks > rollover.strays and (passed or rollover.lack == "date"):
        warn(
            f"the times go back {counted(rollover.setbacks, 'time')} by less than half a {period}, "
            f"which is not taken for a new {period}: if it is one, add the {rollover.lack}"
        )
