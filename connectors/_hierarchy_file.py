"""Reads a hierarchy of events from a file of two columns: child and parent."""

import codecs
import csv
import io
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa

from ..stream._errors import InputError, OptionError, mention, note
from ..stream._hierarchy import BY_COLUMNS, Hierarchy, as_integer

Row = tuple[int, Sequence[str]]
"""A row's number and its cells."""

_DELIMITERS = "\t,;"
_ROLES = ("child", "parent")


def with_hierarchy_read(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options, with a hierarchy in the place of its file's path."""
    given = options.get("hierarchy")
    if not isinstance(given, str | os.PathLike) or given == BY_COLUMNS:
        return dict(options)
    return {**options, "hierarchy": read_hierarchy(os.fspath(given))}


def read_hierarchy(name: str) -> Hierarchy:
    """A row with an empty parent names a root, and says nothing more."""
    data = _bytes_of(name)
    header, rows = _parquet(data, name) if data.startswith(b"PAR1") else _text(data, name)
    named = _named_columns(header)
    width = max(len(header), 2)
    pairs, numbers = [], []
    for number, cells in rows:
        if any(cells[width if named else 2 :]) or len(cells) < 2:
            raise InputError(
                f"{name}, row {number}: {list(cells)!r:.80} is not two cells: give a child and its "
                "parent in each row, or name two of the columns child and parent"
            )
        child, parent = (cells[at] if at < len(cells) else "" for at in named or (0, 1))
        if parent and not child:
            raise InputError(
                f"{name}, row {number}: the parent {parent!r} has an empty child: "
                "fill it in, or delete the row"
            )
        if parent:
            pairs.append((child, parent))
            numbers.append(number)
    if not pairs:
        raise InputError(
            f"{name} gives no event a parent: write a child and its parent in each row"
        )
    return Hierarchy.of(pairs, lambda at, text: InputError(f"{name}, row {numbers[at]}: {text}"))


def _bytes_of(name: str) -> bytes:
    path = Path(name).expanduser()
    if not path.exists() or path.is_dir():
        raise OptionError(
            f"{mention('hierarchy', repr(name))} is not a file: give a local file of two columns, "
            f"child and parent, or '{BY_COLUMNS}'"
        )
    try:
        data = path.read_bytes()
        codec = {".gz": "gzip", ".bz2": "bz2", ".zst": "zstd"}.get(path.suffix.lower())
        return bytes(pa.input_stream(pa.py_buffer(data), codec).read())
    except (OSError, pa.ArrowException) as error:
        raise InputError(f"cannot read the hierarchy {name}: {error}") from None


def _parquet(data: bytes, name: str) -> tuple[Sequence[str], list[Row]]:
    import pyarrow.parquet as pq

    try:
        table = pq.ParquetFile(pa.BufferReader(data)).read()
        table = table.select(_named_columns(table.column_names) or range(table.num_columns))
        columns = [column.cast(pa.string()).fill_null("").to_pylist() for column in table.columns]
    except (OSError, pa.ArrowException) as error:
        raise InputError(
            f"cannot read the hierarchy {name} ({error}): it needs two columns of text or integers"
        ) from None
    return table.column_names, list(enumerate(zip(*columns, strict=True), 1))


def _text(data: bytes, name: str) -> tuple[Sequence[str], list[Row]]:
    is_utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = data.decode("utf-16" if is_utf16 else "utf-8-sig")
    except UnicodeDecodeError as error:
        row = error.object.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{name}, row {row}: {error.object[error.start : error.end]!r} is not UTF-8: "
            "save the hierarchy as CSV in UTF-8, or as Parquet"
        ) from None
    first_line = re.sub(r'"[^"]*"', "", text.lstrip("\r\n")).partition("\n")[0]
    rows = list(_rows(text, next((x for x in _DELIMITERS if x in first_line), ","), name))
    if not rows or not _is_header(rows[0][1], [cells for _, cells in rows[1:]]):
        return (), rows
    header = rows[0][1]
    if not _named_columns(header):
        note(f"Taking the first row of {name}, {', '.join(map(repr, header))}, as its header.")
    return header, rows[1:]


def _rows(text: str, delimiter: str, name: str) -> Iterator[Row]:
    lines = io.StringIO(text, newline="")
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        yield from ((reader.line_num, cells) for cells in reader if any(cells))
    except csv.Error as error:
        raise InputError(f"{name}, row {reader.line_num}: {error}: check its quotes") from None


def _named_columns(header: Sequence[str]) -> list[int]:
    """The places of the child and the parent, if the names tell them: parent, parent_id, ..."""
    child, parent = (
        [at for at, name in enumerate(header) if re.fullmatch(rf"(?i){role}([ _]\w+)?\s*", name)]
        for role in _ROLES
    )
    if len(header) == 2 and len(parent) == 1:
        return [1 - parent[0], parent[0]]
    return child + parent if len(child) == len(parent) == 1 else []


def _is_header(first: Sequence[str], others: list[Sequence[str]]) -> bool:
    """A header that is not told from a row does no harm, as no event has such a label.

    It would among parents that are integers, which it would turn into text.
    """
    if not set(first).isdisjoint(cell for cells in others for cell in cells if cell):
        return False
    if _named_columns(first):
        return True
    labels = {cell for cells in others for cell in cells[1:] if cell}
    is_text = all(as_integer(cell) is None for cell in first)
    return is_text and bool(labels) and all(as_integer(label) is not None for label in labels)
