"""Which columns are read when none is named, and the forms that tables come in."""

import uuid
from datetime import date, timedelta

import pyarrow as pa
import pytest

import epimine
from epimine import InputError


@pytest.mark.parametrize("event", [None, "Alarm"])
@pytest.mark.parametrize(
    "header", ["Date,Alarm Time", "Date,Time (UTC)", "Day,Time", "Alarm Date,Uhrzeit"]
)
def test_a_date_is_joined_with_its_clock(load, shown, header, event):
    sequence = load("x.csv", f"{header},Alarm\n14.03.2024,1:05 PM,a\n", event=event)
    assert shown(sequence) == ["2024-03-14 13:05:00 a"]


def test_two_clocks_are_a_question(load):
    with pytest.raises(InputError, match="'Here' or 'There'"):
        load("x.csv", "Date,Here,There,Event\n2024-03-14,10:00,10:05,a\n")


def test_a_duration_is_no_clock(load, shown):
    assert shown(load("x.csv", "Date,Duration,Event\n2024-03-14,00:05,a\n")) == ["2024-03-14 a"]
    table = {"date": [date(2024, 3, 14)], "gap": [timedelta(hours=1)], "event": ["a"]}
    assert shown(epimine.read(table)) == ["2024-03-14 a"]


@pytest.mark.parametrize(
    ("text", "time", "message"),
    [
        ("Date,Hour,Event\n2024-03-14,10,a\n", None, "'Hour'"),
        ("Date,At,Event\n45365,10:00,a\n", None, "'At' is not used"),
        ("Date,Time,Event\n2024-03-14,10:00:00,a\n", "Time", "both 'Date' and 'Time'"),
        ("time,event\n20240314105958,a\n", None, "time_format='%Y%m%d%H%M%S'"),
    ],
)
def test_doubtful_times_get_a_warning(load, text, time, message):
    with pytest.warns(UserWarning, match=message):
        load("x.csv", text, time=time)


def test_a_serial_number_is_not_the_event(load, notes):
    rows = "".join(f"{i},{i},{'ab'[i % 2]}\n" for i in range(30))
    assert load("x.csv", f"Event ID,ts,Activity\n{rows}").event_supports() == {"a": 15, "b": 15}
    assert "the time is 'ts' and the event is 'Activity'" in notes()
    with pytest.raises(InputError, match="'Event ID' all differ"):
        load("x.csv", f"Event ID,ts,What\n{rows}")
    assert len(load("x.csv", f"Event ID,ts,What\n{rows}", event="Event ID").event_supports()) == 30


@pytest.mark.parametrize("label", ["secret", "alarm"])
@pytest.mark.parametrize(
    ("name", "time"),
    [("x.csv", "2024-03-14 10:00"), ("x.txt", "2024-03-14 10:00"), ("x.csv", "17")],
)
def test_a_missing_header(load, name, label, time):
    text = f"{time},{label},x\n{time},b,y\n"
    with pytest.raises(InputError, match="header=False") as caught:
        load(name, text)
    assert label not in str(caught.value).partition(name)[2]
    assert load(name, text, header=False, time=1, event=2).event_supports() == {label: 1, "b": 1}


def test_backslashes(load, rows):
    text = 'time,event,x\n1,"say \\"hi\\", ok",1\n2,"C:\\dir\\",2\n3,"a ""b""",3\n'
    assert rows(load("x.csv", text)) == [(1, 'say "hi", ok'), (2, "C:\\dir\\"), (3, 'a "b"')]


def test_comment_rows(load, rows, notes):
    text = "# export, v2\nevent,time\na,1\n# paused, sorry\n#12,2\n"
    assert rows(load("x.csv", text)) == [(1, "a"), (2, "#12")]
    assert "1 comment row" in notes()


def test_an_unnamed_last_column(load, shown):
    text = 'Level,Date and Time,Event ID\nError,3/14/2024 1:00:00 PM,41,"It\nbroke, badly"\n'
    assert shown(load("x.csv", text)) == ["2024-03-14 13:00:00 41"]


def test_uuids(rows):
    ids = pa.array([uuid.UUID(int=1).bytes], pa.uuid())
    sequence = epimine.read(pa.table({"time": [1], "event": ids}))
    assert rows(sequence) == [(1, "00000000-0000-0000-0000-000000000001")]


def test_sliced_and_nullable_structs(rows):
    records = pa.array([{"time": 0, "event": "z"}, None, {"time": 2, "event": "b"}])[1:]
    nested = pa.table({"a": records})
    for source, options in ((records, {}), (nested, {"time": "a.time", "event": "a.event"})):
        sequence = epimine.read(source, on_error="skip", **options)
        assert (rows(sequence), sequence.skipped_rows) == ([(2, "b")], 1)


def test_a_column_with_a_dot_in_its_name_wins(rows):
    table = pa.table({"time": [1], "a": [{"b": "inner"}], "a.b": ["own"]})
    assert rows(epimine.read(table, event="a.b")) == [(1, "own")]
