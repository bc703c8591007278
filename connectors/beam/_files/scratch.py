"""The folder in which a job by time range keeps what its pipelines hand to each other.

    job.json       the version, a digest of the input and the options, and the launcher that owns it
    pieces/N       the rows of some input, as blocks that each cover a short time
    ranges/N       the windows of one time range
    tree-D         the candidates of a round, whose digest is D
    split, cut, counts-D     what a pipeline reported

Every file is whole or absent, so a pipeline has finished exactly if its report is there.

Jobs with one output share the folder, and the launcher that started last owns it. An earlier one
and its workers stop when they see that. But a worker may be between its check and its write, so
each checksum also covers the job's digest and the file's name: no job can read another's data.
"""

import json
import pickle
import uuid
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from hashlib import sha256
from typing import IO, Any

from ....stream._errors import InputError, mention
from .storage import Storage, base_name, below, beside

VERSION = 2
"""A folder of another version is not used, and the job starts afresh.

The files of version 1 do not say whose they are, so two jobs may have mixed them.
"""

_JOB = "job.json"


class Scratch:
    def __init__(self, storage: Storage, parent: str | None, output: str, job: str) -> None:
        """The job's own folder, by the name of its `output`. Nothing outside it is touched."""
        name = f"_epimine-scratch-{sha256(output.encode(errors='replace')).hexdigest()[:12]}"
        hidden = f".{base_name(output)[:100]}.epimine-scratch"
        self.folder = beside(output, hidden) if parent is None else below(parent, name)
        self.storage = storage
        self._job = job
        self._claim = {"version": VERSION, "job": job, "launcher": uuid.uuid4().hex}

    def start(self) -> str:
        """Takes the folder. Gives "new", "same" if this job had begun here, or else "other"."""
        found = self._found_claim()
        is_same = found is not None and found | {"launcher": ""} == self._claim | {"launcher": ""}
        if not is_same:
            self._clear()
            for name in ("pieces", "ranges"):
                self.storage.make_folder(self.path(name))
        with self.storage.create(self.path(_JOB)) as file:
            file.write(json.dumps(self._claim).encode())
        return "same" if is_same else "new" if found is None else "other"

    def check_owned(self) -> None:
        found = self._found_claim()
        if found is None:
            raise InputError(
                f"{self.folder} is gone: if another job had the same output, run this one again; "
                f"if the workers do not see it, give {mention('scratch')} a shared path or a URI"
            )
        if found != self._claim:
            raise InputError(
                f"a later job with the same output has taken over {self.folder}, so this one "
                "stops and writes nothing: give each job its own output"
            )

    def delete(self) -> None:
        """Unless another launcher has taken it over."""
        if self._found_claim() == self._claim:
            self._clear()

    def path(self, name: str) -> str:
        return below(self.folder, name)

    def has(self, name: str) -> bool:
        return self.storage.stamp(self.path(name)) is not None

    @contextmanager
    def create(self, name: str) -> Iterator[IO[bytes]]:
        """For data that is `sealed`."""
        self.check_owned()
        with self.storage.create(self.path(name)) as file:
            yield file
            self.check_owned()

    def write(self, name: str, value: Any) -> None:
        with self.create(name) as file:
            file.write(self.sealed(pickle.dumps(value), name))

    def read(self, name: str) -> Any:
        with self.open(name) as file:
            return pickle.loads(self.unsealed(file.read(), name))

    def open(self, name: str) -> Any:
        try:
            return self.storage.open(self.path(name))
        except FileNotFoundError:
            raise self._unusable(name) from None

    def sealed(self, data: bytes, name: str) -> bytes:
        """With a checksum that holds only for this job and for the file `name`."""
        return data + self._checksum(data, name)

    def unsealed(self, data: bytes, name: str) -> bytes:
        if self._checksum(data[:-4], name) != data[-4:]:
            raise self._unusable(name)
        return data[:-4]

    def _checksum(self, data: bytes, name: str) -> bytes:
        return zlib.crc32(data, zlib.crc32(f"{self._job}/{name}".encode())).to_bytes(4, "little")

    def _unusable(self, name: str) -> InputError:
        return InputError(
            f"{self.path(name)} is missing, another job's, or damaged: run the job again"
        )

    def _clear(self) -> None:
        # First, so that a folder that is half gone is never taken up again.
        if self.has(_JOB):
            self.storage.delete(self.path(_JOB))
        self.storage.delete_folder(self.folder)

    def _found_claim(self) -> dict[str, Any] | None:
        if not self.has(_JOB):
            return None
        with self.open(_JOB) as file, suppress(ValueError, TypeError):
            return dict(json.loads(bytes(file.read())))
        return {}
