"""Single runs of findings: as the log's own lines, and those that missed a usual step."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache, partial
from pathlib import Path

import pyarrow as pa

from ...stream._display.labels import shown_group, shown_label
from ...stream._display.notation import format_label
from ...stream._display.text import aligned
from ...stream._display.times import shown_times
from ...stream._display.wrapping import filled, shortened
from ...stream._findings.missed_steps import MissedStep, missed_steps
from ...stream._findings.sentences import Entry, format_share
from ...stream._log.log import Log
from .._input.paths import File
from .._lines.examples import lines_of_runs

_HEADINGS = ("#", "usually", "what did not follow")
_LEAST_ROOM = 20


def run_lines(
    log: Log, files: Sequence[File], entry: Entry, runs: pa.Table, width: int
) -> Iterator[str]:
    """A heading for each of the `runs`, which may be exceptions, and then its lines."""
    (found,) = lines_of_runs(log, files, [(entry.finding.steps, runs)], Path.cwd())
    endings = [""] * len(runs)
    if "missing" in runs.column_names:
        name = partial(shown_label, log=log)
        endings = [f": {kind.sentence(name)}" for kind in missed_steps(runs, {entry.row: entry})]
    starts = shown_times(runs["start"], log.clock)
    for start, group, ending, lines in zip(
        starts, runs["group"].to_pylist(), endings, found, strict=True
    ):
        yield ""
        where = "" if group is None else f" in {shown_group(group, log)}"
        yield from filled([f"At {start}{where}{ending}"], width, "    ")
        for place, text in lines:
            whole = f"{place}: {text}" if place else text
            yield from (f"  {x}" for x in filled([whole.expandtabs(1)], width - 2, "    "))


def exception_summary(
    log: Log, entries: Sequence[Entry], exceptions: pa.Table, width: int, most: int
) -> list[str]:
    """The commonest of the missed steps."""
    kinds = Counter(missed_steps(exceptions, entries)).most_common()
    rows = [(f"{runs:,}", *_cells(kind, log)) for kind, runs in kinds[:most]]
    rest = [f"and {len(kinds) - most:,} more kinds"] if len(kinds) > most else []
    return _table([("runs", *_HEADINGS), *rows], width) + rest


def exception_list(
    log: Log, entries: Sequence[Entry], exceptions: pa.Table, width: int
) -> list[str]:
    """A line for each."""
    cells = cache(partial(_cells, log=log))
    columns = [["start", *shown_times(exceptions["start"], log.clock)]]
    if log.groups is not None:
        columns.append(["group", *map(format_label, exceptions["group"].to_pylist())])
    ends = [_HEADINGS, *map(cells, missed_steps(exceptions, entries))]
    return _table([(*first, *end) for *first, end in zip(*columns, ends, strict=True)], width)


def _cells(kind: MissedStep, log: Log) -> tuple[str, str, str]:
    text = kind.sentence(partial(shown_label, log=log))
    return str(kind.row + 1), format_share(kind.usually), text


def _table(rows: Sequence[Sequence[str]], width: int) -> list[str]:
    heading, *lines = aligned(rows)
    indent = len(heading) - len(rows[0][-1])
    room = max(width - indent, _LEAST_ROOM)
    return [heading, *(line[:indent] + shortened(line[indent:], room) for line in lines)]
