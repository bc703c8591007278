"""A batch on its way through the filters."""

import pyarrow as pa

from ..._time.clock import Clock, TimeError
from ..columns import Columns
from ..labels import LISTS
from .lists import each_changed


class Kept:
    """The rows of a batch that no filter has left out so far."""

    def __init__(self, batch: pa.RecordBatch) -> None:
        self.batch = batch
        self.times: pa.Array = None
        self.indices: pa.Array = None
        """Where they were in the whole batch, or None while it is whole."""

    def index(self, row: int) -> int:
        """Where a row was in the whole batch."""
        return row if self.indices is None else int(self.indices[row].as_py())

    def encode_times(self, columns: Columns, clock: Clock) -> None:
        if columns.time and self.times is None:
            try:
                self.times = clock.encode([self.batch.column(name) for name in columns.time])
            except TimeError as error:
                error.index = self.index(error.index)
                raise

    def number_from(self, position: int) -> None:
        """Gives rows without times their positions, which the core cannot count past a gap."""
        import pyarrow.compute as pc

        if self.times is None:
            indices = self.indices
            if indices is None:
                indices = pc.indices_nonzero(pa.repeat(True, len(self.batch)))
            self.times = pc.add(indices.cast(pa.int64()), position)

    def narrow(self, wanted: pa.Array | None) -> bool:
        """Whether any row went."""
        if wanted is None or wanted.true_count == len(wanted):
            return False
        import pyarrow.compute as pc

        columns = [filtered(column, wanted) for column in self.batch.columns]
        self.batch = pa.RecordBatch.from_arrays(columns, self.batch.schema.names)
        self.times = None if self.times is None else self.times.filter(wanted)
        indices = self.indices
        self.indices = pc.indices_nonzero(wanted) if indices is None else indices.filter(wanted)
        return True


def filtered(column: pa.Array, wanted: pa.Array) -> pa.Array:
    """Arrow cannot filter string views."""
    if column.type in (pa.string_view(), pa.binary_view()):
        column = column.cast(
            pa.large_string() if column.type == pa.string_view() else pa.large_binary()
        )
    elif isinstance(column.type, LISTS) and column.type.value_type == pa.string_view():
        column = each_changed(column, lambda labels: labels.cast(pa.large_string()))
    return column.filter(wanted)
