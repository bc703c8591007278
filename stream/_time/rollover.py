"""Gives times without a year, or without a date, their place by the order of the rows.

The parser puts all such times into one period: the leap year 1904, or the first day of 1900. A
*turn* counts the New Years, or the midnights, between a row and the log's first.
"""

from calendar import isleap
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from typing import Self

import pyarrow as pa

from .directives import Lack
from .durations import DAY, SECOND

FIRST_YEAR, _LEAP_YEAR = 1900, 1904
YEARS = range(1678, 2262)
_PROMPT = 60 * SECOND


def _start(year: int, month: int = 1) -> int:
    return (date(year, month, 1) - date(1970, 1, 1)).days * DAY


_MARCH = _start(_LEAP_YEAR, 3)
_LEAP_DAY = _MARCH - DAY


@dataclass(frozen=True)
class Rollover:
    lack: Lack
    year: int = FIRST_YEAR
    """The year of turn 0."""
    settled: bool = False
    """Whether the user or a 29 February has decided `year`."""
    first: int | None = None
    last: int | None = None
    """The first and the latest row's time, as parsed."""
    turn: int = 0
    turns: tuple[int, int] = (0, 0)
    """The lowest and the highest so far."""
    last_step: int = 0
    """The latest that was not zero. It goes back in a log that has its newest row first."""
    new_file: bool = False
    unordered: bool = False
    """Whether the first rows showed that order tells nothing. All rows are then in turn 0."""
    setbacks: int = 0
    """Long steps back that were still too short to be taken for a turn."""
    left_from: tuple[int, int, int] | None = None
    """The time and the turn before the latest long step, and the time after it.

    If the next long step comes back, the rows between were strays: their clock was wrong.
    """
    strays: int = 0
    """How often that happened."""
    reached: tuple[int, int] = (0, 0)
    """As `turns`, without the turn of the latest row and those that only strays were in."""

    @property
    def period(self) -> int:
        return DAY if self.lack == "date" else 366 * DAY

    def placed(self, times: pa.Array) -> tuple[pa.Array, Self]:
        """The next rows' times in their own turns, and what is known after them."""
        import pyarrow.compute as pc

        if times.null_count == len(times):
            return times, self
        after, cuts = self._followed(pc.fill_null_backward(pc.fill_null_forward(times)))
        ends = [start for start, _ in cuts[1:]] + [len(times)]
        parts = [(times[start:end], turn) for (start, turn), end in zip(cuts, ends, strict=True)]
        for part, turn in parts:
            if self.lack == "year" and not after.settled and pc.any(_on_leap_day(part)).as_py():
                after = replace(after, year=_LEAP_YEAR - turn, settled=True)
        return pa.concat_arrays([after._in_turn(*part) for part in parts]), after

    def near_the_start(self, time: int) -> int:
        """A parsed time in turn 0, or in turn 1 if it would lie long before the first row."""
        turn = int(time < (self.first or time) - self.period // 2)
        if self.lack == "date":
            return time + turn * DAY
        return time + self._offset(turn, after_february=time >= _MARCH)

    def shifts_to(self, other: Self) -> Iterator[tuple[int, int]]:
        """What moves placed times to the years of `other`: each adds to the times from one on."""
        if self.year == other.year:
            return
        lowest, highest = self.turns
        for turn in range(highest, lowest - 1, -1):
            if days := isleap(other.year + turn) - isleap(self.year + turn):
                yield _start(self.year + turn, 3), days * DAY
        yield -(2**63), _start(other.year + lowest) - _start(self.year + lowest)

    def _followed(self, times: pa.Array) -> tuple[Self, list[tuple[int, int]]]:
        """Also the row at which each turn begins. Python looks only at the long steps."""
        import pyarrow.compute as pc

        first, last = times[0].as_py(), times[-1].as_py()
        known = replace(self, first=first if self.first is None else self.first, last=last)
        before = pa.array([first if self.last is None else self.last], pa.int64())
        steps = pc.subtract(times, pa.concat_arrays([before, times[:-1]]))
        moved = pc.indices_nonzero(steps)
        if self.unordered or not len(moved):
            return known, [(0, self.turn)]
        steps, period = steps.take(moved), self.period
        turn, cuts, rises, setbacks = self.turn, [(0, self.turn)], 0, 0
        left_from, strays, reached = self.left_from, 0, list(self.reached)
        for index in pc.indices_nonzero(pc.greater(pc.abs(steps), period // 24)).to_pylist():
            row, step = moved[index].as_py(), steps[index].as_py()
            time, new_file = times[row].as_py(), self.new_file and row == 0
            if left_from and (back := self._turn_of_return(time, step, *left_from)) is not None:
                strays += abs(self._shorter_way(step)) > period // 96
                turn, left_from = back, None
                cuts.append((row, turn))
                continue
            earlier = steps[index - 1].as_py() if index else self.last_step
            # Rows that come twice a day return to a time of day too, but they are not dense.
            may_stray = self.lack == "year" or 0 < earlier <= _PROMPT
            left_from = (time - step, turn, time) if may_stray and not new_file else None
            reached.append(turn)
            falling = self._falls(earlier)
            if self.first is None and index == 0 and len(steps) > 1:
                falling = self._falls(steps[1].as_py())  # No earlier step shows the way.
            # In a rising log, only a straggler belongs to the turn before.
            reach = period // 4 if falling or new_file else period // 96 if turn > 0 else 0
            if step < -period // 2:
                turn, rises = turn + 1, rises + 1
            elif step > period - reach:
                turn -= 1
            else:
                setbacks += step < 0 and not new_file and not falling
                continue
            cuts.append((row, turn))
        if self.first is None and setbacks - strays >= rises > 0:
            return replace(known, unordered=True), cuts[:1]
        turns = [*self.turns, *(turn for _, turn in cuts)]
        return replace(
            known,
            turn=turn,
            turns=(min(turns), max(turns)),
            last_step=steps[-1].as_py(),
            new_file=False,
            setbacks=self.setbacks + setbacks,
            left_from=left_from,
            strays=self.strays + strays,
            reached=(min(reached), max(reached)),
        ), cuts

    def _turn_of_return(
        self, time: int, step: int, origin: int, turn: int, away: int
    ) -> int | None:
        """The turn of `time`, if it goes on from `origin` after a short stay around `away`."""
        gap, stay = self._shorter_way(time - origin), abs(time - step - away)
        if self.lack == "date":
            is_back = 0 < gap <= _PROMPT and not stay
        else:
            furthest = min(self.period // 12, abs(self._shorter_way(step)) // 2)
            is_back = -self.period // 96 <= gap <= furthest and stay <= self.period // 24
        return turn + (origin + gap - time) // self.period if is_back else None

    def _shorter_way(self, step: int) -> int:
        """As around a dial: from December to January is one month forward."""
        return (step + self.period // 2) % self.period - self.period // 2

    def _falls(self, step: int) -> bool:
        return -self.period // 2 <= step < 0

    def _in_turn(self, times: pa.Array, turn: int) -> pa.Array:
        import pyarrow.compute as pc

        if self.lack == "date":
            return pc.add(times, turn * DAY)
        if self.year + turn not in YEARS:
            return pa.nulls(len(times), pa.int64())
        if not isleap(self.year + turn):
            times = pc.if_else(_on_leap_day(times), None, times)
        early, late = (self._offset(turn, after_february=x) for x in (False, True))
        return pc.add(times, pc.if_else(pc.less(times, _MARCH), early, late))

    def _offset(self, turn: int, after_february: bool) -> int:
        month = 3 if after_february else 1
        return _start(self.year + turn, month) - _start(_LEAP_YEAR, month)


def _on_leap_day(times: pa.Array) -> pa.Array:
    import pyarrow.compute as pc

    return pc.and_(pc.greater_equal(times, _LEAP_DAY), pc.less(times, _MARCH))
