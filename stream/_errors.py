"""The exceptions and warnings that epimine raises, and the options that their messages name."""

import os
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from logging import LogRecord

FLAG_WORDING = "EPIMINE_FLAG_WORDING"
"""Set in the environment of Beam's workers, whose errors reach the command line only as text."""

NOTES = "epimine.reading"
"""The logger that tells what reading guessed or left out. The command line prints its notes."""

_QUIET = ContextVar("quiet", default=False)
_MENTION = re.compile(r"\0(\w+)\0([^\0]*)\0")
# The settings whose flag takes no value.
_SWITCHES = {
    ("time", "False"): "--row-order",
    ("repeats", "False"): "--no-repeats",
    ("header", "False"): "--no-header",
    ("templates", "True"): "--templates",
    ("templates", "False"): "--no-templates",
    ("keep_order", "True"): "--keep-order",
    ("keep_order", "False"): "--no-keep-order",
}
# Python holds a byte that it could not decode as one of these, and `repr` spells it out.
_UNDECODED = re.compile(r"[\udc80-\udcff]|\\udc([89a-f][0-9a-f])")


def mention(option: str, value: str = "") -> str:
    """Stands for an option in a message, with `value` as Python source if there is one.

    Python users read `time_unit='s'` there, and users of the command line `--time-unit 's'`.
    """
    return f"\0{option}\0{value}\0"


def flag_of(option: str) -> str:
    return "--" + option.replace("_", "-")


def for_python(message: str) -> str:
    return _MENTION.sub(lambda m: f"{m[1]}={m[2]}" if m[2] else m[1], _with_bytes(message))


def for_command_line(message: str) -> str:
    return _MENTION.sub(
        lambda m: _SWITCHES.get((m[1], m[2])) or f"{flag_of(m[1])} {m[2]}".rstrip(),
        _with_bytes(message),
    )


def _with_bytes(message: str) -> str:
    return _UNDECODED.sub(lambda m: "\\x" + (m[1] or f"{ord(m[0]) & 0xFF:x}"), message)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def message_of(error: "BaseException | LogRecord | str") -> str:
    """The message of an exception, a warning or a note, with its mentions still in it."""
    return getattr(error, "_message", None) or str(error)


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    if _QUIET.get():
        return
    warning: Any = category(for_python(message))
    warning._message = message
    warnings.warn(warning, stacklevel=3)


def note(message: str) -> None:
    """Tells users of the command line, and those Python programs that turn the logger on."""
    import logging

    if not _QUIET.get():
        logging.getLogger(NOTES).info("%s", for_python(message), extra={"_message": message})


@contextmanager
def quietly() -> Iterator[None]:
    """Holds back this thread's notes and warnings, for a second pass over the same input."""
    before = _QUIET.set(True)
    try:
        yield
    finally:
        _QUIET.reset(before)


class EpimineError(Exception):
    """The base of every error that epimine raises on purpose."""

    __module__ = "epimine"

    def __init__(self, *args: Any) -> None:
        self._message = ""
        if args and isinstance(args[0], str):
            self._message = args[0]
            worded = for_command_line if FLAG_WORDING in os.environ else for_python
            args = (worded(args[0]), *args[1:])
        super().__init__(*args)

    @property
    def option(self) -> str | None:
        """The name of the first option that the message mentions, if any."""
        found = _MENTION.search(self._message)
        return found[1] if found else None


class InputError(EpimineError, ValueError):
    """The data cannot be read as an event log."""

    __module__ = "epimine"


class OptionError(EpimineError, ValueError):
    """An option has a value that cannot be used."""

    __module__ = "epimine"


class SearchLimitError(EpimineError):
    """A run stopped at `timeout`, `max_results` or `memory_limit`.

    `partial` is the `Episodes` or `Findings` found until then, with `complete == False`. If the
    limit stopped an analysis, such as a summary, it is the result that was being analysed.
    """

    __module__ = "epimine"

    def __init__(self, message: str, partial: Any = None) -> None:
        super().__init__(message)
        # Labelling millions of episodes takes seconds, so it waits until they are asked for.
        self._partial: Callable[[], Any] = lambda: partial

    @property
    def partial(self) -> Any:
        return self._partial()

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._message, self.partial)
