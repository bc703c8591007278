"""`epimine watch --state` goes on where it stopped, and `--from-end` skips what is there."""

import json
import random
import re
import shutil
import sys
from collections import Counter
from pathlib import Path

import pytest
from log_writers import A_THEN_B, append, compress, rename, together, truncate

from epimine._cli import watch as command
from epimine.connectors._live import rotation, state

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="open files cannot be renamed")

HEADER = "time,event\n"
ONCE = ["log.csv", *A_THEN_B, "--state", "state"]
FOLLOW = [*ONCE, "--follow"]


@pytest.mark.parametrize(("arguments", "status"), [(FOLLOW, 143), (ONCE, 0)])
@pytest.mark.parametrize(
    "meanwhile",
    [
        append("log.csv", "b\n5,a\n6,b\n"),
        together(append("log.csv", "b\n5,a\n"), rename("log.csv", "event,time\nb,6\n")),
        together(append("log.csv", "b\n5,a\n"), truncate("log.csv", "6,b\n", hole=True)),
        together(
            truncate("log.csv", "b\n5,a\n"), compress("log.csv.1"), rename("log.csv", "6,b\n")
        ),
        together(append("log.csv", "b\n5,a\n"), rename("log.csv", "6,b\n"), compress("log.csv.1")),
    ],
    ids=["appended", "renamed", "truncated", "rotated twice", "compressed"],
)
def test_nothing_is_lost_or_repeated(watch, arguments, status, meanwhile):
    append("log.csv", HEADER + "1,a\n2,b\n3,a\n4,")()
    first = watch(arguments)
    assert (first.status, first.notices) == (status, [("completed", [1, 2])])
    meanwhile()
    second = watch(arguments)
    assert second.notices == [("completed", [3, 4]), ("completed", [5, 6])]
    assert "with 1 open window" in second.notes
    assert "Watched 3 rows" in second.notes
    assert watch(arguments).notices == []
    assert not list(Path().glob(".*"))


def test_the_new_file_may_come_after_the_restart(watch):
    append("log.csv", HEADER + "1,a\n")()
    watch(FOLLOW)
    Path("log.csv").rename("log.csv.1")
    assert watch(FOLLOW, append("log.csv", "2,b\n")).notices == [("completed", [1, 2])]


def test_a_file_that_is_gone_is_told(watch):
    append("log.csv", HEADER + "1,a\n")()
    watch(ONCE)
    Path("log.csv").write_text("3,b\n")
    result = watch(ONCE)
    assert result.notices == [("completed", [1, 3])]
    assert "are missed" in result.notes


def test_a_log_without_years_goes_on_in_its_year(watch):
    flags = ["app.log", *A_THEN_B, "--window", "1h", "--state", "state", "--year", "2023"]
    for line in (
        "Dec 31 23:59:58 h app: c",
        "Jan  1 00:00:01 h app: a",
        "Jan  1 00:00:02 h app: b",
    ):
        append("app.log", line + "\n")()
        result = watch(flags)
    ((kind, times),) = result.notices
    assert (kind, [x[:19] for x in times]) == (
        "completed",
        [f"2024-01-01 00:00:0{s}" for s in "12"],
    )


def test_the_columns_that_a_log_named_last_are_kept(watch):
    flags = ["w3c.log", *A_THEN_B, "--window", "1h", "--event", "what", "--state", "state"]
    append("w3c.log", "#Fields: date time what who\n2024-03-14 10:00:00 c x\n")()
    watch(flags)
    append("w3c.log", "#Fields: date time who what\n2024-03-14 10:00:01 x a\n")()
    watch(flags)
    append("w3c.log", "2024-03-14 10:00:02 x b\n")()
    assert [kind for kind, _ in watch(flags).notices] == ["completed"]


def test_a_line_in_pieces_is_joined_across_restarts(watch):
    """A container's runtime cuts a long line. The first piece also ends the log's first lines."""
    flags = ["pod.log", "--episode", "a -> good bye -> b", "--window", "1h", "--state", "state"]
    runs = [[(1, "F a"), (2, "P good")], [(2, "F  bye")], [(3, "F b")]]
    for lines in runs:
        append(
            "pod.log", "".join(f"2024-03-14T10:00:0{t}.000000000Z stdout {x}\n" for t, x in lines)
        )()
        result = watch(flags)
    assert [kind for kind, _ in result.notices] == ["completed"]


