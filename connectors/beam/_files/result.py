"""Writing the one file of a result."""

from pathlib import Path
from tempfile import TemporaryDirectory

import pyarrow as pa

from ....stream._mining.order import in_order
from ....stream._result import Run
from ..._input.paths import is_uri
from ..._results.write import write_result
from .storage import Storage, base_name


def write_in_order(table: pa.Table, run: Run, output: str, storage: Storage) -> None:
    table = in_order(table)
    if not is_uri(output):
        write_result(table, run, output)
        return
    with TemporaryDirectory() as folder:
        local = Path(folder, base_name(output))
        write_result(table, run, local)
        storage.upload(local, output)
