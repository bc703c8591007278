"""Events that chatter or beat: what to say about them, and how to quiet them for `mine`."""

import glob
import shlex
from collections.abc import Mapping
from typing import Any

from .._display.durations import as_option, format_length
from .._errors import flag_of

QUIETS_CHATTER = "debounce"


def remedy_of(row: Mapping[str, Any]) -> str:
    """The reading option that quiets the event in a row of the background, as Python."""
    option, value = _remedy(row)
    return f"{option}={value!r}"


def remedy_as_flag(row: Mapping[str, Any]) -> str:
    option, value = _remedy(row)
    return shlex.join([flag_of(option), glob.escape(str(value))])


def _remedy(row: Mapping[str, Any]) -> tuple[str, Any]:
    if row["kind"] == "beat":
        return "exclude", row["event"]
    return QUIETS_CHATTER, as_option(row["burst_gap"])


def rhythm_of(row: Mapping[str, Any], time_unit: int | None) -> str:
    if row["kind"] == "beat":
        return f"beats every {format_length(row['period'], time_unit)}"
    gap = format_length(row["burst_gap"], time_unit)
    return f"chatters in bursts of {row['burst_length']:,.0f}, under {gap} apart"
