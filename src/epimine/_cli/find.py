"""`epimine find`."""

from collections.abc import Sequence
from typing import Any

import click

from epimine._cli import options as flags
from epimine._cli.destination import (
    Destination,
    counted,
    note,
    note_absent,
    note_skipped,
    source_of,
)
from epimine.stream._result import MEASURES


@click.command(
    "find",
    epilog="""\b
Examples:
  epimine find alarms.csv --group device --window 5min --episode 'LINK_DOWN -> BGP_DOWN'
  epimine find alarms.csv --window 5min --episode 'a -> {b, c} -> "d, e"' -o found.csv
  epimine find sequence.txt --window 10 --episode '1 -> 2' --measure non_overlapped
""",
)
@flags.inputs_argument
@click.option(
    "--episode",
    required=True,
    metavar="STEPS",
    help="As mine prints it: 'a -> {b, c}' is a, and later b and c at one time.",
)
@flags.window_option
@click.option(
    "--measure",
    type=click.Choice(MEASURES),
    help="Give only the support, counted this way.",
)
@flags.reading_options
@flags.output_options("table", "jsonl", "csv", "parquet")
@flags.progress_option
def command(
    inputs: Sequence[str],
    episode: str,
    window: Any,
    measure: Any,
    output: str | None,
    output_format: str | None,
    progress: bool | None,
    **reading: Any,
) -> None:
    """List where one episode occurs, frequent or not.

    Each row is one start, with its group and the earliest matching time of each step.
    """
    import pyarrow as pa

    from epimine._read import read
    from epimine.stream._analysis.occurrences import occurrences, support
    from epimine.stream._display.notation import parse_steps
    from epimine.stream._sequence import log_of
    from epimine.stream._time.durations import parse_duration

    parse_duration(window, "window")
    parse_steps(episode, None)
    files = source_of(inputs)
    destination = Destination(output, output_format, files)
    destination.refuse_spmf("occurrences")
    log = log_of(read(files, progress=progress, **flags.given(reading)))
    note_skipped(log.skipped_rows)

    steps = parse_steps(episode, log.labels.type if log.tick_count else None)
    labels = list(dict.fromkeys(label for step in steps for label in step))
    note_absent(x for x, code in zip(labels, log.codes(labels), strict=True) if code is None)
    if measure:
        count = support(log, steps, window, measure)
        destination.write(pa.table({"support": [count]}), None)
        return
    table = occurrences(log, steps, window)
    if destination.format == "table" and log.groups is None:
        table = table.drop_columns("group")
    destination.write(table, None)
    note(f"{counted(table.num_rows, 'occurrence')}.")
