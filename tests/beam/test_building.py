"""What is settled when a pipeline is built."""

import dataclasses
import inspect
import subprocess
import sys
from functools import partial

import apache_beam as beam
import pytest
from apache_beam.testing.test_stream import TestStream as Stream
from apache_beam.transforms import trigger, window
from apache_beam.transforms.display import DisplayData

import epimine
from epimine.connectors.beam import CountEpisodes, MineMaximalEpisodes, MineMaximalEpisodesPerKey
from epimine.connectors.beam._options import MINING, READING, REFUSED
from epimine.stream._mining.options import MiningOptions

MINE = partial(MineMaximalEpisodes, window=2, min_support=2)
PER_KEY = partial(MineMaximalEpisodesPerKey, window=2, min_support=2)
COUNT = partial(CountEpisodes, [[["a"]]], window=2)


def test_every_option_is_taken_or_refused():
    known = {field.name for field in dataclasses.fields(MiningOptions)}
    for function in (epimine.mine, epimine.read):
        parameters = inspect.signature(function).parameters.values()
        known |= {p.name for p in parameters if p.kind is not p.VAR_KEYWORD}
    assert known - {"source", "window", "min_support"} == {*READING, *MINING, *REFUSED}


@pytest.mark.parametrize(
    ("make", "options"),
    [(MINE, {name: 1}) for name in REFUSED]
    + [
        (make, {name: -1})
        for make in (MINE, PER_KEY)
        for name in ("min_support", "max_size", "kind")
    ]
    + [
        (make, options)
        for make in (MINE, PER_KEY, COUNT)
        for options in ({"window": "soon"}, {"time": False}, {"on_error": "x"}, {"minsup": 2})
    ]
    + [(MINE, {"min_support": "auto"}), (MINE, {"parts": 0}), (MINE, {"shards": 1.5})]
    + [(COUNT, {"serial": True}), (COUNT, {"range_ticks": 0}), (COUNT, {"debounce": -1})],
)
def test_bad_options(make, options):
    with pytest.raises(epimine.OptionError, match=next(iter(options))):
        make(**options)


@pytest.mark.parametrize("episodes", ["a -> b", [[]], [[["a"], []]], [[[1.5]]], None])
def test_bad_episodes(episodes):
    with pytest.raises(epimine.OptionError):
        CountEpisodes(episodes, window=2)


EARLY = {
    "trigger": trigger.Repeatedly(trigger.AfterCount(1)),
    "accumulation_mode": trigger.AccumulationMode.DISCARDING,
}


@pytest.mark.parametrize(
    ("makers", "windowing", "message"),
    [
        ((MINE, COUNT), beam.WindowInto(window.FixedWindows(5)), "windowed"),
        ((MINE, COUNT, PER_KEY), beam.WindowInto(window.GlobalWindows(), **EARLY), "trigger"),
        ((PER_KEY,), beam.WindowInto(window.FixedWindows(5), allowed_lateness=9), "lateness"),
    ],
)
def test_windows_that_cannot_be_honoured(pipeline, makers, windowing, message):
    elements = pipeline | beam.Create([("k", ("a", 1))]) | windowing
    for make in makers:
        with pytest.raises(epimine.InputError, match=message):
            elements | make()


def test_unbounded_input_needs_windows(pipeline):
    elements = pipeline | Stream().add_elements([("k", ("a", 1))])
    for make in (MINE, COUNT, PER_KEY):
        with pytest.raises(epimine.InputError, match="unbounded"):
            elements | make()
    assert not (elements | beam.WindowInto(window.FixedWindows(5)) | "ok" >> PER_KEY()).is_bounded


def test_type_hints_and_display_data(pipeline):
    elements = pipeline | beam.Create([("k", ("a", 1))])
    keyed = beam.typehints.Tuple[str, epimine.Episode]
    for make, output in ((MINE, epimine.Episode), (COUNT, epimine.Episode), (PER_KEY, keyed)):
        transform = make(group=["host", "port"])
        assert (elements | transform).element_type == output
        shown = {item.key: item.value for item in DisplayData.create_from(transform).items}
        assert (shown["window"], shown["group"]) == (2, "['host', 'port']")


def test_beam_is_optional():
    code = (
        "import sys, epimine; epimine.mine([('a', 1)], window=1, min_support=1);"
        "assert 'apache_beam' not in sys.modules; sys.modules['apache_beam'] = None;"
    )
    for use in (
        "import epimine.connectors.beam",
        "from epimine._cli import main; sys.argv[1:] = "
        "'beam a.parquet --window 1 --min-support 1 -o b.parquet'.split(); sys.exit(main())",
    ):
        done = subprocess.run([sys.executable, "-c", code + use], capture_output=True, text=True)
        assert done.returncode
        assert "pip install 'epimine[beam]'" in done.stderr.splitlines()[-1]
