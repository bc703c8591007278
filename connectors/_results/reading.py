"""What reading any result file involves: its format, its lines, and the errors for damage."""

import io
import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pyarrow as pa

from ...stream._errors import InputError, OptionError
from .atomic import PathLike
from .write import compression_of, format_of

_DAMAGE = (pa.ArrowException, OSError, ValueError, LookupError, TypeError, AttributeError)


@contextmanager
def result_file(path: PathLike) -> Iterator[tuple[Path, str]]:
    """Gives the file and its format. Whatever then goes wrong with it becomes an InputError."""
    file = Path(path).expanduser()
    if not file.is_file():
        raise InputError(f"{path} is not a file: give the path that the result was written to")
    try:
        format = format_of(file)
    except OptionError as error:
        raise InputError(str(error)) from None
    try:
        yield file, format
    except InputError:
        raise
    except (*_DAMAGE, OverflowError) as error:
        cause = str(error).partition("\n")[0]
        raise InputError(
            f"{path} is damaged or is not a result of epimine ({cause}): write it again"
        ) from None


class TextFile:
    """The lines of a result. Once they are read, `complete` and `measure` are known."""

    def __init__(self, path: Path, format: str) -> None:
        self.complete = True
        self.measure = "head"
        self._path, self._format = path, format
        self._number, self._line = 0, ""

    def lines(self) -> Iterator[str]:
        with pa.input_stream(self._path, compression_of(self._path)) as stream:
            for self._number, line in enumerate(io.TextIOWrapper(stream, "utf-8-sig"), 1):
                self._line = line.rstrip("\n")
                if self._line:
                    yield self._line
                # Only JSON shows by itself that a line is whole: a support of 14 may be cut to 1.
                if self._line == line and self._format != "jsonl":
                    raise InputError(
                        f"{self._where()} has no line break, so the file was cut short: write it "
                        "again, or add the line break if the file is whole"
                    )

    def objects(self) -> Iterator[dict[str, Any]]:
        """The rows of JSON Lines."""
        for line in self.lines():
            row = json.loads(line)
            if "complete" in row and row["complete"] is False:
                self.complete = False
            if row != {"complete": False}:
                yield row

    @contextmanager
    def parsing(self, what: str) -> Iterator[None]:
        """Blames the present line for a value that does not parse."""
        try:
            yield
        except InputError:
            raise
        except (ValueError, LookupError, TypeError, RecursionError):
            raise InputError(
                f"{self._where()} is not part of a {self._format} {what}: "
                "give a file that epimine wrote"
            ) from None

    def _where(self) -> str:
        return f"{self._path}, line {self._number}: {self._line[:60]!r}"


def checked_steps(steps: Any, label_type: type) -> list[list[Any]]:
    """Sorted. Raises ValueError unless they are lists of labels, none empty."""
    if not steps or not all(isinstance(step, list | tuple) and step for step in steps):
        raise ValueError
    if any(type(label) is not label_type for step in steps for label in step):
        raise ValueError
    return [sorted(step) for step in steps]
