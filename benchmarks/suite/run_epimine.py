"""Load a log and mine it with epimine, save the episodes, and print the figures."""

import json
import sys

# Loading code is not loading data: what epimine imports on first use comes before the gauge.
import pyarrow.compute
import pyarrow.csv
import pyarrow.parquet  # noqa: F401
from measure import PeakMemory, median, timed

from epimine import mine, read, top_k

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
