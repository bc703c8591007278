"""Messages as templates. The core finds the variable parts, after the user's own masks."""

from collections.abc import Sequence
from typing import Any

import pyarrow as pa

from epimine import _core

from ..._errors import OptionError, mention
from ..._options import refusal
from ..._time.values import TextBuffers, is_text, plain
from ..options import NEWEST_TEMPLATES

WILDCARD = "<*>"


def check_regex(name: str, value: Any) -> str:
    """`value` as the text of a regular expression that Arrow's RE2 takes."""
    import pyarrow.compute as pc

    pattern = getattr(value, "pattern", value)
    if not isinstance(pattern, str) or not pattern:
        raise refusal(name, value, "a regular expression")
    if flags := "".join(x for x, bit in (("i", 2), ("s", 16)) if getattr(value, "flags", 0) & bit):
        pattern = f"(?{flags}){pattern}"
    try:
        pc.match_substring_regex(pa.nulls(1, pa.string()).fill_null(""), pattern)
    except (pa.ArrowInvalid, UnicodeError) as error:
        cause = str(error).removeprefix("Invalid regular expression: ")
        raise OptionError(
            f"{mention(name)} is no valid regular expression ({cause}): "
            "write it for RE2, which has no look-around and no back-references"
        ) from None
    return pattern


def check_masks(name: str, value: Any) -> tuple[str, ...] | None:
    import pyarrow.compute as pc

    masks = tuple(
        check_regex(name, x) for x in (value if isinstance(value, list | tuple) else [value])
    )
    for mask in masks:
        if pc.match_substring_regex(pa.scalar(""), mask).as_py():
            raise OptionError(f"{mention(name, repr(mask))} matches empty text: write + for *")
    return masks or None


def templates_of(
    messages: pa.Array,
    masks: Sequence[str] = (),
    builtin: bool = True,
    version: int = NEWEST_TEMPLATES,
) -> pa.Array:
    """Each depends on its own message alone. Integers stay as they are. Text may be coded."""
    if pa.types.is_dictionary(messages.type) and len(messages.dictionary) < len(messages):
        templates = templates_of(messages.dictionary, masks, builtin, version)
        if pa.types.is_dictionary(templates.type):
            return templates.take(messages.indices)
        return pa.DictionaryArray.from_arrays(messages.indices, templates)
    messages = plain(messages)
    if not is_text(messages.type) or not len(messages):
        return messages
    # Bytes that are not UTF-8 pass through, and are refused with their row later.
    text = messages.cast(pa.large_binary()).view(pa.large_string())
    for mask in masks:
        import pyarrow.compute as pc

        text = pc.replace_substring_regex(text, mask, WILDCARD)
    if not builtin:
        return text
    _, offsets, data = text.buffers()
    starts = memoryview(offsets).cast("B")[8 * text.offset : 8 * (text.offset + len(text) + 1)]
    buffers: TextBuffers = memoryview(data or b" ").cast("B"), starts.cast("q")
    entries, *found = map(pa.py_buffer, _core.templates_of(*buffers, version))
    distinct = pa.Array.from_buffers(pa.large_string(), found[0].size // 8 - 1, [None, *found])
    # A copy has its bits of validity from the start of its buffer.
    valid = pa.concat_arrays([text.is_valid()]).buffers()[1] if text.null_count else None
    indices = pa.Array.from_buffers(pa.int64(), len(text), [valid, entries])
    return pa.DictionaryArray.from_arrays(indices, distinct, safe=False)
