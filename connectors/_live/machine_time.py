"""What this machine's clock says about the times of a stream that is followed."""

import time
from datetime import UTC, datetime, timedelta
from typing import Any

import pyarrow as pa

from ...stream._time.clock import Clock
from ...stream._time.durations import DAY, SECOND
from ...stream._time.values import INT64
from ...stream._watch.matcher import StreamMatcher

# Times are often cut to whole seconds, so a row may be that much older than it seems.
_GRACE_NS = SECOND
# Times that name no zone may be those of the zone that is furthest ahead of UTC.
_FURTHEST_ZONE_NS = 14 * 3600 * SECOND
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


class QuietTime:
    """Takes a quiet stream's time to go on from its newest row as this machine's does."""

    def __init__(self) -> None:
        self._newest, self._since = INT64.start, 0

    def see(self, newest: int) -> None:
        if newest != self._newest:
            self._newest, self._since = newest, time.monotonic_ns()

    def let_pass(self, matcher: StreamMatcher[Any]) -> bool:
        """The frontier moves only as far as a notice needs, so that few rows become late by it.

        Gives False if time has passed, but the stream's numbers have no unit to measure it in.
        """
        passed = time.monotonic_ns() - self._since - _GRACE_NS
        if not self._since or passed <= 0:
            return True
        if not (unit := _nanoseconds_in_unit(matcher.clock)):
            return False
        now = self._newest + passed * matcher.clock.scale // unit
        while (due := matcher.core.due()) is not None and due + matcher.lateness <= now:
            matcher.core.advance_frontier(due, 0)
        return True


def rows_ahead(times: pa.Array, clock: Clock, margin: int, reached: int) -> pa.Array | None:
    """Which `times` lie over `margin` nanoseconds ahead of this machine's clock. None if none do.

    `reached` is a time that the stream is known to have reached, in the units of `clock`.
    """
    import pyarrow.compute as pc

    lack = clock.rollover.lack if clock.rollover else None
    unit = _nanoseconds_in_unit(clock)
    if not unit or lack == "date" or clock.time_kind == "duration":
        return None
    now = time.time_ns()
    if clock.time_kind in ("naive", "date"):
        margin += _FURTHEST_ZONE_NS
    if lack == "year" and clock.year is None:
        now = _next_time_of_year(now, reached - margin - DAY)
    is_ahead = pc.greater(times, min((now + margin) * clock.scale // unit, INT64[-1]))
    if lack == "year":
        # After a row with a wrong date, the rows that follow may be taken for those of a new year.
        is_ahead = pc.and_(is_ahead, pc.less(times, reached + 363 * DAY))
    if not is_ahead.true_count:
        return None
    if lack == "year" and clock.year is None:
        # Rows that pass today's date step by step are those of an earlier year.
        first = pc.index(is_ahead, True).as_py()
        before = max(reached, pc.max(times[:first]).as_py() or reached)
        if times[first].as_py() - before <= margin:
            return None
    return is_ahead.fill_null(False)


def _nanoseconds_in_unit(clock: Clock) -> int | None:
    return clock.unit_size if clock.is_numeric else 1


def _next_time_of_year(now: int, earliest: int) -> int:
    """The first time from `earliest` on with the month, day and time of `now`."""
    today = datetime.fromtimestamp(now // SECOND, UTC)
    start = _EPOCH + timedelta(seconds=earliest // SECOND)
    # Counted from the month's first day, as not every year has a 29 February.
    first = today.replace(day=1)
    in_years = (first.replace(year=start.year + x) + (today - first) for x in (0, 1))
    return int((next(x for x in in_years if x >= start) - _EPOCH).total_seconds()) * SECOND
