"""Streams for a watcher, and the notices that it owes for them."""

from collections import Counter, defaultdict


def some_episodes(ticks, rng):
    """Most are cut from the log, so that they occur."""
    episodes = {((0,), (0,)), ((1,),)}
    for _ in range(8):
        first = rng.randrange(max(len(ticks), 1))
        near = [events for events, _, _ in ticks[first : first + 6] if rng.random() < 0.6]
        steps = (set(rng.sample(events, rng.randint(1, len(events)))) for events in near)
        episodes.add(tuple(tuple(sorted(step)) for step in steps))
    return sorted(episodes - {()})


def disordered(ticks, lateness, rng):
    """A row for each event, some of them twice, and none more than `lateness` out of order."""
    rows = [(event, time, group) for events, time, group in ticks for event in events]
    rows += rng.sample(rows, len(rows) // 5)
    return sorted(rows, key=lambda row: (row[1] + rng.randint(0, lateness), rng.random()))


def tallied(notices):
    return Counter((kind, steps, group, tuple(times)) for kind, steps, group, times in notices)


def notices_by_definition(rows, episodes, window):
    ticks = defaultdict(set)
    for event, time, group in sorted(rows, key=lambda row: row[1]):
        ticks[group, time].add(event)
    notices = []
    for steps in episodes:
        for group, start in (tick for tick in ticks if ticks[tick] >= set(steps[0])):
            times = []
            for (other, time), events in ticks.items():
                is_near = other == group and start <= time < start + window
                if is_near and len(times) < len(steps) and events >= set(steps[len(times)]):
                    times.append(time)
                    kind = "completed" if len(times) == len(steps) else "progressed"
                    notices.append((kind, steps, group, list(times)))
            if len(times) < len(steps):
                notices.append(("expired", steps, group, times))
    return tallied(notices)


def completed_in(sequence, episodes, window):
    return tallied(
        ("completed", tuple(map(tuple, steps)), row["group"], row["step_times"])
        for steps in episodes
        for row in sequence.occurrences(steps, window).to_pylist()
    )
