"""Writes a file so that it is whole or absent, and never in the place of an input."""

import os
import signal
import stat
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ...stream._errors import OptionError

PathLike = str | os.PathLike[str]


def check_destination(path: PathLike, inputs: Iterable[PathLike | int] = ()) -> None:
    """Raises OptionError if `path` cannot be written or is an input (a path or a descriptor)."""
    if "://" in os.fspath(path):
        raise OptionError(f"cannot write {path}: give a local path, and copy the file from there")
    target = Path(path).expanduser()
    if target.is_dir():
        raise OptionError(f"cannot write {path}, which is a folder: name a file")
    if not target.parent.is_dir():
        raise OptionError(f"cannot write {path}: create the folder {target.parent} first")
    if not target.is_file():
        return
    existing = target.stat()
    for source in inputs:
        with suppress(OSError):
            if os.path.samestat(existing, os.stat(source)):  # noqa: PTH116
                raise OptionError(f"{path} is an input and would be overwritten: name another file")


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Gives a temporary file to write, which becomes `path` if the block ends without an error."""
    check_destination(path)
    target = Path(path).expanduser()
    if target.exists() and not target.is_file():
        # A pipe or a device holds no earlier result, and a rename would remove it.
        yield target
        return
    target = target.resolve()
    # Hidden and with no known ending, so that what a kill leaves is never read as data.
    temporary = target.with_name(f".{target.name[:40]}.{os.urandom(6).hex()}.tmp")
    try:
        with _removed_at_signals(temporary):
            with temporary.open("xb") as file:
                mode = stat.S_IMODE(target.stat().st_mode) if target.exists() else None
                if mode is not None:
                    temporary.chmod(mode | stat.S_IWUSR)
                yield temporary
                os.fsync(file.fileno())
            if mode is not None:
                temporary.chmod(mode)
            temporary.replace(target)
    except OSError as error:
        if error.errno is None or error.filename not in (None, str(temporary)):
            raise
        raise OSError(error.errno, os.strerror(error.errno), os.fspath(path)) from None
    finally:
        with suppress(OSError):
            temporary.unlink()


@contextmanager
def _removed_at_signals(path: Path) -> Iterator[None]:
    """A signal that would end the process at once still does, but removes `path` first."""

    def end(number: int, frame: object) -> None:
        with suppress(OSError):
            path.unlink()
        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)

    # Python lets only the main thread set a handler, and Windows has no SIGHUP.
    names = ("SIGTERM", "SIGHUP") if threading.current_thread() is threading.main_thread() else ()
    known = (getattr(signal, name) for name in names if hasattr(signal, name))
    unhandled = [number for number in known if signal.getsignal(number) == signal.SIG_DFL]
    for number in unhandled:
        signal.signal(number, end)
    try:
        yield
    finally:
        for number in unhandled:
            if signal.getsignal(number) is end:
                signal.signal(number, signal.SIG_DFL)
