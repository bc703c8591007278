"""Sorts episodes that were found apart into the order that one search gives."""

import pyarrow as pa

from epimine.stream._result import Label
from epimine.stream._text import distinct_labels, steps_text


def in_order(table: pa.Table) -> pa.Table:
    """By size, then support (both falling), then labels."""
    if table.num_rows == 0:
        return table
    chunks = table["steps"].chunks
    labels = sorted({label for chunk in chunks for label in distinct_labels(chunk)})
    digits = len(f"{len(labels):x}")
    ranks: dict[Label, str] = {label: f"{rank:0{digits}x}" for rank, label in enumerate(labels)}
    # Ranks have one width and a space sorts before any digit, so keys compare as steps do.
    keys = pa.chunked_array([steps_text(chunk, ranks.__getitem__, "", " ") for chunk in chunks])
    order = [("size", "descending"), ("support", "descending"), ("key", "ascending")]
    return table.append_column("key", keys).sort_by(order).drop_columns("key")
