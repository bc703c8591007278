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

from ...stream._errors import InputError, OptionError, counted, flag_of, note
from ...stream._incidents.watcher import IncidentPlan, IncidentWatcher
from ...stream._log.options import ReadingOptions
from ...stream._watch.plan import Plan
from ...stream._watch.watcher import StreamWatcher, Watcher
from .._results.atomic import replacing
from .blocks import Mark
from .reader import Bookmark
from .rotation import Position

VERSION = 1

_FIRST_LINE = re.compile(rb"epimine watch state (\d+) ([0-9a-f]{8})\n")
# These do not change what the open windows mean, and so may change at a restart.
_FREE_IN_PLAN = ("lateness", "max_jump", "kinds")
_FREE_IN_READING = ("on_error", "description")


def watcher_type(plan: Plan | IncidentPlan) -> type[StreamWatcher[Any]]:
    return IncidentWatcher if isinstance(plan, IncidentPlan) else Watcher


class StateFile:
    def __init__(self, path: str) -> None:
        self.path = Path(path).expanduser()

    def save(self, watcher: StreamWatcher[Any], bookmark: Bookmark) -> None:
        mark = bookmark.mark
        self._write(
            {
                "incidents": isinstance(watcher, IncidentWatcher),
                "watcher": watcher.__getstate__(),
                "mark": mark._asdict() | {"position": mark.position and mark.position._asdict()},
                "specimen": bookmark.specimen,
            }
        )

    def load(
        self, plan: Plan | IncidentPlan, options: ReadingOptions
    ) -> tuple[StreamWatcher[Any], Bookmark] | None:
        """None if nothing has been saved yet. A state for other patterns or options is refused."""
        if (saved := self._read()) is None:
            return None
        folds = isinstance(plan, IncidentPlan)
        if saved["incidents"] != folds:
            raise InputError(
                f"{self.path} was written {'without' if folds else 'with'} --incidents: "
                "give --state another file"
            )
        watcher = object.__new__(watcher_type(plan))
        watcher.__setstate__(saved["watcher"])
        readings = _as_compared(watcher._store.options), _as_compared(options)
        changed = list(map(flag_of, _differences(*readings, _FREE_IN_READING)))
        if _differences(watcher._plan._asdict(), plan._asdict(), _FREE_IN_PLAN):
            changed.insert(0, "findings" if folds else "patterns or windows")
        if changed:
            raise InputError(
                f"{self.path} was written with other {' and '.join(changed)}: give the same "
                "again, or delete it and start afresh, perhaps with --from-end"
            )
        watcher.__setstate__(watcher.__getstate__() | {"plan": plan._asdict()})
        windows = counted(watcher.open_windows, "open incident" if folds else "open window")
        note(f"Going on from {self.path}, with {windows}.")
        position = saved["mark"]["position"]
        mark = Mark(**saved["mark"])._replace(position=position and Position(**position))
        return watcher, Bookmark(mark, saved["specimen"])

    def _read(self) -> dict[str, Any] | None:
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

    def _write(self, state: dict[str, Any]) -> None:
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


def _as_compared(options: ReadingOptions) -> dict[str, Any]:
    return options.given() | {"template_version": options.template_rules}


def _differences(old: dict[str, Any], new: dict[str, Any], free: tuple[str, ...]) -> list[str]:
    return [name for name in old | new if name not in free and old.get(name) != new.get(name)]
