"""`epimine discover`."""

import sys
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import click

from epimine._cli import options as flags
from epimine._cli.destination import Destination, counted, note, note_skipped, source_of
from epimine._cli.screen import show_table
from epimine.stream._errors import SearchLimitError
from epimine.stream._findings.options import DiscoveryOptions
from epimine.stream._printable import printable

if TYPE_CHECKING:
    from epimine._findings import Findings
    from epimine.connectors._input.paths import File

_SCREEN_ROWS = 20
_SCREEN_BACKGROUND = 5


@click.command(
    "discover",
    epilog="""\b
Examples:
  epimine discover alarms.csv --group device
  epimine discover /var/log/auth.log
  epimine discover alarms.csv --group device --breaks 3
  epimine discover 'logs/*.parquet' --time ts --event code -o findings.parquet
""",
)
@flags.inputs_argument
@flags.flags_of(DiscoveryOptions)
@flags.reading_options
@flags.output_options("table", "jsonl", "csv", "parquet")
@click.option("--all", "everything", is_flag=True, help="List everything, also on a terminal.")
@click.option(
    "--breaks",
    type=click.IntRange(1),
    metavar="N",
    help="List where finding N, counted from 1, started and stopped short.",
)
@flags.progress_option
def command(
    inputs: Sequence[str],
    output: str | None,
    output_format: str | None,
    everything: bool,
    breaks: int | None,
    **values: Any,
) -> None:
    """Find what goes together in a log far more than chance explains, with nothing to tune.

    "148 of 180" means that 148 of 180 starts ran through. An arrow shows the median delay, and lift
    how many times more often than by chance the weakest link occurs. Findings need not be causes.
    """
    files = source_of(inputs)
    destination = Destination(output, output_format, files)
    destination.refuse_spmf("findings")
    findings, stop = discovered(files, flags.given(values))
    if breaks and not stop:
        _write_breaks(findings, breaks, destination)
        return
    brief = destination.is_screen and not everything
    write_table(findings, destination, _SCREEN_ROWS if brief else None)
    note_findings(findings)
    if brief and len(findings) > _SCREEN_ROWS:
        note(f"These are the best {_SCREEN_ROWS}. For the rest, add --all or -o findings.csv.")
    # Only a table on standard output has room for more than the findings.
    is_aside = bool(destination.path) or destination.format != "table"
    for line in _background(findings, _SCREEN_BACKGROUND if brief or is_aside else None):
        click.echo(printable(line).encode(), err=is_aside)
    if stop:
        raise stop


def discovered(
    files: "list[File]", options: Mapping[str, Any]
) -> "tuple[Findings, SearchLimitError | None]":
    """The findings, and the limit that cut them short, if any."""
    from epimine._discover import discover

    try:
        findings, stop = discover(files, **options), None
    except SearchLimitError as error:
        findings, stop = error.partial, error
    if findings._limits:
        findings._limits.cover_analyses = True
    return findings, stop


def note_findings(findings: "Findings") -> None:
    from epimine.stream._findings.sentences import NOTHING

    log = findings._log
    if log is None or not findings.complete:
        return
    note_skipped(log.skipped_rows)
    note(f"{counted(len(findings), 'finding')}." if findings else NOTHING)
    if not findings and log.groups is None and len(log.labels) > 1:
        note("If the log mixes devices, users or cases, name their column with --group.")


def write_table(findings: "Findings", destination: Destination, most: int | None = None) -> None:
    from epimine.connectors._results.findings import write_finding_lines, write_findings
    from epimine.stream._findings.sentences import table_lines

    if destination.path:
        write_findings(findings._found, destination.path, destination.format)
    elif destination.is_screen:
        show_table(table_lines(findings._found, most))
    else:
        write_finding_lines(findings._found, sys.stdout.buffer, destination.format)
        sys.stdout.flush()


def _write_breaks(findings: "Findings", rank: int, destination: Destination) -> None:
    from epimine.stream._findings.sentences import sentence

    if rank > len(findings):
        raise click.UsageError(f"--breaks {rank}: the log has {counted(len(findings), 'finding')}.")
    table, finding = findings.breaks(rank - 1), findings[rank - 1]
    if destination.format == "table" and table["group"].null_count == len(table):
        table = table.drop_columns("group")
    destination.write(table, None)
    text = sentence(finding, findings._found.time_unit)
    note(f"{len(table):,} of {finding.reached[0]:,} starts stopped short: {text}")


def _background(findings: "Findings", most: int | None) -> list[str]:
    from epimine.stream._display.notation import format_label
    from epimine.stream._findings.background import remedy_as_flag, rhythm_of

    rows, unit = findings.background.to_pylist(), findings._found.time_unit
    if not rows:
        return []
    lines = ["", "Background, with the flag that would quiet each event for 'epimine mine':"]
    for row in rows[:most]:
        event = f"{format_label(row['event'])} ({row['count']:,} times)"
        lines.append(f"  {event} {rhythm_of(row, unit)}: {remedy_as_flag(row)}")
    if rest := len(rows) - len(rows[:most]):
        lines.append(f"  and {rest:,} more, which a table with --all lists")
    return lines
