"""The columns that are guessed in tables as users have them."""

import json

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import epimine
from epimine import InputError
from epimine.stream._log.guessing.exports import EXPORTS

STARTS = ["10:00:00", "10:00:10", "11:00:00", "11:00:10"]
ENDS = ["12:00:00", "12:30:00", "13:00:00", "13:45:00"]
DAY = "2024-03-14"
# What a letter in a table's description stands for. S and E are the right time and event.
VALUES = {
    "S": [f"{DAY} {x}" for x in STARTS],
    "s": STARTS,
    "T": [f"{DAY} {x}" for x in ENDS],
    "t": ENDS,
    "U": ["", f"{DAY} 12:30:00", "", ""],
    "D": [DAY] * 4,
    "X": [f"{DAY} 23:00:00"] * 4,
    "B": [f"19{year}-05-01 06:30:00" for year in (61, 72, 83, 94)],
    "b": [f"19{year}-05-01" for year in (61, 72, 83, 94)],
    "E": ["FAN_STOP", "TEMP_HIGH"] * 2,
    "c": ["17", "23"] * 2,
    "n": ["1", "2", "3", "4"],
    "h": ["n1", "n1", "n2", "n2"],
    "r": ["raise", "raise", "clear", "clear"],
    "g": ["", "", "", "timeout"],
    "1": ["1"] * 4,
    "a": ["Alarm"] * 4,
    "k": ["AlarmNotification7"] * 4,
}
RIGHT = [f"{time} {label}" for time, label in zip(VALUES["S"], VALUES["E"], strict=True)]


def table(description):
    return {name: VALUES[kind] for name, kind in (x.split("=") for x in description.split(","))}


def csv(columns):
    rows = [columns, *zip(*columns.values(), strict=True)]
    return "".join(",".join(row) + "\n" for row in rows)


@pytest.mark.parametrize(
    "description",
    [
        "alarm=E,time_off=T,time_on=S",
        "ClearTime=T,RaiseTime=S,Alarm=E",
        "cleartime=T,raisetime=S,acktime=T,alarm=E",
        "Cleared On (NT)=U,Occurred On (NT)=S,Acknowledged On=T,Alarm Name=E",
        "Last Occurrence=T,First Occurrence=S,Summary=E,Node=h",
        "End=T,Begin=S,Activity=E",
        "Time Out=T,Time In=S,Activity=E",
        "resolved_on=T,created_on=S,description=E,id=n",
        "updated=T,opened_at=S,closed_at=U,event=E",
        "Gegangen=T,Gekommen=S,Meldetext=E",
        "Shift Start=X,Alarm Time=S,Fault=E",
        "Date=D,End=t,Start=s,Event=E",
        "End Date=D,End Time=t,Start Date=D,Start Time=s,Event=E",
        "Alarm Date=D,Alarm Time=s,Cleared At=T,Alarm=E",
        "timestamp=X,raised=S,alarm=E",
        "Complete Timestamp=S,Activity=E",
        "birth_datetime=B,admitted=S,activity=E",
        "DOB=b,Visit Day=D,Time=s,Activity=E",
        "dateOfBirth=B,discharge_end=S,activity=E",
        "time=S,Alarm=1,Error Message=E",
        "time=S,Event Type=a,Description=E",
        "time=S,event=k,message=E",
        "time=S,event=a,what=E,host=h",
        "time=S,event=r,alarm=E",
        "time=S,label=k,what=E",
        "id=n,type=E,payload.action=h,created_at=S",
        "raised=S,time=t,alarm=E",
        "number=n,opened_at=S,short_description=E,sys_updated_on=T",
        "time=S,reason=g,msg=E",
        "time=S,machineID=h,errorID=E",
        "time=S,machine=h,failure=E",
        "time=S,Fault Code=c,Fault Name=E",
        "time=S,event_id=c,event_name=E",
        "time=S,line=h,fault=E",
        "time=S,line=c,message=E",
        "time=S,type=E,colour=h",
        "id=n,time=S,type=h,event=E",
        "Zeit=S,Nummer=n,Störung=E",
        "Fecha=D,Hora=s,Equipo=1,Descripción=E",
    ],
)
def test_tables(load, shown, description):
    assert shown(load("x.csv", csv(table(description)))) == RIGHT


@pytest.mark.parametrize("form", ["dict", "pandas", "parquet", "jsonl"])
def test_every_form_of_table_is_guessed_alike(load, shown, tmp_path, form):
    columns = table("ended=T,began=S,event=k,message=E")
    source = columns
    if form == "pandas":
        source = pytest.importorskip("pandas").DataFrame(columns)
    elif form == "parquet":
        pq.write_table(pa.table(columns), source := tmp_path / "x.parquet")
    elif form == "jsonl":
        rows = map(json.dumps, pa.table(columns).to_pylist())
        (source := tmp_path / "x.jsonl").write_text("\n".join(rows))
    assert shown(epimine.read(source)) == RIGHT


@pytest.mark.parametrize(
    ("description", "message"),
    [
        ("birth_date=B,activity=E", "'birth_date' tells of a birth"),
        ("here=S,there=T,event=E", "could be 'here' or 'there'"),
        ("time=S,alarm=1,this=E,that=h", "'alarm' has only one value"),
        ("time=S,host=h", "which column is the event"),
        ("time=S,reading=n", "which column is the event"),
    ],
)
def test_doubt_is_an_error(load, description, message):
    with pytest.raises(InputError, match=message):
        load("x.csv", csv(table(description)))


def test_a_log_that_is_sorted_by_its_event_keeps_that_column(load):
    rows = "".join(f"{i},{'ab'[i // 9000]},m{i % 3}\n" for i in range(9100))
    assert load("x.csv", f"time,event,message\n{rows}").event_supports() == {"a": 9000, "b": 100}


def test_starts_and_clears_suggest_a_filter_that_works(load, notes):
    text = csv(table("time=S,alarm=E,State=r"))
    load("x.csv", text)
    assert "where='State=raise'" in notes()
    assert load("x.csv", text, where="State=raise").tick_count == 2


def test_files_may_name_their_event_differently(tmp_path):
    (tmp_path / "1.csv").write_text("time,errorID,what,who\n1,a,x,u\n2,a,x,v\n3,a,y,u\n")
    (tmp_path / "2.csv").write_text("time,failure,why\n4,b,z\n")
    assert epimine.read(tmp_path).event_supports() == {"a": 3, "b": 1}
    assert epimine.read(tmp_path, event=["what", "why"]).event_supports() == {
        "x": 2,
        "y": 1,
        "z": 1,
    }
    with pytest.raises(InputError, match="all its names"):
        epimine.read(tmp_path, event="what")
    with pytest.raises(InputError, match="no column 'wy'"):
        epimine.read(tmp_path, event=["failure", "errorID", "wy"])


@pytest.mark.parametrize("export", EXPORTS, ids=lambda export: export.title)
def test_exports(load, notes, export):
    sequence = load("x", export.sample + "\n")
    assert f" as {export.title}:" in notes()
    assert sequence.event_supports() == {"FAN_STOP": 1}
    assert load("x", export.sample, since=f"{DAY} 10:00Z", until=f"{DAY} 10:00:01Z").tick_count == 1


def test_the_suggested_filter_keeps_activities_that_have_no_start(load, notes):
    load("x.csv", "time,activity,lifecycle\n1,a,complete\n2,b,start\n3,b,complete\n")
    assert "where='lifecycle=complete'" in notes()
