"""Parses a column of text as times, and settles what no single one of them tells."""

from typing import Any, NamedTuple

from epimine import _core

from .directives import Lack
from .patterns import PARTIAL
from .suggestions import ask_for_format, formats_for
from .timescale import TimeError
from .values import TextBuffers, cell, some_cells
from .zones import names_in

# As the core's DayOrder.
ANY_ORDER, DAY_FIRST, MONTH_FIRST = range(3)


class AmbiguousDatesError(TimeError):
    """No date so far tells day from month. A later one may."""


class Parser(NamedTuple):
    """Its results are the core's `TimeColumn`."""

    patterns: list[str]
    numbers: bool = False
    """Whether a time may be a number."""
    order: int = ANY_ORDER
    timezone: str | None = None
    decimals: int = 0
    """The fewest that numbers get."""

    def parse(self, text: TextBuffers) -> Any:
        patterns = self.patterns
        if self.timezone:  # The times may spell out the zone that they are taken to be in.
            patterns = [f"{pattern}%( {self.timezone}%)" for pattern in patterns]
        zones = names_in(self.timezone)
        return _core.parse_times(*text, self.numbers, patterns, self.order, zones, self.decimals)

    def settled(self, text: TextBuffers, parsed: Any) -> tuple[Any, int]:
        """`parsed` with only numbers or only dates, all in one order of day and month, and that."""
        counts, order = parsed.kind_count, self.order
        if any(counts[:2]) and any(counts[2:]):
            # The few that differ are the unreadable ones.
            if sum(counts[:2]) > sum(counts[2:]):
                return self._replace(patterns=[]).parse(text), order
            parsed = self._replace(numbers=False).parse(text)
        _, day_first, month_first, ambiguous = parsed.first_of_order
        if min(day_first, month_first) >= 0:
            raise both_orders(max(day_first, month_first))
        if max(day_first, month_first) >= 0:
            order = DAY_FIRST if day_first >= 0 else MONTH_FIRST
        if ambiguous < 0:
            return parsed, order
        if order == ANY_ORDER:
            ask = ask_for_format(formats_for(cell(text, ambiguous), some_cells(text))[1])
            raise AmbiguousDatesError(f"day and month cannot be told apart: {ask}", ambiguous)
        return self._replace(numbers=False, order=order).parse(text), order

    def lack_in(self, text: TextBuffers, parsed: Any) -> Lack | None:
        """What the times lack, if `parsed` has under half of them, and more can be read so."""
        found, most = None, sum(parsed.kind_count)
        for lack, patterns in PARTIAL.items():
            if 2 * most < len(text[1]) - 1:
                partial = self._replace(patterns=patterns, numbers=False).parse(text)
                if sum(partial.kind_count) > most:
                    found, most = lack, sum(partial.kind_count)
        return found


def both_orders(index: int = 0) -> TimeError:
    cause = "some dates have the day first and some the month"
    return TimeError(f"{cause}: {ask_for_format()}", index)
