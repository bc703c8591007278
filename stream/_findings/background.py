"""Events that chatter or beat, and how to quiet them for `mine`."""

from collections.abc import Mapping
from typing import Any

from .._display.durations import as_option

QUIETS_CHATTER = "debounce"


def remedy_of(row: Mapping[str, Any]) -> str:
    """The reading option that quiets the event in a row of the background, as Python."""
    if row["kind"] == "beat":
        return f"exclude={row['event']!r}"
    return f"{QUIETS_CHATTER}={as_option(row['burst_gap'])!r}"
