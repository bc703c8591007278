"""Seeded logs with known cascades among chance. A row is (event, second, device)."""

import math
import random

DAY = 86_400
SPAN = 10 * DAY
DEVICES = 6
LABELS = [f"e{n:02}" for n in range(50)]


def chance(rng, count=5000, daily=False):
    def moment():
        while True:
            second = rng.randrange(SPAN)
            if not daily or rng.random() < math.sin(math.pi * second / DAY) ** 2:
                return second

    return [(label, moment(), rng.randrange(DEVICES)) for label in _labels(rng, count)]


def storms(rng, count=30):
    places = [(rng.randrange(SPAN), rng.randrange(DEVICES)) for _ in range(count)]
    return [(x, at + rng.randrange(400), device) for at, device in places for x in _labels(rng, 90)]


def chatter(rng, label, bursts=60):
    rows = []
    for _ in range(bursts):
        second, device = rng.randrange(SPAN), rng.randrange(2)
        for _ in range(rng.randint(15, 50)):
            second += rng.randint(2, 20)
            rows.append((label, second, device))
    return rows


def beat(rng, label, period, jitter=0, devices=DEVICES):
    rows = []
    for device in range(devices):
        phase = rng.uniform(0, period)
        for turn in range(int(SPAN / period)):
            rows.append((label, int(phase + turn * period + rng.uniform(0, jitter)), device))
    return rows


def cascades(rng, count=5, goes_on=0.95):
    """The rows, and the steps of each cascade."""
    unused, rows, planted = rng.sample(LABELS, len(LABELS)), [], []
    for _ in range(count):
        sizes = rng.choices((1, 2), (6, 1), k=rng.randint(2, 5))
        steps = tuple(tuple(sorted(unused.pop() for _ in range(size))) for size in sizes)
        delays = [rng.choice((5, 30, 200)) for _ in steps]
        planted.append(steps)
        for _ in range(rng.randint(30, 200)):
            second, device = rng.randrange(SPAN), rng.randrange(DEVICES)
            for step, delay in zip(steps, delays, strict=True):
                rows += [(label, second, device) for label in step]
                second += 1 + int(delay * rng.uniform(0.3, 1.7))
                if rng.random() > goes_on:
                    break
    return rows, planted


NOISES = {
    "plain": chance,
    "daily": lambda rng: chance(rng, 15_000, daily=True),
    "storms": lambda rng: chance(rng) + storms(rng),
    "chatter": lambda rng: chance(rng) + chatter(rng, "flap") + chatter(rng, "flop"),
    "beats": lambda rng: chance(rng) + beat(rng, "tick", 900) + beat(rng, "tock", 901.3),
    "all": lambda rng: (
        chance(rng, daily=True) + storms(rng) + chatter(rng, "flap") + beat(rng, "tick", 700, 9)
    ),
}


def make(seed, noise="plain"):
    rng = random.Random(seed)
    rows, planted = cascades(rng)
    return rows + NOISES[noise](rng), planted


def _labels(rng, count):
    return rng.choices(LABELS, [1 / rank for rank in range(2, len(LABELS) + 2)], k=count)
