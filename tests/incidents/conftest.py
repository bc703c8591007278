import random

import pytest

import epimine

DAY = 86_400
CASCADES = [["mains", "battery", "low", "down"], ["link", "bgp", "ospf", "route", "loss"]]


def seeded_log(seed, devices=3, lost=0.0, repeats=1, mixed=False, noise=1_500):
    """From each row (label, second, device) to the run that it belongs to, or to a number."""
    rng = random.Random(seed)
    labels = [f"n{n}" for n in range(12)] + [x for cascade in CASCADES for x in cascade]
    truth = {
        (rng.choice(labels), rng.randrange(7 * DAY), f"d{rng.randrange(devices)}"): n
        for n in range(noise)
    }
    for root, *rest in CASCADES:
        for run in range(120):
            second, device = rng.randrange(7 * DAY), f"d{rng.randrange(devices)}"
            for label in [root, *(rng.sample(rest, len(rest)) if mixed else rest)]:
                for repeat in range(rng.randint(1, repeats) * (rng.random() >= lost)):
                    truth[label, second + 4 * repeat, device] = root, run
                second += round(25 * rng.lognormvariate(0, 0.4))
    return truth


@pytest.fixture(scope="session")
def make_log():
    return seeded_log


@pytest.fixture(scope="session")
def findings():
    return epimine.discover(iter(seeded_log(0, repeats=3)))
