"""The file in which `epimine watch --state` keeps its watcher and its place in the log.

Its first line is text: "epimine watch state", the version, and the CRC-32 of the rest. The rest is
a pickle of plain data.
"""

import os
import pickle
import re
import sys
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from glob import escape
from pathlib import Path
from typing import Any

from ...stream._errors import InputError, OptionError
from .._results.atomic import replacing

VERSION = 1

_FIRST_LINE = re.compile(rb"epimine watch state (\d+) ([0-9a-f]{8})\n")


class StateFile:
    def __init__(self, path: str) -> None:
        self.path = Path(path).expanduser()

    def read(self) -> dict[str, Any] | None:
        """None if there is none yet."""
        if not self.path.exists() or (self.path.is_file() and not self.path.stat().st_size):
            return None
        if not self.path.is_file():
            raise OptionError(f"--state takes a file, which {self.path} is not")
        with self.path.open("rb") as file:
            if not (found := _FIRST_LINE.fullmatch(file.readline(100))):
                raise InputError(
                    f"{self.path} is no state of a watcher, and is left as it is: "
                    "give --state another file"
                )
            data = file.read()
        if int(found[1]) > VERSION:
            raise InputError(
                f"{self.path} has version {int(found[1])}, and this release reads up to "
                f"{VERSION}: upgrade epimine"
            )
        if zlib.crc32(data) != int(found[2], 16):
            raise InputError(f"{self.path} is damaged: delete it to start afresh")
        return dict(pickle.loads(data))

    def write(self, state: dict[str, Any]) -> None:
        data = pickle.dumps(state, protocol=5)
        with replacing(self.path) as temporary:
            if not self.path.exists():
                temporary.chmod(0o600)  # It holds some lines of the log.
            with temporary.open("wb") as file:
                file.write(b"epimine watch state %d %08x\n" % (VERSION, zlib.crc32(data)))
                file.write(data)

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Keeps a second watcher out. The system ends the lock however this process ends."""
        if sys.platform == "win32":
            yield
            return
        import fcntl

        # The state file itself is replaced at every save, and so cannot carry the lock.
        state = self.path.resolve()
        path = state.with_name(f".{state.name}.lock")
        with path.open("ab") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                is_ours = os.path.samestat(os.fstat(lock.fileno()), path.stat())
            except (BlockingIOError, FileNotFoundError):
                is_ours = False
            if not is_ours:
                raise InputError(
                    f"another watcher is using {self.path}: stop it, or give --state another file"
                )
            # What a watcher left that was killed while it saved.
            for left in state.parent.glob(f".{escape(state.name)}.{'?' * 12}.tmp"):
                left.unlink()
            try:
                yield
            finally:
                with suppress(OSError):
                    path.unlink()
