"""Where a command's result goes, and its notes on standard error."""

import sys
from collections.abc import Sequence
from io import BytesIO
from typing import TYPE_CHECKING

import click

from epimine._cli.screen import note as note
from epimine._cli.screen import show_table
from epimine.stream._errors import OptionError
from epimine.stream._errors import counted as counted

if TYPE_CHECKING:
    from epimine.connectors._input.paths import File
    from epimine.connectors._results.write import Rows
    from epimine.stream._result import Run


def note_skipped(rows: int) -> None:
    if rows:
        note(f"Skipped {counted(rows, 'row')} that could not be read.")


def source_of(inputs: Sequence[str]) -> "list[File]":
    """As files, since `read` takes a list of strings that name nothing for labels."""
    from epimine.connectors._input.paths import expand

    return expand(inputs)


def check_output(path: str, files: "Sequence[File]") -> None:
    """Refuses before the work, not after it."""
    from epimine.connectors._input.paths import STDIN
    from epimine.connectors._results.atomic import check_destination

    inputs: list[str | int] = [0 if file.name == STDIN else file.name for file in files]
    context = click.get_current_context(silent=True)
    hierarchy = context and context.params.get("hierarchy")
    check_destination(path, [*inputs, hierarchy] if hierarchy else inputs)


class Destination:
    """A file, or standard output if `path` is None."""

    def __init__(self, path: str | None, format: str | None, files: "Sequence[File]") -> None:
        from epimine.connectors._results.write import format_of

        self.path = None if path == "-" else path
        self.format = format or (format_of(self.path) if self.path else "table")
        if self.path:
            check_output(self.path, files)
        elif self.format == "parquet":
            raise OptionError("Parquet needs a file: add -o result.parquet")
        self.is_screen = not self.path and self.format == "table" and sys.stdout.isatty()

    def refuse_spmf(self, what: str) -> None:
        if self.format == "spmf":
            raise OptionError(f"SPMF text cannot hold {what}: use .csv, .jsonl or .parquet")

    def write(self, rows: "Rows", run: "Run | None", *, verbatim: bool = False) -> None:
        """`run` is None unless the rows are episodes. `verbatim` is as in `write_lines`."""
        from epimine.connectors._results.episodes import marks_of
        from epimine.connectors._results.write import write_lines, write_result

        if self.path:
            write_result(rows, run, self.path, self.format, verbatim=verbatim)
        else:
            complete, marks = run is None or run.complete, marks_of(run)
            write_lines(rows, complete, sys.stdout.buffer, self.format, marks, verbatim=verbatim)

    def write_episodes(self, table: "Rows", run: "Run") -> None:
        from epimine.connectors._results.episodes import marks_of
        from epimine.connectors._results.write import write_lines

        if not self.is_screen:
            self.write(table, run)
            return
        text = BytesIO()
        write_lines(table, run.complete, text, "table", marks_of(run))
        show_table(text.getvalue().decode().splitlines())
