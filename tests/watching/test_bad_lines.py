"""No line stalls `epimine watch --follow`, and none is left out without a word."""

from datetime import UTC, datetime, timedelta

import pytest
from log_writers import A_THEN_B, append, rename

from epimine.connectors._live import blocks

SKIPPING = ["--follow", *A_THEN_B, "--on-error", "skip"]
JSON = '{{"time": {}, "event": {}}}\n'.format


@pytest.mark.parametrize(
    ("name", "bad", "cause"),
    [
        ("log.csv", '2,"x\n', "has a quote that is never closed"),
        ("log.csv", "2,x,y\n", "has 3 fields"),
        ("log.csv", "soon,x\n", "cannot read the time 'soon'"),
        ("log.csv", "2,\n", "the event is missing"),
        ("log.csv", "2,Сбой питания\n".encode("cp1251"), ""),
        ("log.jsonl", '{"time": 2, "eve\n', ""),
        ("log.jsonl", JSON(2, 7), "mixes integer and text"),
        ("log.jsonl", JSON(2, "[" * 300 + "]" * 300), "nested deeper"),
    ],
)
def test_a_bad_row_is_told_and_passed(watch, name, bad, cause):
    row = "{},{}\n".format if name == "log.csv" else lambda t, label: JSON(t, f'"{label}"')
    append(name, ("time,event\n" if name == "log.csv" else "\n") + row(1, "a"))()
    lines = row(2, "c").encode() + (bad if isinstance(bad, bytes) else bad.encode())
    result = watch([name, *SKIPPING], append(name, lines + row(3, "b").encode()))
    assert (result.status, result.notices) == (130, [("completed", [1, 3])])
    told, counted = (line for line in result.notes.splitlines() if "Skipped" in line)
    assert told.startswith(f"Skipped 1 row that could not be read: {name}, row 4: ")
    assert cause in told
    assert counted == "Skipped 1 row that could not be read."


def test_without_skipping_a_stray_quote_is_an_error_at_once(watch):
    append("log.csv", "time,event\n1,a\n")()
    steps = rename("log.csv", "2,c\n"), append("log.csv", '2,"x\n3,b\n')
    result = watch(["log.csv", "--follow", *A_THEN_B], *steps)
    assert result.status == 1
    assert "log.csv, row 2: '2,\"x' has a quote that is never closed" in result.notes


def test_a_quoted_value_may_pause_between_its_lines(watch):
    append("log.csv", 'time,event,text\n1,a,x\n2,b,"first\n')()
    pause = [append("log.csv", "and more\n")] * 4
    result = watch(["log.csv", *SKIPPING], *pause, append("log.csv", 'last"\n'))
    assert result.notices == [("completed", [1, 2])]
    assert "Skipped" not in result.notes


def test_many_stray_quotes_share_one_wait(watch):
    append("log.csv", "time,event\n1,a\n" + '2,"x\n2,c\n' * 50 + "3,b\n")()
    result = watch(["log.csv", *SKIPPING])
    assert result.notices == [("completed", [1, 3])]


def test_an_endless_line_is_passed(watch, monkeypatch):
    monkeypatch.setattr(blocks, "MAX_LINE_BYTES", 100)
    append("log.csv", "time,event\n1,a\n")()
    steps = [append("log.csv", "x" * 80)] * 5
    result = watch(["log.csv", *SKIPPING], *steps, append("log.csv", "\n3,b\n"))
    assert result.notices == [("completed", [1, 3])]
    assert result.notes.count("is longer than the limit") == 1


def test_a_flood_of_bad_rows_gives_few_notes(watch):
    append("log.csv", "time,event\n1,a\n")()
    quiet = [lambda: None] * 60
    result = watch(["log.csv", *SKIPPING], append("log.csv", "2,x,y\n" * 500), *quiet)
    assert [line for line in result.notes.splitlines() if "Skipped" in line][10:] == [
        "Skipped 490 more rows that could not be read.",
        "Skipped 500 rows that could not be read.",
    ]


