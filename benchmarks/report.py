"""Times how long the reports of a large log take to open in Chromium.

    python benchmarks/report.py FOLDER [--rows 10000000]

It writes the log and its reports into FOLDER, unless the reports are there from an earlier run.
"""

import argparse
import statistics
import sys
import tempfile
import time
from pathlib import Path

import pyarrow.parquet as pq
from discovery import seeded

import epimine

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))
from browser import Browser

LABELS, TURNS = 200, 5
# The page draws itself while it loads. Asking for its height makes the browser finish the layout.
MILLISECONDS_TO_OPEN = "(document.body.scrollHeight, performance.now())"


def write_reports(folder: Path, rows: int) -> None:
    def timed(name, call):
        start = time.process_time()
        result = call()
        print(f"{name}: {time.process_time() - start:.1f} s of CPU", flush=True)
        return result

    log = folder / "log.parquet"
    pq.write_table(seeded(rows, LABELS), log)
    findings = timed("discover", lambda: epimine.discover(log, group="device", time_unit="s"))
    timed("findings.report", lambda: findings.report(folder / "findings.html"))
    incidents = timed("incidents", lambda: epimine.incidents(log, findings))
    timed("incidents.report", lambda: incidents.report(folder / "incidents.html"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--rows", type=int, default=10_000_000)
    arguments = parser.parse_args()
    folder = arguments.folder.resolve()
    folder.mkdir(exist_ok=True)
    if not (folder / "incidents.html").exists():
        write_reports(folder, arguments.rows)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        browser = Browser(profile)
        for path in sorted(folder.glob("*.html")):
            seconds = []
            for _ in range(TURNS):
                browser.call("Page.navigate", url="about:blank")
                browser.open(path)
                seconds.append(browser.evaluate(MILLISECONDS_TO_OPEN) / 1000)
            print(
                f"{path.name}: {path.stat().st_size / 1000:,.0f} kB, opens in a median of "
                f"{statistics.median(seconds):.2f} s, and at most {max(seconds):.2f} s"
            )
        browser.close()


if __name__ == "__main__":
    main()
