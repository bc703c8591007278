import pickle
from pathlib import Path

import pyarrow as pa
import pytest

import epimine

TICKS = [({1, 3}, 1), (1, 2), ({1, 2}, 3), (1, 6), ({1, 2}, 7), (3, 8), (2, 9), (4, 11)]
EXPECTED = [(((1,), (1, 2)), 2), (((3,),), 2)]


@pytest.fixture(scope="module")
def episodes():
    return epimine.mine(TICKS, window=2, min_support=2)


def test_it_is_a_sequence(episodes):
    assert list(episodes) == EXPECTED
    assert (episodes[0].steps, episodes[-1].support, len(episodes)) == (EXPECTED[0][0], 2, 2)
    assert EXPECTED[1] in episodes
    assert list(reversed(episodes)) == EXPECTED[::-1]
    assert episodes != EXPECTED[:1]
    assert pickle.loads(pickle.dumps(episodes)) == episodes
    assert (episodes.window, episodes.min_support, episodes.complete) == (2, 2, True)
    with pytest.raises(IndexError):
        episodes[2]


@pytest.mark.parametrize("rows", [slice(1, None), slice(None, None, -1), slice(5, 9), slice(1, 0)])
def test_a_slice_is_episodes(episodes, rows):
    assert isinstance(episodes[rows], epimine.Episodes)
    assert list(episodes[rows]) == EXPECTED[rows]


@pytest.mark.parametrize("count", [0, 2])
def test_data_frames(episodes, count):
    episodes = episodes[:count]
    frame = episodes.to_pandas()
    assert list(frame.columns) == ["steps", "support", "length", "size"]
    assert list(zip(frame["steps"], frame["support"], strict=True)) == EXPECTED[:count]
    assert pa.table(episodes) == episodes.to_arrow()


def test_it_prints_as_a_table(episodes):
    assert repr(episodes).splitlines() == [
        "2 maximal episodes, min_support 2, window 2",
        "support  episode",
        "      2  1 -> {1, 2}",
        "      2  3",
    ]


def test_a_notebook_shows_labels_as_text():
    labels = [f"<script>\x1b{number}" for number in range(30)]
    episodes = epimine.mine(labels, window=1, min_support=1)
    page = episodes._repr_html_()
    assert page.count("&lt;script&gt;") == 10
    assert "and 20 more" in page
    assert "<script" not in page
    assert "\x1b" not in page + repr(episodes)


def test_a_result_from_a_file_says_that_it_lacks_the_log(episodes, tmp_path):
    episodes.write(tmp_path / "r.parquet")
    with pytest.raises(epimine.OptionError, match="needs the log"):
        epimine.read_episodes(tmp_path / "r.parquet").rules()


@pytest.mark.parametrize("version", [0, 1])
def test_pickles_of_every_version_open_with_their_log(version):
    stored = Path(__file__).with_name(f"episodes-version-{version}.pickle")
    episodes = pickle.loads(stored.read_bytes())
    assert list(episodes) == [((("down",), ("flap", "reset")), 2)]
    assert (episodes.window, episodes.describe()["groups"].to_pylist()) == ("1min", [1])
