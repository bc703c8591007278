import gzip
import shlex
import sqlite3
import tarfile
import zipfile
from contextlib import closing
from io import BytesIO

import pytest

import epimine
from epimine import InputError

FILES = {
    "logs/host=a/1.csv": b"time,event\n1,A\n",
    "logs/host=b/2.jsonl.gz": gzip.compress(b'{"time": 2, "event": "B"}\n'),
    "__MACOSX/logs/._1.csv": b"\0\0",
    "README.txt": b"hello",
}


def zipped(files):
    saved = BytesIO()
    with zipfile.ZipFile(saved, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return saved.getvalue()


def tarred(files):
    saved = BytesIO()
    with tarfile.open(fileobj=saved, mode="w") as archive:
        for name, content in files.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            archive.addfile(entry, BytesIO(content))
    return saved.getvalue()


@pytest.mark.parametrize("pack", [zipped, tarred, lambda files: gzip.compress(tarred(files))])
def test_an_archive_is_read_like_a_folder(load, rows, tmp_path, pack):
    assert rows(load("x", pack(FILES), group="host")) == [("a", 1, "A"), ("b", 2, "B")]
    assert [path.name for path in tmp_path.iterdir()] == ["x"]


def test_an_error_names_the_member(load):
    with pytest.raises(InputError, match=r"x.zip/a.csv, row 2"):
        load("x.zip", zipped({"a.csv": "time,event\nsoon,a\n"}))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (zipped(FILES)[:-9], "truncated"),
        (zipped(FILES).replace(b"1,A", b"1,B"), "CRC"),
        (tarred(FILES)[:1024], "truncated"),
        (zipped({"README": "a"}), "no data file"),
        (zipped({"a.zip": zipped({"b.zip": zipped({"c.zip": zipped(FILES)})})}), "limit"),
    ],
    ids=["cut zip", "changed", "cut tar", "empty", "deep"],
)
def test_damage(load, content, message):
    with pytest.raises(InputError, match=message):
        load("x", content, on_error="skip")


def test_the_recipe_for_sqlite_has_a_query_that_works(tmp_path):
    with closing(sqlite3.connect(tmp_path / "x.db")) as database:
        database.executescript('create table "my log" (t); insert into "my log" values (7)')
        with pytest.raises(InputError, match="SQLite") as caught:
            epimine.read(tmp_path / "x.db")
        *_, query, _, _ = shlex.split(str(caught.value).partition("as with: ")[2])
        assert database.execute(query).fetchall() == [(7,)]


@pytest.mark.parametrize(
    ("content", "message"),
    [(b"ElfFile\0", "EVTX"), (b"Obj\x01", "Avro"), (bytes(range(256)), "not text")],
    ids=["EVTX", "Avro", "unknown"],
)
def test_other_formats_are_named(load, content, message):
    with pytest.raises(InputError, match=message):
        load("x", content)
