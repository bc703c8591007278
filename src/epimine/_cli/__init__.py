"""The command `epimine`. Each command is a module that loads when it is used."""

import gc
import logging
import os
import signal
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from importlib import import_module
from typing import Any

import click

from epimine._cli.help import write_grouped_options
from epimine._cli.screen import forget_notes, note, show
from epimine.stream._errors import (
    NOTES,
    EpimineError,
    OptionError,
    SearchLimitError,
    for_command_line,
    message_of,
)

_BAD_INPUT, _BAD_USAGE, _LIMIT, _INTERRUPTED = 1, 2, 3, 130

_JOBS = {
    "Understand a log": {
        "discover": "Find what goes together in a log, with nothing to tune. Start here.",
        "report": "Write an HTML report of the findings or the episodes.",
        "inspect": "Show what a log holds, and commands to start from.",
    },
    "Act on what was found": {
        "incidents": "Fold a flood of events into the few things that happened.",
        "find": "List where one pattern or episode occurs.",
        "watch": "Tell when known patterns happen in a stream, or fail to.",
        "export": "Write findings as rules for Sigma, Elastic or Alertmanager.",
    },
    "List all that is frequent": {
        "mine": "Find the frequent episodes of a log, exactly.",
        "beam": "Mine Parquet files on Apache Beam.",
    },
}
_COMMANDS = [name for commands in _JOBS.values() for name in commands]


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        command: click.Command = import_module(f"{__name__}.{cmd_name}").command
        vars(command)["format_options"] = partial(write_grouped_options, command)
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, _COMMANDS))
        for job, commands in _JOBS.items():
            with formatter.section(job):
                formatter.write_dl([(name.ljust(width), text) for name, text in commands.items()])

    def invoke(self, ctx: click.Context) -> Any:
        try:
            super().invoke(ctx)
            sys.stdout.flush()
        except BrokenPipeError:
            # The reader has what it wanted. Left to click, this would be a failure.
            _discard_output()


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="""\b
Examples:
  epimine discover alarms.csv --group device
  epimine report alarms.csv --group device -o report.html
  epimine find alarms.csv --group device --pattern 'LINK_DOWN -> BGP_DOWN within 5min'
  epimine mine alarms.csv --group device --window 5min

\b
Exit status: 0 done, 1 bad input, 2 bad usage, 3 stopped at a limit, 130 interrupted.
""",
)
@click.version_option(package_name="epimine", message="epimine %(version)s")
def _epimine() -> None:
    """Find the recurring patterns in an event log, and act on them."""


def main(arguments: Sequence[str] | None = None) -> int:
    """Runs a command and returns its exit status. Without `arguments`, it owns the process."""
    if arguments is None:
        _prepare_process(sys.argv[1:2])
    forget_notes()
    try:
        with _notes_shown():
            return _epimine.main(arguments, "epimine", standalone_mode=False) or 0
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return _BAD_USAGE
    except click.UsageError as error:
        command = error.ctx.command_path if error.ctx else "epimine"
        return _fail(f"{error.format_message()} (see '{command} --help')", _BAD_USAGE)
    except click.ClickException as error:
        return _fail(error.format_message(), error.exit_code)
    except (click.Abort, KeyboardInterrupt):
        return _fail("interrupted", _INTERRUPTED)
    except EpimineError as error:
        message = for_command_line(message_of(error))
        if isinstance(error, SearchLimitError):
            return _fail(f"incomplete: {message}", _LIMIT)
        return _fail(message, _BAD_USAGE if isinstance(error, OptionError) else _BAD_INPUT)
    except MemoryError:
        return _fail("ran out of memory: raise --min-support, or use --stream", _LIMIT)
    except OSError as error:
        if arguments is None:
            _discard_output()
        where = f"{error.filename}: " if error.filename else ""
        return _fail(f"{where}{error.strerror or error}", _BAD_INPUT)


class _NoteHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        note(for_command_line(message_of(record)))


@contextmanager
def _notes_shown() -> Iterator[None]:
    """Whatever reading has to tell goes to standard error, for every command."""
    logger, handler = logging.getLogger(NOTES), _NoteHandler()
    level, propagates = logger.level, logger.propagate
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    logger.propagate = False
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
        logger.propagate = propagates


class _WithoutDataFrames:
    """pyarrow imports these where they are installed, which takes longer than most searches."""

    def find_spec(self, name: str, *_: object) -> None:
        if name in ("numpy", "pandas"):
            raise ModuleNotFoundError(f"the command line does without {name}", name=name)


def _prepare_process(command: list[str]) -> None:
    warnings.showwarning = lambda message, *where, **_: _say(for_command_line(message_of(message)))
    if command == ["beam"]:
        return
    sys.meta_path.insert(0, _WithoutDataFrames())
    # Nearly all objects belong to modules and stay, so collecting during imports is waste.
    gc.set_threshold(100_000)
    # As an exception, the signal lets a temporary file be removed.
    signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(128 + number))


def _discard_output() -> None:
    """Python flushes standard output at exit, which would fail once more."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _say(message: str) -> None:
    """Lines that the message indents stay as they are, as they point at a place in a text."""
    text, *pointing = message.split("\n  ")
    note(f"epimine: {' '.join(text.splitlines())}")
    show((f"  {line}" for line in pointing), err=True)


def _fail(message: str, status: int) -> int:
    _say(message)
    return status
