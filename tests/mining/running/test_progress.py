import os

import pytest

import epimine

STOPPED_RUN = """
    try:
        epimine.mine(**endless, timeout=0.8, threads=1, progress={})
    except epimine.SearchLimitError:
        pass
"""


def test_a_callback_sees_the_end_of_a_short_run():
    reports = []
    episodes = epimine.mine(list("abcabcacb"), 3, 2, progress=reports.append)
    last = reports[-1]
    assert (last.phase, last.min_support, last.episodes) == ("searching", 2, len(episodes))
    assert last.heads_done == last.heads == 3
    assert last.nodes_per_second > 0


def test_a_callback_can_end_a_long_run(endless):
    def enough(report):
        if report.episodes > 0:
            raise StopIteration(report)

    with pytest.raises(StopIteration) as stop:
        epimine.mine(**endless, progress=enough)
    assert stop.value.value.heads_done < stop.value.value.heads


@pytest.mark.parametrize(("progress", "shown"), [(None, False), (True, True)])
def test_a_pipe_gets_plain_lines_and_only_if_asked(python, progress, shown):
    done = python(STOPPED_RUN.format(progress))
    assert (done.returncode, done.stdout, "nodes/s" in done.stderr) == (0, "", shown)
    assert "\x1b" not in done.stderr


@pytest.mark.parametrize(("progress", "shown"), [(None, True), (False, False)])
def test_a_terminal_gets_progress_unless_refused(python, progress, shown):
    ours, theirs = pytest.importorskip("pty").openpty()
    python(STOPPED_RUN.format(progress), stderr=theirs)
    os.write(theirs, b".")
    text = os.read(ours, 1 << 16).decode()
    os.close(ours)
    os.close(theirs)
    assert [word in text for word in ("episodes", "nodes/s", "heads")] == [shown] * 3
