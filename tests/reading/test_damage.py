"""Damaged and endless inputs end in an error, never in a crash or a shorter log."""

import bz2
import gzip
import io
import lzma
import os
import random
import threading
from contextlib import suppress

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import epimine
from epimine import InputError, SearchLimitError

TEXT = b"time,event\n" + b"".join(b"%d,e%d\n" % (t, t % 7) for t in range(100))
TABLE = pa.table({"time": range(100), "event": [f"e{t % 7}" for t in range(100)]})


def written(open_writer, **options):
    with open_writer(sink := io.BytesIO(), TABLE.schema, **options) as writer:
        writer.write_table(TABLE, 40)
    return sink.getvalue()


FILES = {
    "x.csv.gz": gzip.compress(TEXT, mtime=0),
    "x.csv.bz2": bz2.compress(TEXT),
    "x.csv.xz": lzma.compress(TEXT),
    "x.csv.zst": pa.compress(TEXT, "zstd", asbytes=True),
    "x.parquet": written(pq.ParquetWriter, write_page_checksum=True),
    "x.arrow": written(pa.ipc.new_file),
    "x.arrows": written(pa.ipc.new_stream),
}


@pytest.mark.parametrize("name", FILES)
def test_truncated(load, name):
    data = FILES[name]
    for size in range(0, len(data), 3 if len(data) < 600 else 8):
        with pytest.raises(InputError, match=name):
            load(name, data[:size], on_error="skip")


@pytest.mark.parametrize("name", FILES)
def test_corrupt(load, name):
    chance, refused = random.Random(1), 0
    for _ in range(200):
        data = bytearray(FILES[name])
        data[chance.randrange(len(data))] ^= 1 << chance.randrange(8)
        try:
            sequence = load(name, data)
        except InputError:
            refused += 1
        else:
            # This zstd frame and Arrow IPC have no checksum: a changed value cannot be noticed.
            assert sequence.tick_count == 100 or name.endswith(("zst", "arrow", "arrows"))
    assert refused > 20


def test_corrupt_parquet_footer():
    data = FILES["x.parquet"]
    start = len(data) - 8 - int.from_bytes(data[-8:-4], "little")
    for place in range(start, start + 300):
        for bit in (2, 16):
            damaged = data[:place] + bytes([data[place] ^ bit]) + data[place + 1 :]
            with suppress(InputError):
                assert epimine.read(io.BytesIO(damaged)).tick_count == 100


class Endless(io.RawIOBase):
    def __init__(self, start, then):
        self.pieces, self.then = [start], then

    def read(self, size):
        return self.pieces.pop() if self.pieces and size else (self.then * size)[:size]


@pytest.mark.parametrize(
    ("start", "then"), [(b"1 2\n", b"1"), (b'{"', b"x"), (b'time,event\n1,"', b"x" * 7 + b"\n")]
)
def test_line_limit(start, then):
    with pytest.raises(InputError, match="64 MiB"):
        epimine.read(Endless(start, then))


def test_nesting_limit(load):
    def line(depth):
        return f'{{"time":1,"event":"{"[" * 500}","x":{"[" * depth}{"]" * depth}}}'

    assert load("x.jsonl", line(199)).tick_count == 1
    with pytest.raises(InputError, match=r"row 1.*200 levels"):
        load("x.jsonl", line(100_000))


@pytest.mark.skipif(os.name != "posix", reason="needs select on a pipe")
def test_timeout_on_a_silent_pipe():
    reading, writing = os.pipe()
    with open(reading, "rb") as pipe, open(writing, "wb"), pytest.raises(SearchLimitError):  # noqa: PTH123
        epimine.mine(pipe, window=2, timeout=0.1)


def test_timeout_on_endless_text():
    with pytest.raises(SearchLimitError, match="reading"):
        epimine.mine(Endless(b"#", b"\n"), window=2, timeout=0.1)


def test_interrupt_leaves_no_thread(tmp_path):
    def interrupt(progress):
        raise KeyboardInterrupt

    times = pa.repeat(1, 2_000_000)
    pq.write_table(pa.table({"time": times, "event": times}), tmp_path / "x.parquet")
    before = threading.enumerate()
    with pytest.raises(KeyboardInterrupt):
        epimine.read(tmp_path / "x.parquet", progress=interrupt)
    assert threading.enumerate() == before
