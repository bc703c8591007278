"""The option `description`: the text that is shown beside each label."""

import pyarrow as pa

from .._errors import InputError, mention
from .._result import Label
from .._time.values import is_text, plain
from .labels import LISTS


def descriptions_in(events: pa.Array, texts: pa.Array, where: str) -> dict[Label, str]:
    """For each label, the text of its first row that has any."""
    import pyarrow.compute as pc

    if isinstance(events.type, LISTS):
        events, texts = events.flatten(), plain(texts).take(pc.list_parent_indices(events))
    try:
        texts = _as_bytes(texts)
    except pa.ArrowException:
        raise InputError(
            f"{where}: a column of {texts.type} cannot describe events: "
            f"set {mention('description')} to a column of text"
        ) from None
    labels = plain(events)
    labels = _as_bytes(labels) if is_text(labels.type) else labels
    filled = pc.and_(pc.greater(pc.binary_length(texts), 0), labels.is_valid())
    labels, texts = labels.filter(filled), texts.filter(filled)
    if not len(labels):
        return {}
    distinct = pc.unique(labels)
    firsts = texts.take(pc.index_in(distinct, labels))
    return {
        x.decode(errors="replace") if isinstance(x, bytes) else x: text.decode(errors="replace")
        for x, text in zip(distinct.to_pylist(), firsts.to_pylist(), strict=True)
    }


def _as_bytes(column: pa.Array) -> pa.Array:
    column = plain(column)
    return (column if is_text(column.type) else column.cast(pa.string())).cast(pa.large_binary())
