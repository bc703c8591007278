import pytest

import epimine as db

PAPER = [([1, 3], 1), ([1], 2), ([1, 2], 3), ([1], 6), ([1, 2], 7), ([3], 8), ([2], 9), ([4], 11)]
MAXIMAL = [([[3]], 2), ([[1], [1, 2]], 2)]


@pytest.mark.parametrize("algorithm", ["ParMaxFEM", "MaxFEM"])
@pytest.mark.parametrize(
    "tuning", [{}, {"threads": 0}, {"threads": 2, "tasks_num_multiplier": 2.5}]
)
def test_the_papers_example(algorithm, tuning):
    algo = getattr(db.fem, algorithm)()
    algo.load_data(sequence=iter(PAPER))
    algo.execute(minsup=9, window_size=2, **tuning)
    assert algo.get_max_frequent_episodes() == []
    algo.execute(minsup=2, window_size=2, **tuning)
    assert algo.get_max_frequent_episodes() == MAXIMAL


@pytest.mark.parametrize("name", ["sequence.txt", "sequence.dat", "sequence"])
def test_a_file(tmp_path, name):
    lines = [f"{' '.join(map(str, events))}|{time}\n" for events, time in PAPER]
    (tmp_path / name).write_text("".join(lines))
    algo = db.fem.MaxFEM()
    algo.load_data(str(tmp_path / name))
    algo.execute(minsup=2, window_size=2)
    assert algo.get_max_frequent_episodes() == MAXIMAL


def test_an_empty_tick_takes_its_time():
    algo = db.fem.MaxFEM()
    algo.load_data(sequence=[[1], [], [2], [1], [], {2}])
    algo.execute(minsup=2, window_size=2)
    assert sorted(algo.get_max_frequent_episodes()) == [([[1]], 2), ([[2]], 2)]


def test_all_frequent_episodes():
    algo = db.fem.AFEM()
    algo.load_data(sequence=PAPER)
    algo.execute(minsup=2, window_size=2)
    smaller = [([[1, 2]], 2), ([[1]], 5), ([[2]], 3), ([[1], [1]], 3), ([[1], [2]], 2)]
    assert sorted(algo.get_frequent_episodes()) == sorted(MAXIMAL + smaller)


def test_top_k():
    algo = db.fem.TKE()
    algo.load_data(sequence=PAPER)
    algo.execute(episodes_num=3, window_size=2)
    assert algo.get_top_k_frequent_episodes() == [([[2]], 3), ([[1], [1]], 3), ([[1]], 5)]


def test_top_k_admits_a_rare_step_as_desbordante_does():
    algo = db.fem.TKE()
    algo.load_data(sequence=[[1], [1], [1], [2]], threads=1)
    algo.execute(episodes_num=2, window_size=4, threads=1, tasks_num_multiplier=2.0)
    assert algo.get_top_k_frequent_episodes() == [([[1]], 3), ([[1], [2]], 3)]
    algo.execute(episodes_num=2, window_size=4, rare_steps=False)
    assert algo.get_top_k_frequent_episodes() == [([[1], [1]], 2), ([[1]], 3)]


def test_misuse():
    algo = db.fem.MaxFEM()
    with pytest.raises(db.OptionError, match="load_data"):
        algo.execute(minsup=2, window_size=2)
    algo.load_data(PAPER)
    with pytest.raises(db.OptionError, match="minsup"):
        algo.execute(minsup=0, window_size=2)
