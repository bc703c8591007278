"""Between the times of a log and the int64 that the core counts in."""

import copy
import math
import re
from contextlib import suppress
from datetime import datetime, time, timedelta
from fractions import Fraction
from typing import Any

import pyarrow as pa

from epimine import _core

from .._errors import InputError, OptionError, mention
from . import values
from .durations import DAY, SECOND, nanoseconds_in, parse_duration
from .patterns import ORDINARY, pattern_of, why_not_ordinary
from .values import INT64, NANOSECONDS, cast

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
_STATE = {"kind": "time_kind"} | {
    key: f"_{key}" for key in ("format", "unit_size", "order", "zone", "precision", "decimals")
}
_EPOCH = datetime(1970, 1, 1)
_DAY_FIRST_FORMAT = mention("time_format", "'%d/%m/%Y %H:%M:%S'")
_ASK_ORDER = f"give a format, like {_DAY_FIRST_FORMAT} or '%m/%d/%Y %H:%M:%S'"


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
    """

    def __init__(
        self,
        time_format: str | None = None,
        time_unit: str | None = None,
        resolution: object = None,
    ) -> None:
        self.time_kind: str | None = None
        self._format = time_format
        self._patterns = ORDINARY if time_format is None else [pattern_of(time_format)]
        self._unit_size = None if time_unit is None else nanoseconds_in(time_unit)
        self._order = _ANY
        self._zone: str | None = None
        # The unit in which datetimes are handed back: the finest that came in.
        self._precision = "s"
        self._decimals = 0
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
        if self.time_kind not in _TIME_KINDS:
            return None
        digits = self._decimals if self.is_numeric else _DIGITS[self._precision]
        return _TIME_KINDS.index(str(self.time_kind)), digits, self._patterns, self._order

    def copy(self) -> "Clock":
        return copy.copy(self)

    def merge(self, other: "Clock") -> None:
        if {self._order, other._order} == {_DAY_FIRST, _MONTH_FIRST}:
            raise TimeError(f"some dates have the day first and some the month: {_ASK_ORDER}")
        if self._unit_size and other._unit_size and self._unit_size != other._unit_size:
            raise InputError("the two logs differ in time_unit: give both the same")
        if other.time_kind is not None:
            self._learn(other.time_kind, other._precision, other._zone)
        self._order = self._order or other._order
        self._unit_size = self._unit_size or other._unit_size
        self._decimals = max(self._decimals, other._decimals)

    def encode(self, columns: list[pa.Array]) -> pa.Array:
        """Internal times: null where a time is missing or unreadable."""
        parts = [values.plain(column) for column in columns]
        rows = len(parts[0])
        if any(part.null_count == rows for part in parts):
            return pa.nulls(rows, pa.int64())
        column = parts[0] if len(parts) == 1 else values.joined(parts)
        arrow_type = column.type
        if pa.types.is_temporal(arrow_type) and not pa.types.is_interval(arrow_type):
            if pa.types.is_timestamp(arrow_type):
                self._learn("zoned" if arrow_type.tz else "naive", arrow_type.unit, arrow_type.tz)
            elif pa.types.is_date(arrow_type):
                self._learn("date")
            else:
                self._learn("duration", arrow_type.unit)
            return values.nanoseconds(column)
        if self._format is None and pa.types.is_integer(arrow_type):
            self._learn("int")
            return values.scaled(column, self.scale)
        if self._format is None and pa.types.is_float64(arrow_type):
            # Past 2**53, the digits that a float prints are not those of its integer.
            with suppress(pa.ArrowInvalid):
                whole = cast(cast(column, pa.int64()), pa.float64())
                self._learn("float")
                return values.scaled(whole, self.scale)
        parsed = self._read(values.text_of_column(values.as_text(column)))
        buffers = [pa.py_buffer(parsed.take_valid()), pa.py_buffer(parsed.take_values())]
        return pa.Array.from_buffers(pa.int64(), rows, buffers)

    def encode_one(self, value: object) -> int:
        if isinstance(value, datetime | timedelta | time) and value == value:
            count = self._nanoseconds(value)
            if count in INT64:
                return count
        else:
            parsed = self._read(values.text_of_value(value))
            if memoryview(parsed.take_valid())[0]:
                return memoryview(parsed.take_values()).cast("q")[0]
        raise InputError(self.why(value))

    def why(self, value: object) -> str:
        """The cause and the remedy for a time that has no encoding."""
        text = values.time_as_text(value)
        if not text:
            return "the time is missing: fill it in"
        if self._format is not None:
            form = mention("time_format", repr(self._format))
            return f"it is no valid time of the form {form}: correct either"
        alone = Clock()
        with suppress(AmbiguousDatesError):
            alone._read(values.text_of_value(text))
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

    def span(self, value: object, option: str) -> int:
        """A length of time in internal units, such that `elapsed < span` is exact."""
        amount, timed = parse_duration(value, option)
        if self.is_numeric:
            if timed and self._unit_size is None:
                raise OptionError(
                    f"{mention(option, repr(str(value)))} has a unit, but the times are plain "
                    f"numbers: say what they count, like {mention('time_unit', repr('s'))}, "
                    "or give a bare number"
                )
            amount *= Fraction(self.scale, (timed and self._unit_size) or 1)
        elif self.time_kind is not None and not timed:
            if self._unit_size is None:
                raise OptionError(
                    f"{mention(option, str(value))} needs a unit, as the times are not plain "
                    f"numbers: write it like '{value}s', '{value}min' or '{value}d'"
                )
            amount *= self._unit_size
        return min(math.ceil(amount), 2**64 - 1)

    def nanoseconds_in(self, span: int) -> int | None:
        """None for numbers without a `time_unit`."""
        if not self.is_numeric:
            return span
        return self._unit_size and -(-span * self._unit_size // self.scale)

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
        if timed and self._unit_size is None:
            return
        amount /= (timed and self._unit_size) or 1
        while self._decimals < _MAX_DECIMALS:
            step = amount * 10**self._decimals
            if step.denominator == 1 or (timed and step.numerator == 1):
                break
            self._decimals += 1

    def _learn(
        self, kind: str, precision: str = "s", zone: str | None = None, index: int = 0
    ) -> None:
        if self.time_kind is not None and kind != self.time_kind:
            mixture = _MIXTURES.get(frozenset((self.time_kind, kind)))
            if mixture is None:
                raise TimeError(
                    f"the times mix {_NAMES[self.time_kind]} and {_NAMES[kind]}: "
                    "make them all one kind",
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

    def _read(self, text: values.TextBuffers) -> Any:
        def parse(numbers: bool, dates: bool, order: int) -> Any:
            patterns = self._patterns if dates else []
            return _core.parse_times(*text, numbers, patterns, order, self._decimals)

        numbers = self._format is None and (self.time_kind is None or self.is_numeric)
        order = self._order
        parsed = parse(numbers, not self.is_numeric, order)
        counts = parsed.kind_count
        if any(counts[:2]) and any(counts[2:]):
            # The few that differ are the unreadable ones.
            numbers = sum(counts[:2]) > sum(counts[2:])
            parsed = parse(numbers, not numbers, order)
        _, day_first, month_first, ambiguous = parsed.first_of_order
        if min(day_first, month_first) >= 0:
            message = f"some dates have the day first and some the month: {_ASK_ORDER}"
            raise TimeError(message, max(day_first, month_first))
        if max(day_first, month_first) >= 0:
            order = _DAY_FIRST if day_first >= 0 else _MONTH_FIRST
        if ambiguous >= 0:
            if order == _ANY:
                message = f"day and month cannot be told apart: {_ASK_ORDER}"
                raise AmbiguousDatesError(message, ambiguous)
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
