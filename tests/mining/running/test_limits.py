"""Every run can be stopped, leaves nothing behind, and hands over only what is true."""

import itertools
import multiprocessing
import random
import signal
import sys
from concurrent.futures import ProcessPoolExecutor

import oracle
import psutil
import pytest
from random_logs import noise

import epimine

ROWS = noise(random.Random(2), 150, 3)
linux = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc and sets rlimits")


def stopped(call, *arguments, **options):
    with pytest.raises(epimine.SearchLimitError) as error:
        call(*arguments, **options)
    assert error.value.partial.complete is False
    return error.value


@pytest.mark.parametrize("threads", [1, 2, 7])
def test_max_results_leaves_true_episodes_in_order(threads):
    expected = oracle.mine(ROWS, 6, 4)
    options = {"window": 6, "min_support": 4, "threads": threads}
    assert list(epimine.mine(ROWS, max_results=len(expected), **options)) == expected
    for most in (1, len(expected) - 1):
        error = stopped(epimine.mine, ROWS, max_results=most, **options)
        assert len(error.partial) == most
        assert list(error.partial) == [e for e in expected if e in list(error.partial)]
        assert "raise min_support above 4" in str(error)


@pytest.mark.parametrize("limit", [{"timeout": 0.2}, {"max_results": 500}, {"memory_limit": "5MB"}])
def test_a_stopped_search_holds_only_maximal_episodes(endless, limit):
    sequence, window = endless["source"], endless["window"]
    before = list(epimine.mine(sequence, 3, 20))
    threads = psutil.Process().num_threads()
    error = stopped(epimine.mine, **endless, threads=3, **limit)
    assert next(iter(limit)) in str(error)
    assert psutil.Process().num_threads() <= threads
    assert list(epimine.mine(sequence, 3, 20)) == before
    assert len(error.partial) > 0
    for index in {0, len(error.partial) // 2, len(error.partial) - 1}:
        steps, support = error.partial[index]
        assert sequence.support(steps, window=window) == support >= 20
        for place, event in itertools.product(range(len(steps) + 1), range(6)):
            assert sequence.support([*steps[:place], (event,), *steps[place:]], window=window) < 20


@pytest.mark.parametrize("limit", [{"timeout": 0.1}, {"memory_limit": "10MB"}])
def test_reading_is_stopped(limit):
    error = stopped(epimine.mine, itertools.cycle("abc"), window=2, min_support=2, **limit)
    assert "while reading" in str(error)
    assert len(error.partial) == 0


@pytest.mark.parametrize("limit", [{"timeout": 0.1}, {"memory_limit": "10MB"}])
def test_finding_steps_is_stopped(limit):
    # Each tick lacks one of 40 events, so nearly all 2**40 sets are closed and frequent.
    ticks = [set(range(40)) - {tick} for tick in range(40)]
    assert len(stopped(epimine.mine, ticks, window=1, min_support=2, **limit).partial) == 0


def test_choosing_a_threshold_is_stopped(endless):
    stopped(epimine.mine, endless["source"], window=60, timeout=1e-9)
    error = stopped(epimine.top_k, endless["source"], 10**7, window=60, timeout=0.2)
    supports = [episode.support for episode in error.partial]
    assert supports == sorted(supports, reverse=True)
    assert "lower k" in str(error)


def test_top_k_keeps_to_max_results():
    assert len(epimine.top_k(ROWS, 10, window=6, max_results=10)) == 10
    assert len(stopped(epimine.top_k, ROWS, 11, window=6, max_results=10).partial) == 10


def test_a_limit_met_in_a_child_process_keeps_its_partial_result():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        job = pool.submit(epimine.mine, ROWS, 6, 4, max_results=5)
        assert len(stopped(job.result).partial) == 5


def test_ctrl_c(endless):
    threads = psutil.Process().num_threads()
    with pytest.raises(KeyboardInterrupt):
        epimine.mine(**endless, threads=3, progress=lambda _: signal.raise_signal(signal.SIGINT))
    assert psutil.Process().num_threads() <= threads


@linux
def test_ctrl_c_while_no_python_runs(python):
    done = python("""
        import os, signal, threading
        threading.Timer(0.2, os.kill, [os.getpid(), signal.SIGINT]).start()
        epimine.mine(**endless, max_results=None)
    """)
    assert done.returncode == -signal.SIGINT


@linux
def test_memory_limit_bounds_the_peak(python):
    done = python("""
        import resource, psutil
        epimine.mine(endless["source"], 2, 20)
        before = psutil.Process().memory_info().rss
        try:
            epimine.mine(**endless, kind="frequent", memory_limit="100MB")
        except epimine.SearchLimitError as error:
            status = open("/proc/self/status").read().split()
            print(len(error.partial), int(status[status.index("VmHWM:") + 1]) * 1024 - before)
    """)
    episodes, growth = map(int, done.stdout.split())
    assert episodes > 0
    assert growth < 135e6


@linux
@pytest.mark.parametrize("memory_limit", [None, "1TB"], ids=["default", "allocation fails"])
def test_an_rlimit_is_reported_and_survived(python, memory_limit):
    done = python(f"""
        import resource, psutil
        before = list(epimine.mine(endless["source"], 3, 20))
        limit = psutil.Process().memory_info().vms + (120 << 20)
        resource.setrlimit(resource.RLIMIT_AS, (limit, limit))
        try:
            epimine.mine(**endless, kind="frequent", threads=2, memory_limit={memory_limit!r})
        except epimine.SearchLimitError as error:
            print(error)
        assert list(epimine.mine(endless["source"], 3, 20)) == before
    """)
    assert done.returncode == 0, done.stderr
    assert "memory" in done.stdout


@pytest.mark.parametrize(
    ("file", "options"),
    [
        ("chess.txt.gz", {"min_support": 100, "window": 10}),
        (
            "alarms-microwave.csv.gz",
            {
                "min_support": 1500,
                "window": 600,
                "time": "start_timestamp",
                "event": "alarm_id",
                "group": "device_id",
            },
        ),
    ],
)
def test_real_jobs_without_an_end(shared, file, options):
    assert "timeout" in str(stopped(epimine.mine, shared / "data" / file, timeout=0.4, **options))
