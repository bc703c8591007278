"""The script that a user of Desbordante would write: load, mine, save; and its figures."""

import json
import resource
import sys
import time
from pathlib import Path

import desbordante
from measure import PeakMemory

ADDRESS_SPACE = 8 << 30
GETTERS = {
    "MaxFEM": "get_max_frequent_episodes",
    "AFEM": "get_frequent_episodes",
    "TKE": "get_top_k_frequent_episodes",
}

job = json.loads(sys.argv[1])
resource.setrlimit(resource.RLIMIT_AS, (ADDRESS_SPACE, ADDRESS_SPACE))
memory = PeakMemory()
algorithm = getattr(desbordante.fem, job["algorithm"])()
algorithm.load_data(sequence=job["file"])
start = time.perf_counter()
algorithm.execute(**job["options"])
print(json.dumps({"seconds": time.perf_counter() - start, "memory": memory.added()}))
with Path(job["output"]).open("w") as output:
    for steps, support in getattr(algorithm, GETTERS[job["algorithm"]])():
        output.write(f'{{"steps": {steps}, "support": {support}}}\n')
