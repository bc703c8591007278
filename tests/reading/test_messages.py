"""What the command line says about reading."""

import subprocess
import sys

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from epimine._cli import main


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(content, command, *flags):
        (tmp_path / "x.csv").write_bytes(content)
        return main([command, "x.csv", *flags]), *capsys.readouterr()

    return run


@pytest.mark.parametrize(
    "command",
    ["inspect", "mine --window 2", "find --window 2 --episode a", "report --window 2 -o x.html"],
)
def test_notes_reach_every_command(run, command):
    status, output, notes = run(b"ts,code\n1,a\n2,b1\n3,b2\n", *command.split(), "--exclude", "b?")
    assert status == 0
    assert notes.count("the time is 'ts' and the event is 'code'") == 1
    assert "--exclude left out 2 of 3 rows" in notes
    assert "left out" not in output


@pytest.mark.parametrize("content", [b"", b"time,event\n"])
def test_an_empty_log(run, content):
    assert "no rows" in run(content, "mine", "--window", "2")[2]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("time,event\n1,Ошибка насоса\n".encode("cp1251"), "--encoding"),
        ("время,событие\n1,a\n".encode("cp1251"), "--encoding"),
        (b"time,event\n1\x97,a,b\n", "--on-error"),
        (b"1,a\n2,b\n", "--no-header"),
        (b"what,event\nx,a\n", "--row-order"),
    ],
    ids=["value", "name", "row", "header", "time"],
)
def test_errors_name_flags_and_show_no_python(run, content, expected):
    status, _, message = run(content, "inspect")
    assert (status, expected in message) == (1, True)
    assert not any(python in message for python in (" b'", "\\udc", "=False", "\0"))


def test_typed_columns_need_no_pandas(tmp_path):
    """The command keeps pandas out of its process, and pyarrow wants it for nanoseconds."""
    stamps = pa.array([1, 10**9], pa.timestamp("ns", "UTC"))
    columns = {"date": ["2024-03-14"] * 2, "event": ["a", "b"], "seen": stamps}
    columns |= {"gap": pa.array([1, 2], pa.duration("ns")), "all": [[x] for x in stamps]}
    pq.write_table(pa.table(columns), tmp_path / "x.parquet")
    command = ["-m", "epimine", "inspect", "x.parquet", "--where", "seen=1970-01-01T00:00:01Z"]
    done = subprocess.run([sys.executable, *command], cwd=tmp_path, capture_output=True, text=True)
    assert "left out 1 of 2 rows" in done.stderr
