"""`epimine watch --follow` while its file is renamed, copied, truncated and compressed."""

import sys
from pathlib import Path

import pytest
from log_writers import A_THEN_B, append, compress, rename, together, truncate

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="open files cannot be renamed")

HEADER = "time,event,host\n"
FORMATS = {
    "log.csv": (HEADER, "{},{},h\n"),
    "log.jsonl": ("", '{{"time": {}, "event": "{}", "host": "h"}}\n'),
    "log.txt": ("", "time={} host=h msg={}\n"),
}


def follow(watch, name, first, *steps, flags=()):
    append(name, first)()
    return watch([name, "--follow", *A_THEN_B, "--group", "host", *flags], *steps)


@pytest.mark.parametrize("rotate", [rename, truncate])
@pytest.mark.parametrize(
    "new",
    [
        "2,b,h\n",
        HEADER + "2,b,h\n",
        "time,host,event\n2,h,b\n",
        "level;time;event;host\n1;2;b;h\n",
        "Export of 14 March\n\ntime,host,event\n2,h,b\n",
        "\ufefftime,host,event\n2,h,b\n",
        "\ufeff2,b,h\n",
        "time,host,event\r\n2,h,b\r\n".encode("utf-16"),
    ],
)
def test_a_new_file_is_read_by_its_own_header(watch, rotate, new):
    result = follow(watch, "log.csv", HEADER + "1,a,h\n", rotate("log.csv", new))
    assert (result.status, result.notices) == (130, [("completed", [1, 2])])
    assert "Watched 2 rows" in result.notes
    assert "Skipped" not in result.notes


def test_a_title_may_come_before_its_header_does(watch):
    steps = rename("log.csv", "Export 7\n"), append("log.csv", "host,event,time\n")
    result = follow(watch, "log.csv", HEADER + "1,a,h\n", *steps, append("log.csv", "h,b,2\n"))
    assert result.notices == [("completed", [1, 2])]


def test_a_guessed_column_stays_when_a_likelier_one_is_added(watch):
    new = rename("log.csv", "time,event,alarm,host\n2,x,b,h\n")
    result = follow(watch, "log.csv", "time,alarm,host\n1,a,h\n", new)
    assert result.notices == [("completed", [1, 2])]


def test_a_new_header_without_a_wanted_column_is_an_error(watch):
    result = follow(watch, "log.csv", HEADER + "1,a,h\n", rename("log.csv", "time,event\n2,b\n"))
    assert result.status == 1
    assert "has no column 'host'" in result.notes


@pytest.mark.parametrize("name", FORMATS)
@pytest.mark.parametrize("hole", [False, True])
def test_a_line_may_be_cut_anywhere_by_truncation(watch, name, hole):
    header, row = FORMATS[name]
    line = row.format(12, "b")
    for cut in range(0, len(line), 1 + len(line) // 8):
        Path(name).unlink(missing_ok=True)
        first = header + row.format(1, "a") + line[:cut]
        result = follow(watch, name, first, truncate(name, line[cut:], copy=False, hole=hole))
        assert (cut, result.notices) == (cut, [("completed", [1, 12])])


@pytest.mark.parametrize(("end", "start"), [("2,x", ""), ("", "x,h\n")])
def test_half_a_line_is_told_and_ends_nothing(watch, end, start):
    step = truncate("log.csv", start + "3,b,h\n")
    result = follow(watch, "log.csv", HEADER + "1,a,h\n" + end, step)
    assert (result.status, result.notices) == (130, [("completed", [1, 3])])
    assert f"Skipped 1 row that could not be read: log.csv, row {3 if end else 1}" in result.notes


@pytest.mark.parametrize("rotate", [rename, truncate])
def test_a_last_line_needs_no_line_feed(watch, rotate):
    result = follow(watch, "log.csv", HEADER + "1,a,h", rotate("log.csv", "3,b,h\n"))
    assert result.notices == [("completed", [1, 3])]


@pytest.mark.parametrize("rotate", [rename, truncate])
def test_files_that_came_and_went_between_two_looks_are_read(watch, rotate):
    append("log.csv.1", HEADER + "0,a,h\n")()
    append("log-2.csv", HEADER + "4,a,other\n")()
    steps = [append("log.csv", "2,b,h\n"), rotate("log.csv", "3,a,h\n"), compress("log.csv.1")]
    steps += [rotate("log.csv", "4,b,h\n5,a,h\n"), rotate("log.csv", "6,b,h\n")]
    result = follow(watch, "log.csv", HEADER + "1,a,h\n", together(*steps))
    assert result.notices == [("completed", [t, t + 1]) for t in (1, 3, 5)]
    assert "Watched 6 rows" in result.notes


def test_a_file_with_the_same_header_is_not_taken_for_the_old_one(watch):
    unseen = together(append("log.csv", "2,b,h\n"), truncate("log.csv", HEADER + "3,a,h\n"))
    result = follow(watch, "log.csv", HEADER + "1,a,h\n", truncate("log.csv", HEADER), unseen)
    assert result.notices == [("completed", [1, 2])]
    assert "Watched 3 rows" in result.notes


def test_the_old_file_is_read_until_the_new_one_has_a_line(watch):
    steps = rename("log.csv"), append("log.csv.1", "2,b,h\n"), append("log.csv", "3,a,h\n")
    result = follow(watch, "log.csv", HEADER + "1,a,h\n", *steps, append("log.csv.1", "4,b,h\n"))
    assert result.notices == [("completed", [1, 2])]
    assert "Missed 1 line or more" in result.notes


def test_a_copy_that_ends_before_the_last_line_read_is_not_read_again(watch):
    def copy():
        Path("log.csv.1").write_bytes(Path("log.csv").read_bytes())

    steps = copy, append("log.csv", "2,b,h\n"), truncate("log.csv", "3,a,h\n", copy=False)
    assert "Watched 3 rows" in follow(watch, "log.csv", HEADER + "1,a,h\n", *steps).notes
