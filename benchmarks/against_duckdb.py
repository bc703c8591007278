"""`epimine.read` of CSV and JSON Lines, beside a DuckDB aggregate of the same columns.

python benchmarks/against_duckdb.py [--rows 1e7] [--only NAME...] [--folder KEPT]

The two take turns in one process, on all cores. A ratio below 1 means that epimine is faster.
"""

import argparse
import tempfile
import time
from pathlib import Path
from statistics import median

import duckdb

import epimine
from epimine.stream._sequence import log_of

# Rows in the order of their times, with 200 labels and 50 hosts.
ROWS = """
select make_timestamp(1700000000000000 + 5000 * i + 1000 * (hash(i) % 5)::bigint) as time,
    'event_' || hash(i + 1) % 200 as event, 'host-' || hash(i + 2) % 50 as host {more}
from range({rows}) as numbers(i)
"""
MORE = """, hash(i + 3) % 100000 as pid, 'INFO' as level,
    'request ' || hash(i + 4) || ' took ' || hash(i + 5) % 999 || ' ms, "ok"' as message"""
# The name of the file, its further columns, and how DuckDB writes it.
FILES = {
    "narrow.csv": ("", "header"),
    "quoted.csv": ("", "header, force_quote *"),
    "wide.csv": (MORE, "header"),
    "narrow.jsonl": ("", "format json"),
    "wide.jsonl": (MORE, "format json"),
}
AGGREGATE = "select event, {group} count(*) as n, min(time), max(time) from '{path}' group by all"


def seconds(job, *arguments):
    start = time.perf_counter()
    return job(*arguments), time.perf_counter() - start


def with_duckdb(path, group):
    query = AGGREGATE.format(path=path, group=f"{group}," if group else "")
    return duckdb.sql(f"select sum(n), min(columns(*)) from ({query})").fetchall()[0][0]


def with_epimine(path, group):
    return log_of(epimine.read(path, group=group, progress=False)).row_count


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=float, default=1e7)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--only", nargs="+", choices=FILES, default=FILES)
    parser.add_argument("--folder", type=Path, help="Keep the files here, for the next run.")
    options = parser.parse_args()
    rows = int(options.rows)
    duckdb.sql("set enable_progress_bar = false")
    print("| file | MB | group | DuckDB, s | epimine, s | ratio |\n|---|--:|---|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as scratch:
        for name in options.only:
            path, (more, form) = (options.folder or Path(scratch)) / f"{rows}-{name}", FILES[name]
            if not path.exists():
                duckdb.sql(f"copy ({ROWS.format(rows=rows, more=more)}) to '{path}' ({form})")
            for group in (None, "host") if options.repeats else ():
                runs = [
                    [seconds(job, path, group) for job in (with_duckdb, with_epimine)]
                    for _ in range(options.repeats)
                ]
                assert {count for run in runs for count, _ in run} == {rows}
                theirs, ours = (median(x for _, x in side) for side in zip(*runs, strict=True))
                print(
                    f"| {name} | {path.stat().st_size / 1e6:,.0f} | {group or 'none'} "
                    f"| {theirs:.2f} | {ours:.2f} | {ours / theirs:.2f}× |",
                    flush=True,
                )


if __name__ == "__main__":
    main()
