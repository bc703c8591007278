import gzip

import pytest

from epimine import InputError

EVENT = """<event>
<string key="concept:name" value="{}"><string key="concept:name" value="meta"/></string>
<date key="time:timestamp" value="2024-03-14T10:00:00+01:00"/></event>"""
NAME = '<string key="concept:name" value="c"/>'
LOG = f"""<?xml version="1.0"?><log xmlns="http://www.xes-standard.org/">
<global scope="event">{NAME}</global>
<trace>{NAME}{EVENT.format("A &amp; é")}</trace>
<trace>{EVENT.format("B")}{NAME}<int key="cost" value="3"/></trace></log>"""


@pytest.mark.parametrize(
    ("name", "content"),
    [("x.xes", LOG), ("x.xes.gz", gzip.compress(LOG.encode())), ("x", LOG.encode("utf-16"))],
    ids=["plain", "gzip", "UTF-16"],
)
def test_each_trace_is_a_group_even_if_names_repeat(load, shown, name, content):
    time = "2024-03-14 09:00:00+00:00"
    assert shown(load(name, content)) == [f"c {time} A & é", f"c #2 {time} B"]


def test_attributes_of_a_trace(load):
    assert load("x.xes", LOG, where={"case:cost": 3}).event_supports() == {"B": 1}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LOG[:-9], "not valid XML"),
        ('<!DOCTYPE log [<!ENTITY a "b">]><log/>', "entities"),
        ('<!DOCTYPE log SYSTEM "other.dtd"><log/>', "entities"),
        ("<log>" + "<a>" * 300, "200 levels"),
        ("<html></html>", "no XES log"),
    ],
    ids=["cut", "entity", "outside", "deep", "other"],
)
def test_refusals(load, text, message):
    with pytest.raises(InputError, match=message):
        load("x.xes", text, on_error="skip")


def test_global_attributes_are_defaults_and_classifiers_are_columns(load, notes):
    stamp = '<date key="time:timestamp" value="{}"/>'
    log = f"""<log>
    <global scope="trace"><string key="team" value="x"/></global>
    <global><string key="lifecycle:transition" value="complete"/>
    <string key="concept:name" value="__INVALID__"/>{stamp.format("1970-01-01T00:00:00Z")}</global>
    <classifier name="Step" keys="concept:name 'lifecycle:transition'"/>
    <trace>{EVENT.format("A")}<event>{NAME}</event><event>{stamp.format("2024-03-14T10:00:00Z")}</event>
    </trace></log>"""
    sequence = load("x.xes", log, event="Step", where="case:team=x", on_error="skip")
    assert (sequence.event_supports(), sequence.skipped_rows) == ({"A+complete": 1}, 2)
    assert "3 events without 'lifecycle:transition' the log's default, 'complete'" in notes()


@pytest.mark.parametrize(
    "event",
    [
        '<event><string key="activity" value="a"/><date key="timestamp" value="2024-03-14"/>'
        '<list key="vmap"><string key="activity" value="other"/></list></event>',
        '<event id="e1" type="a" time="2024-03-14"><objects><object id="o"/></objects></event>',
    ],
    ids=["1", "2"],
)
def test_ocel(load, shown, event):
    log = f'<log><objects><object id="o"/></objects><events>{event}</events></log>'
    assert shown(load("x.xmlocel", log)) == ["2024-03-14 a"]


def test_other_xml_is_not_an_empty_log(load):
    with pytest.raises(InputError, match="no XES log, as it holds <record>"):
        load("x.xml", "<log><record><date>2024-03-14</date></record></log>")
    assert load("x.xes", f"<log>{NAME}<trace>{NAME}</trace></log>").tick_count == 0
