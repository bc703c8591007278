"""The input's own rows, each with its incident."""

from collections.abc import Iterator, Sequence
from contextlib import closing

import pyarrow as pa

from ...stream._errors import note
from ...stream._incidents.folding import Folding, RowFinder
from .._input.paths import File
from .rows import rows_of


def with_incidents(folding: Folding, files: Sequence[File]) -> pa.RecordBatchReader:
    """Streams the rows in their order. Those that gave no event have no incident.

    Files, and even the parts of one, may differ in their columns, so a first pass collects them.
    """
    fields: dict[tuple[str, int], pa.DataType] = {}
    has_lists = False
    with closing(rows_of(folding.log, files)) as batches:
        for rows in batches:
            has_lists |= pa.types.is_nested(rows.event.type)
            for key, values in _columns(rows.columns).items():
                fields[key] = _common_type(fields.get(key, pa.null()), values.type)
    name = "incident"
    while (name, 0) in fields:
        name += "_"
    if name != "incident":
        note(f"The input has a column 'incident' already, so the new one is named {name!r}.")
    kind = pa.list_(pa.int64()) if has_lists else pa.int64()
    schema = pa.schema([*((key[0], each) for key, each in fields.items()), (name, kind)])

    def labelled() -> Iterator[pa.RecordBatch]:
        finder = RowFinder(folding)
        with closing(rows_of(folding.log, files)) as batches:
            for rows in batches:
                own, none = _columns(rows.columns), pa.nulls(len(rows.event))
                columns = [_as_type(own.get(key, none), each) for key, each in fields.items()]
                found = finder.incidents_of(rows.group, rows.time, rows.event)
                if found.type != kind:
                    found = pa.array([x if x is None else [x] for x in found.to_pylist()], kind)
                yield pa.record_batch([*columns, found], schema=schema)

    return pa.RecordBatchReader.from_batches(schema, labelled())


def _columns(batch: pa.RecordBatch) -> dict[tuple[str, int], pa.Array]:
    """By name, and by how many columns before it have that name."""
    names = batch.schema.names
    return {(name, names[:at].count(name)): batch.column(at) for at, name in enumerate(names)}


def _common_type(first: pa.DataType, second: pa.DataType) -> pa.DataType:
    schemas = [pa.schema({"": each}) for each in (first, second)]
    try:
        return pa.unify_schemas(schemas, promote_options="permissive").field(0).type
    except pa.ArrowException:
        return pa.string()


def _as_type(values: pa.Array, wanted: pa.DataType) -> pa.Array:
    try:
        return values.cast(wanted)
    except pa.ArrowException:
        given = values.to_pylist()
        if wanted == pa.string():
            given = [x if x is None else str(x) for x in given]
        return pa.array(given, wanted)
