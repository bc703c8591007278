"""Seeded logs of the shapes that a search can get wrong, as rows for tests/oracle.py."""


def scattered(rng):
    """Independent ticks at irregular times, perhaps in groups."""
    labels, width = range(rng.randint(1, 6)), rng.choice([1, 1, 2, 3])
    gaps, groups = rng.choice([[1], [1, 1, 2, 5], [0, 1, 3, 20]]), rng.choice([1, 1, 3])
    weights = [rng.random() ** 2 + 0.02 for _ in labels]
    rows, time = [], rng.randint(-50, 50)
    for _ in range(rng.randint(1, 45)):
        time += rng.choice(gaps)
        events = rng.choices(labels, weights, k=rng.randint(1, width))
        rows.append((events, time, rng.randrange(groups)))
    return rows, rng.randint(1, 7)


def repetitive(rng):
    """A routine that repeats with a few events lost or added: many windows are identical."""
    routine = [rng.sample(range(7), rng.choice([1, 1, 1, 2])) for _ in range(rng.randint(2, 6))]
    noise, pause, grouped = rng.choice([0, 0.05, 0.2]), rng.choice([0, 1, 30]), rng.random() < 0.3
    rows, time = [], 0
    for turn in range(rng.randint(2, 14)):
        for events in routine:
            time += 1
            if rng.random() >= noise:
                rows.append((events, time, turn * grouped))
            if rng.random() < noise:
                rows.append(([rng.randrange(9)], time, turn * grouped))
        time += pause
    return rows, rng.randint(2, 8)


def bursty(rng):
    """Quiet stretches, and bursts in which events come together or chatter."""
    rows, time = [], 0
    for _ in range(rng.randint(3, 12)):
        time += rng.randint(3, 40)
        chatter = rng.randrange(3)
        for _ in range(rng.choice([1, 1, 2, 9])):
            time += rng.choice([0, 1, 1])
            events = rng.choice([[chatter], [chatter], [3, 4], [3, 4, 5], [rng.randrange(7)]])
            rows.append((events, time, 0))
    return rows, rng.randint(2, 10)


def dense(rng):
    """Wide ticks in which some events are nearly always present, so that few sets are closed."""
    chances = [rng.choice([0.3, 0.6, 0.9, 1]) for _ in range(rng.randint(2, 5))]
    ticks = [
        [e for e, p in enumerate(chances) if rng.random() < p] for _ in range(rng.randint(3, 30))
    ]
    return [(events, time, 0) for time, events in enumerate(ticks) if events], rng.randint(1, 4)


SHAPES = [scattered, repetitive, bursty, dense]


def selection(rng, episodes):
    """Labels that mostly come from one of `episodes`, so that something is selected."""
    steps = rng.choice(episodes)[0] if episodes and rng.random() < 0.8 else [range(8)]
    pools = {
        "starts_with": steps[0],
        "ends_with": steps[-1],
        "contains": [e for s in steps for e in s],
    }
    names = rng.sample(sorted(pools), rng.choice([1, 1, 2, 3]))
    return {name: rng.choices(pools[name], k=rng.choice([1, 1, 2])) for name in names}


def some_gaps(rng, window):
    """One gap limit or both, as options."""
    shortest = rng.randint(1, max(window // 2, 1))
    both = {"min_gap": shortest, "max_gap": shortest + rng.randint(0, 2)}
    return rng.choice([both, {"min_gap": shortest + 1}, {"max_gap": rng.randint(1, 3)}, both])


def some_hierarchy(rng):
    """Parents may be events of the log, and sort before, among or after their children."""
    labels = rng.sample(range(-2, 11), rng.randint(4, 13))
    return {
        child: rng.choice(labels[:place][: rng.choice([2, 13])])
        for place, child in enumerate(labels)
        if place == 1 or (place and rng.random() < 0.7)
    }


def with_lanes(rng, lanes):
    """Event 0 occurs `lanes` times, and hardly two of its windows are alike."""
    rows = []
    for lane in range(lanes):
        rows.append(([0], 0, lane))
        rows += [([rng.randint(1, 4)], time, lane) for time in rng.sample(range(1, 9), 6)]
    return rows, 8


def with_offsets(rng, offsets):
    """Event 0 is followed by up to `offsets` ticks in its window, and event 3 lies at the edge."""
    rows = []
    for group, last in enumerate([offsets, offsets, offsets + 1, offsets - 1]):
        rows += [([0], 0, group), ([2], rng.randrange(1, last), group), ([3], last, group)]
        rows += [([1], time, group) for time in range(1, last)]
    return rows, offsets + 1


def noise(rng, ticks=2000, labels=6):
    """At a low threshold and a wide window, its search never ends and episodes pour out."""
    return [([rng.randrange(labels)], time) for time in range(ticks)]
