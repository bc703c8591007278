"""`WatchEpisodes` on bounded input, and on a `TestStream`."""

import pickle
import random
from datetime import UTC, datetime, timedelta
from pathlib import Path

import apache_beam as beam
import pyarrow as pa
import pytest
from apache_beam.options.pipeline_options import PipelineOptions
from apache_beam.testing.test_stream import TestStream as Stream
from apache_beam.transforms.window import TimestampedValue
from apache_beam.utils.timestamp import Duration, Timestamp
from pattern_oracle import occurrences, outline, random_rows, random_shape
from random_logs import SHAPES
from streams import completed_in, disordered, notices_by_definition, some_episodes, tallied

import epimine
from epimine.connectors.beam import WatchEpisodes, WatchIncidents, _encode
from epimine.connectors.beam._stages.watching import Shard

START = datetime(1970, 1, 1, tzinfo=UTC)


@pytest.fixture
def streamed(tmp_path):
    """Gives each notice with its timestamp. This runner loses most counters."""

    def apply(stream, transform):
        def save(notice, timestamp=beam.DoFn.TimestampParam, path=str(tmp_path / "notices")):
            with open(path, "ab") as file:  # noqa: PTH123
                pickle.dump((notice, timestamp.seconds()), file)

        (tmp_path / "notices").touch()
        pipeline = beam.Pipeline("BundleBasedDirectRunner", PipelineOptions(["--streaming"]))
        pipeline | stream | transform | beam.Map(save)
        result = pipeline.run()
        assert result.wait_until_finish() == "DONE"
        notices = []
        with (tmp_path / "notices").open("rb") as file:
            while file.peek():
                notices.append(pickle.load(file))
        return notices

    return apply


@pytest.mark.parametrize("seed", range(10))
def test_bounded_input_gives_the_occurrences(run, seed):
    rng = random.Random(seed)
    ticks, window = SHAPES[seed % 4](rng)
    time, span = [
        (lambda t: t / 4, lambda n: n / 4),
        (lambda t: START + timedelta(hours=t), "{}h".format),
    ][seed % 2]
    episodes = some_episodes(ticks, rng)
    rows = [{"event": e, "time": time(t), "g": f"g{g}"} for e, t, g in disordered(ticks, 999, rng)]
    reading = {x: span(2) for x in ("debounce", "resolution") if rng.random() < 0.4}
    reading |= {"group": "g"} if seed % 3 else {}
    watch = WatchEpisodes(episodes, window=span(window), notices="completed", shards=2, **reading)
    found = run([pa.Table.from_pylist(rows[:5]), *rows[5:]], watch | beam.Map(pickle.dumps))
    expected = completed_in(epimine.read(rows, **reading), episodes, span(window))
    assert tallied(map(pickle.loads, found)) == expected


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_a_stream_gives_every_notice(streamed, caplog, seed):
    rng = random.Random(seed)
    ticks, window = SHAPES[seed % 4](rng)
    episodes, rows, lateness = some_episodes(ticks, rng), disordered(ticks, 4, rng)[:60], seed % 3
    stream, watermark = Stream(), -1000
    for start in range(0, len(rows), 7):
        if (now := min(time for _, time, _ in rows[start:]) + lateness) > watermark:
            stream.advance_watermark_to(watermark := now)
        stream.add_elements([TimestampedValue(row, row[1]) for row in rows[start : start + 7]])
    watch = WatchEpisodes(episodes, window=window, lateness=lateness, shards=2)
    notices = streamed(stream.advance_watermark_to_infinity(), watch)
    assert tallied(notice for notice, _ in notices) == notices_by_definition(rows, episodes, window)
    assert "late row" not in caplog.text
    for notice, timestamp in notices:
        times = notice.step_times
        assert timestamp == lateness + (
            times[0] + window if notice.kind == "expired" else times[-1]
        )


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_patterns_are_matched_as_the_brute_force_does(run, streamed, seed):
    rng = random.Random(seed)
    shapes, rows = (
        [random_shape(rng) for _ in range(60)],
        random_rows(rng, length=20 if seed % 2 else 40),
    )
    patterns = [epimine.Pattern(shape.text) for shape in shapes]
    watch = WatchEpisodes(patterns, lateness=seed, shards=2)
    if seed % 2:
        stream, arriving = Stream(), sorted(rows, key=lambda x: x[1] + rng.uniform(0, seed))
        marks = {min(x[1] for x in arriving[n:]) + seed: n for n in range(0, len(rows), 9)}
        for (now, start), end in zip(marks.items(), [*marks.values(), None][1:], strict=True):
            stream.advance_watermark_to(now)
            start = 0 if now == min(marks) else start
            stream.add_elements([TimestampedValue(row, row[1]) for row in arriving[start:end]])
        notices = [x for x, _ in streamed(stream.advance_watermark_to_infinity(), watch)]
    else:
        notices = run(rng.sample(rows, len(rows)), watch)
    local = epimine.Watcher(patterns)
    assert tallied(notices) == tallied([*local.extend(rows), *local.close()])

    # A notice names its pattern only by its steps, so patterns with the same steps are left out.
    steps = local._matcher.episodes.steps
    judged = [x for x in zip(shapes, steps, strict=True) if steps.count(x[1]) == 1]
    completed = [x for x in notices if x.kind == "completed"]
    for shape, own in judged:
        found = [(x.group, outline(shape, x.step_times)) for x in completed if x.steps == own]
        assert sorted(found) == occurrences(shape, rows), shape.text
    assert len(judged) > 30
    assert len(completed) > 50


