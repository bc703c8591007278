"""`epimine discover`."""

import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import click

from epimine._cli import options as flags
from epimine._cli.destination import Destination, note_skipped, source_of
from epimine._cli.screen import note, note_command, show, show_table, terminal_size
from epimine.stream._display.wrapping import command_lines, wrapped
from epimine.stream._errors import SearchLimitError, counted
from epimine.stream._findings.options import DiscoveryOptions
from epimine.stream._log.options import ReadingOptions

if TYPE_CHECKING:
    from epimine._findings import Findings
    from epimine.connectors._input.paths import File
    from epimine.connectors._lines.clears import OwnClear
    from epimine.stream._findings.sentences import Entry
    from epimine.stream._log.log import Log

_RUNS_SHOWN, _LATEST_EXCEPTIONS = 3, 10
_UNLIMITED = sys.maxsize


@click.command(
    "discover",
    epilog="""\b
Examples:
  epimine discover /var/log/auth.log
  epimine discover alarms.csv --group device
  epimine discover alarms.csv --group device --show 3
  epimine discover alarms.csv --group device --exceptions
  epimine discover 'logs/*.parquet' --time ts --event code -o findings.parquet
""",
)
@flags.inputs_argument
@flags.flags_of(DiscoveryOptions)
@flags.reading_options
@flags.output_options("table", "jsonl", "csv", "parquet")
@click.option(
    "--show",
    "shown",
    type=click.IntRange(1),
    metavar="N",
    help="Print the first occurrences of finding N as the log's own lines.",
)
@click.option(
    "--exceptions",
    is_flag=True,
    help="List the runs that stop before a step which nearly always follows.",
)
@click.option("--all", "everything", is_flag=True, help="List everything, also on a terminal.")
@click.option(
    "--breaks",
    type=click.IntRange(1),
    metavar="N",
    help="List every start of finding N that stopped short.",
)
@flags.progress_option
def command(
    inputs: Sequence[str],
    output: str | None,
    output_format: str | None,
    shown: int | None,
    exceptions: bool,
    everything: bool,
    breaks: int | None,
    **values: Any,
) -> None:
    """Find what goes together in a log far more than chance explains, with nothing to tune.

    "148 of 180" means that 148 of 180 starts ran through. An arrow shows the median delay, and lift
    how many times more often than by chance the weakest link occurs. Findings need not be causes.
    """
    if breaks and (shown or exceptions):
        raise click.UsageError("--breaks cannot be combined with --show or --exceptions.")
    files = source_of(inputs)
    destination = Destination(output, output_format, files)
    destination.refuse_spmf("findings")
    if shown and (destination.path or destination.format != "table"):
        raise click.UsageError("--show prints lines to read, so it takes no -o or --output-format.")
    options = flags.given(values)
    findings, stop = discovered(files, options)
    if stop:
        write_table(findings, destination)
        raise stop
    assert findings._log is not None
    reading = {name: x for name, x in options.items() if name in ReadingOptions.declarations()}
    answer = _Answer(findings, findings._log, files, destination, everything)
    if breaks:
        answer.breaks(answer.entry(breaks, "--breaks"))
    elif shown:
        answer.lines(answer.entry(shown, "--show"), exceptions)
    elif exceptions:
        answer.exceptions()
    else:
        answer.findings([*inputs, *flags.as_typed(reading)])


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
    if findings._log is not None:
        note_skipped(findings._log.skipped_rows)
    return findings, stop


def note_findings(findings: "Findings") -> None:
    from epimine.stream._findings.sentences import NOTHING

    if findings.complete:
        note(f"{counted(len(findings), 'finding')}." if findings else NOTHING)


def write_table(findings: "Findings", destination: Destination) -> None:
    from epimine.connectors._results.findings import write_finding_lines, write_findings
    from epimine.stream._findings.sentences import table_lines

    # Files also hold what `incidents` needs. If a limit stops that, they still get the findings.
    try:
        found, stop = (
            findings._found if destination.format == "table" else findings._learned(),
            None,
        )
    except SearchLimitError as error:
        found, stop = findings._found, error
    if destination.path:
        write_findings(found, destination.path, destination.format)
    elif destination.is_screen:
        show_table(table_lines(found))
    else:
        write_finding_lines(found, sys.stdout.buffer, destination.format)
        sys.stdout.flush()
    if stop:
        raise stop


