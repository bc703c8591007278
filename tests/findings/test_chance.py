"""Independent labels give no finding, whatever rhythm each one keeps. True jobs on a timer do."""

import random

import planted
import pyarrow as pa
import pyarrow.csv
import pytest

import epimine

HOUR = 3600


def steps_of(findings):
    return [finding.steps for finding in findings]


@pytest.mark.parametrize("noise", planted.NOISES)
def test_chance_gives_nothing(noise):
    for seed in range(3):
        findings = epimine.discover(planted.NOISES[noise](random.Random(seed)))
        assert list(findings) == []
    assert "Nothing beats chance" in repr(findings)


@pytest.mark.parametrize("rhythm", planted.RHYTHMS)
def test_own_rhythms_give_nothing(rhythm):
    for seed in range(3):
        assert list(epimine.discover(planted.RHYTHMS[rhythm](random.Random(seed)))) == []


@pytest.mark.parametrize("rhythm", planted.RHYTHMS)
def test_a_cascade_is_found_among_own_rhythms(rhythm):
    rng = random.Random(7)
    runs = [planted.timed(rng, "ABC") for _ in range(60)]
    findings = epimine.discover(planted.RHYTHMS[rhythm](rng) + planted.scattered(rng, runs))
    assert [(each.steps, each.count) for each in findings] == [((("A",), ("B",), ("C",)), 60)]


@pytest.mark.parametrize("devices", [1, 6])
@pytest.mark.parametrize(
    ("period", "jitter"), [(600.05, 0), (601, 0), (600.2, 5), (600, 20), (1200.1, 0), (200.02, 3)]
)
def test_separate_clocks_are_not_linked(period, jitter, devices):
    for seed in range(3):
        rng = random.Random(seed)
        rows = planted.beat(rng, "a", 600, jitter, devices) + planted.chance(rng)
        findings = epimine.discover(rows + planted.beat(rng, "b", period, jitter, devices))
        assert list(findings) == []
        assert set(findings.background["event"].to_pylist()) == {"a", "b"}


@pytest.mark.parametrize("jitter", [0, 2, 30])
@pytest.mark.parametrize("lasts", [(40, 40), (30, 300), (2000, 2002), (3000, 3000)])
def test_an_hourly_job_is_found(jitter, lasts):
    rng = random.Random(1)
    starts = planted.beat(rng, "start", HOUR, jitter)
    ends = [("end", second + rng.randint(*lasts), device) for _, second, device in starts]
    findings = epimine.discover(starts + ends + planted.chance(rng))
    assert [sorted(steps) for steps in steps_of(findings)] == [[("end",), ("start",)]]
    # Two exact timers do not show which of them leads.
    if jitter or lasts != (3000, 3000):
        assert (findings[0].steps[0], findings[0].count) == (("start",), len(starts))


@pytest.mark.parametrize(("lasts", "is_found"), [(40, True), (80, True), (900, False)])
def test_lines_that_are_each_logged_late_are_one_job_only_if_they_are_close(lasts, is_found):
    rng = random.Random(6)
    hours = [(hour, device) for hour in range(0, planted.SPAN, HOUR) for device in range(2)]
    steps = [("start", 0), ("end", lasts)]
    rows = [(x, hour + at + rng.randrange(10), device) for hour, device in hours for x, at in steps]
    found = steps_of(epimine.discover(rows + planted.chance(rng)))
    assert found == [(("start",), ("end",))] * is_found


REAL_LOGS = [
    ("alarms-microwave.csv.gz", ("alarm_id", "start_timestamp", "device_id")),
    ("alarms-wireless.csv.gz", ("alarm_id", "start_timestamp", "device_id")),
    ("loghub/openssh.csv.gz", ("EventId", "LineId")),
    ("loghub/openstack.csv.gz", ("EventId", "LineId")),
]


@pytest.mark.parametrize(("file", "columns"), REAL_LOGS)
def test_real_logs_have_findings_until_their_labels_are_shuffled(shared, file, columns):
    table = pa.csv.read_csv(shared / "data" / file).select(list(columns))
    options = dict(zip(("event", "time", "group"), columns, strict=False))
    assert epimine.discover(table, **options)
    order = random.Random(0).sample(range(len(table)), len(table))
    assert not epimine.discover(table.set_column(0, columns[0], table[0].take(order)), **options)


@pytest.mark.parametrize(("file", "columns"), REAL_LOGS[:2])
def test_real_alarms_give_nothing_once_each_is_moved_on_its_own(shared, file, columns):
    table = pa.csv.read_csv(shared / "data" / file)
    rows = list(zip(*(table[name].to_pylist() for name in columns), strict=True))
    assert not epimine.discover(planted.rotated(random.Random(0), rows))
