"""`epimine find`."""

from collections.abc import Sequence
from typing import Any

import click

from epimine._cli import options as flags
from epimine._cli.destination import (
    Destination,
    counted,
    note,
    note_skipped,
    source_of,
)
from epimine.stream._errors import OptionError
from epimine.stream._matching import MatchingOptions
from epimine.stream._result import MEASURES


@click.command(
    "find",
    epilog="""\b
Examples:
  epimine find alarms.csv --group device --window 5min --episode 'LINK_DOWN -> BGP_DOWN'
  epimine find alarms.csv --window 5min --episode 'a -> {b, c} -> "d, e"' -o found.csv
  epimine find auth.csv --group user --pattern 'FAIL{3} -> !LOCK -> LOGIN within 5min'
  epimine find sequence.txt --window 10 --episode '1 -> 2' --measure non_overlapped
""",
)
@flags.inputs_argument
@click.option(
    "--episode",
    metavar="STEPS",
    help="As mine prints it: 'a -> {b, c}' is a, and later b and c at one time.",
)
@click.option(
    "--pattern",
    metavar="TEXT",
    help="As discover prints it, or with more: 'a -[..40s]-> (b & c{3}) -> !d within 5min'.",
)
@click.option(
    "--window",
    type=flags.number_or_text,
    metavar="SPAN",
    help="An occurrence lasts less than this. A pattern may say it with 'within'.",
)
@click.option(
    "--measure",
    type=click.Choice(MEASURES),
    help="Give only the support, counted this way.",
)
@flags.flags_of(MatchingOptions)
@flags.reading_options
@flags.output_options("table", "jsonl", "csv", "parquet")
@flags.progress_option
def command(
    inputs: Sequence[str],
    episode: str | None,
    pattern: str | None,
    window: Any,
    measure: Any,
    output: str | None,
    output_format: str | None,
    progress: bool | None,
    **reading: Any,
) -> None:
    """List where one episode or pattern occurs, frequent or not.

    Each row is one start, with its group and the times of the steps that end first.
    """
    import pyarrow as pa

    from epimine._read import read
    from epimine.connectors._hierarchy_file import with_hierarchy_read
    from epimine.stream._analysis.occurrences import (
        checked_steps,
        occurrences,
        support,
        within_gaps,
    )
    from epimine.stream._display.times import with_shown_times
    from epimine.stream._mining.ancestors import over_hierarchy
    from epimine.stream._pattern.numbered import check_window
    from epimine.stream._pattern.pattern import Pattern
    from epimine.stream._sequence import log_of
    from epimine.stream._time.durations import parse_duration

    if (episode is None) == (pattern is None):
        raise OptionError("give either --episode STEPS or --pattern TEXT")
    if window is not None:
        parse_duration(window, "window")
    steps = episode if pattern is None else Pattern(pattern)
    given = {name: reading.pop(name) for name in MatchingOptions.declarations()}
    matching = MatchingOptions.among(with_hierarchy_read(given))
    if isinstance(steps, Pattern):
        if matching.limits_gaps:
            raise OptionError("a pattern has its own gaps: write them like 'a -[2s..1min]-> b'")
        check_window(steps._structure, window)
    else:
        checked_steps(steps)
        if window is None:
            raise OptionError("an episode needs --window, the time that an occurrence stays under")
    files = source_of(inputs)
    destination = Destination(output, output_format, files)
    destination.refuse_spmf("occurrences")
    log = log_of(read(files, progress=progress, **flags.given(reading)))
    note_skipped(log.skipped_rows)
    log = over_hierarchy(log, matching.hierarchy)
    if matching.limits_gaps:
        steps = within_gaps(log, steps, matching)

    if measure:
        count = support(log, steps, window, measure)
        destination.write(pa.table({"support": [count]}), None)
        return
    table = occurrences(log, steps, window)
    if destination.format == "table":
        table = with_shown_times(table, log.clock)
        table = table.drop_columns("group") if log.groups is None else table
    destination.write(table, None)
    note(f"{counted(table.num_rows, 'occurrence')}.")
