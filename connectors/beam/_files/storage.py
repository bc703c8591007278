"""Paths and URIs, reached through Beam's file systems so that the pipeline's options apply.

Arrow's file systems take local paths, and the URIs that Beam cannot: those of a scheme that it
lacks the packages for, and those with Arrow's own options after a question mark.
"""

import os
import re
import shutil
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from importlib.util import find_spec
from pathlib import Path
from typing import IO, Any

import pyarrow as pa
from apache_beam.io.filesystem import CompressionTypes, FileSystem
from apache_beam.io.filesystems import FileSystems
from pyarrow import fs

from ....stream._errors import InputError, OptionError
from ..._input.paths import File, expand, is_data, is_uri, natural_order, partitions_of

_AS_IT_IS = {"compression_type": CompressionTypes.UNCOMPRESSED}
_EXTRAS = {"s3": "aws", "hdfs": "hadoop"}


def anywhere(name: str | os.PathLike[str]) -> str:
    """`name` for a worker, which need not share this process's working folder."""
    name = os.fspath(name)
    if name.lower().startswith("file://"):
        return str(fs.FileSystem.from_uri(name)[1])
    return name if is_uri(name) else str(Path(name).expanduser().absolute())


def base_name(name: str) -> str:
    return Path(name.partition("?")[0] if is_uri(name) else name).name


def below(folder: str, name: str) -> str:
    address, mark, query = folder.partition("?") if is_uri(folder) else (folder, "", "")
    return f"{address.rstrip('/')}/{name}{mark}{query}"


def beside(file: str, name: str) -> str:
    if not is_uri(file):
        return str(Path(file).with_name(name))
    address, mark, query = file.partition("?")
    return below(address.rpartition("/")[0] + mark + query, name)


class Storage:
    """Travels to the workers, as not every runner gives them the pipeline's options."""

    def __init__(self, options: Any) -> None:
        self._options = options
        self._systems: dict[str, Any] = {}
        """The class for each scheme met so far, which a worker then imports."""

    def expand(self, sources: Iterable[str | os.PathLike[str]]) -> list[File]:
        """As `epimine.read` finds the files of paths, globs, folders and URIs."""
        names = []
        for source in (os.fspath(source) for source in sources):
            if system := self._beam(source):
                names += sorted(_matching(system, source), key=natural_order)
            else:
                names += [file.name for file in expand(source)]
        return list(map(File, names, partitions_of(names)))

    def file(self, file: File) -> File:
        """The same file, for a reader."""
        if not self._beam(file.name):
            return file
        stored = _StoredFile(*file)
        stored.storage = self
        return stored

    def check_output(self, name: str, inputs: Iterable[File] = ()) -> None:
        """Raises OptionError if the URI `name` is of no file system, or names an input."""
        try:
            place = self._place(name)
        except (OSError, pa.ArrowException) as error:
            raise OptionError(f"cannot write {name}: {' '.join(str(error).split())}") from None
        if place in (self._place(x.name) for x in inputs if base_name(x.name) == base_name(name)):
            raise OptionError(f"{name} is an input and would be overwritten: name another file")

    def stamp(self, name: str) -> tuple[int, ...] | None:
        """Its size, and numbers that change when it is written again. None if there is no file."""
        if system := self._beam(name):
            if not system.exists(name):
                return None
            found = system.metadata(name)
            return found.size_in_bytes, round(found.last_updated_in_seconds * 1e6)
        system, path = _arrow(name)
        info = system.get_file_info(path)
        return (info.size, info.mtime_ns) if info.is_file else None

    def open(self, name: str) -> Any:
        """For reading, at any place."""
        if system := self._beam(name):
            return pa.PythonFile(system.open(name, **_AS_IT_IS), "r")
        system, path = _arrow(name)
        return system.open_input_file(path)

    @contextmanager
    def create(self, name: str) -> Iterator[IO[bytes]]:
        """Writes under a hidden name first, so that the file is whole or as it was."""
        temporary = beside(name, f".{uuid.uuid4().hex}.tmp")
        try:
            if system := self._beam(name):
                with system.create(temporary, **_AS_IT_IS) as file:
                    yield file
                system.rename([temporary], [name])
            else:
                system, path = _arrow(temporary)
                with system.open_output_stream(path, compression=None) as file:
                    yield file
                system.move(path, _arrow(name)[1])
        except BaseException:
            with suppress(OSError):
                self.delete(temporary)
            raise

    def upload(self, local: Path, name: str) -> None:
        with local.open("rb") as source, self.create(name) as target:
            shutil.copyfileobj(source, target)

    def delete(self, name: str) -> None:
        if system := self._beam(name):
            system.delete([name])
        else:
            system, path = _arrow(name)
            system.delete_file(path)

    def make_folder(self, name: str) -> None:
        if system := self._beam(name):
            if system.has_dirs() and not system.exists(name):
                system.mkdirs(name)
        else:
            system, path = _arrow(name)
            system.create_dir(path)

    def delete_folder(self, name: str) -> None:
        """With all that is in it, if it is there."""
        if not (system := self._beam(name)):
            system, path = _arrow(name)
            if system.get_file_info(path).type == fs.FileType.Directory:
                system.delete_dir(path)
        elif not system.has_dirs():
            if files := [file.path for file in system.match([f"{name}/**"])[0].metadata_list]:
                system.delete(files)
        elif system.exists(name):
            system.delete([name])

    def _place(self, name: str) -> object:
        if self._beam(name):
            return name
        system, path = _arrow(name)
        return system.type_name, path

    def _beam(self, name: str) -> Any:
        """Beam's file system for `name`, or None if Arrow's is to take it."""
        if not is_uri(name) or re.search(r"\?\w+=", name):
            return None
        scheme = FileSystems.get_scheme(name)
        if scheme not in self._systems:
            self._systems[scheme] = self._system_of(scheme)
        return self._systems[scheme] and self._systems[scheme](self._options)

    def _system_of(self, scheme: str) -> Any:
        found = [system for system in FileSystem.get_all_subclasses() if system.scheme() == scheme]
        if found and (scheme != "s3" or find_spec("boto3")):
            return found[0]
        given = self._options.get_all_options(drop_default=True) if scheme in _EXTRAS else ()
        for option in (option for option in given if option.startswith(f"{scheme}_")):
            raise OptionError(
                f"--{option} needs Beam's file system for {scheme}://: "
                f"run pip install 'apache-beam[{_EXTRAS[scheme]}]'"
            )
        return None


class _StoredFile(File):
    storage: Storage

    @contextmanager
    def open(self) -> Iterator[Any]:
        with self.storage.open(self.name) as opened:
            yield opened


def _arrow(name: str) -> tuple[Any, str]:
    system, path = fs.FileSystem.from_uri(name) if is_uri(name) else (fs.LocalFileSystem(), name)
    return system, path


def _matching(system: Any, source: str) -> set[str]:
    """The file `source`, or the data files that it matches, or that lie below what it matches."""
    pattern = source.rstrip("/")
    fixed = re.split(r"[*?\[]", pattern)[0]
    start = len(pattern) if fixed == pattern else fixed.rfind("/")
    try:
        found = {
            file.path
            for each in (pattern, f"{pattern}/**")
            for file in system.match([each])[0].metadata_list
            if not file.path.endswith("/") and is_data(file.path[start:].split("/"))
        }
    except (OSError, ValueError) as error:
        raise InputError(f"cannot open {source}: {' '.join(str(error).split())}") from None
    folders = {name[: slash.start()] for name in found for slash in re.finditer("/", name)}
    if not (found := found - folders):
        raise InputError(f"{source} holds or matches no data file: check the path")
    return found
