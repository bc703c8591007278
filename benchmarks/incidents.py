"""Times the folding of a seeded log into incidents, with findings from a tenth as much of it.

python benchmarks/incidents.py [--rows 10000000]
"""

import argparse
import time

from discovery import seeded

import epimine


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=10_000_000)
    rows = parser.parse_args().rows
    table = seeded(rows, 500)
    part = table.filter(table["device"].to_numpy() < rows // 5000 // 10)
    findings = epimine.discover(part, group="device")
    start = time.perf_counter()
    epimine.incidents(part.slice(0, 1), findings)
    learned = time.perf_counter()
    log = epimine.read(table, group="device")
    read = time.perf_counter()
    incidents = epimine.incidents(log, findings)
    count, events = incidents.to_arrow().num_rows, incidents.members().num_rows
    print(
        f"{events:,} events in {count:,} incidents with {len(findings)} findings: "
        f"learning {learned - start:.1f} s, reading {read - learned:.1f} s, "
        f"folding with both tables {time.perf_counter() - read:.1f} s"
    )


if __name__ == "__main__":
    main()
