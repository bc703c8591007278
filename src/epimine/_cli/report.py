"""`epimine report`."""

from collections.abc import Sequence
from typing import Any

import click

from epimine._cli import options as flags
from epimine._cli.destination import check_output, note, source_of
from epimine._cli.mining import mined, note_outcome


@click.command(
    "report",
    epilog="""\b
Examples:
  epimine report alarms.csv --group device --window 5min -o report.html
  epimine report alarms.csv --window 1h --min-support 50 --no-repeats -o report.html
""",
)
@flags.inputs_argument
@click.option("-o", "--output", required=True, metavar="FILE", help="The HTML file to write.")
@flags.mining_options
@flags.top_k_option
@flags.reading_options
@flags.progress_option
def command(inputs: Sequence[str], output: str, **values: Any) -> None:
    """Mine a log and write one HTML file that works offline.

    It holds the log's overview, the summary, and a searchable table of episodes with timelines.
    """
    if output == "-":
        raise click.UsageError("A report needs a file: use -o report.html.")
    files = source_of(inputs)
    check_output(output, files)
    options = flags.given(values)
    episodes, stop = mined(files, options)
    if episodes._log is not None:
        episodes.report(output)
        note_outcome(len(episodes), episodes._run, options)
        note(f"Wrote {output}.")
    if stop:
        raise stop
