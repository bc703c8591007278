"""`epimine export`."""

import sys
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import click

from epimine._cli import options as flags
from epimine._cli.destination import (
    Destination,
    check_output,
    counted,
    note,
    note_skipped,
    source_of,
)
from epimine._cli.screen import show
from epimine.connectors._export import TARGETS
from epimine.stream._errors import for_command_line

if TYPE_CHECKING:
    from epimine._findings import Findings
    from epimine.connectors._export.export import Export
    from epimine.connectors._export.rules import Backtest
    from epimine.connectors._input.paths import File
    from epimine.stream._sequence import EventSequence

_TITLE_WIDTH = 72


@click.command(
    "export",
    epilog="""\b
Examples:
  epimine export findings.parquet --to sigma -o rules.yml
  epimine export findings.parquet --to eql --backtest last-week.csv
  epimine export findings.parquet --to alertmanager --field alarm=alertname \\
      --backtest alarms.csv --end cleared --muted muted.csv
""",
)
@click.argument("path", metavar="FINDINGS")
@click.argument("more_inputs", metavar="", nargs=-1)
@click.option("--to", required=True, type=click.Choice(list(TARGETS)), help="The rules' language.")
@click.option("-o", "--output", metavar="FILE", help="The default is standard output.")
@click.option(
    "--field",
    multiple=True,
    metavar="COLUMN=NAME",
    help="Give a column another name in the rules. Repeat it for more.",
)
@click.option(
    "--backtest",
    multiple=True,
    metavar="INPUT...",
    help="Tell how often each rule would have fired on this log.",
)
@click.option("--end", metavar="COLUMN", help="When each alarm cleared, for Alertmanager.")
@click.option("--muted", metavar="FILE", help="List each alarm that would have been muted.")
@flags.reading_options
@flags.progress_option
def command(
    path: str,
    more_inputs: Sequence[str],
    to: str,
    output: str | None,
    field: Sequence[str],
    backtest: Sequence[str],
    end: str | None,
    muted: str | None,
    progress: bool | None,
    **reading: Any,
) -> None:
    """Write findings as rules for Sigma, Elastic's EQL or Alertmanager.

    FINDINGS is what 'epimine discover -o' wrote. Where a rule can only come close to its finding,
    its comment says so. A log for --backtest is read as that of the findings was.
    """
    from epimine._findings import read_findings
    from epimine._read import read
    from epimine.connectors._export.export import Export
    from epimine.connectors._lines.rows import can_read_again
    from epimine.stream._log.options import ReadingOptions
    from epimine.stream._log.recorded import with_recorded
    from epimine.stream._sequence import log_of

    if more_inputs and not backtest:
        raise click.UsageError("Give one file of findings, and name a log with --backtest.")
    if (end or muted) and not (backtest and to == "alertmanager"):
        raise click.UsageError("--end and --muted need --to alertmanager and --backtest.")
    if muted and not end:
        raise click.UsageError("--muted needs the column of clear times: add --end.")
    if reading["group"] == "auto" and not backtest:
        raise click.UsageError("--group auto needs a log: name the column, or add --backtest.")
    findings, output = read_findings(path), None if output == "-" else output
    files = source_of([*backtest, *more_inputs]) if backtest else []
    if files and not can_read_again(files):
        raise click.UsageError("A backtest reads its log twice: save the pipe to a file.")
    inputs = [*source_of([path]), *files]
    if output:
        check_output(output, inputs)
    listing = Destination(muted, None, inputs) if muted else None
    if listing:
        listing.refuse_spmf("alarms")

    options = with_recorded(findings._found.reading, flags.given(reading))
    sequence = read(files, progress=progress, **options) if files else None
    if sequence is not None:
        note_skipped(sequence.skipped_rows)
        # Now the columns are known that older findings do not name, or that a flag left to guess.
        options |= with_recorded(log_of(sequence).reading, {})
    export = Export(findings._found, to, ReadingOptions(**options), field)
    result = (
        None if sequence is None else _backtest(export, findings, sequence, files, options, end)
    )

    _write(export.text(), output)
    for text in export.notes():
        note(for_command_line(text))
    note(f"Made {counted(len(export.rules), 'rule')} from {counted(len(findings), 'finding')}.")
    if result:
        # Standard output may hold the rules, which must stay a valid file.
        show(_table(export, result), err=not output)
        note(for_command_line(result.summary))
        if listing:
            listing.write(result.muted, None, verbatim=True)


def _backtest(
    export: "Export",
    findings: "Findings",
    sequence: "EventSequence",
    files: "list[File]",
    options: Mapping[str, Any],
    end: str | None,
) -> "Backtest":
    import epimine
    from epimine.connectors._export.replay import UNSEEN_BY_ENGINES, Replay
    from epimine.stream._errors import quietly
    from epimine.stream._sequence import log_of

    if export.fields.group and sequence.tick_count and log_of(sequence).groups is None:
        raise click.UsageError("The findings have groups: name their column with --group.")
    whole = sequence
    if any(name in options for name in UNSEEN_BY_ENGINES):
        with quietly():
            whole = epimine.read(files, **{**options, **dict.fromkeys(UNSEEN_BY_ENGINES)})

    def members() -> Any:
        return epimine.incidents(sequence, findings).members()

    result = export.target.backtest(
        export.rules, Replay(log_of(whole), files, export.fields, end, members)
    )
    figures = []
    for rule, each in zip(export.rules, result.figures, strict=False):
        chain = export.chains[rule.rank - 1]
        if "fires" in each and chain.pattern:
            each = {**each, "occurs": sequence.support(chain.pattern)}
        rule.backtest = ["Backtest: " + ", ".join(f"{x} {each[x]:,}" for x in each) + "."]
        figures.append(each)
    return result._replace(figures=figures)


def _table(export: "Export", result: "Backtest") -> list[str]:
    from epimine.stream._display.text import aligned
    from epimine.stream._display.wrapping import shortened

    if not result.figures:
        return []
    rows = [
        [
            str(rule.rank),
            *(f"{figure:,}" for figure in figures.values()),
            shortened(rule.title, _TITLE_WIDTH),
        ]
        for rule, figures in zip(export.rules, result.figures, strict=True)
    ]
    return aligned([["#", *result.figures[0], "rule"], *rows])


def _write(text: str, path: str | None) -> None:
    from epimine.connectors._results.atomic import replacing

    if path is None:
        sys.stdout.buffer.write(text.encode())
        sys.stdout.flush()
        return
    with replacing(path) as temporary:
        temporary.write_bytes(text.encode())
