"""The folder in which a job by time range keeps what its pipelines hand to each other.

    job.json       the version, and a digest of the input and the options
    pieces/N       the rows of some input, as blocks that each cover a short time
    ranges/N       the windows of one time range
    tree-D         the candidates of a round, whose digest is D
    split, cut, counts-D     what a pipeline reported

Every file is whole or absent, so a pipeline has finished exactly if its report is there.
"""

import json
import pickle
import zlib
from hashlib import sha256
from typing import Any

from ....stream._errors import InputError, mention
from .storage import Storage, base_name, below, beside

VERSION = 1
"""A folder of another version is not used, and the job starts afresh."""

_JOB = "job.json"


class Scratch:
    def __init__(self, storage: Storage, parent: str | None, output: str, job: str) -> None:
        """The job's own folder, by the name of its `output`. Nothing outside it is touched."""
        name = f"_epimine-scratch-{sha256(output.encode(errors='replace')).hexdigest()[:12]}"
        hidden = f".{base_name(output)[:100]}.epimine-scratch"
        self.folder = beside(output, hidden) if parent is None else below(parent, name)
        self.storage = storage
        self._job = json.dumps({"version": VERSION, "job": job}).encode()

    def start(self) -> str:
        """Gives "new", "same" if this job had begun here, or "other" if another had."""
        found = self._found()
        if found == self._job:
            return "same"
        self.delete()
        for name in ("pieces", "ranges"):
            self.storage.make_folder(self.path(name))
        with self.storage.create(self.path(_JOB)) as file:
            file.write(self._job)
        return "new" if found is None else "other"

    def check_shared(self) -> None:
        """For a worker."""
        if self._found() != self._job:
            raise InputError(
                f"a worker does not see the launcher's {self.folder}: "
                f"give {mention('scratch')} a shared path or a URI"
            )

    def delete(self) -> None:
        # First, so that a folder that is half gone is never taken up again.
        if self.has(_JOB):
            self.storage.delete(self.path(_JOB))
        self.storage.delete_folder(self.folder)

    def path(self, name: str) -> str:
        return below(self.folder, name)

    def has(self, name: str) -> bool:
        return self.storage.stamp(self.path(name)) is not None

    def write(self, name: str, value: Any) -> None:
        with self.storage.create(self.path(name)) as file:
            file.write(sealed(pickle.dumps(value)))

    def read(self, name: str) -> Any:
        with self.open(name) as file:
            return pickle.loads(self.unsealed(file.read(), name))

    def open(self, name: str) -> Any:
        try:
            return self.storage.open(self.path(name))
        except FileNotFoundError:
            raise self._damaged(name) from None

    def unsealed(self, data: bytes, name: str) -> bytes:
        if sealed(data[:-4])[-4:] != data[-4:]:
            raise self._damaged(name)
        return data[:-4]

    def _damaged(self, name: str) -> InputError:
        return InputError(f"{self.path(name)} is missing or damaged: run the job again")

    def _found(self) -> bytes | None:
        if not self.has(_JOB):
            return None
        with self.open(_JOB) as file:
            return bytes(file.read())


def sealed(data: bytes) -> bytes:
    """With a checksum."""
    return data + zlib.crc32(data).to_bytes(4, "little")
