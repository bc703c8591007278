"""The options beside the window that say what an occurrence is: gap limits and a hierarchy.

A result records them, and whatever counts its episodes again takes them from there.
"""

from dataclasses import dataclass
from typing import Any

from ._errors import OptionError, mention
from ._hierarchy import BY_COLUMNS, Hierarchy, checked_hierarchy
from ._options import Options, is_number, is_zero, option, optional, plain_length
from ._time.durations import parse_duration


def _longest(name: str, value: Any) -> int | float | str:
    if is_zero(value):
        return 0
    if is_number(value) and type(value).__name__ != "timedelta64" and value < 0:
        raise OptionError(f"{mention(name, repr(value))} is too small: give 0 or more")
    parse_duration(value, name)
    return plain_length(value)


def _shortest(name: str, value: Any) -> int | float | str | None:
    """Steps are in different ticks anyway, so 0 sets no limit."""
    return _longest(name, value) or None


@dataclass(frozen=True, kw_only=True)
class MatchingOptions(Options):
    min_gap: int | float | str | None = option(
        None,
        "Each step comes at least this long after the one before.",
        "SPAN",
        "amount",
        optional(_shortest),
    )
    max_gap: int | float | str | None = option(
        None,
        "Each step comes at most this long after the one before.",
        "SPAN",
        "amount",
        optional(_longest),
    )
    hierarchy: Hierarchy | None = option(
        None,
        "An event also counts as its ancestors. FILE has two columns, child and parent. With "
        f"'{BY_COLUMNS}' and --event kind,port, each port's event also counts as its kind.",
        f"FILE|{BY_COLUMNS}",
        check=checked_hierarchy,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.min_gap is None or self.max_gap is None:
            return
        shortest = parse_duration(self.min_gap, "min_gap")
        longest = parse_duration(self.max_gap, "max_gap") if self.max_gap else None
        # A bare number and a length with a unit are compared once the log's times are known.
        if not longest or (shortest.timed == longest.timed and shortest > longest):
            raise self.crossed_gaps()

    @property
    def limits_gaps(self) -> bool:
        return self.min_gap is not None or self.max_gap is not None

    def crossed_gaps(self) -> OptionError:
        return OptionError(
            f"{mention('min_gap', repr(self.min_gap))} is more than "
            f"{mention('max_gap', repr(self.max_gap))}, so no step could follow another: swap them"
        )

    def matching_as_json(self) -> dict[str, Any]:
        """Only those that are given. `MatchingOptions.among` takes them back."""
        values = {
            "min_gap": self.min_gap,
            "max_gap": self.max_gap,
            "hierarchy": self.hierarchy and self.hierarchy.as_json(),
        }
        return {name: value for name, value in values.items() if value is not None}


PLAIN_MATCHING = MatchingOptions()
