"""The options of `epimine.discover`."""

from dataclasses import dataclass

from .._limits import LimitOptions
from .._options import duration, option, optional
from .._result import Window


@dataclass(frozen=True)
class DiscoveryOptions(LimitOptions):
    window: Window | None = option(
        None,
        "A finding lasts less than this: 5min, 1d, or a number. By default there is no limit.",
        "SPAN",
        "amount",
        optional(duration),
    )
