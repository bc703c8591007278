"""`epimine incidents`."""

import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import click

from epimine._cli import options as flags
from epimine._cli.destination import Destination, check_output, note_skipped, source_of
from epimine._cli.screen import note, show, terminal_size
from epimine.stream._errors import OptionError
from epimine.stream._limits import LimitOptions

if TYPE_CHECKING:
    from epimine._incidents import Incidents


@click.command(
    "incidents",
    epilog="""\b
Examples:
  epimine incidents alarms.csv --group device
  epimine incidents alarms.csv --group device -o incidents.csv --rows alarms-by-incident.csv
  epimine incidents today.csv --findings last-month.parquet --report incidents.html
""",
)
@flags.inputs_argument
@click.option(
    "--findings", metavar="FILE", help="What discover wrote. By default it runs on this log."
)
@click.option("--rows", metavar="FILE", help="Write the input's rows, each with its incident.")
@click.option("--report", metavar="FILE", help="Write an HTML report of the incidents.")
@flags.output_options("table", "jsonl", "csv", "parquet")
@flags.reading_options
@flags.flags_of(LimitOptions)
@flags.progress_option
def command(
    inputs: Sequence[str],
    findings: str | None,
    rows: str | None,
    report: str | None,
    output: str | None,
    output_format: str | None,
    **values: Any,
) -> None:
    """Fold a flood of events into the few things that happened.

    Every event is in exactly one incident, and unrelated events stay alone. The first event of an
    incident need not be its cause. Without -o, it prints only a summary.
    """
    from epimine._incidents import incidents
    from epimine.connectors._lines.incidents import with_incidents
    from epimine.connectors._lines.rows import can_read_again

    files = source_of(inputs)
    sources = files + (source_of([findings]) if findings else [])
    listing = Destination(output, output_format, sources) if output or output_format else None
    copy = rows and Destination(rows, "csv" if rows == "-" else None, sources)
    destinations = [each for each in (listing, copy) if each]
    for destination in destinations:
        destination.refuse_spmf("incidents")
    if len({destination.path for destination in destinations}) < len(destinations):
        raise OptionError("-o and --rows are two different tables: give each its own file")
    if report:
        if report == "-" or report in (output, rows):
            raise OptionError("--report needs a file of its own, such as incidents.html")
        check_output(report, sources)
    if copy and not can_read_again(files):
        raise OptionError("--rows reads the input twice, which a pipe cannot be: save it to a file")

    found = incidents(files, findings, **flags.given(values))
    note_skipped(found._log.skipped_rows)
    if listing:
        listing.write(_for_listing(found, listing), None)
    if copy:
        copy.write(with_incidents(found._folding, files), None, verbatim=True)
    if report:
        found.report(report)
    _sum_up(found, is_aside=any(destination.path is None for destination in destinations))
    if not destinations and not report:
        note(
            "Next, add --report incidents.html to see them, -o incidents.csv to list them, "
            "or --rows rows.csv for the log's own rows, each with its incident."
        )


def _for_listing(found: "Incidents", destination: Destination) -> Any:
    from epimine.stream._display.times import with_shown_times

    table = found.to_arrow()
    if destination.format != "table":
        return table
    table = with_shown_times(table, found._log.clock)
    return table.drop_columns("group") if found._log.groups is None else table


def _sum_up(found: "Incidents", is_aside: bool) -> None:
    """Standard output is left to a table that is written there."""
    from epimine.stream._incidents.summary import summary_of

    summary = summary_of(found._folding)
    if is_aside:
        note(summary.headline())
        return
    width = terminal_size()[0] if sys.stdout.isatty() else sys.maxsize
    show(summary.lines(found._log, width))
