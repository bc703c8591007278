"""Times that lack a year, a date or a zone."""

import json
import random
import warnings
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pyarrow as pa
import pytest

import epimine
from epimine import InputError, OptionError
from epimine.stream._time.clock import Clock


@pytest.fixture
def times(rows):
    """Reads texts as times, in batches, and gives them in the order of the rows."""

    def times(texts, batch_rows=None, **options):
        table = pa.table({"time": texts, "event": range(len(texts))})
        sequence = epimine.read(table.to_reader(batch_rows), **options)
        return [time for time, _ in sorted(rows(sequence), key=lambda row: row[1])]

    return times


@pytest.mark.parametrize(
    ("texts", "options", "expected"),
    [
        (["Dec 31 23:59:59", "Jan  1 00:00:01"], {}, ["1900-12-31", "1901-01-01"]),
        (["Dec 31 23:59:59", "Jan  1 00:00:01"], {"year": 2023}, ["2023-12-31", "2024-01-01"]),
        (["Feb 28 10:00:00", "Feb 29 10:00:00"], {}, ["1904-02-28", "1904-02-29"]),
        (["Feb 28 23:00 +0100", "Mar  1 00:30 +0100"], {}, ["1900-02-28", "1900-02-28"]),
        (
            ["Mär 31 10:00", "Mai  1 10:00", "Okt  1 10:00"],
            {},
            ["1900-03-31", "1900-05-01", "1900-10-01"],
        ),
        (["08:00:01", "22:00:02", "08:00:03"], {}, ["1900-01-01", "1900-01-01", "1900-01-02"]),
        (["31.12.", "1.1."], {"time_format": "%d.%m."}, ["1900-12-31", "1901-01-01"]),
        (["23:59:59", "00:00:01", "23:59:58"], {}, ["1900-01-01", "1900-01-02", "1900-01-01"]),
        (
            ["Jan  1 00:00:01", "Dec 31 23:59:59", "Dec 31 23:59:50"],
            {},
            ["1900-01-01", "1899-12-31", "1899-12-31"],
        ),
    ],
)
def test_turns(times, texts, options, expected):
    assert [f"{time:%F}" for time in times(texts, **options)] == expected


@pytest.mark.parametrize("batch_rows", [7, None])
@pytest.mark.parametrize(("form", "unit"), [("%b %d %H:%M:%S", "days"), ("%H:%M:%S", "minutes")])
def test_gaps_are_those_of_the_whole_times(times, form, unit, batch_rows):
    rng, truth = random.Random(0), [datetime(2023, 1, 20, 22)]
    while len(truth) < 30:
        truth.append(truth[-1] + timedelta(**{unit: rng.randrange(60)}))
    truth = sorted([*truth, datetime(2024, 2, 29)]) if unit == "days" else truth
    found = times([time.strftime(form) for time in truth], batch_rows)
    assert [time - found[0] for time in found] == [time - truth[0] for time in truth]


@pytest.mark.parametrize("batch_rows", [1, 3, None])
@pytest.mark.parametrize("stray", ["Jan  1", "Mar  1", "Jul 20", "Dec 31"])
@pytest.mark.parametrize("start", ["2023-02-10", "2023-05-20", "2023-10-14", "2023-12-26"])
def test_a_wrong_clock_moves_no_other_row(times, start, stray, batch_rows):
    truth = [datetime.fromisoformat(start) + timedelta(days=2 * i) for i in range(6)]
    texts = [f"{time:%b %d %T}" for time in truth]
    strays = [f"{stray} 00:00:05", f"{stray} 00:00:09"]
    with warnings.catch_warnings(record=True) as told:
        warnings.simplefilter("always")
        found = times(texts[:2] + strays + texts[2:4] + strays + texts[4:], batch_rows, year=2023)
    assert found[:2] + found[4:6] + found[8:] == truth
    is_far = 10 < abs(datetime.strptime(f"2023 {stray}", "%Y %b %d") - truth[2]).days < 355
    assert not is_far or ["wrong clock" in str(x.message) for x in told] == [True]


def test_a_wrong_time_of_day_moves_no_other_row(times):
    with pytest.warns(UserWarning, match="wrong clock"):
        assert times(["15:00:00", "15:00:01", "00:00:05", "15:00:02"])[-1].day == 1


def test_a_stored_clock_goes_on_where_it_was():
    options = {"timezone": "Europe/Berlin", "year": 2024, "in_order": True}
    texts = ["Oct 27 02:50", "Oct 27 02:10", "Jan  1 00:00", "Oct 27 03:20", "Jan  2 00:00"]
    whole, clock = Clock(**options), Clock(**options)
    for text in texts:
        clock = Clock.from_state(json.loads(json.dumps(clock.state())))
        assert clock.encode_one(text) == whole.encode_one(text)


def test_rotated_files_may_come_newest_first(tmp_path, rows):
    (tmp_path / "syslog").write_text("Jan  1 00:00:05 h a[1]: new\n")
    (tmp_path / "syslog.1").write_text("Dec 31 23:59:00 h a[1]: old\n")
    (old, _), (new, _) = rows(epimine.read(tmp_path))
    assert new - old == timedelta(seconds=65)


def test_a_short_step_back_is_no_new_day(times):
    with pytest.warns(UserWarning, match="not taken for a new day"):
        assert {time.day for time in times(["08:00:00", "17:00:00", "08:30:00"])} == {1}


def test_a_builder_has_no_order_to_go_by():
    with pytest.raises(InputError, match="no year"):
        epimine.SequenceBuilder().add("a", "Dec 31 23:59:59")


@pytest.mark.parametrize("batch_rows", [1, None])
@pytest.mark.parametrize(
    "day",
    [datetime(2024, 3, 31), datetime(2024, 10, 27), datetime(2040, 3, 25), datetime(2040, 10, 28)],
)
def test_daylight_saving(times, day, batch_rows):
    truth = [day.replace(tzinfo=UTC) + timedelta(minutes=25 * i - 30) for i in range(8)]
    texts = [f"{time.astimezone(ZoneInfo('Europe/Berlin')):%F %T}" for time in truth]
    found = times(texts, batch_rows, timezone="Europe/Berlin")
    assert [time.astimezone(UTC) for time in found] == truth


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("Mar 14, 2024 @ 10:00:00.500", {}, "2024-03-14 10:00:00.500000"),
        ("2024-03-14 10:00 JST", {}, "2024-03-14 01:00:00+00:00"),
        ("2024-03-14 10:00 IST", {"timezone": "Asia/Kolkata"}, "2024-03-14 10:00:00+05:30"),
        ("2024-03-14 10:00 CST", {"timezone": "Asia/Shanghai"}, "2024-03-14 10:00:00+08:00"),
        ("2024-03-14 10:00:00 90", {"time_format": "%F %T %L"}, "2024-03-14 10:00:00.090000"),
    ],
)
def test_spellings(times, text, options, expected):
    assert str(times([text], **options)[0]) == expected


def test_refusals(times):
    with pytest.raises(InputError, match="IST may be that of India"):
        times(["2024-03-14 10:00 IST"])
    with pytest.raises(InputError, match="jumped over"):
        times(["2024-03-31 02:30"], timezone="Europe/Berlin")
    with pytest.raises(OptionError, match="no known zone"):
        times(["2024-03-31 02:30"], timezone="Berlin")
