"""Formats that hold logs but are not read, each with a way to convert it."""

import re
import shlex
from contextlib import closing, suppress
from pathlib import Path

from ...stream._errors import InputError

_TO_PARQUET = (
    'python -c "import sys, pyarrow.orc as orc, pyarrow.parquet as pq; '
    "pq.write_table(orc.read_table(sys.argv[1]), 'log.parquet')\" {file}"
)
_UNPACK = "unpack it, or make a zip or tar archive of its files"

# How a file starts, what it is, and what to do.
_FORMATS = {
    rb"SQLite format 3\0": (
        "a SQLite database",
        "export its table, as with: sqlite3 -header -csv {file} {query} > log.csv",
    ),
    rb".{8}DUCK[\0-\xff]\0\0\0": (
        "a DuckDB database",
        "export its table, as with: duckdb -csv {file} {query} > log.csv",
    ),
    rb"ORC[\0-\x08\x0a-\x1f\x80-\xff].{0,300}\0": (
        "an ORC file",
        f"convert it with: {_TO_PARQUET}",
    ),
    rb"Obj\x01": ("an Avro file", "convert it to JSON Lines, as with: fastavro {file} > log.jsonl"),
    rb"ElfFile\0": ("a Windows event log (EVTX)", "open it in Event Viewer and save it as CSV"),
    rb"LPKSHHRH": (
        "a systemd journal",
        "export it with: journalctl --file {file} -o json > log.jsonl",
    ),
    rb"\xd4\xc3\xb2\xa1|\xa1\xb2\xc3\xd4|\x4d\x3c\xb2\xa1"
    rb"|\n\r\r\n.{4}(\x4d\x3c\x2b\x1a|\x1a\x2b\x3c\x4d)": (
        "a packet capture",
        "make logs of it, as with: zeek -r {file}",
    ),
    rb"\x89HDF\r\n": ("an HDF5 file", "load it with pandas.read_hdf, and give epimine the frame"),
    rb"\x80[\x04\x05]\x95": (
        "a Python pickle",
        "load it if you trust it, and give epimine the rows",
    ),
    rb"%PDF-\d": ("a PDF document", "get the log as text or CSV"),
    rb"7z\xbc\xaf\x27\x1c": ("a 7-Zip archive", _UNPACK),
    rb"Rar!\x1a\x07": ("a RAR archive", _UNPACK),
}


def refuse_known(name: str, head: bytes) -> None:
    for magic, (what, recipe) in _FORMATS.items():
        if re.match(magic, head, re.DOTALL):
            tables = _sqlite_tables(name) if "SQLite" in what else []
            table = (tables or ["events"])[0].replace('"', '""')
            recipe = recipe.format(
                file=shlex.quote(name), query=shlex.quote(f'select * from "{table}"')
            )
            others = f" with the tables {', '.join(map(repr, tables[:10]))}" * (len(tables) > 1)
            raise InputError(f"{name} is {what}{others}, which epimine does not read: {recipe}")


def _sqlite_tables(name: str) -> list[str]:
    """None can be had from a pipe or an archive, or where Python has no SQLite."""
    with suppress(ImportError):
        import sqlite3

        with suppress(sqlite3.Error):
            if Path(name).is_file():
                uri = f"{Path(name).absolute().as_uri()}?mode=ro&immutable=1"
                query = (
                    "select name from sqlite_master where type='table' and name not like 'sqlite%'"
                )
                with closing(sqlite3.connect(uri, uri=True)) as database:
                    return [table for (table,) in database.execute(query)]
    return []
