"""The definitions of docs/definitions.md, written out with no regard for speed.

A log is a list of rows `(events, time)` or `(events, time, group)`, where `events` is a collection.
"""

from bisect import bisect_right
from collections import defaultdict
from itertools import combinations


class TooManyEpisodes(Exception):
    """The case is too large for brute force."""


def ticks_of(rows):
    """The ticks `(group, time, events)`, by group and then by time."""
    merged = defaultdict(set)
    for events, time, *group in rows:
        merged[tuple(group), time].update(events)
    return [(*key, frozenset(events)) for key, events in sorted(merged.items()) if events]


def support(rows, steps, window):
    """The number of ticks at which an occurrence starts, by trying every choice of ticks."""
    ticks = ticks_of(rows)
    starts = 0
    for index, (group, time, events) in enumerate(ticks):
        later = [e for g, t, e in ticks[index + 1 :] if g == group and t - time < window]
        starts += events.issuperset(steps[0]) and any(
            all(map(frozenset.issuperset, choice, steps[1:]))
            for choice in combinations(later, len(steps) - 1)
        )
    return starts


def measured(ticks, spans, measure, window):
    """The support, from each start's earliest end. `spans` are pairs of places in `ticks`."""
    if measure == "head":
        return len(spans)
    if measure == "minimal":
        return sum(
            not any(a <= c and d <= b and (a, b) != (c, d) for c, d in spans) for a, b in spans
        )
    if measure == "windows":
        return len(
            {
                (ticks[a][0], at)
                for a, b in spans
                for at in range(ticks[b][1] - window + 1, ticks[a][1] + 1)
            }
        )
    longest = []
    for start, _ in spans:
        longest.append(
            1
            + max(
                (n for n, (_, end) in zip(longest, spans, strict=False) if end < start), default=0
            )
        )
    return max(longest, default=0)


def frequent(
    rows,
    window,
    min_support,
    rare_steps=False,
    max_size=None,
    repeats=True,
    serial=False,
    measure="head",
    most=None,
):
    """Maps each frequent episode to its support.

    An episode's prefixes are frequent too, so all are reached by appending steps. Each start
    carries its earliest end, which leaves the most room for the next step.
    """
    ticks = ticks_of(rows)
    places = defaultdict(list)
    for index, (_, _, events) in enumerate(ticks):
        for count in range(1, 2 if serial else len(events) + 1):
            for step in combinations(sorted(events), count):
                places[step].append(index)

    def count(spans):
        return measured(ticks, spans, measure, window)

    alone = {step: [(tick, tick) for tick in places[step]] for step in places}
    steps = [step for step in places if rare_steps or count(alone[step]) >= min_support]

    def extend(spans, step):
        for start, end in spans:
            if (at := bisect_right(places[step], end)) < len(places[step]):
                first, last = ticks[start], ticks[places[step][at]]
                if first[0] == last[0] and last[1] - first[1] < window:
                    yield start, places[step][at]

    def allowed(episode):
        return (max_size is None or size(episode) <= max_size) and (
            repeats or len(set().union(*episode)) == size(episode)
        )

    found = {}
    pending = [((step,), alone[step]) for step in steps]
    while pending:
        episode, spans = pending.pop()
        if allowed(episode) and count(spans) >= min_support:
            found[episode] = count(spans)
            if most and len(found) > most:
                raise TooManyEpisodes
            pending += [((*episode, step), list(extend(spans, step))) for step in steps]
    return found


def size(steps):
    return sum(map(len, steps))


def includes(larger, smaller):
    """Whether the steps of `smaller` are subsets of steps of `larger`, in order."""
    rest = iter(larger)
    return all(any(set(step) <= set(other) for other in rest) for step in smaller)


def maximal(episodes):
    """Those that no other includes. Inclusion is transitive, so trying the maximal is enough."""
    kept = {}
    for steps in sorted(episodes, key=size, reverse=True):
        if not any(includes(other, steps) for other in kept):
            kept[steps] = episodes[steps]
    return kept


def reductions(steps):
    """The episodes of which this is a one-event growth."""
    for level, step in enumerate(steps):
        for event in step:
            rest = tuple(other for other in step if other != event)
            yield (*steps[:level], *[rest] * bool(rest), *steps[level + 1 :])


def closed(episodes):
    """Those of which no frequent growth has as much support."""
    absorbed = {
        part
        for steps, count in episodes.items()
        for part in reductions(steps)
        if count >= episodes.get(part, 0)
    }
    return {steps: count for steps, count in episodes.items() if steps not in absorbed}


def mine(
    rows,
    window,
    min_support,
    kind="maximal",
    starts_with=(),
    ends_with=(),
    contains=(),
    **narrowing,
):
    """The pairs `(steps, support)` that `epimine.mine` must give, in its order."""
    episodes = frequent(rows, window, min_support, **narrowing)
    episodes = {"frequent": dict, "closed": closed, "maximal": maximal}[kind](episodes)
    selected = [
        (steps, count)
        for steps, count in episodes.items()
        if set(starts_with) <= set(steps[0])
        and set(ends_with) <= set(steps[-1])
        and set(contains) <= set().union(*steps)
    ]
    return sorted(selected, key=lambda episode: (-size(episode[0]), -episode[1], episode[0]))


def top_k(rows, k, window, **options):
    """The highest threshold that has k frequent episodes, or 1, and the k best supported there."""
    most = len(ticks_of(rows)) * (window if options.get("measure") == "windows" else 1)
    for min_support in range(max(most, 1), 0, -1):
        episodes = mine(rows, window, min_support, "frequent", **options)
        if len(episodes) >= k:
            break
    return min_support, sorted(episodes, key=lambda episode: -episode[1])[:k]
