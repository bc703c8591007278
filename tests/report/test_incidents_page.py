"""The report of incidents, as a browser shows it."""

import random
import re
from datetime import datetime, timedelta

import planted
import pytest

import epimine

FIRST, GROUP = "<img src=x onerror=document.title='broken'>", "<b id=group>"


@pytest.mark.parametrize("width", [1280, 400])
def test_the_load_and_the_largest_incidents(show, width):
    rng = random.Random(0)
    rows = [(label, at, f"d{device}") for label, at, device in planted.chance(rng, 500)]
    for start in rng.sample(range(0, planted.SPAN, 1000), 60):
        rows += [(FIRST, start, GROUP), ("then", start + 10, GROUP), ("last", start + 40, GROUP)]
    incidents = epimine.incidents(
        [(x, datetime(2025, 3, 3) + timedelta(seconds=at), group) for x, at, group in rows]
    )
    page = show(incidents, width)

    def total(chart):
        return sum(int(re.match(r"\d+", x)[0]) for x in page.each(f"#{chart} div", "node.title"))

    assert (total("before"), total("after")) == (len(incidents.members()), len(incidents))
    assert len(incidents) == len(incidents.members()) - 2 * 60
    assert page.each("#kind-rows b") == ["60 incidents"]
    assert page.each("#incidents h3 bdi") == [GROUP] * 4
    assert page.each("#incidents li:first-child .event") == [FIRST, "then", "last"]
    places = page.each("#incidents li:first-child circle", "node.getAttribute('cx')")
    assert places == ["0%", "25%", "100%"]
    assert page.each("#incidents li:first-child .axis") == ["start+40s"]
    assert page.each("img, #group") == []
    assert page.fits()


@pytest.mark.parametrize("rows", [[], [("a", 1)]])
def test_a_log_with_nothing_to_fold(show, rows):
    page = show(epimine.incidents(rows))
    assert page.each("#kinds, #largest", "node.hidden") == [True, True]
    assert page.each("#headline")[0].startswith(f"{len(rows)} event")
