"""Mining beside other threads, in child processes, and again and again."""

import multiprocessing
import random
from concurrent.futures import ThreadPoolExecutor

import pytest
from random_logs import noise

import epimine

ROWS = noise(random.Random(3), 500, 4)


def test_several_threads_mine_one_sequence():
    sequence = epimine.read(ROWS)

    def mine(window):
        return list(epimine.mine(sequence, window, 5, threads=2))

    windows = [3, 5, 7, 9] * 4
    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(mine, windows)) == list(map(mine, windows))


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize("method", multiprocessing.get_all_start_methods())
def test_a_child_process_mines_after_its_parent_did(method):
    sequence = epimine.read(ROWS)
    expected = list(epimine.mine(sequence, 7, 5, threads=2))
    with multiprocessing.get_context(method).Pool(1) as pool:
        for source in (sequence, ROWS):
            job = pool.apply_async(epimine.mine, (source, 7, 5), {"threads": 2})
            assert list(job.get(60)) == expected


def test_a_thousand_runs_do_not_grow_the_process(python):
    done = python("""
        import contextlib, psutil
        rows = random_logs.noise(random.Random(3), 300, 4)
        for run in range(1100):
            if run == 100:
                before = psutil.Process().memory_info().rss
            sequence = epimine.read(rows)
            assert len(epimine.mine(sequence, 6, 4, threads=2)) > 100
            if run % 10 == 0:
                epimine.mine_batches(sequence, 6, 4, threads=2).read_next_batch()
                epimine.top_k(sequence, 50, 6, threads=2)
                with contextlib.suppress(epimine.SearchLimitError):
                    epimine.mine(sequence, 6, 4, max_results=100)
        print(psutil.Process().memory_info().rss - before)
    """)
    assert done.returncode == 0, done.stderr
    assert int(done.stdout) < 3e6