def test_a_bad_row_repeats_nothing_and_can_then_be_skipped(watch):
    append("log.csv", HEADER + "1,a\n2,b\n3,a\n")()
    first = watch(FOLLOW, append("log.csv", "soon,x\n4,b\n"))
    assert (first.status, first.notices) == (1, [("completed", [1, 2])])
    second = watch([*FOLLOW, "--on-error", "skip"])
    assert second.notices == [("completed", [3, 4])]
    assert "log.csv, row 5: cannot read the time" in second.notes


@pytest.mark.parametrize(
    ("flags", "named"),
    [
        (["--episode", "c"], "patterns or windows"),
        (["--window", "99"], "patterns or windows"),
        (["--exclude", "x"], "--exclude"),
    ],
)
def test_a_state_for_something_else_is_refused(watch, flags, named):
    append("log.csv", HEADER + "1,a\n")()
    watch(ONCE)
    before = Path("state").read_bytes()
    result = watch([*ONCE, *flags])
    assert result.status == 1
    assert f"state was written with other {named}" in result.notes
    assert Path("state").read_bytes() == before


def test_lateness_and_the_kinds_may_change(watch):
    append("log.csv", HEADER + "1,a\n")()
    watch(ONCE)
    append("log.csv", "5,b\n4,a\n20,c\n")()
    result = watch([*ONCE, "--lateness", "2", "--notices", "progressed"])
    assert result.notices == [("progressed", [4])]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda data: data[:-9], "is damaged"),
        (lambda data: data.replace(b"state 1", b"state 99", 1), "upgrade epimine"),
        (lambda data: b"my notes\n", "is no state of a watcher"),
    ],
)
def test_a_file_that_cannot_be_used_is_left_as_it_is(watch, change, message):
    append("log.csv", HEADER + "1,a\n")()
    watch(ONCE)
    Path("state").write_bytes(changed := change(Path("state").read_bytes()))
    result = watch(ONCE)
    assert (result.status, Path("state").read_bytes()) == (1, changed)
    assert message in result.notes


def test_one_state_serves_one_watcher(watch):
    append("log.csv", HEADER + "1,a\n")()
    with state.StateFile("state").locked():
        assert "another watcher is using state" in watch(ONCE).notes


@pytest.mark.parametrize(
    ("name", "text", "flags", "message"),
    [
        ("log.csv", HEADER, "--state log.csv", "is an input"),
        ("log.csv", HEADER, "--from-end", "--from-end needs"),
        ("log.json", '[\n{"time": 1, "event": "a"}\n]\n', "--state s", "from the middle"),
        ("log.csv.gz", "", "--state s", "not compressed"),
    ],
)
def test_what_cannot_be_resumed(watch, name, text, flags, message):
    append(name, text)()
    result = watch([name, *A_THEN_B, *flags.split()])
    assert (result.status, Path(name).read_text(), Path("s").exists()) == (2, text, False)
    assert message in result.notes


def test_version_1_goes_on(watch):
    """It was saved after the first lines of this log, with a window open and a line unfinished."""
    shutil.copy(Path(__file__).with_name("state-version-1"), "state")
    append("app.log", "Dec 31 23:59:58 h app: c\nJan  1 00:00:01 h app: a\nJan  1 00:")()
    append("app.log", "00:02 h app: b\n")()
    flags = "--pattern", "a -[..5s]-> b within 1min", "--group", "host", "--keep-order"
    result = watch(["app.log", *flags, "--year", "2023", "--state", "state"])
    ((kind, times),) = result.notices
    assert (kind, [x[:19] for x in times]) == (
        "completed",
        [f"2024-01-01 00:00:0{s}" for s in "12"],
    )


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("old_rows", [0, 1, 50_000])
def test_from_end_skips_all_whole_lines(watch, old_rows, encoding):
    text = (HEADER + "1,a\n" * old_rows + "2,a\n3,b\n").encode(encoding)
    cut = len(text) - len("a\n3,b\n") * (2 if encoding == "utf-16" else 1)
    append("log.csv", text[:cut])()
    result = watch(["log.csv", *A_THEN_B, "--follow", "--from-end"], append("log.csv", text[cut:]))
    assert result.notices == [("completed", [2, 3])]
    assert "Watched 2 rows" in result.notes


