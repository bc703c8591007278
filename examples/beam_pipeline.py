"""Mine a log with Apache Beam, and count a given episode in it. Needs epimine[beam]."""

import random
from datetime import UTC, datetime, timedelta

import apache_beam as beam

from epimine.connectors.beam import CountEpisodes, MineMaximalEpisodes

COLUMNS = {"time": "ts", "event": "code", "group": "host"}


def alarms_of(host):
    """Twenty outages, an hour apart, among alarms that seldom recur."""
    rng = random.Random(host)
    for hour in range(20):
        start = datetime(2024, 3, 1, hour, tzinfo=UTC)
        for minute, code in enumerate(["link_down", "bgp_reset", "packet_loss"]):
            yield beam.Row(ts=start + timedelta(minutes=minute), code=code, host=host)
        for _ in range(10):
            time = start + timedelta(seconds=rng.randrange(3600))
            yield beam.Row(ts=time, code=f"noise_{rng.randrange(500)}", host=host)


def show(episode, title):
    steps = " -> ".join(" ".join(step) for step in episode.steps)
    print(f"{title}: {steps} ({episode.support})")


def main():
    # Name the runner: Beam's default one is a download.
    with beam.Pipeline("FnApiRunner") as pipeline:
        alarms = (
            pipeline | beam.Create([f"router-{n}" for n in range(10)]) | beam.FlatMap(alarms_of)
        )
        mined = alarms | MineMaximalEpisodes(window="5min", min_support=100, **COLUMNS)
        mined | "ShowMined" >> beam.Map(show, "mined")
        known = [[["link_down"], ["packet_loss"]]]
        counted = alarms | CountEpisodes(known, window="5min", **COLUMNS)
        counted | "ShowCounted" >> beam.Map(show, "counted")


if __name__ == "__main__":
    main()
