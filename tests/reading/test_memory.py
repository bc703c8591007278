import sys
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import epimine
from epimine import InputError, _core
from epimine._read import read_log
from epimine.connectors._input.pages import pages_suited_to
from epimine.connectors._input.paths import STDIN, File
from epimine.connectors._input.row_sink import RowSink
from epimine.stream._log.options import ReadingOptions


def has_huge_pages():
    return "THP_enabled:\t1" in Path("/proc/self/status").read_text()


switchable = pytest.mark.skipif(
    sys.platform != "linux" or not has_huge_pages(), reason="needs transparent huge pages"
)


@pytest.fixture
def file_of(tmp_path):
    def file_of(size):
        with (tmp_path / str(size)).open("wb") as file:
            file.truncate(size)
        return File(file.name, {})

    return file_of


@switchable
def test_only_small_files_turn_huge_pages_off(file_of):
    small = file_of(3 << 20)
    for files in ([small], [small, small], [file_of(5 << 20)], [File(STDIN, {})], []):
        with pages_suited_to(files):
            assert has_huge_pages() == (files != [small])
        assert has_huge_pages()


@switchable
def test_a_read_leaves_huge_pages_as_they_were(load):
    with pytest.raises(InputError):
        load("bad.csv", "time,event\n1,a\nx,b\n")
    assert has_huge_pages()
    assert _core.allow_huge_pages(False)
    try:
        load("good.csv", "time,event\n1,a\n")
        assert not has_huge_pages()
    finally:
        _core.allow_huge_pages(True)


@switchable
@pytest.mark.parametrize(("rows", "is_large"), [(1000, False), (600_000, True)])
def test_huge_pages_return_when_a_small_file_has_many_rows(tmp_path, rows, is_large):
    (tmp_path / "log.csv").write_text("event\n" + "a\n" * rows)
    seen = []
    sink = RowSink(ReadingOptions(time=False), None, lambda _: seen.append(has_huge_pages()))
    read_log(tmp_path / "log.csv", sink)
    assert (seen[0], seen[-1]) == (False, is_large)


@pytest.mark.parametrize("rows", [40_000, 600_000])
def test_parquet_rows_keep_their_numbers_in_batches_of_any_size(tmp_path, rows):
    events = pa.concat_arrays([pa.repeat("a", rows - 2), pa.array([None, "b"])])
    pq.write_table(pa.table({"event": events}), tmp_path / "log.parquet", rows // 2)
    with pytest.raises(InputError, match=f"row {rows - 1}:"):
        epimine.read(tmp_path / "log.parquet", time=False)
