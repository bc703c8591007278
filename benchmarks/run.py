"""Measure epimine beside Desbordante, check every answer, and print Markdown tables.

examples:
  python benchmarks/run.py                        seeded synthetic logs
  python benchmarks/run.py --data DIR --threads 1 2 --chart docs/performance.png
  python benchmarks/run.py earlier --against HEAD~5 --data DIR --rows beyond retail
  python benchmarks/run.py engines threads --rows stress

sections:
"""

import argparse
import sys
import tempfile
from pathlib import Path

from suite import against_commit, against_peer, against_self
from suite.contenders import Contenders
from suite.synthetic import synthetic_workloads
from suite.workloads import read_workloads

# Each section, and the sets of workloads that it runs unless --rows chooses.
SECTIONS = {
    "maximal": (against_peer.maximal, {"race", "sparse", "beyond"}),
    "frequent": (against_peer.frequent, {"race"}),
    "top-k": (against_peer.top_k, {"race"}),
    "earlier": (against_commit.earlier, {"race", "sparse", "alarms", "beyond", "stress"}),
    "census": (against_self.census, {"race", "sparse", "alarms", "beyond"}),
    "portable": (against_self.portable, {"race", "beyond"}),
    "threads": (against_self.threads, {"race", "beyond", "stress"}),
    "auto": (against_self.auto, {"stress"}),
    "growth": (against_self.growth, {"race"}),
    "engines": (against_self.engines, {"stress"}),
}


def parse_arguments():
    listing = "\n".join(f"  {name:10}{run.__doc__}" for name, (run, _) in SECTIONS.items())
    parser = argparse.ArgumentParser(
        description=__doc__ + listing, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("sections", nargs="*", default=["maximal"], help="or 'all' (default: maximal)")
    add("--data", type=Path, help="a folder with workloads.tsv and data/")
    add("--rows", nargs="+", help="sets, such as race or stress, or parts of names")
    add("--threads", nargs="+", type=int, default=[1], help="a table for each count (default: 1)")
    add("--peer", choices=["race", "all", "none"], default="race", help="where Desbordante runs")
    add("--against", default="HEAD", metavar="COMMIT", help="for earlier (default: HEAD)")
    add("--turns", type=int, default=1, help="for earlier: of so many processes, the best counts")
    add("--same-input", action="store_true", help="epimine too reads the converted SPMF text")
    add("--k", nargs="+", type=int, default=[1000], help="for top-k (default: 1000)")
    add("--cap", type=float, default=120, help="seconds that one process may take (default: 120)")
    add("--repeats", type=int, default=5, help="short runs repeat, and the median counts")
    add("--chart", type=Path, help="draw the speed-ups of the maximal section into this file")
    arguments = parser.parse_args()
    if arguments.sections == ["all"]:
        arguments.sections = list(SECTIONS)
    if unknown := set(arguments.sections) - set(SECTIONS):
        parser.error(f"no section {unknown.pop()!r}: choose from {', '.join(SECTIONS)}")
    if arguments.data and not (arguments.data / "workloads.tsv").is_file():
        parser.error(f"{arguments.data} has no workloads.tsv")
    return arguments


def main():
    arguments = parse_arguments()
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        workloads = synthetic_workloads(scratch)
        if arguments.data:
            workloads = read_workloads(arguments.data) + [w for w in workloads if w.set != "race"]
        if arguments.rows:
            workloads = [
                w for w in workloads if any(row == w.set or row in w.name for row in arguments.rows)
            ]
            if not workloads:
                sys.exit(f"no workload matches {' '.join(arguments.rows)}")
        contenders = Contenders(scratch, arguments.cap, arguments.repeats, arguments.same_input)
        for section in arguments.sections:
            run, sets = SECTIONS[section]
            run([w for w in workloads if arguments.rows or w.set in sets], contenders, arguments)
    if contenders.faults:
        sys.exit("\n".join(contenders.faults))


if __name__ == "__main__":
    main()
