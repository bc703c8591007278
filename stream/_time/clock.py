"""From the times of a log to the int64 that the core counts in."""

import copy
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, time, timedelta
from typing import Any

import pyarrow as pa

from .._buffers import column as column_of
from .._errors import InputError, mention
from . import values
from .directives import Lack, lack_of, pattern_of
from .durations import SECOND
from .explanations import Expected, why_unreadable
from .parsing import ANY_ORDER, DAY_FIRST, MONTH_FIRST, AmbiguousDatesError, Parser, both_orders
from .patterns import IN_A_LEAP_YEAR, ORDINARY, PARTIAL
from .rollover import FIRST_YEAR, Rollover
from .suggestions import resemblance
from .timescale import KIND_NAMES, TIME_KINDS, TimeError, Timescale
from .values import INT64, NANOSECONDS, cast
from .zones import LocalTimes, written_zone

__all__ = ["AmbiguousDatesError", "Clock", "TimeError"]

_DIGITS = {"s": 0, "ms": 3, "us": 6, "ns": 9}
_NUMBERS_JUDGED = 64
# The keys of the stored state, with their attributes. An older state lacks some.
_STATE = {
    "kind": "time_kind",
    **{key: key for key in ("unit_size", "timezone", "year", "in_order")},
    **{key: key for key in ("resembles", "unit_is_guessed")},
    **{key: f"_{key}" for key in ("format", "order", "zone", "precision", "decimals")},
}


