"""The pattern of a finding, also where an earlier release stored the finding without one."""

from typing import Any

import pyarrow as pa

from epimine import _core

from .._display.durations import as_option
from .._errors import note
from .._log.log import Log
from .._pattern.numbered import described
from .._pattern.pattern import Pattern
from .._pattern.structure import Delay, Part, Step, Structure
from .discovery import span_of
from .result import Discovery, findings_in, with_pattern_columns


def pattern_of(found: Discovery, row: int) -> Pattern:
    if (text := found.table["pattern"][row].as_py()) is not None:
        return Pattern(text)
    note(
        "This finding was stored without its delay bounds, so its pattern is the plain episode "
        "within its window, which may match more often than its count. Discover anew to get them."
    )
    finding = next(findings_in(found.table.slice(row, 1)))
    episode = Structure.of_episode(finding.steps)
    return Pattern._of(episode._replace(window=str(as_option(finding.window))))


def from_version_1(fields: dict[str, Any], log: Log | None) -> Discovery:
    """Such a pickle has no patterns. If it has its log, it has the bounds of each delay too."""
    table, bounds = fields["table"], fields["bounds"]
    if log is not None and len(bounds) == len(table):
        span, texts = span_of(log, fields["window"]), []
        for finding, delays in zip(findings_in(table), bounds, strict=True):
            limits = [(1, span, None), *((max(low, 1), high, usual) for low, usual, high in delays)]
            steps = tuple(
                Step((Part((tuple(log.codes(labels)),), 1, 0),), Delay(*delay))
                for labels, delay in zip(finding.steps, limits, strict=True)
            )
            first = steps[0]._replace(delay=Delay(1, span_of(log, None)))
            structure: Any = Structure((first, *steps[1:]), (), span, separate=True)
            texts.append(str(described(_core.Pattern(structure), log)))
        table = table.append_column("pattern", pa.array(texts, pa.string()))
    kept = {name: value for name, value in fields.items() if name != "bounds"}
    return Discovery(**kept | {"table": with_pattern_columns(table)})
