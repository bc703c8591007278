"""The first screens of public logs.

To renew them: EPIMINE_RENEW=1 pytest tests/output -k screens
"""

from pathlib import Path

import pytest
from terminal import RENEW, on_terminal

EXPECTED = Path(__file__).with_name("screens")
ALARMS = "--time start_timestamp --event alarm_id --group device_id"
LOGS = {
    "openssh": "loghub/raw/openssh.log.gz",
    "microwave": f"alarms-microwave.csv.gz {ALARMS}",
    "bpic2012": "bpic2012.csv.gz --time timestamp --event activity,lifecycle --group case_id",
}


@pytest.mark.slow
@pytest.mark.parametrize("name", LOGS)
def test_screens(shared, monkeypatch, name):
    monkeypatch.chdir(shared / "data")
    for columns, lines in ((100, 50), (72, 40)):
        screen = on_terminal(f"discover {LOGS[name]}", columns, lines)
        assert max(map(len, screen.splitlines())) <= columns
        assert screen.count("\n") < lines
        path = EXPECTED / f"{name}-{columns}.txt"
        if RENEW:
            path.write_text(screen, "utf-8")
        assert screen == path.read_text("utf-8")
