"""The options of a search, checked before any data is read."""

import math
import re
from collections.abc import Iterable
from dataclasses import MISSING, dataclass
from fractions import Fraction
from numbers import Integral
from typing import Any

from .._errors import OptionError, mention
from .._limits import LimitOptions
from .._matching import MatchingOptions
from .._options import (
    NUMBER,
    duration,
    is_number,
    option,
    optional,
    refusal,
    some_labels,
    true_or_false,
    whole_number,
)
from .._result import MEASURES, Label, Window

Selection = Label | Iterable[Label] | None

DEFAULT_MAX_RESULTS = 10_000_000
SELECTIONS = ("starts_with", "ends_with", "contains")


def _threshold(name: str, value: Any) -> int | float | str:
    share = math.nan
    if isinstance(value, str):
        if value == "auto":
            return value
        if percent := re.fullmatch(NUMBER + r"%\s*", value):
            share = float(Fraction(percent[1]) / 100)
    elif is_number(value) and isinstance(value, Integral):
        if int(value) >= 1:
            return int(value)
    elif is_number(value):
        # By way of its text, a 32-bit 0.28 stays 0.28.
        share = float(value if isinstance(value, Fraction) else str(value))
    if 0 < share <= 1:
        return share
    expected = 'a count (an int of 1 or more), a share of the ticks (0.05 or "5%") or "auto"'
    raise refusal(name, value, expected)


def _selection(help: str) -> Any:
    return option(None, help, "LABEL", "labels", optional(some_labels))


@dataclass(frozen=True)
class MiningOptions(LimitOptions, MatchingOptions):
    """The options of `epimine.mine`."""

    window: Window = option(
        MISSING,
        "An occurrence lasts less than this: 5min, 1d, or a number in the time column's unit.",
        "SPAN",
        "amount",
        duration,
    )
    min_support: int | float | str = option(
        "auto",
        "A count or a share of the ticks. The default, auto, aims at about 100 episodes.",
        "N|P%|auto",
        "amount",
        _threshold,
    )
    kind: str = option(
        "maximal",
        "Episodes that no frequent one includes (the default), those that lose support if they "
        "grow, or all.",
        choices=("maximal", "closed", "frequent"),
    )
    measure: str = option(
        "head",
        "What support counts: starts (the default), minimal or separate occurrences, or windows.",
        choices=MEASURES,
    )
    rare_steps: bool = option(
        False, "Allow steps that are not frequent alone.", form="switch", check=true_or_false
    )
    max_size: int | None = option(
        None, "At most N events in an episode.", "N", "int", optional(whole_number)
    )
    repeats: bool = option(
        True, "Whether an event may come twice.", form="switch", check=true_or_false
    )
    serial: bool = option(False, "One event in each step.", form="switch", check=true_or_false)
    starts_with: Selection = _selection("Keep episodes with this event in their first step.")
    ends_with: Selection = _selection("Keep episodes with this event in their last step.")
    contains: Selection = _selection("Keep episodes with this event. Repeat it to ask for several.")
    max_results: int | None = option(
        DEFAULT_MAX_RESULTS,
        f"Stop past N episodes (default {DEFAULT_MAX_RESULTS}).",
        "N|none",
        "limit",
        optional(whole_number),
        not_on_beam="the search runs in many parts; "
        f"raise {mention('min_support')} or set {mention('max_size')}",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.limits_gaps and self.measure != "head":
            raise OptionError(
                f"{mention('max_gap' if self.min_gap is None else 'min_gap')} works only with head "
                f"support, as the search counts {mention('measure', repr(self.measure))} by "
                f"earliest matches, which may miss the gaps: leave {mention('measure')} out. "
                "Describing the result gives its non-overlapped counts"
            )
        if self.hierarchy and not self.repeats:
            raise OptionError(
                f"{mention('hierarchy')} does not go with {mention('repeats', 'False')}: an event "
                "also counts as its ancestors, so two siblings would repeat their parent. "
                f"Allow repeats, and keep episodes short with {mention('max_size')}"
            )
        if self.measure == "minimal" and self.kind != "frequent":
            raise OptionError(
                f"under {mention('measure', repr('minimal'))} a part of an episode can be rarer "
                f"than the whole, so its growths do not show whether it is {self.kind}: give "
                f"{mention('kind', repr('frequent'))}, or "
                f"{mention('measure', repr('non_overlapped'))}"
            )
        if self.measure == "windows" and isinstance(self.min_support, float):
            raise OptionError(
                f"a share is one of the ticks, but {mention('measure', repr('windows'))} counts "
                f"windows: give {mention('min_support')} as a count"
            )

    @property
    def selects(self) -> bool:
        return any(getattr(self, name) for name in SELECTIONS)

    def count(self, tick_count: int) -> int:
        """`min_support` as a count. A share is rounded up."""
        share = self.min_support
        if isinstance(share, str):
            raise refusal("min_support", share, "a count or a share of the ticks here")
        if isinstance(share, int):
            return share
        count = math.ceil(Fraction(share) * tick_count)
        # The float for 0.28 lies just above 7/25, yet 7/25 is what it stands for.
        if count > 1 and (count - 1) / tick_count >= share:
            count -= 1
        return max(count, 1)

    def as_json(self) -> dict[str, Any]:
        """The options, beside `window` and `min_support`, that decide the result."""
        names = ("kind", "measure", "rare_steps", "max_size", "repeats", "serial", *SELECTIONS)
        values = {name: getattr(self, name) for name in names}
        plain = {name: list(v) if isinstance(v, tuple) else v for name, v in values.items()}
        return plain | self.matching_as_json()
