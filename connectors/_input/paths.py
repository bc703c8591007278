"""From paths, globs, folders and URIs to files."""

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from ...stream._errors import InputError
from ...stream._result import Label

STDIN = "-"

_URI = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+://")
_WILDCARD = re.compile(r"[*?\[]")
# Markers, checksums and notes that lie beside data.
_NO_DATA = re.compile(
    r"[._].*|~\$.*|(?i:readme(\..*)?|licen[cs]e(\.(txt|rst|html?|pdf))?)|.*\.(md|crc|md5|sha\d+)"
    r"|(MD5|SHA\d+)SUMS|Thumbs\.db|desktop\.ini"
)


class File(NamedTuple):
    name: str
    """A local path, a URI or "-"."""
    partition: dict[str, Label | None]
    """The columns that its folders give, as in host=a/."""
    row_groups: tuple[int, ...] | None = None
    """Of a Parquet file, the ones to read."""

    @property
    def is_local(self) -> bool:
        return self.name != STDIN and not is_uri(self.name)

    @contextmanager
    def open(self) -> Iterator[Any]:
        """The file for random access by Arrow."""
        if self.is_local:
            import pyarrow as pa

            opened = pa.OSFile(os.fsencode(self.name))
        else:
            filesystem, path = _filesystem(self.name)
            opened = filesystem.open_input_file(path)
        with opened:
            yield opened


def is_uri(name: str) -> bool:
    return bool(_URI.match(name))


def expand(sources: str | os.PathLike[str] | Iterable[str | os.PathLike[str]]) -> list[File]:
    """The sources stay in their order. Within one, part-2 comes before part-10."""
    names: list[str] = []
    for source in [sources] if isinstance(sources, str | os.PathLike) else sources:
        name = _local_form(os.fsdecode(source))
        try:
            found = [name] if name == STDIN else _remote(name) if is_uri(name) else _local(name)
        except InputError:
            raise
        except (OSError, ValueError) as error:
            raise InputError(f"cannot open {name}: {' '.join(str(error).split())}") from None
        if not found:
            raise InputError(f"{name} holds or matches no data file: check the path")
        names += sorted(found, key=natural_order)
    return list(map(File, names, partitions_of(names)))


def _local_form(name: str) -> str:
    if not name.lower().startswith("file://"):
        return name
    from urllib.request import url2pathname

    return url2pathname(name[len("file://") :].removeprefix("localhost"))


def _local(name: str) -> list[str]:
    path = Path(name) if Path(name).exists() else Path(os.path.expanduser(name))  # noqa: PTH111
    if name and path.exists():
        return _below(path)
    if not _WILDCARD.search(name):
        raise InputError(f"{name or repr(name)}: no such file or folder: check the path")
    from glob import glob

    matches = glob(str(path), recursive=True)  # noqa: PTH207
    fixed = len(Path(_WILDCARD.split(str(path))[0] + "x").parts) - 1
    last = None if path.name.startswith("*") else -1
    wanted = (match for match in map(Path, matches) if is_data(match.parts[fixed:last]))
    return list({file for match in wanted for file in _below(match)})


def _below(path: Path) -> list[str]:
    if not path.is_dir():
        return [str(path)]
    return [file for entry in path.iterdir() if is_data([entry.name]) for file in _below(entry)]


def is_data(parts: Iterable[str]) -> bool:
    return not any(_NO_DATA.fullmatch(part) and "=" not in part for part in parts)


def _filesystem(uri: str) -> tuple[Any, str]:
    from pyarrow import fs

    filesystem, path = fs.FileSystem.from_uri(uri)
    return filesystem, path


def _remote(uri: str) -> list[str]:
    from fnmatch import fnmatchcase
    from urllib.parse import quote

    from pyarrow import fs

    def matches(parts: list[str], pattern: list[str]) -> bool:
        """A folder that matches takes in all that is below it."""
        if not pattern or not parts:
            return not pattern
        if pattern[0] == "**":
            return matches(parts, pattern[1:]) or matches(parts[1:], pattern)
        return fnmatchcase(parts[0], pattern[0]) and matches(parts[1:], pattern[1:])

    # Here a question mark starts the filesystem's options, and is no wildcard.
    address, mark, query = uri.partition("?")
    segments = address.rstrip("/").split("/")
    fixed = next(
        (i for i, x in enumerate(segments) if i > 2 and _WILDCARD.search(x)), len(segments)
    )
    root, pattern = "/".join(segments[:fixed]), segments[fixed:]
    filesystem, path = _filesystem(root + mark + query)
    if not pattern and filesystem.get_file_info(path).is_file:
        return [uri]
    listed = filesystem.get_file_info(fs.FileSelector(path, recursive=True, allow_not_found=True))
    below = (info.path[len(path) :].strip("/").split("/") for info in listed if info.is_file)
    return [
        f"{root}/{quote('/'.join(parts), safe='/=')}{mark}{query}"
        for parts in below
        if is_data(parts) and matches(parts, pattern)
    ]


def natural_order(name: str) -> tuple[list[Any], str]:
    return [int(x) if i % 2 else x for i, x in enumerate(re.split("([0-9]+)", name))], name


def partitions_of(names: list[str]) -> list[dict[str, Label | None]]:
    """A key's values are integers if, in every file, nothing is lost by that."""
    found = [_partition(name) if "=" in name else {} for name in names]
    texts = {
        key
        for keys in found
        for key, value in keys.items()
        if value is not None and not re.fullmatch("0|-?[1-9][0-9]{0,17}", value)
    }
    return [
        {key: x if x is None or key in texts else int(x) for key, x in keys.items()}
        for keys in found
    ]


def _partition(name: str) -> dict[str, str | None]:
    from urllib.parse import unquote

    path = Path(unquote(name.partition("?")[0]) if is_uri(name) else name)
    pairs = (part.split("=", 1) for part in path.parent.parts if "=" in part)
    return {
        unquote(key): None if value == "__HIVE_DEFAULT_PARTITION__" else unquote(value)
        for key, value in pairs
    }
