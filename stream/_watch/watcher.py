"""The public watcher: rows go in as they do into a builder, and notices come out."""

from collections.abc import Iterable
from typing import Any, ClassVar, Generic, Self

from epimine import _core

from .._builder import SequenceBuilder
from .._errors import InputError, OptionError, mention, message_of, warn
from .._log.guessing.chooser import Chooser
from .._log.order import restored_clock
from .._log.recorded import MATCHING, with_recorded
from .._log.state import check_version
from .._log.store import Store
from .._result import Window
from .matcher import Matcher, StreamMatcher, Told
from .notices import Notices
from .plan import Plan

_PICKLE_VERSION = 3
"""Only a plan with gap limits or a hierarchy needs version 3."""


class StreamWatcher(Generic[Told]):
    """Reads rows for a matcher of any kind, and stores its state."""

    _plan_type: ClassVar[Any]
    _matcher_type: ClassVar[Any]
    _closed: bool

    def add(self, events: Any, time: Any = None, group: Any = None) -> Told:
        """Add one label, or a collection of labels, at `time`."""
        self._open_builder().add(events, time, group)
        return self._match()

    def add_batch(self, batch: Any) -> Told:
        """Add an Arrow batch or table, or a data frame, in row order: all rows or none."""
        self._open_builder().add_batch(batch)
        return self._match()

    def extend(self, iterable: Iterable[Any]) -> Told:
        """Add tuples, dicts or batches, as `SequenceBuilder.extend` does.

        After an error, the notices of the items before it come with the next call.
        """
        self._open_builder().extend(iterable)
        return self._match()

    def advance(self, time: Any) -> Told:
        """Let the stream's time reach `time`, as a row would, so that a quiet stream expires."""
        self._open_builder()
        self._take()
        try:
            clock, internal = self._store.advanced(time)
        except InputError as error:
            raise OptionError(f"advance: {message_of(error)}") from None
        self._matcher.follow(clock)
        self._matcher.core.advance(internal)
        self._store.adopt(clock)
        return self._matcher.notices()

    def close(self) -> Told:
        """End the stream: rows that wait are matched, and every open window expires."""
        self._take()
        if not self._closed:
            self._matcher.note_absent()
        self._closed = True
        self._matcher.core.close()
        return self._matcher.notices()

    @property
    def late_rows(self) -> int:
        """The number of events that came later than `lateness` allows, and were not used."""
        return self._matcher.core.late_rows

    @property
    def jumped_rows(self) -> int:
        """The number of events that `max_jump` has set aside."""
        return self._matcher.core.jumped_rows

    @property
    def skipped_rows(self) -> int:
        """The number of rows that `on_error="skip"` left out."""
        return self._store.feed.skipped + self._store.unread

    @property
    def filtered_rows(self) -> int:
        """The number of rows that `where`, `exclude`, `since` and `until` left out."""
        return self._store.filtered

    @property
    def open_windows(self) -> int:
        """The number of starts that have neither completed nor expired."""
        core: Any = self._matcher.core
        return int(core.open_runs)

    def __getstate__(self) -> dict[str, Any]:
        matcher = self._matcher
        if self._has_labels:
            matcher.core.reset_labels(self._store.feed)
        plan = {name: x for name, x in self._plan._asdict().items() if x or name != "matching"}
        return {
            "version": _PICKLE_VERSION if "matching" in plan else 2,
            "plan": plan,
            "rows": self._store.encode(),
            "integers": matcher.integers if self._has_labels else None,
            "clock": matcher.clock.state(),
            "runs": matcher.core.save(),
            "closed": self._closed,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_version(state["version"], _PICKLE_VERSION)
        self._open(self._plan_type(**state["plan"]), Store.decode(state["rows"]), state["integers"])
        self._matcher.restore(restored_clock(state["clock"]), state["runs"])
        self._closed = state["closed"]
        if self._has_labels:
            self._matcher.core.reset_labels(self._store.feed)

    @classmethod
    def _around(cls, plan: Any, store: Store) -> Self:
        """For a reader that fills `store` itself, and then calls `_match`."""
        watcher = cls.__new__(cls)
        watcher._open(plan, store)
        return watcher

    def _open(self, plan: Any, store: Store, integers: bool | None = None) -> None:
        self._plan, self._store = plan, store
        self._builder = SequenceBuilder._around(store, Chooser(store.options))
        self._has_labels = integers is not None
        self._matcher: StreamMatcher[Told] = self._matcher_type(plan, store.options, bool(integers))
        self._closed = False

    def _open_builder(self) -> SequenceBuilder:
        if self._closed:
            raise OptionError("this watcher is closed: start a new one")
        return self._builder

    def _match(self) -> Told:
        late, jumped = self.late_rows, self.jumped_rows
        self._take()
        if not jumped and self.jumped_rows:
            warn(
                "a row lies far ahead of the others and is set aside, as any more like it will "
                f"be: correct its clock, or raise {mention('max_jump')}"
            )
        if not late and self.late_rows:
            warn(
                "a row is too far out of time order and is not used, as any more like it will "
                f"not be: sort the rows by time, or raise {mention('lateness')}"
            )
        return self._matcher.notices()

    def _take(self) -> None:
        """Hands the store's rows to the matcher. After an error, they are still there."""
        store = self._store
        if not self._has_labels:
            if (integers := _core.has_integer_labels(store.feed)) is None:
                return
            if integers:
                # Only `advance` can have changed the matcher so far.
                matcher = self._matcher_type(self._plan, store.options, integers)
                matcher.restore(self._matcher.clock, self._matcher.core.save())
                self._matcher = matcher
            self._has_labels = True
        self._matcher.follow(store.tick_clock())
        store.rank_rows(self._matcher.core.newest - self._matcher.lateness)
        self._matcher.core.take(store.feed)


class Watcher(StreamWatcher[Notices]):
    """Tells when known episodes or patterns happen in a stream, are under way, or stop short.

    >>> watcher = epimine.Watcher(["down -> reset -> up"], window=10)
    >>> [(notice.kind, notice.step_times) for notice in watcher.add("down", 1)]
    [('progressed', [1])]
    >>> [(notice.kind, notice.step_times) for notice in watcher.add("reset", 4)]
    [('progressed', [1, 4])]
    >>> [(notice.kind, notice.step_times) for notice in watcher.advance(11)]
    [('expired', [1, 4])]

    Every call gives a sequence of the `Notice`s that have become certain, which also has
    `to_arrow()`. The "completed" ones are the rows of `EventSequence.occurrences`. A watcher can be
    pickled, and is for one thread at a time.

    Args:
        episodes: `Episodes`, `Findings`, or a list of patterns, episodes, findings, steps or text.
            `Episodes` bring their gap limits and hierarchy, which a list of episodes does not.
        window: An occurrence lasts less than this. By default, the window that the episodes were
            mined with, or each pattern's own.
        lateness: How far a row may lie before the newest one, in any group. Notices wait this long.
            Later rows are not used: they are counted in `late_rows`, with a warning at the first.
        notices: The kinds to give, of "completed", "progressed", "expired" and, for `Findings`,
            "missed". By default, the first three.
        max_jump: A row that lies further than this ahead of the newest one is set aside and counted
            in `jumped_rows`, unless the rows after it bear it out.
        reading: The options of `SequenceBuilder`.
    """

    __module__ = "epimine"
    _plan_type, _matcher_type = Plan, Matcher

    def __init__(
        self,
        episodes: Any,
        window: Window | None = None,
        lateness: Window | None = None,
        *,
        notices: str | Iterable[str] | None = None,
        max_jump: Window | None = None,
        **reading: Any,
    ) -> None:
        plan = Plan.of(episodes, window, lateness, notices, max_jump)
        if hasattr(episodes, "_reading"):
            reading = with_recorded(episodes._reading, reading, MATCHING)
        try:
            store = SequenceBuilder(**reading)._store
        except TypeError as error:
            raise OptionError(
                f"Watcher takes the reading options of SequenceBuilder: {error}"
            ) from None
        self._open(plan, store)

    def __repr__(self) -> str:
        return (
            f"<Watcher: {len(self._plan.episodes):,} episodes, {self.open_windows:,} open windows, "
            f"{self.late_rows:,} late rows>"
        )
