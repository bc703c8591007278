"""Writing to a terminal. A pipe or a file gets the same notes, each on one line."""

import re
import sys
from collections.abc import Iterable, Sequence

import click

from epimine.stream._display.wrapping import columns_of, command_lines, filled, wrapped
from epimine.stream._printable import printable

_LEAST_WRAP_WIDTH = 30

_note_lines = 0


def terminal_size() -> tuple[int, int]:
    """The columns, and the lines that the notes so far and the next prompt leave free."""
    from shutil import get_terminal_size

    columns, lines = get_terminal_size()
    return columns, lines - _note_lines - 1


def forget_notes() -> None:
    global _note_lines
    _note_lines = 0


def note(text: str) -> None:
    """Tells the user something on standard error."""
    _write_notes(wrapped(printable(text), _note_width(), "  "))


def note_command(words: Iterable[str]) -> None:
    _write_notes(command_lines(map(printable, words), _note_width()))


def _note_width() -> int:
    return terminal_size()[0] if sys.stderr and sys.stderr.isatty() else sys.maxsize


def _write_notes(lines: list[str]) -> None:
    global _note_lines
    _note_lines += len(lines)
    click.echo("\n".join(lines), err=True)


def show(lines: Iterable[str], *, err: bool = False) -> None:
    """As UTF-8, whatever the locale."""
    for line in lines:
        click.echo(printable(line).encode(), err=err)


def show_table(lines: Sequence[str]) -> None:
    """The header is bold, and a long last column wraps after its arrows and commas."""
    if not lines:
        return
    header, *rows = lines
    indent, width = header.rfind("  ") + 2, terminal_size()[0]
    click.secho(header, bold=True)
    for line in rows:
        if columns_of(line) > width >= indent + _LEAST_WRAP_WIDTH:
            pieces = re.split(r"(?:(?<=[-=]>)|(?<=,)) ", line[indent:])
            line = line[:indent] + f"\n{' ' * indent}".join(filled(pieces, width - indent))
        click.echo(line.encode())
