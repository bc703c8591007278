"""Load a log and mine it with epimine, save the episodes, and print the figures."""

import json
import os
import sys
from importlib.machinery import PathFinder

# Loading code is not loading data: what epimine imports on first use comes before the gauge.
import pyarrow.compute
import pyarrow.csv
import pyarrow.parquet  # noqa: F401
from measure import PeakMemory, median, timed

if earlier := os.environ.get("EARLIER_EPIMINE"):
    # An editable install has a finder of its own, which would come before any path.
    sys.path.insert(0, earlier)
    sys.meta_path.insert(0, PathFinder)

from epimine import _core, mine, read, top_k

if earlier and not _core.__file__.startswith(earlier):
    sys.exit(f"epimine was loaded from {_core.__file__}, and not from {earlier}")

job = json.loads(sys.argv[1])
search = top_k if "k" in job["options"] else mine
memory = PeakMemory()
sequence = read(job["file"], **job["columns"])
runs = []
for seconds, episodes in timed(lambda: search(sequence, **job["options"]), job["repeats"]):
    if not runs:
        first = {"memory": memory.added(), "min_support": episodes.min_support}
    runs.append({"seconds": seconds, "stats": dict(episodes.stats)})
episodes.write(job["output"])
print(json.dumps(first | median(runs, key=lambda run: run["seconds"])))
