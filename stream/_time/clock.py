"""Between the times of a log and the int64 that the core counts in."""

import copy
import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, time, timedelta
from fractions import Fraction
from typing import Any

import pyarrow as pa

from epimine import _core

from .._errors import InputError, OptionError, mention
from . import values
from .durations import DAY, SECOND, nanoseconds_in, parse_duration
from .patterns import IN_A_LEAP_YEAR, ORDINARY, PARTIAL, lack_of, pattern_of
from .rollover import FIRST_YEAR, Lack, Rollover
from .suggestions import ask_for_format, why_not_ordinary, why_zone
from .values import INT64, NANOSECONDS, cast
from .zones import LocalTimes, names_in

# These two follow the core's TimeKind and DayOrder.
_TIME_KINDS = ("int", "float", "date", "naive", "zoned")
_ANY, _DAY_FIRST, _MONTH_FIRST, _AMBIGUOUS = range(4)
_NUMBERS = _TIME_KINDS[:2]
_MIXTURES = {frozenset(_NUMBERS): "float", frozenset(("date", "naive")): "naive"}
_NAMES = {
    "int": "numbers",
    "float": "numbers",
    "date": "dates",
    "naive": "datetimes without a time zone (naive)",
    "zoned": "datetimes with a time zone or UTC offset",
    "duration": "durations",
}
_MAX_DECIMALS = 9
_DIGITS = {"s": 0, "ms": 3, "us": 6, "ns": 9}
_STATE = {"kind": "time_kind", "unit_size": "unit_size", "timezone": "timezone"} | {
    key: f"_{key}" for key in ("format", "order", "zone", "precision", "decimals")
}
_EPOCH = datetime(1970, 1, 1)
_BOTH_ORDERS = "some dates have the day first and some the month"


class TimeError(InputError):
    """A fault of the log's times as a whole, which skipping rows does not mend."""

    def __init__(self, message: str, index: int = 0) -> None:
        super().__init__(message)
        self.index = index
        """A row of the batch that shows it."""


class AmbiguousDatesError(TimeError):
    """No date so far tells day from month. A later one may."""


