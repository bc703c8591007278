import os
import signal
from importlib.util import find_spec
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent

# `make check` leaves out the tests that are marked slow. Beside those that carry the mark
# themselves, these are the tests whose path and name, below tests/, start with a line of SLOW,
# and those that use one of SLOW_FIXTURES, which read large logs or start processes.
SLOW = """
analysis/test_against_definitions.py::test_around_the_width
analysis/test_against_definitions.py::test_long_runs
analysis/test_against_definitions.py::test_occurrences
analysis/test_against_definitions.py::test_rules
analysis/test_against_definitions.py::test_summary
analysis/test_edges.py::test_plot
analysis/test_edges.py::test_the_plot
analysis/test_limits.py::test_the_summary_of_a_heartbeat
beam/
builder/test_any_order.py::test_logs_longer_than_the_cache
builder/test_incremental.py::test_a_stop
builder/test_incremental.py::test_examples
builder/test_incremental.py::test_threads
builder/test_stopping.py
findings/test_method.py
mining/running/
mining/test_auto.py
mining/test_awkward_logs.py
mining/test_gaps_and_hierarchies.py
mining/test_large_logs.py
mining/test_properties.py
mining/test_structured.py
output/test_formats.py::test_no_flipped_bit
output/test_readme.py::test_the_example
output/test_safety.py::test_a_signal
output/test_walkthrough.py
reading/test_damage.py
reading/test_sources.py::test_example
reading/test_sources.py::test_standard_input
release/test_installed.py::test_help
release/test_installed.py::test_the_main_job
watching/test_command.py::test_a_file_is_followed
watching/test_command.py::test_each_line_of_a_pipe
watching/test_command.py::test_the_example
"""
SLOW_FIXTURES = {"shared", "browser", "python", "start"}
# It stays all the same, so that the quick tests hold the search to its oracle.
KEPT = "mining/test_properties.py::test_maximal_episodes"


def pytest_configure():
    # A shell starts background jobs with SIGINT ignored, which the tests of Ctrl-C would inherit.
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    starts = tuple(SLOW.split())
    for item in items:
        name = f"{item.path.relative_to(ROOT / 'tests').as_posix()}::{item.name}"
        # A parameter counts as a fixture, and may be called `start` too.
        parameters = item.callspec.params if hasattr(item, "callspec") else ()
        fixtures = set(item.fixturenames).difference(parameters)
        if (name.startswith(starts) and name != KEPT) or fixtures & SLOW_FIXTURES:
            item.add_marker(pytest.mark.slow)


def pytest_terminal_summary(terminalreporter):
    if not find_spec("apache_beam"):
        terminalreporter.write_line(
            "Beam's tests are skipped, because apache-beam is not installed.", yellow=True
        )


@pytest.fixture(scope="session")
def shared():
    """The folder with workloads.tsv and data/, which are not part of the repository."""
    folder = Path(os.environ.get("EPIMINE_DATA", ROOT.parent / "shared"))
    if not (folder / "workloads.tsv").is_file():
        pytest.skip("the public data sets are absent: set EPIMINE_DATA to their folder")
    return folder
