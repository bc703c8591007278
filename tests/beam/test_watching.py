"""`WatchEpisodes` on bounded input, and on a `TestStream`."""

import pickle
import random
from datetime import UTC, datetime, timedelta

import apache_beam as beam
import pyarrow as pa
import pytest
from apache_beam.options.pipeline_options import PipelineOptions
from apache_beam.testing.test_stream import TestStream as Stream
from apache_beam.transforms.window import TimestampedValue
from apache_beam.utils.timestamp import Duration
from random_logs import SHAPES
from streams import completed_in, disordered, notices_by_definition, some_episodes, tallied

import epimine
from epimine.connectors.beam import WatchEpisodes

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
