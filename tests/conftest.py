import os
import signal
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent


def pytest_configure():
    # A shell starts background jobs with SIGINT ignored, which the tests of Ctrl-C would inherit.
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def shared():
    """The folder with workloads.tsv and data/, which are not part of the repository."""
    folder = Path(os.environ.get("EPIMINE_DATA", ROOT.parent / "shared"))
    if not (folder / "workloads.tsv").is_file():
        pytest.skip("the public data sets are absent: set EPIMINE_DATA to their folder")
    return folder