@pytest.mark.parametrize("old", ["", HEADER, HEADER + "1,a\n"])
def test_from_end_counts_only_at_the_first_start(watch, old):
    append("log.csv", old)()
    assert watch([*FOLLOW, "--from-end"]).notices == []
    append("log.csv", HEADER * (not old) + "2,a\n3,b\n")()
    assert watch([*FOLLOW, "--from-end"]).notices == [("completed", [2, 3])]


@pytest.mark.parametrize("flags", [[], ["--from-end"]])
def test_what_happens_while_the_command_loads_is_not_missed(watch, monkeypatch, flags):
    append("log.csv", HEADER + "1,c\n")()
    meanwhile = together(append("log.csv", "2,a\n"), rename("log.csv", "3,b\n"))
    monkeypatch.setattr(command, "check_output", lambda *_: meanwhile())
    result = watch([*FOLLOW, *flags])
    assert result.notices == [("completed", [2, 3])]
    assert f"Watched {2 if flags else 3} rows" in result.notes


class Killed(BaseException):
    """Stands for kill -9: nothing catches it, so nothing more is saved."""


class Mayhem:
    """Writes a log in random pieces, and rotates it, between any two reads of the watcher."""

    def __init__(self, rng, name):
        self.rng, self.name, self.time, self.unwritten = rng, name, 0, ""
        self.columns = ["time", "event", "host"]
        self.rows, self.rotations = [], 0
        append(name, self.header())()

    def header(self):
        return ",".join(self.columns) + "\n" if self.name.endswith(".csv") else ""

    def write(self):
        for _ in range(self.rng.randrange(4)):
            self.time += self.rng.randrange(1, 3)
            row = {
                "time": self.time,
                "event": self.rng.choice("abc"),
                "host": self.rng.choice("xy"),
            }
            self.rows.append(row)
            line = ",".join(str(row[x]) for x in self.columns) if self.header() else json.dumps(row)
            self.unwritten += line + "\n"
        size = self.rng.choice([len(self.unwritten), self.rng.randint(0, len(self.unwritten))])
        append(self.name, self.unwritten[:size])()
        self.unwritten = self.unwritten[size:]

    def flush(self):
        append(self.name, self.unwritten)()
        self.unwritten = ""

    def rotate(self):
        self.rotations += 1
        if self.rng.random() < 0.5:
            self.flush()
            self.rng.shuffle(self.columns)
            rename(self.name, self.header())()
        else:
            truncate(self.name, hole=self.rng.random() < 0.3)()
        if self.rng.random() < 0.3:
            compress(f"{self.name}.1")()

    def act(self):
        self.write()
        if self.rng.random() < 0.1 and len(Path(self.name).read_bytes().strip(b"\0")) > 60:
            self.rotate()


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_a_watcher_that_is_stopped_at_random_gives_the_notices_of_the_whole_log(
    watch, monkeypatch, capsys, seed
):
    rng, kills = random.Random(seed), seed % 4 > 1
    log = Mayhem(rng, ["log.csv", "log.jsonl"][seed % 2])
    flags = ["--pattern", "a -> !c -[..6]-> b within 9", "--episode", "b -> a", "--window", "9"]
    flags += ["--group", "host", "--lateness", "2"]
    arguments, read = [log.name, *flags, "--state", "state"], rotation.LogFile.read
    told, has_started = [], Path("state").exists

    def disturbed_read(*arguments):
        if has_started() and rng.random() < 0.15:
            log.act()
        if kills and rng.random() < 0.02:
            raise Killed
        return read(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(rotation.LogFile, "read", disturbed_read)
        for _ in range(12):
            try:
                result = watch([*arguments, "--follow"], *[log.act] * rng.randrange(6))
                assert result.status == 143, result.notes
                told, notes = told + result.notices, result.notes
            except Killed:
                out, notes = capsys.readouterr()
                told += [(x["kind"], x["step_times"]) for x in map(json.loads, out.splitlines())]
            assert not re.search("late row|Skipped|issed", notes), notes
            for _ in range(rng.randrange(20) * has_started()):
                log.act()
    log.time += 100
    log.write()
    log.flush()
    told += watch(arguments).notices
    Path("whole.jsonl").write_text("".join(json.dumps(row) + "\n" for row in log.rows))
    whole = watch(["whole.jsonl", *flags, "--state", "whole.state"]).notices
    assert log.rotations > 5
    assert len(whole) > 100
    if kills:
        assert not Counter(map(repr, whole)) - Counter(map(repr, told))
        assert set(map(repr, told)) == set(map(repr, whole))
    else:
        assert sorted(told) == sorted(whole)