@pytest.mark.slow
def test_a_forbidden_event_and_an_extracted_group(run):
    messages = ["open id=1", "open id=2", "abort id=1", "close id=1", "close id=2", "close"]
    rows = [{"time": time, "event": text} for time, text in enumerate(messages)]
    pattern = epimine.Pattern('"open id=<*>" -> !"abort id=<*>" -> "close id=<*>" within 9')
    options = {"templates": True, "extract": {"id": r"\d+"}, "group": "id", "notices": "completed"}
    assert [x.step_times for x in run(rows, WatchEpisodes([pattern], **options))] == [[1, 4]]


@pytest.mark.slow
@pytest.mark.parametrize("bounded", [True, False])
def test_incidents_are_those_of_the_whole_log(run, streamed, bounded):
    rng = random.Random(0)
    rows = {(rng.choice("abcxyz"), rng.randrange(10**5), rng.choice("pqr")) for _ in range(300)}
    for start in rng.sample(range(10**5), 100):
        group = rng.choice("pqr")
        rows |= {(x, start + 9 * step + rng.randrange(5), group) for step, x in enumerate("abc")}
    findings = epimine.discover(list(rows))
    rows = sorted(rows, key=lambda row: row[1])[: 200 if bounded else 30]
    watch = WatchIncidents(findings, shards=3, notices="closed")
    if bounded:
        closed = map(pickle.loads, run(rng.sample(rows, len(rows)), watch | beam.Map(pickle.dumps)))
    else:
        stream = Stream()
        for first in range(0, len(rows), 10):
            stream.advance_watermark_to(rows[first][1] - 1)
            stream.add_elements([TimestampedValue(row, row[1]) for row in rows[first : first + 10]])
        closed = (x for x, _ in streamed(stream.advance_watermark_to_infinity(), watch))
    numbered = {x["incident"]: x for x in closed}
    whole = epimine.incidents(rows, findings).to_arrow().drop_columns("incident").to_pylist()
    assert sorted(repr([x[name] for name in whole[0]]) for x in numbered.values()) == sorted(
        repr(list(x.values())) for x in whole
    )
    assert max(x["rows"] for x in whole) >= 3


def test_a_result_gives_its_version_of_templates():
    rows = [("disk 3 is full", 1), ("disk 4 is full", 2)]
    for version in (1, 2):
        found = epimine.mine(rows, 1, 2, templates=True, template_version=version)
        assert WatchEpisodes(found, templates=True)._reading.template_version == version
    with pytest.warns(UserWarning, match="by their order"):
        WatchEpisodes(epimine.mine(rows, 1, 1, keep_order=True))