def test_lines_without_a_time_are_told(watch):
    append("app.log", "2024-03-14 10:00:01 ERROR a\n")()
    flags = ["--follow", "--episode", "a", "--window", "1s"]
    result = watch(["app.log", *flags], append("app.log", "  at main\n  at run\n"))
    assert "Took 2 lines without a time for part of the entry before; one" in result.notes


def test_a_line_in_another_syslog_dialect_is_read_or_told(watch):
    append("app.log", "<34>1 2024-10-14T10:00:00Z h app 1 - - a\n" * 2)()
    other = "<34>2024-10-14T10:00:01Z h app[1]: b\n<34>Oct 14 10:00:02 h app[1]: c\n"
    result = watch(["app.log", *SKIPPING, "--window", "1h"], append("app.log", other))
    assert [kind for kind, _ in result.notices] == ["completed"]
    assert "app.log, row 4" in result.notes


def test_a_time_of_another_kind_is_a_bad_row(watch):
    append("log.csv", "time,event\n2024-03-14T10:00:01Z,a\n")()
    more = append("log.csv", "2024-03-14T10:00:02,c\n2024-03-14T10:00:03Z,b\n")
    result = watch(["log.csv", *SKIPPING, "--window", "1h"], more)
    assert [kind for kind, _ in result.notices] == ["completed"]
    assert "log.csv, row 3" in result.notes


SPELLINGS = {
    "zoned": lambda t: f"{t.isoformat()} h app: ",
    "naive": lambda t: f"{t:%Y-%m-%d %H:%M:%S} INFO ",
    "no year": lambda t: f"{t:%b %d %H:%M:%S} h app: ",
    "epoch": lambda t: f"time={t.timestamp():.0f} msg=",
}


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize("days", [3, 100])
def test_a_row_from_the_future_is_set_aside_and_an_outage_is_followed(watch, spelling, days):
    now = datetime.now(UTC).replace(microsecond=0)

    def lines(*rows):
        return "".join(f"{SPELLINGS[spelling](now + timedelta(hours=h))}{x}\n" for h, x in rows)

    append("app.log", lines((-50, "a"), (-50, "c")))()
    later = append("app.log", lines((24 * days, "c"), (-49.5, "b"), (-0.5, "a"), (0, "b")))
    result = watch(["app.log", "--follow", *A_THEN_B, "--window", "1h"], later)
    assert [kind for kind, _ in result.notices] == ["completed"] * 2
    assert "this machine's clock: app.log, row 3 has the time" in result.notes


@pytest.mark.parametrize(("flags", "found"), [([], 0), (["--max-ahead", "none"], 1)])
def test_a_log_of_the_future(watch, flags, found):
    append("log.csv", "time,event\n2200-01-01 10:00:01,a\n2200-01-01 10:00:02,b\n")()
    result = watch(["log.csv", "--follow", *A_THEN_B, "--window", "1h", *flags])
    assert len(result.notices) == found
    assert ("--max-ahead" in result.notes) == (not found)


@pytest.mark.parametrize("spelling", ["no year", "epoch"])
def test_times_that_only_look_like_the_future_are_watched(watch, spelling):
    """An old log without years passes today's date, and a count may be any number."""
    start = datetime.now(UTC) + timedelta(days=-3 if spelling == "no year" else 300)
    lines = [SPELLINGS[spelling](start + timedelta(hours=h)) + "ab"[h % 2] for h in range(200)]
    append("app.log", "\n".join(lines[:100]) + "\n")()
    more = append("app.log", "\n".join(lines[100:]) + "\n")
    result = watch(["app.log", "--follow", *A_THEN_B, "--window", "2h"], more)
    assert [kind for kind, _ in result.notices] == ["completed"] * 100


def test_max_jump_sets_aside_what_no_row_bears_out(watch):
    append("log.csv", "time,event\n1,a\n900000,x\n2,b\n3,c\n")()
    result = watch(["log.csv", *A_THEN_B, "--max-jump", "1000"])
    assert result.notices == [("completed", [1, 2])]
    assert "Set aside 1 row from too far ahead of the stream" in result.notes
