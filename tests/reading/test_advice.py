"""What reading passes over with a note, and advice that must work when it is followed."""

import re

import pytest

from epimine import InputError

ROWS = "2024-03-14 10:00:00,a,1.5\n2024-03-14 10:00:10,b,2.5\n"


@pytest.mark.parametrize(
    ("above", "below", "kind"),
    [
        ("", "Total,2,4.0\n", "summary row"),
        ("", "Grand Total,,\n,,\n", "summary row"),
        ("", ",Summe:,4.0\n", "summary row"),
        ("", "Total alarms: 2\n", "summary row"),
        ("", "\n(2 rows affected)\n", "summary row"),
        ("", "2 rows selected.,,\n", "summary row"),
        ("", "*** End of report ***\n", "summary row"),
        ("", "Итого,2,\n", "summary row"),
        ("", "a Count,1,\n" + ROWS * 9, "summary row"),
        ("", "time,event,load\n" + ROWS * 9, "repeated header"),
        ("yyyy-mm-dd hh:mm:ss,,kW\n", "", "row of units"),
        ("[UTC],[-],[kW]\n", "", "row of units"),
        (",,[kW]\n", "", "row of units"),
        ("TS,,Volts\n,Smp,Avg\n", "", "rows of units"),
        ("datetime,string,float\n", "", "row of units"),
        ("-----,-----,----\n", "", "row of units"),
    ],
)
def test_rows_that_are_no_events(load, notes, above, below, kind):
    sequence = load("x.csv", f"time,event,load\n{above}{ROWS}{below}")
    assert (sequence.event_supports(), sequence.skipped_rows) == ({"a": 1, "b": 1}, 0)
    assert re.search(rf"Passed over \d {kind} \(the first: .*x.csv, row \d\)", notes())


def test_a_count_is_no_time_among_dates_but_is_one_among_numbers(load):
    assert load("x.csv", "event,time\na,2024-03-14\nTotal,1\n").event_supports() == {"a": 1}
    assert load("x.csv", "event,time\na,7\nTotal,9\n").event_supports() == {"Total": 1, "a": 1}
    text = "event,time\na,2024-03-14\nTotal,2024-03-15\n"
    assert load("x.csv", text).event_supports() == {"Total": 1, "a": 1}


@pytest.mark.parametrize("row", ["soon,a,1", ",a,1", "2024-13-45 10:00:00,Total,1"])
def test_a_bad_row_is_no_remark(load, row):
    for text, number in ((f"{row}\n{ROWS}", 2), (f"{ROWS}{row}\n", 4)):
        with pytest.raises(InputError, match=f"row {number}:"):
            load("x.csv", f"time,event,load\n{text}")


@pytest.mark.parametrize(
    ("encoding", "label"),
    [
        ("cp1251", "Ошибка насоса"),
        ("koi8_r", "Ошибка насоса"),
        ("cp866", "Ошибка насоса"),
        ("cp1253", "Σφάλμα αντλίας"),
        ("cp1250", "Błąd pompy, źle"),
        ("cp932", "ポンプ異常"),
        ("cp932", "予定表"),
        ("euc_jp", "ポンプの異常"),
        ("gbk", "风扇故障"),
        ("big5", "風扇故障"),
        ("euc_kr", "펌프 고장"),
        ("cp1256", "خطأ في المضخة"),
    ],
)
@pytest.mark.parametrize("form", ['time,event\n1,"{}"\n', '{{"time": 1, "event": "{}"}}\n'])
def test_every_suggested_encoding_reads_the_file_and_one_is_right(load, form, encoding, label):
    content = form.format(label).encode(encoding)
    with pytest.raises(InputError) as caught:
        load("x", content, on_error="skip")
    suggested = re.findall(r"encoding='(\w+)'", str(caught.value))
    assert {label: 1} in [load("x", content, encoding=x).event_supports() for x in suggested]


def test_no_encoding_is_suggested_for_damaged_utf8(load):
    with pytest.raises(InputError, match="damaged") as caught:
        load("x.csv", "time,event\n1,é\n".encode() + b"2,a\n" * 20000 + b"3,\xff\n")
    assert "encoding=" not in str(caught.value)


def test_an_error_is_short_and_its_names_can_be_given(load):
    space = "{http://schemas.example.org/a/rather/long/name/space}"
    names = [f"{space}{x}.{space}Created" for x in ("System", "UserData")] + [f"{space}What"]
    names += [f"column {number} of very many" for number in range(300)]
    text = ",".join(names) + "\n" + ",".join(map(str, range(len(names)))) + "\n"
    with pytest.raises(InputError) as caught:
        load("x.csv", text)
    message = str(caught.value).partition("x.csv")[2]
    first, second, event = re.findall("'(.*?)'", message)[:3]
    assert len(message) < 640
    assert "System" in first
    assert "UserData" in second
    assert (
        load("x.csv", text, time=second, event=event).occurrences("2", 1)["start"][0].as_py() == 1
    )
    with pytest.raises(InputError, match="one of: 'column 271 of very many'"):
        load("x.csv", text, time="column 271", event="What")


@pytest.mark.parametrize(("rows", "distinct"), [(10, 6), (1000, 100)])
def test_messages_suggest_templates(load, notes, rows, distinct):
    text = "".join(f"{i},disk {i % distinct} is full\n" for i in range(rows))
    load("x.csv", f"time,message\n{text}")
    assert "give templates=True, which makes 1 label of them" in notes()


def test_templates_are_not_suggested_where_they_change_nothing(load, notes):
    load("x.csv", "time,event\n1,up\n2,down\n3,left\n4,right\n5,stop\n")
    assert "Nearly all labels differ" in notes()
    assert "templates" not in notes().partition("Nearly")[2]


def test_labels_that_differ_by_a_space(load):
    with pytest.warns(UserWarning, match="'a' and 'a ' differ only in the space"):
        assert len(load("x.csv", "time,event\n1,a \n2,a\n").event_supports()) == 2


def test_an_empty_file_lacks_no_column(load, notes):
    assert load("x.log", "", group="host").tick_count == 0
    assert "no rows" in notes()
