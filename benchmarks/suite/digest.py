"""The fingerprint by which workloads.tsv gives an expected result."""

import hashlib
import json


def digest(episodes):
    """Hashes pairs of steps and support. Neither their order nor the labels' type matters."""
    lines = (
        json.dumps([[sorted(map(str, step)) for step in steps], support])
        for steps, support in episodes
    )
    return hashlib.sha256("\n".join(sorted(lines)).encode()).hexdigest()[:16]
