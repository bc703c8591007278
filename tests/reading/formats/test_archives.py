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


PACKERS = [zipped, tarred, lambda files: gzip.compress(tarred(files))]


@pytest.mark.parametrize("pack", PACKERS)
def test_members_come_in_the_order_of_their_folder(load, rows, pack):
    names = ["./_logs/part-10.csv", "_logs/license.csv", "_logs/_SUCCESS", "_logs/part-2.csv"]
    content = pack({name: f"event\n{name[-6:]}\n".encode() for name in names})
    assert rows(load("x", content, time=False)) == [(0, "se.csv"), (1, "-2.csv"), (2, "10.csv")]


def test_a_partition_has_one_type_in_all_members(load, rows):
    content = zipped({f"host={host}/x.csv": "time,event\n1,A\n" for host in (1, "b")})
    assert rows(load("x", content, group="host")) == [("1", 1, "A"), ("b", 1, "A")]


@pytest.mark.parametrize("mode", ["w", "w:gz"])
def test_links_and_later_versions(load, mode):
    def packed(target):
        saved = BytesIO()
        with tarfile.open(fileobj=saved, mode=mode) as archive:
            for label in (b"old", b"new"):
                entry = tarfile.TarInfo("logs/a.csv")
                entry.size = 10
                archive.addfile(entry, BytesIO(b"event\n%b\n" % label))
            for kind, linked in ((tarfile.LNKTYPE, "logs/a.csv"), (tarfile.SYMTYPE, target)):
                entry = tarfile.TarInfo(f"logs/{kind.decode()}.csv")
                entry.type, entry.linkname = kind, linked
                archive.addfile(entry)
        return saved.getvalue()

    assert load("x", packed("../logs/a.csv"), time=False).event_supports() == {"new": 3}
    with pytest.raises(InputError, match=r"a link to /var/a\.csv, which is not in the archive"):
        load("x", packed("/var/a.csv"), time=False)


def test_a_tar_of_the_oldest_form(load, rows):
    data = bytearray(tarred({"a.csv": b"time,event\n1,A\n"}))
    data[257:265], data[148:156] = bytes(8), b" " * 8
    data[148:155] = b"%06o\0" % sum(data[:512])
    assert rows(load("x", bytes(data))) == [(1, "A")]
