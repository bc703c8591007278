"""Seeded logs with known cascades among chance. A row is (event, second, device)."""

import math
import random
from collections import defaultdict
from itertools import accumulate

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


def timed(rng, labels, delay=30, spread=0.4):
    """One run of a routine, as (label, seconds from its start)."""
    seconds = accumulate(delay * rng.lognormvariate(0, spread) for _ in labels[1:])
    return list(zip(labels, [0, *seconds], strict=True))


def scattered(rng, runs, devices=DEVICES):
    """The rows of runs that begin at random, and end well before the log does."""
    rows = []
    for run in runs:
        start = rng.uniform(0, 0.9 * SPAN - max(second for _, second in run))
        device = rng.randrange(devices)
        rows += [(label, int(start + second), device) for label, second in run]
    return rows


def rotated(rng, rows):
    """Each label of each device is moved round the log's span by an offset of its own."""
    seconds = [second for _, second, _ in rows]
    span = max(seconds) - min(seconds) + 1
    offsets = defaultdict(lambda: rng.randrange(span))
    return [(x, (second + offsets[x, device]) % span, device) for x, second, device in rows]


def _independent(rng, rhythm, labels=12, devices=3):
    """`rhythm` draws the habits of one label, and returns what draws its seconds on a device."""
    rows = []
    for label in LABELS[:labels]:
        seconds = rhythm(rng)
        rows += [(label, int(x), device) for device in range(devices) for x in seconds()]
    return rows


def _flapping(rng):
    gap = rng.choice((7, 30, 60, 60, 300))
    return lambda: [
        start + gap * n for start in _moments(rng, 8) for n in range(rng.randint(1, 120))
    ]


def _cascading(rng):
    """Each event may cause more of its own label."""
    delay = 10 ** rng.uniform(0.5, 3)

    def seconds():
        found = _moments(rng, 30)
        for second in found:
            found += [second + rng.expovariate(1 / delay) for _ in range(2) if rng.random() < 0.44]
        return found

    return seconds


def _own_hours(rng):
    hour, width = rng.uniform(0, 24), rng.choice((0.5, 2))
    days = range(0, SPAN, DAY)
    return lambda: [rng.choice(days) + 3600 * (rng.gauss(hour, width) % 24) for _ in range(150)]


def _polled(rng):
    poll, count = rng.choice((1, 300)), rng.randint(100, 900)
    return lambda: [second // poll * poll for second in _moments(rng, count)]


def _weekdays(rng):
    """A schedule of three hours a day, and a minute of its own."""
    hours, minute = rng.sample(range(24), 3), rng.randrange(60)
    days = [day for day in range(3 * SPAN // DAY) if day % 7 < 5]
    due = [day * DAY + hour * 3600 + minute * 60 for day in days for hour in hours]
    return lambda: [second + rng.uniform(0, 2) for second in due]


def _timers(rng):
    rows = chance(rng, 2000)
    for period in (600, 1200, 1800, 3600, 4 * 3600, DAY):
        due = range(60 * rng.randrange(period // 60), SPAN, period)
        rows += [(f"t{period}", x + rng.randrange(3), device) for device in (0, 1) for x in due]
    return rows


def _moments(rng, count):
    return [rng.uniform(0, SPAN) for _ in range(count)]


RHYTHMS = {
    "flapping": lambda rng: _independent(rng, _flapping),
    "cascading": lambda rng: _independent(rng, _cascading),
    "own hours": lambda rng: _independent(rng, _own_hours),
    "polled": lambda rng: _independent(rng, _polled),
    "weekdays": lambda rng: _independent(rng, _weekdays) + chance(rng, 2000),
    "timers": _timers,
}
"""Logs whose labels have nothing to do with each other, but each keep a rhythm."""
