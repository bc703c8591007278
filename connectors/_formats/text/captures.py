"""Takes the groups of a pattern from many lines, at little more than the cost of matching them.

RE2 finds where a match ends ten times as fast as where its groups are. But lines whose matches
differ only in their digits have their groups in the same places, so one of them serves for all.
"""

import pyarrow as pa
import pyarrow.compute as pc

_DIGITS_ALIKE = bytes.maketrans(b"123456789", b"0" * 9)


def captured(lines: pa.Array, rests: pa.Array, pattern: str) -> dict[str, pa.Array]:
    """`pattern` matches the start of each of the binary `lines`, and leaves its one of `rests`."""
    _, offsets, data = lines.buffers()
    starts = pa.Array.from_buffers(pa.int32(), len(lines), [None, offsets], offset=lines.offset)
    lengths = pc.subtract(pc.binary_length(lines), pc.binary_length(rests))
    shapes = _cut(pa.py_buffer(data.to_pybytes().translate(_DIGITS_ALIKE)), starts, lengths)
    first_alike = pc.index_in(shapes, shapes)
    models = pc.unique(first_alike)
    spans = pc.extract_regex_span(lines.take(models), pattern)
    model_of = pc.index_in(first_alike, models)

    def group(name: str) -> pa.Array:
        # A group that took no part has no span, and is empty.
        place, length = (
            pc.list_element(spans.field(name), part).fill_null(0).take(model_of) for part in (0, 1)
        )
        return _cut(data, pc.add(starts, place), length)

    return {field.name: group(field.name) for field in spans.type}


def _cut(data: pa.Buffer, starts: pa.Array, lengths: pa.Array) -> pa.Array:
    """These parts of `data`, which are in order and do not overlap."""
    # Read as 32-bit offsets, each start and end make a value, and so does the gap to the next.
    starts = starts.cast(pa.int64())
    offsets = pc.add(starts, pc.shift_left(pc.add(starts, lengths), 32))
    count = 2 * len(starts) - 1
    with_gaps = pa.Array.from_buffers(pa.binary(), count, [None, offsets.buffers()[1], data])
    every_other = pa.py_buffer(b"\x55" * (count // 8 + 1))
    return with_gaps.filter(pa.Array.from_buffers(pa.bool_(), count, [None, every_other]))
