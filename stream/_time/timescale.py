"""What a log's internal times stand for, and the way from them back to users' times and spans."""

import math
from fractions import Fraction

import pyarrow as pa

from .._errors import InputError, OptionError, mention
from .durations import DAY, SECOND, nanoseconds_in, parse_duration
from .values import NANOSECONDS, cast

TIME_KINDS = ("int", "float", "date", "naive", "zoned")
"""In the order of the core's TimeKind. Only typed times can also be a "duration"."""

KIND_NAMES = {
    "int": "numbers",
    "float": "numbers",
    "date": "dates",
    "naive": "datetimes without a time zone (naive)",
    "zoned": "datetimes with a time zone or UTC offset",
    "duration": "durations",
}
_NUMBERS = TIME_KINDS[:2]
_MIXTURES = {frozenset(_NUMBERS): "float", frozenset(("date", "naive")): "naive"}
_MAX_DECIMALS = 9


class TimeError(InputError):
    """A fault of the log's times as a whole, which skipping rows does not mend."""

    def __init__(self, message: str, index: int = 0) -> None:
        super().__init__(message)
        self.index = index
        """A row of the batch that shows it."""


class Timescale:
    """A number is held as itself times `scale`, and any other time as nanoseconds since 1970.

    When a number with more decimals arrives, `scale` grows, and whoever holds earlier times
    multiplies them.
    """

    resembles = ""
    """What the first times look like, if they are numbers: see `suggestions.resemblance`."""
    unit_is_guessed = False

    def __init__(self, time_unit: str | None) -> None:
        self.time_kind: str | None = None
        self.unit_size = None if time_unit is None else nanoseconds_in(time_unit)
        """The nanoseconds that the number 1 stands for, if they are known."""
        self._zone: str | None = None
        # The unit in which datetimes are handed back: the finest that came in.
        self._precision = "s"
        self._decimals = 0

    @property
    def is_numeric(self) -> bool:
        return self.time_kind in _NUMBERS

    @property
    def scale(self) -> int:
        return 10**self._decimals if self.is_numeric else 1

    @property
    def unit(self) -> int:
        """Internal units in 1 for numbers, in a day for dates, or else in a second."""
        if self.time_kind is None or self.is_numeric:
            return self.scale
        return DAY if self.time_kind == "date" else SECOND

    @property
    def epoch_unit(self) -> int | None:
        """`unit_size`, if the times are numbers that plainly count it since 1970."""
        return self.unit_size if self.unit_size == NANOSECONDS.get(self.resembles) else None

    def span(self, value: object, option: str) -> int:
        """A length of time in internal units, such that `elapsed < span` is exact."""
        amount, timed = parse_duration(value, option)
        if self.is_numeric:
            if timed and self.unit_size is None:
                raise OptionError(
                    f"{mention(option, repr(str(value)))} has a unit, but the times are plain "
                    f"numbers: {self._ask_for_unit()}, or give a bare number"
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
        """None for numbers of an unknown unit."""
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

    def _ask_for_unit(self) -> str:
        if "%" in self.resembles:
            return f"they look like dates, so give {mention('time_format', repr(self.resembles))}"
        advice = f"say what they count, like {mention('time_unit', repr('s'))}"
        if self.resembles == "d":
            advice += f" ({mention('time_unit', repr('d'))} for a spreadsheet's days)"
        return advice

    def _hold_multiples_of(self, resolution: object) -> None:
        """Gives numbers the decimals that flooring them to `resolution` needs."""
        amount, timed = parse_duration(resolution, "resolution")
        if timed and self.unit_size is None:
            return
        amount /= (timed and self.unit_size) or 1
        while self._decimals < _MAX_DECIMALS:
            step = amount * 10**self._decimals
            if step.denominator == 1 or (timed and step.numerator == 1):
                break
            self._decimals += 1

    def _widen(self, kind: str, precision: str, zone: str | None) -> bool:
        """Makes room for such times too. False if they cannot be in one log with the others."""
        if self.time_kind is not None and kind != self.time_kind:
            if (mixture := _MIXTURES.get(frozenset((self.time_kind, kind)))) is None:
                return False
            kind = mixture
        self.time_kind = kind
        self._zone = zone if self._zone in (None, zone) else "UTC"
        if NANOSECONDS[precision] < NANOSECONDS[self._precision]:
            self._precision = precision
        return True
