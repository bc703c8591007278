"""What a report of findings shows."""

from typing import Any

from ...stream._findings.result import Discovery
from ...stream._limits import Limits
from ...stream._log.log import Log
from . import content


def of_findings(
    log: Log, found: Discovery, runs: object, limits: Limits, lines: bool
) -> dict[str, Any]:
    """The page quotes no lines and no runs yet."""
    return content.of_findings(log, found, limits)