class _Answer:
    """What the command can tell of its findings. `source` is the words that would read the log."""

    def __init__(
        self,
        findings: "Findings",
        log: "Log",
        files: "list[File]",
        destination: Destination,
        everything: bool,
    ) -> None:
        from epimine.stream._findings.sentences import entries_of

        self._findings, self._log, self._files = findings, log, files
        self._destination, self._everything = destination, everything
        self._entries = entries_of(findings._found)
        self._width = terminal_size()[0] if destination.is_screen else _UNLIMITED

    def entry(self, rank: int, flag: str) -> "Entry":
        if rank > len(self._entries):
            has = counted(len(self._entries), "finding")
            raise click.UsageError(f"{flag} {rank}: the log has {has}.")
        return self._entries[rank - 1]

    def findings(self, source: list[str]) -> None:
        from epimine.connectors._lines.clears import own_clears

        steps = [entry.finding.steps for entry in self._entries]
        clears = own_clears(self._log, self._files, steps)
        if self._destination.is_screen and self._entries:
            self._screen(clears, source)
        else:
            self._table(clears, source)

    def _screen(self, clears: "Mapping[int, OwnClear]", source: list[str]) -> None:
        from epimine.connectors._terminal import context
        from epimine.connectors._terminal.findings import Layout

        log, found, width = self._log, self._findings._found, self._width
        layout = Layout(log, self._entries, clears, width)
        top = [*wrapped(context.headline(log, self._entries), width, "  "), ""]
        legend = wrapped(" ".join(context.legend(log, found, self._entries[0])), width)
        background = self._background()
        bottom = [*legend, *([""] if background else []), *background, ""]
        bottom += wrapped(self._next_flags(), width)
        for words in _next_commands(source):
            bottom += command_lines(words, width)
        if self._everything:
            table = layout.whole()
        else:
            # One line is kept for the routines that are left out, and one stays blank.
            table, left_out = layout.fitted(terminal_size()[1] - len(top) - len(bottom) - 2)
            table += [f"and {counted(left_out, 'more routine')}: add --all"] * bool(left_out)
        show(top)
        click.secho(table[0], bold=True)
        show([*table[1:], "", *bottom])

    def _table(self, clears: "Mapping[int, OwnClear]", source: list[str]) -> None:
        from epimine.connectors._terminal.context import meanings

        destination = self._destination
        write_table(self._findings, destination)
        note_findings(self._findings)
        # Only a table on standard output has room for more than the findings.
        is_aside = bool(destination.path) or destination.format != "table"
        for block in ([] if is_aside else meanings(self._log, self._entries), self._background()):
            show(["", *block] if block else [], err=is_aside)
        for flag in dict.fromkeys(clear.flags for clear in clears.values()):
            ranks = ", #".join(str(row + 1) for row, x in clears.items() if x.flags == flag)
            what = " or ".join(sorted({x.what for x in clears.values() if x.flags == flag}))
            note(f"In #{ranks}, an alarm's own {what} follows it. To leave those out: {flag}")
        if self._entries and not is_aside:
            note(self._next_flags())
            for words in _next_commands(source):
                note_command(words)

    def _background(self) -> list[str]:
        from epimine.connectors._terminal.context import brief_background, whole_background

        log, found, width = self._log, self._findings._found, self._width
        if not self._everything:
            return brief_background(log, found, width)
        return [x for line in whole_background(log, found) for x in wrapped(line, width, "  ")]

    def _next_flags(self) -> str:
        text = "Next, add --show 1 for real lines"
        # This hint must not cost the answer, if little is left of a limit.
        with suppress(SearchLimitError):
            if count := len(self._findings.exceptions()):
                text += f" or --exceptions for {counted(count, 'run')} that missed a step"
        return f"{text}, or run:"

    def lines(self, entry: "Entry", exceptions: bool) -> None:
        import pyarrow.compute as pc

        from epimine.connectors._lines.examples import earliest
        from epimine.connectors._lines.rows import can_read_again
        from epimine.connectors._terminal.findings import Layout
        from epimine.connectors._terminal.runs import run_lines

        if exceptions:
            runs = self._findings.exceptions()
            runs, noun = runs.filter(pc.equal(runs["finding"], entry.row)), "exception"
        else:
            runs, noun = self._findings.occurrences(entry.row), "occurrence"
        first = earliest(runs, len(runs) if self._everything else _RUNS_SHOWN)
        show(Layout(self._log, [entry], {}, self._width).whole())
        show(run_lines(self._log, self._files, entry, first, self._width))
        order = " with --keep-order" if self._log.reading.get("keep_order") else ""
        # It is not wrapped, as it is there to be copied.
        show(["", f"Its exact pattern, for find and watch{order}:", f"  {entry.pattern}", ""])
        if not can_read_again(self._files):
            note("A pipe cannot be read twice, so these are its events. For lines, give a file.")
        more = " For the others, add --all." if len(first) < len(runs) else ""
        note(f"Showed {len(first):,} of {counted(len(runs), noun)}.{more}")

    def exceptions(self) -> None:
        import pyarrow.compute as pc

        from epimine.connectors._terminal.runs import exception_list, exception_summary

        table, destination = self._findings.exceptions(), self._destination
        total = f"{counted(len(table), 'run')} stopped before a step that nearly always follows."
        if destination.path or destination.format != "table":
            destination.write(table, None)
        elif len(table):
            table = table.take(pc.sort_indices(table["start"]))
            log, entries, width = self._log, self._entries, self._width
            if destination.is_screen and not self._everything:
                # What is left beside the headings, the blank lines and the closing note.
                room = max(terminal_size()[1] - 9, 2)
                summary = exception_summary(log, entries, table, width, room // 2)
                rest = max(len(table) - min(room - len(summary) + 1, _LATEST_EXCEPTIONS), 0)
                show([*summary, "", *["The latest:"] * bool(rest)])
                show([*exception_list(log, entries, table.slice(rest), width), ""])
                total += " Add --show N for the lines of those of finding N"
                total += ", or --all to list every one." if rest else "."
            else:
                show(exception_list(log, entries, table, _UNLIMITED))
        note(total)

    def breaks(self, entry: "Entry") -> None:
        from epimine.stream._display.times import with_shown_times
        from epimine.stream._findings.sentences import sentence

        table = self._findings.breaks(entry.row)
        if self._destination.format == "table":
            table = with_shown_times(table, self._log.clock)
            table = table.drop_columns("group") if self._log.groups is None else table
        self._destination.write(table, None)
        starts = entry.finding.reached[0]
        note(f"{len(table):,} of {starts:,} starts stopped short: {sentence(entry)}")


def _next_commands(source: list[str]) -> list[list[str]]:
    return [["epimine", "report", *source, "-o", "report.html"], ["epimine", "incidents", *source]]
