"""A watcher for the blocks of some groups, whose time goes on only when it is told to."""

import pickle
from typing import Any

from epimine import _core

from ....stream._incidents.watcher import IncidentMatcher, IncidentPlan
from ....stream._log.options import ReadingOptions
from ....stream._log.state import check_version
from ....stream._time.clock import Clock
from ....stream._time.durations import SECOND
from ....stream._time.values import INT64
from ....stream._watch.matcher import Matcher
from ....stream._watch.plan import Plan
from .blocks import Block, Traits

# A running pipeline may be updated to another release, and keeps its state. Version 2 added the
# progress of patterns to the core's part, which still reads version 1.
_STATE_VERSION = 2

StreamPlan = Plan | IncidentPlan


def seconds_at(clock: Clock, time: int) -> int:
    """An internal time as Beam's event time, rounded up. Plain numbers count seconds."""
    nanoseconds = clock.nanoseconds_in(time)
    return -(-time // clock.scale) if nanoseconds is None else -(-nanoseconds // SECOND)


def _time_at(clock: Clock, seconds: int) -> int:
    time = seconds * SECOND
    if clock.is_numeric:
        time = time * clock.scale // (clock.unit_size or SECOND)
    return max(INT64[0], min(time, INT64[-1]))


class Shard:
    """Serves one shard after another, each between `open` and `save`."""

    def __init__(self, plan: StreamPlan, reading: ReadingOptions) -> None:
        self._plan, self._reading = plan, reading
        self._matchers: dict[str, Matcher | IncidentMatcher] = {}

    def open(self, state: bytes | None, blocks: list[bytes]) -> tuple[int, int]:
        """Goes on from `state` with these new rows. Gives its late rows before and after."""
        opened = list(map(Block.open, blocks))
        if state is None:
            before, runs = opened[0].traits, None
        else:
            version, clock, labels, groups, runs = pickle.loads(state)
            check_version(version, _STATE_VERSION)
            before = Traits(Clock.from_state(clock), labels, groups)
        self._traits = before
        for block in opened:
            self._traits = self._traits.merge(block.traits)
        assert before.clock is not None and self._traits.clock is not None
        if before.labels not in self._matchers:
            self._matchers[before.labels] = self._new_matcher(before.labels == "integers")
        self._matcher = matcher = self._matchers[before.labels]
        matcher.restore(before.clock, runs)
        matcher.follow(self._traits.clock)
        late, feed = matcher.core.late_rows, _core.Feed()
        for rows in filter(None, (block.rows(self._traits) for block in opened)):
            time, event, *group = (column.__arrow_c_array__() for column in rows.columns)
            feed.add_columns(time, event, group[0] if group else None, False, _core.Control())
        matcher.core.take(feed)
        matcher.core.reset_labels(feed)
        return late, matcher.core.late_rows

    def _new_matcher(self, integers: bool) -> Matcher | IncidentMatcher:
        if isinstance(self._plan, Plan):
            return Matcher(self._plan, self._reading, integers, held=True)
        return IncidentMatcher(self._plan, self._reading, integers, held=True)

    def advance(self, seconds: int) -> Any:
        matcher = self._matcher
        matcher.core.advance_frontier(_time_at(matcher.clock, seconds), matcher.lateness)
        return matcher.notices()

    def close(self) -> Any:
        self._matcher.core.close()
        return self._matcher.notices()

    def due(self) -> int | None:
        """The event time at which there may be more to tell."""
        matcher = self._matcher
        if (time := matcher.core.due()) is None:
            # A window may reach past the last time that there is.
            return INT64[-1] if matcher.core.open_runs else None
        return seconds_at(matcher.clock, time + matcher.lateness)

    def save(self) -> bytes:
        traits, matcher = self._traits, self._matcher
        known = matcher.clock.state(), traits.labels, traits.groups
        return pickle.dumps((_STATE_VERSION, *known, matcher.core.save()))
