import pickle
import random
from datetime import UTC, date, datetime, time, timedelta, timezone
from decimal import Decimal

import pyarrow as pa
import pytest

import epimine
from epimine import InputError, OptionError
from epimine.stream._sequence import log_of
from epimine.stream._time.clock import Clock
from epimine.stream._time.parsing import Parser
from epimine.stream._time.patterns import ORDINARY, PARTIAL, SPELLINGS
from epimine.stream._time.suggestions import formats_for, parsed_by
from epimine.stream._time.values import text_of_column

AT = datetime(2015, 10, 18, 18, 1, 47)
ZONED = AT.replace(tzinfo=UTC)


def read(times, **options):
    return epimine.read(pa.table({"time": times, "event": ["a"] * len(times)}), **options)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2015-10-18 18:01:47,978", AT.replace(microsecond=978000)),
        ("2015-10-18T18:01:47.5", AT.replace(microsecond=500000)),
        ("20151018-18:1:47:6", AT.replace(microsecond=6000)),
        ("2015-10-18-18.01.47.000001", AT.replace(microsecond=1)),
        ("Sun Oct 18 18:01:47 2015", AT),
        ("[Sun Oct 18 18:01:47 2015]", AT),
        (" 2015/10/18 6:01:47 PM ", AT),
        ("10/18/2015, 6:01:47\u202fpm", AT),
        ("18.10.2015 18:01", AT.replace(second=0)),
        ("October 18th, 2015 18:01:47", AT),
        ("18-OCT-2015 18:01:47", AT),
        ("20151018T180147Z", ZONED),
        ("2015-10-18T23:31:47+05:30", ZONED),
        ("2015-10-18 10:01:47-08", ZONED),
        ("2015-10-18 20:01:47 +0200 CEST", ZONED),
        ("18/Oct/2015:11:01:47 -0700", ZONED),
        ("Sun, 18 Oct 2015 18:01:47 GMT", ZONED),
        ("Sun Oct 18 14:01:47 EDT 2015", ZONED),
        ("2015-10-18 19:01:47 GMT+1", ZONED),
        ("2015-10-18 23:31:47 UTC +5:30", ZONED),
        ("2015-10-18 23:31:47+530", ZONED),
        ("2015-10-18 13:01:47\u221205:00", ZONED),
        ("2015-10-18 18:55:15+00:53:28", ZONED),
        ("2015-10-18 19:01:47 (UTC+01:00)", ZONED),
        ("2015-10-18T20:01:47+02:00[Europe/Paris]", ZONED),
        ("Sun Oct 18 2015 20:01:47 GMT+0200 (Central European Summer Time)", ZONED),
        ("18-Oct-2015 20:01:47 Europe/Berlin", ZONED),
        ("So 18. Okt 20:01:47 CEST 2015", ZONED),
        ("18 de octubre de 2015 18:01:47", AT),
        ("18-oct.-2015 18:01:47", AT),
        ("18 PAŹ 2015 18:01:47", AT),
        ("18 Октября 2015 18:01:47", AT),
        ("2015. 10. 18. 18:01:47", AT),
        ("mar 3 mar 2015", date(2015, 3, 3)),
        ("3 marraskuuta 2015", date(2015, 11, 3)),
        ("3 juil. 2015", date(2015, 7, 3)),
        ("3 červen 2015", date(2015, 6, 3)),
        ("2015-10-18", AT.date()),
        ("05/05/2015", date(2015, 5, 5)),
        ("-7", -7),
        ("1,5", 1.5),
        ("1.7e9", 1.7e9),
    ],
)
def test_ordinary_spellings(rows, text, expected):
    assert rows(read([text])) == rows(epimine.read([("a", text)])) == [(expected, "a")]


@pytest.mark.parametrize(
    ("value", "time_format", "expected"),
    [
        ("18/10/15 18:01:47.25", "%d/%m/%y %H:%M:%S.%f", AT.replace(microsecond=250000)),
        ("18/10/15 18:01:47", "%d/%m/%y %H:%M:%S.%f", AT),
        ("Oct  8 18:01:47", "%b %e %T", AT.replace(year=1900, day=8)),
        ("2015 (291) 06PM 1m47 100%", "%Y (%j) %I%p %-Mm%S 100%%", AT),
        ("18 févr. 15 18:01:47", "%d %b %y %T", AT.replace(month=2)),
        (20151018180147, "%Y%m%d%H%M%S", AT),
    ],
)
def test_time_format(rows, value, time_format, expected):
    assert rows(read([value], time_format=time_format)) == [(expected, "a")]