class Clock:
    """Learns the kind of a log's times from the times themselves.

    A number is held as itself times `scale`, anything else as nanoseconds since 1970. When a number
    with more decimals arrives, `scale` grows, and whoever holds earlier times multiplies them.

    Rows that come `in_order`, as those of a file do, may lack a year or a date. When a 29 February
    arrives, `rollover` moves to other years, and whoever holds earlier times shifts them.
    """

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
        self.timezone, self.year, self.in_order = timezone, year, in_order
        self.rollover: Rollover | None = None
        self.local: LocalTimes | None = None
        """Once naive times have been put into `timezone`."""
        self.time_kind: str | None = None
        self._format = time_format
        self._patterns = ORDINARY if time_format is None else [pattern_of(time_format)]
        self.unit_size = None if time_unit is None else nanoseconds_in(time_unit)
        self._order = _ANY
        self._zone: str | None = None
        # The unit in which datetimes are handed back: the finest that came in.
        self._precision = "s"
        self._decimals = 0
        if in_order and time_format is not None and (lack := lack_of(self._patterns[0])):
            self._start_rollover(lack, [IN_A_LEAP_YEAR * (lack == "year") + self._patterns[0]])
        if resolution is not None:
            self._hold_multiples_of(resolution)

    @property
    def is_numeric(self) -> bool:
        return self.time_kind in _NUMBERS

    @property
    def is_plain_int(self) -> bool:
        """Whether a Python int is its own internal time."""
        return self.is_numeric and self._decimals == 0 and self._format is None

    @property
    def knows_day_order(self) -> bool:
        return self._order != _ANY

    @property
    def scale(self) -> int:
        return 10**self._decimals if self.is_numeric else 1

    @property
    def unit(self) -> int:
        """Internal units in 1 for numbers, in a day for dates, or else in a second."""
        if self.time_kind is None or self.is_numeric:
            return self.scale
        return DAY if self.time_kind == "date" else SECOND

    def state(self) -> dict[str, Any]:
        """All that it knows, as plain data. Pickles store this, so its keys must stay."""
        return {key: getattr(self, attribute) for key, attribute in _STATE.items()}

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> "Clock":
        clock = cls(state["format"])
        vars(clock).update({_STATE[key]: value for key, value in state.items()})
        return clock

    def known_times(self) -> tuple[int, int, list[str], int] | None:
        """What the core's `KnownTimes` needs to read single times, if it can read them."""
        if self.time_kind not in _TIME_KINDS or self.rollover or self.timezone:
            return None
        digits = self._decimals if self.is_numeric else _DIGITS[self._precision]
        return _TIME_KINDS.index(str(self.time_kind)), digits, self._patterns, self._order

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
        if {self._order, other._order} == {_DAY_FIRST, _MONTH_FIRST}:
            raise TimeError(f"{_BOTH_ORDERS}: {ask_for_format('')}")
        if self.unit_size and other.unit_size and self.unit_size != other.unit_size:
            raise InputError("the two logs differ in time_unit: give both the same")
        if other.time_kind is not None:
            self._learn(other.time_kind, other._precision, other._zone)
        self._order = self._order or other._order
        # Only a copy of this clock that has read on has either.
        if other.rollover:
            self.rollover, self._patterns = other.rollover, other._patterns
        self.local = other.local or self.local
        self.unit_size = self.unit_size or other.unit_size
        self._decimals = max(self._decimals, other._decimals)

    def encode(self, columns: list[pa.Array]) -> pa.Array:
        """Internal times: null where a time is missing or unreadable."""
        parts = [values.plain(column) for column in columns]
        rows = len(parts[0])
        if any(part.null_count == rows for part in parts):
            return pa.nulls(rows, pa.int64())
        column = parts[0] if len(parts) == 1 else values.joined(parts, self._format is None)
        arrow_type = column.type
        if pa.types.is_temporal(arrow_type) and not pa.types.is_interval(arrow_type):
            return self._typed(column)
        if self._format is None and pa.types.is_integer(arrow_type):
            self._learn("int")
            return values.scaled(column, self.scale)
        if self._format is None and pa.types.is_float64(arrow_type):
            # Past 2**53, the digits that a float prints are not those of its integer.
            with suppress(pa.ArrowInvalid):
                whole = cast(cast(column, pa.int64()), pa.float64())
                self._learn("float")
                return values.scaled(whole, self.scale)
        return self._placed(self._read(values.text_of_column(values.as_text(column))), rows)

    def encode_one(self, value: object) -> int:
        if isinstance(value, datetime | timedelta | time) and value == value:
            count = self._nanoseconds(value)
            is_naive = isinstance(value, datetime) and value.utcoffset() is None
            if count in INT64 and not (is_naive and self._localizes):
                return count
            encoded = self._instants(pa.array([count if count in INT64 else None], pa.int64()))
        else:
            encoded = self._placed(self._read(values.text_of_value(value)), 1)
        if encoded.null_count:
            raise InputError(self.why(value))
        return int(encoded[0].as_py())

    def why(self, value: object) -> str:
        """The cause and the remedy for a time that has no encoding."""
        text = values.time_as_text(value)
        if not text:
            return "the time is missing: fill it in"
        if cause := why_zone(self._patterns, text) or self._why_not_placed(text):
            return cause
        if self._format is not None:
            form = mention("time_format", repr(self._format))
            return f"it is no valid time of the form {form}: correct either"
        alone = Clock()
        with suppress(AmbiguousDatesError):
            alone._read(values.text_of_value(text))
        if self.rollover and alone.time_kind:
            return f"the other times have no {self.rollover.lack}: write all of them alike"
        if alone.is_numeric and not self.is_numeric and self.time_kind:
            return f"it is a number, but the other times are {_NAMES[self.time_kind]}: correct it"
        if alone.time_kind and not alone.is_numeric and self.is_numeric:
            return "it is a date, but the other times are numbers: correct it"
        if alone._order and self._order and alone._order != self._order:
            return "its day and month are not in the order of the other dates: correct it"
        if alone.is_numeric or re.fullmatch(r"[-+]?[0-9]+(\.[0-9]*)?([eE]\+?[0-9]+)?", text):
            decimals = f" with the log's {self._decimals} decimals" if self._decimals else ""
            return (
                f"it does not fit a 64-bit integer{decimals}: round the times or use a larger unit"
            )
        return why_not_ordinary(text)

    def _why_not_placed(self, text: str) -> str | None:
        """For a time that is well spelled, but that never was."""
        if not (self.rollover or self.timezone) or not any(
            self._parse(values.text_of_value(text), False, self._patterns, self._order).kind_count
        ):
            return None
        if self.rollover and self.rollover.lack == "year" and re.search(r"\b29\b(?!:)", text):
            remedy = f"check the order of the rows and {mention('year')}"
            return f"its year would have no 29 February: {remedy}"
        if self._localizes:
            return f"the clocks of {self.timezone} jumped over it: check {mention('timezone')}"
        return "the rows are too far out of order to tell its year: sort them"

    def span(self, value: object, option: str) -> int:
        """A length of time in internal units, such that `elapsed < span` is exact."""
        amount, timed = parse_duration(value, option)
        if self.is_numeric:
            if timed and self.unit_size is None:
                raise OptionError(
                    f"{mention(option, repr(str(value)))} has a unit, but the times are plain "
                    f"numbers: say what they count, like {mention('time_unit', repr('s'))}, "
                    "or give a bare number"
                )
            amount *= Fraction(self.scale, (timed and self.unit_size) or 1)
        elif self.time_kind is not None and not timed:
            if self.unit_size is None:
                raise OptionError(
                    f"{mention(option, str(value))} needs a unit, as the times are not plain "
                    f"numbers: write it like '{value}s', '{value}min' or '{value}d'"
                )
            amount *= self.unit_size
        return min(math.ceil(amount), 2**64 - 1)

    def nanoseconds_in(self, span: int) -> int | None:
        """None for numbers without a `time_unit`."""
        if not self.is_numeric:
            return span
        return self.unit_size and -(-span * self.unit_size // self.scale)

    def times(self, internal: pa.Array) -> pa.Array:
        if self.time_kind is None or self.is_numeric:
            return self._numbers(internal)
        if self.time_kind == "duration":
            return self.durations(internal)
        stamps = internal.view(pa.timestamp("ns", self._zone))
        if self.time_kind == "date":
            return cast(stamps, pa.date32(), safe=False)
        return cast(stamps, pa.timestamp(self._precision, self._zone), safe=False)

    def durations(self, internal: pa.Array) -> pa.Array:
        if self.time_kind is None or self.is_numeric:
            return self._numbers(internal)
        return cast(internal.view(pa.duration("ns")), pa.duration(self._precision), safe=False)

    def _numbers(self, internal: pa.Array) -> pa.Array:
        if self.time_kind != "float" and self.scale == 1:
            return internal
        # Through text, each comes back as the float that went in. A division may round twice.
        exact = cast(internal, pa.decimal128(38, 0)).view(pa.decimal128(38, self._decimals))
        return cast(cast(exact, pa.string()), pa.float64())

    def _hold_multiples_of(self, resolution: object) -> None:
        amount, timed = parse_duration(resolution, "resolution")
        if timed and self.unit_size is None:
            return
        amount /= (timed and self.unit_size) or 1
        while self._decimals < _MAX_DECIMALS:
            step = amount * 10**self._decimals
            if step.denominator == 1 or (timed and step.numerator == 1):
                break
            self._decimals += 1

    @property
    def _localizes(self) -> bool:
        """Daylight saving goes by the whole date."""
        has_date = not self.rollover or (self.rollover.lack == "year" and self.year is not None)
        return self.timezone is not None and has_date

    def _start_rollover(self, lack: Lack, patterns: list[str]) -> None:
        year = self.year if lack == "year" else None
        self.rollover = Rollover(lack, year or FIRST_YEAR, settled=year is not None)
        self._patterns = patterns

    def _typed(self, column: pa.Array) -> pa.Array:
        arrow_type, counts = column.type, values.nanoseconds(column)
        if pa.types.is_timestamp(arrow_type):
            self._learn("zoned" if arrow_type.tz else "naive", arrow_type.unit, arrow_type.tz)
            return counts if arrow_type.tz else self._instants(counts)
        if pa.types.is_date(arrow_type):
            self._learn("date")
            return self._instants(counts)
        self._learn("duration", arrow_type.unit)
        return counts

    def _placed(self, parsed: Any, rows: int) -> pa.Array:
        """Parsed text in its year and its zone."""
        buffers = [pa.py_buffer(parsed.take_valid()), pa.py_buffer(parsed.take_values())]
        times = pa.Array.from_buffers(pa.int64(), rows, buffers)
        if self.rollover:
            times, self.rollover = self.rollover.placed(times)
        if self.is_numeric or not self._localizes:
            return times
        import pyarrow.compute as pc

        zoned = pa.Array.from_buffers(pa.bool_(), rows, [None, pa.py_buffer(parsed.take_zoned())])
        return pc.if_else(zoned, times, self._instants(pc.if_else(zoned, None, times)))

    def _instants(self, naive: pa.Array) -> pa.Array:
        if self._localizes:
            local = self.local or LocalTimes(str(self.timezone), self.in_order)
            naive, self.local = local.instants(naive)
        return naive

    def _learn(
        self, kind: str, precision: str = "s", zone: str | None = None, index: int = 0
    ) -> None:
        if self._localizes and kind in ("date", "naive", "zoned"):
            kind, zone = "zoned", self.timezone
        if self.time_kind is not None and kind != self.time_kind:
            mixture = _MIXTURES.get(frozenset((self.time_kind, kind)))
            if mixture is None:
                zones = {self.time_kind, kind} == {"naive", "zoned"} and not self.rollover
                remedy = f", or give {mention('timezone')}" if zones else ""
                raise TimeError(
                    f"the times mix {_NAMES[self.time_kind]} and {_NAMES[kind]}: make them all one "
                    f"kind{remedy}",
                    index,
                )
            kind = mixture
        self.time_kind = kind
        self._zone = zone if self._zone in (None, zone) else "UTC"
        if NANOSECONDS[precision] < NANOSECONDS[self._precision]:
            self._precision = precision

    def _nanoseconds(self, value: datetime | timedelta | time) -> int:
        # pandas' subclasses carry what Python's own types cannot.
        finer: int = getattr(value, "nanosecond", 0) or getattr(value, "nanoseconds", 0)
        precision = "ns" if finer else "us"
        if isinstance(value, datetime):
            offset = value.utcoffset()
            if offset is None:
                self._learn("naive", precision)
            else:
                self._learn("zoned", precision, getattr(value.tzinfo, "key", None) or "UTC")
            elapsed = (
                datetime.combine(value.date(), value.time()) - _EPOCH - (offset or timedelta())
            )
        else:
            self._learn("duration", precision)
            elapsed = (
                value
                if isinstance(value, timedelta)
                else datetime.combine(_EPOCH, value, None) - _EPOCH
            )
        return elapsed.days * DAY + elapsed.seconds * SECOND + elapsed.microseconds * 1000 + finer

    def _parse(
        self, text: values.TextBuffers, numbers: bool, patterns: list[str], order: int
    ) -> Any:
        zones = names_in(self.timezone)
        return _core.parse_times(*text, numbers, patterns, order, zones, self._decimals)

    def _read(self, text: values.TextBuffers) -> Any:
        def parse(numbers: bool, dates: bool, order: int) -> Any:
            return self._parse(text, numbers, self._patterns if dates else [], order)

        numbers = self._format is None and (self.time_kind is None or self.is_numeric)
        order = self._order
        parsed = parse(numbers, not self.is_numeric, order)
        if self.in_order and numbers and self.time_kind is None:
            parsed = self._or_partial(parsed, text)
        counts = parsed.kind_count
        if any(counts[:2]) and any(counts[2:]):
            # The few that differ are the unreadable ones.
            numbers = sum(counts[:2]) > sum(counts[2:])
            parsed = parse(numbers, not numbers, order)
        _, day_first, month_first, ambiguous = parsed.first_of_order
        if min(day_first, month_first) >= 0:
            raise TimeError(f"{_BOTH_ORDERS}: {ask_for_format('')}", max(day_first, month_first))
        if max(day_first, month_first) >= 0:
            order = _DAY_FIRST if day_first >= 0 else _MONTH_FIRST
        if ambiguous >= 0:
            if order == _ANY:
                ask = ask_for_format(values.cell(text, ambiguous))
                raise AmbiguousDatesError(f"day and month cannot be told apart: {ask}", ambiguous)
            parsed = parse(False, True, order)
        for index, kind in sorted(zip(parsed.first_of_kind, _TIME_KINDS, strict=True)):
            if index < 0:
                continue
            precision = "s" if kind in _TIME_KINDS[:3] else "ns" if parsed.digits > 6 else "us"
            self._learn(kind, precision, "UTC" if kind == "zoned" else None, index)
        if self.is_numeric:
            self._decimals = parsed.digits
        self._order = order
        return parsed

    def _or_partial(self, parsed: Any, text: values.TextBuffers) -> Any:
        """The first times, read as lacking a year or a date if more of them can be read so."""
        rows = len(text[1]) - 1
        for lack, patterns in PARTIAL.items():
            if 2 * sum(parsed.kind_count) < rows:
                partial = self._parse(text, False, patterns, self._order)
                if sum(partial.kind_count) > sum(parsed.kind_count):
                    self._start_rollover(lack, patterns)
                    parsed = partial
        return parsed
