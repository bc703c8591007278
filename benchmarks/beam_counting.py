"""The counter that Beam's stages use, beside counting one episode at a time. Both take one thread.

    python benchmarks/beam_counting.py LOG --window W --min-support N [--group COLUMN]

The episodes are the frequent ones of LOG.
"""

import argparse
import time

import epimine
from epimine._cli.options import number_or_text
from epimine.connectors.beam._stages.supports import LabelledWindows, SupportCounter, Tree
from epimine.stream._sequence import log_of


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("log")
    for name in ("--window", "--min-support"):
        parser.add_argument(name, type=number_or_text, required=True)
    parser.add_argument("--group")
    given = parser.parse_args()
    sequence = epimine.read(given.log, group=given.group)
    mined = epimine.mine(sequence, given.window, given.min_support, kind="frequent")
    episodes, log = [episode.steps for episode in mined], log_of(sequence)

    start = time.perf_counter()
    tree, nodes = Tree.of(episodes, isinstance(episodes[0][0][0], int))
    counter = SupportCounter(tree)
    counter.add(LabelledWindows.of(log, log.clock.span(given.window, "window"), None, None))
    together = counter.supports().take(nodes).to_pylist()
    middle = time.perf_counter()
    singly = [sequence.support(steps, given.window) for steps in episodes]
    end = time.perf_counter()

    assert together == singly == [episode.support for episode in mined]
    print(
        f"{len(episodes):,} episodes: {middle - start:.2f} s over the prefix tree, "
        f"{end - middle:.2f} s one at a time, {(end - middle) / (middle - start):.0f}x"
    )


if __name__ == "__main__":
    main()
