"""`epimine report`."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import click

from epimine._cli import options as flags
from epimine._cli.destination import Destination, check_output, source_of
from epimine._cli.discover import discovered, note_findings, write_table
from epimine._cli.mining import mined, note_outcome, note_repeats
from epimine._cli.screen import note
from epimine.stream._errors import SearchLimitError, flag_of
from epimine.stream._findings.options import DiscoveryOptions
from epimine.stream._mining.options import MiningOptions

if TYPE_CHECKING:
    from epimine.connectors._input.paths import File


@click.command(
    "report",
    epilog="""\b
Examples:
  epimine report alarms.csv --group device -o report.html
  epimine report alarms.csv --group device --no-lines -o report.html
  epimine report alarms.csv --group device --window 5min -o report.html
  epimine report alarms.csv --window 1h --min-support 50 --no-repeats -o report.html
""",
)
@flags.inputs_argument
@click.option("-o", "--output", required=True, metavar="FILE", help="The HTML file to write.")
@click.option(
    "--window",
    type=flags.number_or_text,
    metavar="SPAN",
    help="Report the episodes that mine gives with this window, and not the findings.",
)
@click.option(
    "--lines/--no-lines",
    default=True,
    help="Whether to quote lines of the log. Leave them out of a report that is to be passed on.",
)
@flags.flags_of(MiningOptions, *(x for x in MiningOptions.declarations() if x != "window"))
@flags.top_k_option
@flags.reading_options
@flags.progress_option
def command(inputs: Sequence[str], output: str, lines: bool, **values: Any) -> None:
    """Write one HTML file that works offline.

    It draws what discover finds, with each finding's delays, groups, exceptions and real lines.
    With --window it lists the episodes that mine finds.
    """
    if output == "-":
        raise click.UsageError("A report needs a file: use -o report.html.")
    files = source_of(inputs)
    check_output(output, files)
    options = flags.given(values)
    if "window" in options:
        stop = _report_episodes(files, options, output)
    else:
        stop = _report_findings(files, options, output, lines)
    if stop:
        raise stop


def _report_episodes(
    files: "list[File]", options: dict[str, Any], output: str
) -> SearchLimitError | None:
    episodes, stop = mined(files, options)
    if episodes._log is None:
        return stop
    note_outcome(len(episodes), episodes._run, options)
    note_repeats(episodes, options)
    return _write(
        episodes.report,
        output,
        stop,
        lambda: Destination(None, None, files).write(episodes.to_arrow(), episodes._run),
    )


def _report_findings(
    files: "list[File]", options: dict[str, Any], output: str, lines: bool
) -> SearchLimitError | None:
    for_mining = {"top_k", *MiningOptions.declarations()} - DiscoveryOptions.declarations().keys()
    for name in sorted(for_mining & options.keys()):
        raise click.UsageError(f"{flag_of(name)} is about mining, which needs --window.")
    findings, stop = discovered(files, options)
    if findings._log is None:
        return stop
    note_findings(findings)
    return _write(
        partial(findings.report, lines=lines),
        output,
        stop,
        lambda: write_table(findings, Destination(None, None, files)),
    )


def _write(
    report: Callable[[str], None],
    output: str,
    stop: SearchLimitError | None,
    print_it: Callable[[], None],
) -> SearchLimitError | None:
    try:
        report(output)
    except SearchLimitError as error:
        print_it()
        note("A limit left no room for the report, so the result went to standard output.")
        return stop or error
    note(f"Wrote {output}.")
    return stop