@pytest.mark.parametrize(
    ("times", "message"),
    [
        (["01/02/2024", "03/02/2024"], "row 1.*01/02/2024.*time_format"),
        (["13/02/2024", "02/14/2024"], "row 2.*day first"),
        (["2024-01-01 10:00", "2024-01-01 10:00Z"], "row 2.*time zone"),
        (["2024-01-01", "2024-02-30"], "row 2.*2024-02-30"),
        (["2024-01-01", "7", "2024-01-02"], "row 2.*'7'.*number"),
        (["17/06/09 20:10:40"], "year.*time_format"),
        (["2024-12-10 06:55", "2024-12-10 06:56", "Dec 10 06:57:46"], "row 3.*no year"),
        (["3 jui 2015"], "no known name"),
        (["2024-01-01 10:00 Europe/Rome", "2024-01-01 10:00 Asia/Tokyo"], "row 2.*Asia/Tokyo"),
        (["1", "1,250"], "row 2.*thousands"),
        ([1.5, float("nan")], "row 2"),
        ([1.5, float("inf")], "row 2.*inf"),
        ([1, None], "row 2.*missing"),
        ([date(9999, 1, 1)], "row 1.*2261"),
        (pa.array([1, 2**63], pa.uint64()), "row 2.*64-bit"),
        ([True], "row 1.*True"),
        ([[1]], "list"),
    ],
)
def test_bad_times(times, message):
    with pytest.raises(InputError, match=message):
        read(times)


@pytest.mark.parametrize(
    "times",
    [
        *(pa.array([1, 2], f"{sign}int{bits}") for sign in ("", "u") for bits in (8, 16, 32, 64)),
        *(pa.array([AT], pa.timestamp(unit)) for unit in ("s", "ms", "us", "ns")),
        *(pa.array([AT.date()], kind) for kind in (pa.date32(), pa.date64())),
        pa.array([ZONED], pa.timestamp("ms", "Europe/Berlin")),
        pa.array([timedelta(seconds=3)]),
        pa.array([-(2**63), 2**62, 2**62 + 1, 2**63 - 1]),
        pa.array([0.1, 0.7, 1700000000.1234567]),
        pa.array([1.7e18, 1.8e18]),
        pa.array([Decimal("1.25")]),
        pa.array([5, 6]).dictionary_encode(),
    ],
    ids=lambda times: str(times.type),
)
def test_times_come_back(rows, times):
    assert rows(read(times)) == [(value, "a") for value in times.to_pylist()]


def test_floats_compare_as_their_decimals():
    sequence = epimine.read([("a", 0.1), ("b", 0.1 + 0.2), ("c", 1)])
    assert [sequence.support([["a"], ["b"]], window=w) for w in (0.2, 0.21)] == [0, 1]


def test_random_values_match_python():
    chance, clock = random.Random(1), Clock()
    texts = [
        f"{chance.randrange(-999, 999)}.{chance.choice(['', '9' * 7])}{chance.randrange(10**5)}"
        for _ in range(2000)
    ]
    encoded = clock.encode([pa.array(texts)]).to_pylist()
    assert encoded == [(Decimal(x) * clock.scale).to_integral("ROUND_HALF_UP") for x in texts]
    zones = [timezone(timedelta(minutes=chance.randrange(-700, 700))) for _ in range(2000)]
    stamps = [(ZONED + timedelta(chance.uniform(-9e4, 8e4))).astimezone(zone) for zone in zones]
    clock = pickle.loads(pickle.dumps(Clock()))
    assert (
        clock.times(clock.encode([pa.array(x.isoformat() for x in stamps)])).to_pylist() == stamps
    )


def test_daylight_saving_compares_instants(load):
    text = "time,event\n2024-10-27T02:59:00+02:00,a\n2024-10-27T02:01:00+01:00,b\n"
    assert load("x.csv", text).support([["a"], ["b"]], window="3min") == 1


def test_a_late_date_tells_day_from_month(load, rows):
    text = "time,event\n" + "01/02/2024,a\n" * 50_000 + "13/02/2024,b\n"
    assert rows(load("x.csv", text)) == [(date(2024, 2, 1), "a"), (date(2024, 2, 13), "b")]


@pytest.mark.parametrize("day", ["2015-10-18", AT.date(), datetime(2015, 10, 18)])
@pytest.mark.parametrize("hour", ["18:01:47", time(18, 1, 47), timedelta(seconds=64907)])
def test_date_and_time_in_two_columns(rows, day, hour):
    assert rows(epimine.read(pa.table({"Date": [day], "Time": [hour], "event": ["a"]}))) == [
        (AT, "a")
    ]


