"""The table of input formats. A new format is one module in this folder and one row here.

A format's module has `read(source, sink)`, and loads only when it is needed. If its row says that
it `sniffs`, it also has `recognizes(source, sink)`, and perhaps `might_be` for a file that no
format recognizes.
"""

import os
import re
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

from ...stream._errors import OptionError, mention
from .._input.archives import ZIP_MAGIC
from .._input.bytes import COMPRESSED_ENDINGS
from .._input.paths import is_uri
from .._input.row_sink import RowSink
from .._input.source import Source


class Format(NamedTuple):
    module: str
    names: tuple[str, ...]
    """The values of `format` that messages list. Its endings are taken too."""
    endings: tuple[str, ...]
    magic: tuple[bytes, ...] = ()
    """How its files begin."""
    sniffs: bool = False

    def load(self) -> ModuleType:
        return import_module(f"{__package__}.{self.module}")


# Where neither magic bytes nor the ending tell, the first that recognizes the content reads it.
FORMATS = (
    Format("parquet", ("parquet",), ("parquet", "pq", "parq"), (b"PAR1",)),
    Format("ipc", ("arrow",), ("arrow", "ipc", "feather", "arrows"), (b"ARROW1", b"\xff" * 4)),
    Format(
        "workbook.reader",
        ("xlsx",),
        ("xlsx", "xlsm", "xlsb", "xls", "ods"),
        (*ZIP_MAGIC, b"\xd0\xcf\x11\xe0"),
    ),
    Format("json.reader", ("json", "jsonl"), ("jsonl", "ndjson", "json"), sniffs=True),
    Format("xes", ("xes",), ("xes",), sniffs=True),
    Format("sequences", ("sequences",), (), sniffs=True),
    Format("spmf", ("spmf",), ("spmf",), sniffs=True),
    Format("csv.reader", ("csv", "tsv"), ("csv", "tsv", "tab", "psv"), sniffs=True),
    Format("text.reader", ("text",), (), (b"#separator ", b"#fields\t"), sniffs=True),
)
_OTHER_ENDINGS = (".txt", ".log", ".zip", ".tar", ".tgz", *COMPRESSED_ENDINGS)


def format_named(name: object) -> Format:
    wanted = str(name).lower().lstrip(".")
    wanted = "spmf" if wanted == "txt" else wanted
    for format in FORMATS:
        if wanted in format.names + format.endings:
            return format
    names = ", ".join(name for format in FORMATS for name in format.names)
    raise OptionError(f"{mention('format', repr(name))} is not one of {names}")


def format_of_source(source: Source, sink: RowSink) -> Format:
    marked = (format for format in FORMATS if source.stream.head.startswith(format.magic))
    if found := next(marked, None):
        return found
    if sink.options.line_pattern:
        return format_named("text")
    # Programs call HTML and text ".xls", and SPMF's ending serves for its sequence databases too.
    found = _by_ending(source.name)
    if (
        found
        and found.module == "spmf"
        and format_named("sequences").load().recognizes(source, sink)
    ):
        return format_named("sequences")
    if found and found.module == "csv.reader" and _holds_json(source):
        return format_named("json")
    if found and found.module == "json.reader" and re.match(rb"\s*\w[^{\[]*$", source.text.head):
        found = None
    if found and not (found.module == "workbook.reader" and source.name.lower().endswith(".xls")):
        return found
    for test in ("recognizes", "might_be"):
        for format in (format for format in FORMATS if format.sniffs):
            if hasattr(format.load(), test) and getattr(format.load(), test)(source, sink):
                return format
    return format_named("text")


def _holds_json(source: Source) -> bool:
    """No header of a table starts like this."""
    return bool(re.match(rb'\s*(\[\s*)?\{\s*"[^"\n]*"\s*:', source.text.head))


def are_paths(items: Sequence[str | os.PathLike[str]]) -> bool:
    """A list of strings may also be a log, with one label at each position."""
    first = items[:1000]
    texts = [item for item in first if isinstance(item, str)]
    if len(texts) < len(first) or any(map(os.path.isfile, texts)):
        return True

    def is_place(text: str) -> bool:
        if is_uri(text):
            return not text.startswith("http")
        return os.path.isdir(text) or "/*" in text  # noqa: PTH112

    if all(map(is_place, texts)) or any(is_place(x) and has_data_ending(x) for x in texts):
        return True
    # Names of files that are all mistyped must not pass for a log. Unlike labels, none repeats.
    are_names = all(is_place(text) or has_data_ending(text) for text in texts)
    return are_names and len(set(texts)) == len(texts)


def has_data_ending(name: str) -> bool:
    return name.lower().endswith(_OTHER_ENDINGS) or _by_ending(name) is not None


def _by_ending(name: str) -> Format | None:
    name = (name.partition("?")[0] if is_uri(name) else name).lower()
    if name.endswith(COMPRESSED_ENDINGS):
        name = name.rpartition(".")[0]
    return next((format for format in FORMATS if Path(name).suffix[1:] in format.endings), None)
