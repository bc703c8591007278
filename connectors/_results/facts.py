"""What a result file says about itself, beside its rows: its kind, its version and its options."""

from collections.abc import Mapping
from datetime import timedelta
from numbers import Integral, Real
from typing import Any, Literal

from ...stream._errors import InputError
from .atomic import PathLike

Kind = Literal["episodes", "findings"]

VERSIONS: dict[Kind, int] = {"episodes": 3, "findings": 2}
"""The newest format versions. This release reads all earlier ones.

Episodes of version 1 have no `measure` among their options, and hold head supports. Only those with
gap limits or a hierarchy are written as version 3, so that earlier releases open all the others.
Findings of version 1 have only the columns of `Finding`, no `reading`, and as text no facts at all.
"""

PARQUET_KEYS: dict[Kind, bytes] = {"episodes": b"epimine", "findings": b"epimine.findings"}
"""Parquet holds the facts in its metadata, as JSON under the key of its kind."""

FACTS_COLUMN = "epimine"
"""Text holds the facts of findings, and of episodes of version 3, in this column as JSON."""

_MICROSECOND = timedelta(microseconds=1)


def check_format_version(path: PathLike, kind: Kind, facts: Mapping[str, Any]) -> None:
    if facts["format_version"] > VERSIONS[kind]:
        raise InputError(
            f"{path} has format version {facts['format_version']}, and this release reads "
            f"up to {VERSIONS[kind]}: upgrade epimine"
        )


def window_from_json(window: Any) -> Any:
    return timedelta(**window) if isinstance(window, dict) else window


def window_as_json(window: Any) -> Any:
    if isinstance(window, timedelta):
        nanoseconds = getattr(window, "nanoseconds", 0)
        count = window // _MICROSECOND
        return f"{count * 1000 + nanoseconds}ns" if nanoseconds else {"microseconds": count}
    # NumPy's timedelta64 passes for an Integral, but has no __index__.
    if isinstance(window, Integral) and hasattr(window, "__index__"):
        return int(window)
    if isinstance(window, Real) and not isinstance(window, Integral):
        return float(window)
    return None if window is None else str(window)