@pytest.mark.parametrize(
    ("times", "options", "span", "expected"),
    [
        ([AT], {}, "1h30m", 5400 * 10**9),
        ([AT], {}, timedelta(milliseconds=1), 10**6),
        ([AT], {"time_unit": "s"}, 2, 2 * 10**9),
        ([1], {"time_unit": "ms"}, "5 min", 300_000),
        ([1], {}, 2.5, 3),
        ([1], {}, 10**30, 2**64 - 1),
        ([1], {}, "5min", "time_unit"),
        *(([1710410400 * 1000**x], {}, "2s", 2 * 1000**x) for x in range(4)),
        (["1710410400.25"], {}, "2s", 200),
        ([1710410400], {"time_unit": "ms"}, "2s", 2000),
        ([45365.5], {}, "2s", "time_unit='d'"),
        ([2024031410], {}, "2s", "time_format='%Y%m%d%H'"),
        ([AT], {}, 5, "needs a unit"),
        *(([1], {}, bad, "window") for bad in (0, -1, True, None, "5 moons", "1M", float("nan"))),
    ],
)
def test_spans(times, options, span, expected):
    clock = log_of(read(times, **options)).clock
    if isinstance(expected, int):
        assert clock.span(span, "window") == expected
    else:
        with pytest.raises(OptionError, match=expected):
            clock.span(span, "window")


def test_resolution_finer_than_the_times(rows):
    assert rows(read([0.3, 0.6, 1], resolution=0.25)) == [(0.25, "a"), (0.5, "a"), (1, "a")]


@pytest.mark.parametrize("spelling", SPELLINGS, ids=lambda x: x.example)
def test_each_spelling_reads_its_example(rows, spelling):
    options = {"year": 2015}
    if spelling.doubt:
        with pytest.raises(InputError, match="give a format"):
            read([spelling.example])
        formats = formats_for(spelling.example)[1]
        times = [rows(read([spelling.example], time_format=x))[0][0] for x in formats]
    else:
        times = [rows(read([spelling.example], **options))[0][0].replace(tzinfo=None)]
    day = (1900, 1, 1) if spelling.lack == "date" else (2015, 3, 24)
    assert datetime(*day, 13, 30) in times


def test_a_column_reads_as_each_of_its_texts_does_alone():
    """A text like the one before it takes a short cut, and the patterns are tried in any order."""
    chance = random.Random(2)

    def changed(character):
        near = chance.choices([character, chance.choice("0123456789"), *"/:? "], [70, 30, *[1] * 4])
        return near[0] if character.isdigit() else character

    for lack in (None, *PARTIAL):
        patterns = PARTIAL.get(lack, ORDINARY)
        examples = [x.example + zone for x in SPELLINGS if x.lack == lack for zone in ("", "+0130")]
        texts = ["".join(map(changed, example)) for example in examples for _ in range(40)]
        parsed = Parser(patterns).parse(text_of_column(pa.array(texts)))
        buffers = [pa.py_buffer(parsed.take_valid()), pa.py_buffer(parsed.take_values())]
        together = pa.Array.from_buffers(pa.int64(), len(texts), buffers).to_pylist()
        assert together == [parsed_by(patterns, text) for text in texts]
        assert len(set(together)) > 10


def test_a_suggested_format_reads_the_other_times_too():
    with pytest.raises(InputError, match="like time_format='%d/%m/%y %H:%M', or leave"):
        read(["12/02/29 10:00", "13/02/29 10:00", "13/02/45 10:00"])
    with pytest.raises(InputError, match="like time_format='%d/%m/%y %H:%M' or '%y/%m/%d %H:%M'"):
        read(["14/03/24 10:00", "15/03/24 10:00"])


def test_epoch_numbers_tell_their_unit(rows, notes):
    sequence = read([1710410401, 1710410402], resolution="1500ms")
    assert rows(sequence) == [(1710410400, "a"), (1710410401.5, "a")]
    assert "count seconds since 1970" in notes()
    assert log_of(pickle.loads(pickle.dumps(sequence))).clock.epoch_unit == 10**9
    with pytest.warns(UserWarning, match="1710410402000 looks like milliseconds"):
        read([1710410400, 1710410401, 1710410402000])


def test_a_given_unit_outranks_a_guessed_one():
    guessed, given = Clock(), Clock(time_unit="ms")
    guessed.encode_one(1710410400)
    given.merge(guessed)
    guessed.merge(given)
    assert (guessed.unit_size, given.unit_size) == (10**6, 10**6)


def test_a_time_of_day_keeps_its_offset():
    assert Clock().encode_one(time(1, 0, 2, tzinfo=timezone(timedelta(hours=1)))) == 2 * 10**9