class Clock(Timescale):
    """Learns the kind of a log's times from the times themselves.

    Rows that come `in_order`, as those of a file do, may lack a year or a date. When a 29 February
    arrives, `rollover` moves to other years, and whoever holds earlier times shifts them.

    No attribute is changed in place, so a shallow copy can learn on its own.
    """

    _resolution: object = None
    _neighbours: Sequence[str] = ()
    """Some texts of the last batch that had an unreadable one."""

    def __init__(
        self,
        time_format: str | None = None,
        time_unit: str | None = None,
        resolution: object = None,
        *,
        timezone: str | None = None,
        year: int | None = None,
        in_order: bool = False,
    ) -> None:
        super().__init__(time_unit)
        self.timezone, self.year, self.in_order = timezone, year, in_order
        self.rollover: Rollover | None = None
        self.local: LocalTimes | None = None
        """Once naive times have been put into `timezone`."""
        self._format, self._resolution = time_format, resolution
        self._patterns = ORDINARY if time_format is None else [pattern_of(time_format)]
        self._order = ANY_ORDER
        if in_order and time_format is not None and (lack := lack_of(self._patterns[0])):
            self._start_rollover(lack)
        if resolution is not None:
            self._hold_multiples_of(resolution)

    @property
    def is_plain_int(self) -> bool:
        """Whether a Python int is its own internal time."""
        return self.is_numeric and self._decimals == 0 and self._format is None

    @property
    def knows_day_order(self) -> bool:
        return self._order != ANY_ORDER

    @property
    def lacks(self) -> Lack | None:
        """The part of the times that is made up: neither the log nor the user gave it."""
        lack = self.rollover.lack if self.rollover else None
        return None if lack == "year" and self.year is not None else lack

    def state(self) -> dict[str, Any]:
        """All that it knows, as plain data. Pickles store this, so its keys must stay."""
        return {key: getattr(self, attribute) for key, attribute in _STATE.items()} | {
            "rollover": self.rollover and dict(vars(self.rollover)),
            "local": self.local and tuple(self.local),
        }

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> "Clock":
        clock = cls(state["format"])
        vars(clock).update({_STATE[key]: state[key] for key in _STATE.keys() & state.keys()})
        if rollover := state.get("rollover"):
            clock._start_rollover(rollover["lack"])
            clock.rollover = Rollover(**rollover)
        if local := state.get("local"):
            clock.local = LocalTimes(*local)
        return clock

    def known_times(self) -> tuple[int, int, list[str], int] | None:
        """What the core's `KnownTimes` needs to read single times, if it can read them."""
        if self.time_kind not in TIME_KINDS or self.rollover or self.timezone:
            return None
        digits = self._decimals if self.is_numeric else _DIGITS[self._precision]
        return TIME_KINDS.index(str(self.time_kind)), digits, self._patterns, self._order

    def copy(self) -> "Clock":
        return copy.copy(self)

    def start_file(self) -> None:
        """The next row need not follow on from the last one."""
        if self.rollover:
            self.rollover = replace(self.rollover, new_file=True)

    def shifts_to(self, other: "Clock") -> Iterator[tuple[int, int]]:
        """As `Rollover.shifts_to`, for times that this clock gave."""
        if self.rollover and other.rollover:
            yield from self.rollover.shifts_to(other.rollover)

    def readers_of_bounds(self, in_order: bool) -> Iterator["Clock"]:
        """New clocks for a time that a user gives, with this one's format and zone."""
        naive = self.time_kind in ("date", "naive")
        for time_format in dict.fromkeys((self._format, None)):
            zone = None if naive else self.timezone or self._zone
            reader = Clock(time_format, timezone=zone, in_order=in_order)
            reader._order = self._order
            yield reader

    def in_its_zone(self, naive: int) -> int:
        """A local time as this clock would hold it."""
        if not self._localizes:
            return naive
        instants, _ = LocalTimes(str(self.timezone), False).instants(pa.array([naive]))
        return int(instants.fill_null(naive)[0].as_py())

    def merge(self, other: "Clock") -> None:
        if {self._order, other._order} == {DAY_FIRST, MONTH_FIRST}:
            raise both_orders()
        differ = self.unit_size and other.unit_size and self.unit_size != other.unit_size
        if differ and self.unit_is_guessed == other.unit_is_guessed:
            raise InputError("the two logs differ in time_unit: give both the same")
        if other.unit_size and (self.unit_is_guessed or not self.unit_size):
            self.unit_size, self.unit_is_guessed = other.unit_size, other.unit_is_guessed
        if other.time_kind is not None:
            self._learn(other.time_kind, other._precision, other._zone)
        self._order = self._order or other._order
        self.resembles = self.resembles or other.resembles
        # What the order of rows has taught comes only from a copy of this clock that read further.
        if other.rollover:
            self.rollover, self._patterns = other.rollover, other._patterns
        self.local = other.local or self.local
        self._decimals = max(self._decimals, other._decimals)

    def encode(self, columns: list[pa.Array]) -> pa.Array:
        """Internal times: null where a time is missing or unreadable."""
        parts = [values.plain(column) for column in columns]
        rows = len(parts[0])
        if any(part.null_count == rows for part in parts):
            return pa.nulls(rows, pa.int64())
        column = parts[0] if len(parts) == 1 else values.joined(parts, self._format is None)
        return self._learning_unit(lambda: self._of_column(column))

    def encode_one(self, value: object) -> int:
        if isinstance(value, datetime | timedelta | time) and value == value:
            count, kind, precision, zone = values.counted_value(value)
            self._learn(kind, precision, zone)
            if count in INT64 and not (kind == "naive" and self._localizes):
                return count
            encoded = self._instants(pa.array([count if count in INT64 else None], pa.int64()))
        else:
            encoded = self._learning_unit(lambda: self._of_text(values.text_of_value(value)))
        if encoded.null_count:
            raise InputError(self.why(value))
        return int(encoded[0].as_py())

    def why(self, value: object) -> str:
        """The cause and the remedy for a time that has no encoding."""
        lack = self.rollover.lack if self.rollover else None
        expected = Expected(
            self, self._parser(), self._format, lack, self._localizes, self._neighbours
        )
        return why_unreadable(values.time_as_text(value), expected)

    @property
    def _localizes(self) -> bool:
        """Daylight saving goes by the whole date."""
        return self.timezone is not None and not self.lacks

    def _learn(
        self, kind: str, precision: str = "s", zone: str | None = None, index: int = 0
    ) -> None:
        if self._localizes and kind in ("date", "naive", "zoned"):
            kind, zone = "zoned", self.timezone
        if not self._widen(kind, precision, zone):
            zones = {self.time_kind, kind} == {"naive", "zoned"} and not self.rollover
            remedy = f", or give {mention('timezone')}" if zones else ""
            mixed = f"{KIND_NAMES[str(self.time_kind)]} and {KIND_NAMES[kind]}"
            raise TimeError(f"the times mix {mixed}: make them all one kind{remedy}", index)

    def _learning_unit(self, encode: Callable[[], pa.Array]) -> pa.Array:
        """The size of the first numbers tells whether they count a unit since 1970, and which."""
        is_first, times = self.time_kind is None, encode()
        if not (is_first and self.is_numeric):
            return times
        scale, first = self.scale, times[:_NUMBERS_JUDGED].to_pylist()
        self.resembles = resemblance([x // scale for x in first if x is not None])
        if self.resembles.endswith("%S") and scale > 1:
            self.resembles += ".%f"
        if self.unit_size is None and self.resembles in NANOSECONDS:
            self.unit_size, self.unit_is_guessed = NANOSECONDS[self.resembles], True
            if self._resolution is not None:
                self._hold_multiples_of(self._resolution)
        return times if self.scale == scale else encode()

    def _start_rollover(self, lack: Lack) -> None:
        year = self.year if lack == "year" else None
        self.rollover = Rollover(lack, year or FIRST_YEAR, settled=year is not None)
        own = [IN_A_LEAP_YEAR * (lack == "year") + self._patterns[0]]
        self._patterns = PARTIAL[lack] if self._format is None else own

    def _of_column(self, column: pa.Array) -> pa.Array:
        arrow_type = column.type
        if pa.types.is_temporal(arrow_type) and not pa.types.is_interval(arrow_type):
            return self._of_typed(column)
        if self._format is None and pa.types.is_integer(arrow_type):
            self._learn("int")
            return values.scaled(column, self.scale)
        if self._format is None and pa.types.is_float64(arrow_type):
            # Past 2**53, the digits that a float prints are not those of its integer.
            with suppress(pa.ArrowInvalid):
                whole = cast(cast(column, pa.int64()), pa.float64())
                self._learn("float")
                return values.scaled(whole, self.scale)
        return self._of_text(values.text_of_column(values.as_text(column)))

    def _of_typed(self, column: pa.Array) -> pa.Array:
        arrow_type, counts = column.type, values.nanoseconds(column)
        if pa.types.is_timestamp(arrow_type):
            self._learn("zoned" if arrow_type.tz else "naive", arrow_type.unit, arrow_type.tz)
            return counts if arrow_type.tz else self._instants(counts)
        if pa.types.is_date(arrow_type):
            self._learn("date")
            return self._instants(counts)
        self._learn("duration", arrow_type.unit)
        return counts

    def _parser(self) -> Parser:
        numbers = self._format is None and (self.time_kind is None or self.is_numeric)
        patterns = [] if self.is_numeric else self._patterns
        numbers = numbers and not self.rollover
        return Parser(patterns, numbers, self._order, self.timezone, self._decimals)

    def _of_text(self, text: values.TextBuffers) -> pa.Array:
        if self.time_kind is None and len(text[1]) > 1:
            self.timezone = self.timezone or written_zone(values.cell(text, 0))
        parsed = self._parser().parse(text)
        may_lack = self.in_order and self.time_kind is None and self._parser().numbers
        if may_lack and (lack := self._parser().lack_in(text, parsed)):
            self._start_rollover(lack)
            parsed = self._parser().parse(text)
        parsed, order = self._parser().settled(text, parsed)
        for index, kind in sorted(zip(parsed.first_of_kind, TIME_KINDS, strict=True)):
            if index >= 0:
                precision = "s" if kind in TIME_KINDS[:3] else "ns" if parsed.digits > 6 else "us"
                self._learn(kind, precision, "UTC" if kind == "zoned" else None, index)
        if self.is_numeric:
            self._decimals = parsed.digits
        self._order, rows = order, len(text[1]) - 1
        self._neighbours = values.some_cells(text) if sum(parsed.kind_count) < rows else ()
        return self._placed(parsed, rows)

    def _placed(self, parsed: Any, rows: int) -> pa.Array:
        """Parsed text in its year and its zone."""
        buffers = [pa.py_buffer(parsed.take_valid()), pa.py_buffer(parsed.take_values())]
        times = pa.Array.from_buffers(pa.int64(), rows, buffers)
        if not self.rollover and (self.is_numeric or not self._localizes):
            return times
        import pyarrow.compute as pc

        if self.rollover:
            offsets = column_of(parsed.take_offsets(), pa.int32())
            if len(offsets) and self.rollover.lack == "year":
                # The date as it is written tells the year, and whether it is a 29 February.
                offsets = pc.multiply(offsets.cast(pa.int64()), SECOND)
                times, self.rollover = self.rollover.placed(pc.add(times, offsets))
                times = pc.subtract(times, offsets)
            else:
                times, self.rollover = self.rollover.placed(times)
        if not self._localizes:
            return times
        zoned = pa.Array.from_buffers(pa.bool_(), rows, [None, pa.py_buffer(parsed.take_zoned())])
        return pc.if_else(zoned, times, self._instants(pc.if_else(zoned, None, times)))

    def _instants(self, naive: pa.Array) -> pa.Array:
        if self._localizes:
            local = self.local or LocalTimes(str(self.timezone), self.in_order)
            naive, self.local = local.instants(naive)
        return naive
