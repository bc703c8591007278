"""Tells JSON Lines from a JSON document by the content, as their names are used for both."""

import re

from ..._input.row_sink import RowSink
from ..._input.source import Source
from .document import is_document, read_document
from .lines import read_lines


def recognizes(source: Source, sink: RowSink) -> bool:
    return bool(re.match(rb'\s*((\[\s*)+(\{\s*["}]|\]\s*$)|\{\s*("|\}\s*\{))', source.text.head))


def read(source: Source, sink: RowSink) -> None:
    if is_document(source.text.head, sink, source.is_live):
        read_document(source.text, sink)
    else:
        read_lines(source.text, sink)
