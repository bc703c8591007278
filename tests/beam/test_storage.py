"""The job on a Beam file system of the tests' own, and on workers with their own disk."""

from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from apache_beam.io.filesystem import FileMetadata
from apache_beam.io.localfilesystem import LocalFileSystem
from apache_beam.options.pipeline_options import PipelineOptions

import epimine
from epimine._cli import main
from epimine.connectors.beam._job import by_head

TABLE = pa.table({"time": range(8), "event": list("abxabyab")})
JOB = ["beam", "--window=2", "--min-support=3"]


class StoreOptions(PipelineOptions):
    @classmethod
    def _add_argparse_args(cls, parser):
        parser.add_argument("--test_store_root")


class Store(LocalFileSystem):
    """An object store in a folder, which it can find only through the pipeline's options."""

    def __init__(self, pipeline_options):
        self._root = Path(pipeline_options.view_as(StoreOptions).test_store_root)

    @classmethod
    def scheme(cls):
        return "teststore"

    def _local(self, uri):
        return self._root / uri.removeprefix("teststore://")

    def has_dirs(self):
        return False

    def _list(self, prefix):
        uris = (
            f"teststore://{x.relative_to(self._root).as_posix()}" for x in self._root.rglob("*")
        )
        return [self.metadata(uri) for uri in uris if uri.startswith(prefix) and self.exists(uri)]

    def exists(self, uri):
        return self._local(uri).is_file()

    def metadata(self, uri):
        found = self._local(uri).stat()
        return FileMetadata(uri, found.st_size, found.st_mtime)

    def open(self, uri, **_):
        return self._local(uri).open("rb")

    def create(self, uri, **_):
        self._local(uri).parent.mkdir(parents=True, exist_ok=True)
        return self._local(uri).open("wb")

    def rename(self, sources, targets):
        for source, target in zip(sources, targets, strict=True):
            self._local(source).replace(self._local(target))

    def delete(self, uris):
        for uri in uris:
            self._local(uri).unlink()


@pytest.mark.parametrize(
    ("source", "partition"),
    [("logs", "head"), ("logs/", "time"), ("logs/*/*.parquet", "head"), ("logs/ho*", "time")],
)
def test_beams_options_reach_its_file_systems(tmp_path, source, partition):
    for host in "xy":
        (folder := tmp_path / "bucket" / "logs" / f"host={host}").mkdir(parents=True)
        pq.write_table(TABLE, folder / "0.parquet", row_group_size=3)
        (folder / "_SUCCESS").touch()
    files = [f"teststore://bucket/{source}", "-o", "teststore://bucket/out.parquet", "--group=host"]
    flags = ["--", "--runner=FnApiRunner", f"--test_store_root={tmp_path}"]
    assert main([*JOB, *files, "--where=host=x,y", f"--partition={partition}", *flags]) == 0
    assert epimine.read_episodes(tmp_path / "bucket" / "out.parquet") == [((("a",), ("b",)), 6)]
    left = {x.name for x in tmp_path.rglob("*") if x.is_file()}
    assert left == {"0.parquet", "_SUCCESS", "out.parquet"}


@pytest.mark.parametrize("earlier", [False, True])
def test_a_result_on_another_disk_is_not_called_written(tmp_path, monkeypatch, capsys, earlier):
    pq.write_table(TABLE, tmp_path / "log.parquet")
    if earlier:
        epimine.mine(TABLE, window=3, min_support=3).write(tmp_path / "out.parquet")
    write, elsewhere = by_head.write_in_order, str(tmp_path / "elsewhere.parquet")
    monkeypatch.setattr(by_head, "write_in_order", lambda *x: write(*x[:2], elsewhere, x[3]))
    files = [str(tmp_path / "log.parquet"), "-o", str(tmp_path / "out.parquet")]
    assert main([*JOB, *files, "--", "--runner=FnApiRunner"]) == 1
    notes = capsys.readouterr().err
    assert "shared path" in notes
    assert "Wrote" not in notes