def test_late_data_is_counted_and_not_used(streamed, caplog):
    def at(seconds, label):
        return [TimestampedValue({"code": label, "host": "x"}, seconds)]

    stream = (
        Stream()
        .add_elements(at(10, "a"))
        .advance_watermark_to(100)
        .add_elements(at(12, "b") + at(11, "a"))
        .add_elements(at(102, "b") + at(101, "a"))
        .advance_watermark_to_infinity()
    )
    options = {"timestamps": True, "event": "code", "group": "host"}
    notices = streamed(stream, WatchEpisodes("a -> b", window=Duration(5), **options))
    assert [(x.kind, [int(t.timestamp()) for t in x.step_times], at) for x, at in notices] == [
        ("progressed", [10], 10),
        ("expired", [10], 15),
        ("progressed", [101], 101),
        ("completed", [101, 102], 102),
    ]
    assert "left out 2 late rows" in caplog.text


@pytest.mark.parametrize(("piece_rows", "stamps"), [(100, [3]), (2, [3, 5, 9])])
def test_a_block_has_the_earliest_timestamp_of_its_rows(monkeypatch, piece_rows, stamps):
    monkeypatch.setattr(_encode, "PIECE_ROWS", piece_rows)
    encode = _encode.Encode(WatchEpisodes("a", window=1)._reading, lambda piece, _: [piece])
    encode.start_bundle()
    outputs = [x for t in (3, 8, 7, 5, 9) for x in encode.process(("a", t), None, Timestamp(t))]
    assert [x.timestamp for x in (*outputs, *encode.finish_bundle())] == stamps


@pytest.mark.slow
def test_rows_behind_the_watermark(streamed, caplog):
    """Within `lateness` a row is used. Behind a notice that was given, it is late."""

    def rows(*given):
        return [TimestampedValue((label, time), time) for label, time in given]

    stream = (
        Stream()
        .add_elements(rows(("a", 10)))
        .advance_watermark_to(17)
        .add_elements(rows(("b", 14), ("a", 60)))
        .advance_watermark_to(80)
        .add_elements(rows(("b", 62), ("a", 78), ("b", 79)))
        .advance_watermark_to_infinity()
    )
    watch = WatchEpisodes("a -> b", window=5, lateness=4, notices="completed,expired")
    assert [(x.kind, x.step_times) for x, _ in streamed(stream, watch)] == [
        ("completed", [10, 14]),
        ("expired", [60]),
        ("completed", [78, 79]),
    ]
    assert "left out 1 late row" in caplog.text


@pytest.mark.parametrize("version", [1, 2])
def test_the_stored_state_of_a_shard_goes_on(version):
    """It had seen a at 1 and b at 3 on x, and a at 4 on y. Rows waited in it and in its blocks."""
    path = Path(__file__).with_name(f"watch-state-version-{version}.pickle")
    stored = pickle.loads(path.read_bytes())
    options = {"debounce": "2s", "group": "host", "timezone": "Europe/Berlin"}
    watched = "a -> b -> c" if version == 1 else epimine.Pattern("a -[..30s]-> b -> !d -> c")
    watch = WatchEpisodes([watched], window="1min", lateness="5s", **options)
    shard = Shard(watch._plan, watch._reading)
    assert shard.open(stored["watcher"], stored["blocks"]) == (0, 0)
    assert [(x.kind, x.group, [t.second for t in x.step_times]) for x in shard.advance(100)] == [
        ("progressed", "y", [4, 20]),
        ("completed", "x", [1, 3, 21]),
        ("expired", "y", [4, 20]),
    ]


def test_templates_and_filters(run):
    rows = [
        (1, "WARN", "disk 3 is full"),
        (2, "DEBUG", "job 5 failed"),
        (3, "WARN", "job 6 failed"),
    ]
    rows = [{"time": time, "level": level, "event": text} for time, level, text in rows]
    options = {"templates": True, "where": "level!=DEBUG", "notices": "completed"}
    (notice,) = run(rows, WatchEpisodes("disk <*> is full -> job <*> failed", window=9, **options))
    assert notice.step_times == [1, 3]
