"""Tells a file's format, and runs the reader for it. Each reader loads when it is used."""

import io
import os
import re
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import pyarrow as pa

from epimine.connectors._decoding import Text, check_encoding
from epimine.connectors._intake import Intake
from epimine.connectors._sources import STDIN, File, is_uri
from epimine.connectors._streams import COMPRESSED_ENDINGS, Stream, decompressed, patiently
from epimine.stream._errors import InputError, OptionError

_FORMATS = {
    name: names.split()[0]
    for names in (
        "parquet pq parq",
        "arrow ipc feather arrows",
        "csv tsv tab psv",
        "jsonl ndjson json",
        "spmf",
    )
    for name in names.split()
}
_MAGIC = {b"PAR1": "parquet", b"ARROW1": "arrow", b"\xff\xff\xff\xff": "arrow"}
_SPMF_TICK = rb"-?\d+(?:[ \t]+-?\d+)*\s*(?:\|.*)?"


def has_data_ending(name: str) -> bool:
    return name.lower().endswith((".txt", *COMPRESSED_ENDINGS)) or _by_ending(name) is not None


class FileReader:
    def __init__(self, intake: Intake, format: object, encoding: str | None) -> None:
        self._intake, self._encoding = intake, encoding
        self._format = (_FORMATS | {"txt": "spmf"}).get(str(format).lower().lstrip("."))
        if format is not None and self._format is None:
            raise OptionError(
                f"format={format!r} is not one of parquet, arrow, csv, tsv, jsonl, spmf"
            )
        if encoding is not None:
            check_encoding(encoding)

    def read(self, file: File) -> None:
        if file.name == STDIN:
            return self.read_object(getattr(sys.stdin, "buffer", sys.stdin), "standard input")
        self._intake.partition = file.partition
        with _faults_of(file.name), ExitStack() as stack:
            if is_uri(file.name) or Path(file.name).is_file():
                opened = stack.enter_context(file.open())
                return self._read(opened.read, file.name, opened, file.row_groups)
            pipe = stack.enter_context(Path(file.name).open("rb"))
            return self._read(patiently(pipe, self._intake.control.check), file.name)

    def read_object(self, opened: Any, name: str) -> None:
        self._intake.partition = {}
        read = opened.read
        if isinstance(opened.read(0), str):
            self._encoding = "utf-8"

            def read(size: int) -> bytes:
                return bytes(opened.read(size).encode(errors="surrogateescape"))

        elif isinstance(opened, io.BufferedReader) and not opened.seekable():
            read = patiently(opened, self._intake.control.check)
        with _faults_of(name):
            self._read(read, name)

    def _read(
        self, read: Any, name: str, seekable: Any = None, row_groups: tuple[int, ...] | None = None
    ) -> None:
        intake = self._intake
        raw = Stream(read, intake.control.check)
        stream = decompressed(raw, name, intake.control.check)
        marked = next(
            (kind for magic, kind in _MAGIC.items() if stream.head.startswith(magic)), None
        )
        kind = self._format or marked or _by_ending(name)
        if kind == "arrow" and not stream.head.startswith(b"ARROW1"):
            from epimine.connectors._ipc import read_ipc_stream

            return read_ipc_stream(stream, name, intake)
        if kind not in ("parquet", "arrow"):
            return self._read_text(Text(stream, name, self._encoding), kind)
        # These two are read from their end.
        if seekable is None or stream is not raw:
            seekable = pa.BufferReader(stream.read())
        if kind == "parquet":
            from epimine.connectors._parquet import read_parquet

            return read_parquet(seekable, name, intake, row_groups)
        from epimine.connectors._ipc import read_ipc_file

        return read_ipc_file(seekable, name, intake)

    def _read_text(self, text: Text, kind: str | None) -> None:
        kind = kind or self._by_content(text)
        if kind == "spmf":
            from epimine.connectors._spmf import read_spmf

            read_spmf(text, self._intake)
        elif kind == "jsonl":
            from epimine.connectors._jsonl import read_jsonl

            read_jsonl(text, self._intake)
        else:
            from epimine.connectors._csv import read_csv

            read_csv(text, self._intake)

    def _by_content(self, text: Text) -> str:
        lines = (line.strip() for line in text.first[: 1 << 16].splitlines()[:200])
        data = [line for line in lines if line and line[:1] not in b"#%@"]
        if text.first.lstrip()[:1] in (b"{", b"[") and b'"' in data[0]:
            return "jsonl"
        if data and re.fullmatch(_SPMF_TICK, data[0]):
            return "spmf"
        # A header may begin like a comment, as @timestamp does.
        is_table = any(re.search(rb"[,;\t]|[^\d\s]\|\D", line) for line in data[:5])
        return "csv" if is_table or (data and self._intake.names_columns) else "spmf"


def _by_ending(name: str) -> str | None:
    name = (name.partition("?")[0] if is_uri(name) else name).lower()
    if name.endswith(COMPRESSED_ENDINGS):
        name = name.rpartition(".")[0]
    return _FORMATS.get(Path(name).suffix[1:])


@contextmanager
def _faults_of(name: str) -> Iterator[None]:
    try:
        yield
    except (MemoryError, BrokenPipeError):
        raise
    except (pa.ArrowException, OSError, EOFError, UnicodeDecodeError) as error:
        if number := getattr(error, "errno", None):
            raise InputError(f"cannot read {name}: {os.strerror(number)}") from None
        cause = " ".join(str(error).split())[:200].rstrip(".")
        raise InputError(
            f"{name} is truncated, corrupt or in another format ({cause}): get a whole copy of it"
        ) from None
