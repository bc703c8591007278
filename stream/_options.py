"""The options of a search, checked before any data is read."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Real
from typing import Any

from epimine.stream._clock import check_span
from epimine.stream._errors import OptionError
from epimine.stream._result import Label, Window, in_label_order

Selection = Label | Iterable[Label] | None

DEFAULT_MAX_RESULTS = 10_000_000
SELECTIONS = ("starts_with", "ends_with", "contains")

_NUMBER = r"\s*([0-9]+\.?[0-9]*|\.[0-9]+)\s*"


@dataclass(frozen=True)
class MiningOptions:
    """The options of `epimine.mine`. Creation brings each to one form, or raises OptionError."""

    window: Window
    min_support: int | float | str = "auto"
    kind: str = "maximal"
    rare_steps: bool = False
    max_size: int | None = None
    repeats: bool = True
    serial: bool = False
    starts_with: Selection = None
    ends_with: Selection = None
    contains: Selection = None
    threads: int | None = None
    timeout: float | timedelta | None = None
    max_results: int | None = DEFAULT_MAX_RESULTS
    memory_limit: int | str | None = None

    def __post_init__(self) -> None:
        check_span(self.window, "window")
        if self.kind not in ("maximal", "frequent"):
            raise _refusal("kind", self.kind, '"maximal" or "frequent"')
        object.__setattr__(self, "min_support", _threshold(self.min_support))
        for name, check in _CHECKS.items():
            value = getattr(self, name)
            if value is not None or check is _flag:
                object.__setattr__(self, name, check(name, value))

    @property
    def selects(self) -> bool:
        return any(getattr(self, name) for name in SELECTIONS)

    def count(self, tick_count: int) -> int:
        """`min_support` as a number of ticks. A share is rounded up."""
        share = self.min_support
        if isinstance(share, str):
            raise _refusal("min_support", share, "a count or a share of the ticks here")
        if isinstance(share, int):
            return share
        count = math.ceil(Fraction(share) * tick_count)
        # The float for 0.28 lies just above 7/25, yet 7/25 is what it stands for.
        if count > 1 and (count - 1) / tick_count >= share:
            count -= 1
        return max(count, 1)

    def as_json(self) -> dict[str, Any]:
        """The options, beside `window` and `min_support`, that decide the result."""
        names = ("kind", "rare_steps", "max_size", "repeats", "serial", *SELECTIONS)
        values = {name: getattr(self, name) for name in names}
        return {name: list(v) if isinstance(v, tuple) else v for name, v in values.items()}


def whole_number(name: str, value: Any) -> int:
    """`value` as an int of 1 or more."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < 1:
        raise _refusal(name, value, "a whole number of 1 or more")
    return int(value)


def _refusal(name: str, value: object, expected: str) -> OptionError:
    return OptionError(f"{name} must be {expected}, not {value!r}")


def _is_number(value: object) -> bool:
    return isinstance(value, Real | Decimal) and not isinstance(value, bool)


def _threshold(value: Any) -> int | float | str:
    share = math.nan
    if isinstance(value, str):
        if value == "auto":
            return value
        if percent := re.fullmatch(_NUMBER + r"%\s*", value):
            share = float(Fraction(percent[1]) / 100)
    elif _is_number(value) and isinstance(value, Integral):
        if int(value) >= 1:
            return int(value)
    elif _is_number(value):
        # By way of its text, a 32-bit 0.28 stays 0.28.
        share = float(value if isinstance(value, Fraction) else str(value))
    if 0 < share <= 1:
        return share
    expected = 'a count (an int of 1 or more), a share of the ticks (0.05 or "5%") or "auto"'
    raise _refusal("min_support", value, expected)


def _flag(name: str, value: Any) -> bool:
    if value not in (True, False):
        raise _refusal(name, value, "True or False")
    return bool(value)


def _labels(name: str, value: Any) -> tuple[Label, ...] | None:
    single = isinstance(value, str | bytes) or not isinstance(value, Iterable)
    labels: set[Label] = set()
    for label in [value] if single else value:
        if isinstance(label, bool) or not isinstance(label, str | Integral):
            raise _refusal(name, value, "a label (str or int) or a flat list of labels")
        labels.add(str(label) if isinstance(label, str) else int(label))
    return in_label_order(labels) or None


def _seconds(name: str, value: Any) -> float:
    seconds = value.total_seconds() if isinstance(value, timedelta) else value
    if not _is_number(seconds) or not float(seconds) > 0:
        raise _refusal(name, value, "a number of seconds above 0, or None for no limit")
    return float(seconds)


def _byte_count(name: str, value: Any) -> int:
    size = value
    if isinstance(value, str) and (
        match := re.fullmatch(_NUMBER + r"(?:([kmgt])(i?))?b?\s*", value.lower())
    ):
        size = Fraction(match[1]) * (1024 if match[3] else 1000) ** " kmgt".index(match[2] or " ")
    if not _is_number(size) or not 1 <= float(size) < math.inf:
        raise _refusal(name, value, 'a number of bytes, or a size such as "500MB" or "2GiB"')
    return int(size)


_CHECKS = {
    **dict.fromkeys(("rare_steps", "repeats", "serial"), _flag),
    **dict.fromkeys(("max_size", "threads", "max_results"), whole_number),
    **dict.fromkeys(SELECTIONS, _labels),
    "timeout": _seconds,
    "memory_limit": _byte_count,
}
