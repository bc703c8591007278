"""A table on a terminal: the header is bold, and a long last column wraps within its width."""

import re
from collections.abc import Sequence

import click

_LEAST_WRAP_WIDTH = 30


def show_table(lines: Sequence[str]) -> None:
    from shutil import get_terminal_size

    if not lines:
        return
    header, *rows = lines
    indent, width = header.rfind("  ") + 2, get_terminal_size().columns
    click.secho(header, bold=True)
    for line in rows:
        if len(line) > width >= indent + _LEAST_WRAP_WIDTH:
            rest = _wrapped(line[indent:], width - indent)
            line = line[:indent] + f"\n{' ' * indent}".join(rest)
        click.echo(line.encode())


def _wrapped(text: str, width: int) -> list[str]:
    """Breaks after arrows and commas, and within a label only if it is longer than a line."""
    from textwrap import wrap

    lines: list[str] = []
    for piece in re.split(r"(?:(?<=[-=]>)|(?<=,)) ", text):
        if lines and len(lines[-1]) + len(piece) < width:
            lines[-1] += f" {piece}"
        else:
            lines += wrap(piece, width, subsequent_indent="  ", break_on_hyphens=False)
    return lines
