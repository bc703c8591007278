"""Runs a command in this process, as if both of its streams were one terminal."""

import io
import os
import re
import shlex
from contextlib import redirect_stderr, redirect_stdout
from unittest.mock import patch

from epimine._cli import main

RENEW = bool(os.environ.get("EPIMINE_RENEW"))
"""Whether the tests that compare screens write them anew instead."""


class _Terminal(io.TextIOWrapper):
    def isatty(self):
        return True


def on_terminal(command, columns=100, lines=50, status=0):
    """What the screen shows, without its bold type."""
    screen = _Terminal(io.BytesIO(), "utf-8", write_through=True)
    with (
        patch.dict(os.environ, COLUMNS=str(columns), LINES=str(lines)),
        patch("epimine._progress._on_terminal", lambda: False),
        redirect_stdout(screen),
        redirect_stderr(screen),
    ):
        ended = main(shlex.split(command))
    text = re.sub(r"\x1b\[[01]m", "", screen.buffer.getvalue().decode())
    assert ended == status, text
    return text
