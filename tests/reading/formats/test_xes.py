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
