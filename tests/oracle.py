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


def lineage(event, hierarchy):
    """The event and its ancestors."""
    return {event} | (lineage(hierarchy[event], hierarchy) if event in hierarchy else set())


def implied(step, hierarchy):
    """The events of a step or a tick, with all their ancestors."""
    return set().union(*(lineage(event, hierarchy) for event in step))


def with_ancestors(rows, hierarchy):
    return [(implied(events, hierarchy), *rest) for events, *rest in rows]


def fits_gaps(earlier, later, min_gap=None, max_gap=None):
    gap = later - earlier
    return gap > 0 and gap >= (min_gap or 0) and (max_gap is None or gap <= max_gap)


def occurrences(rows, steps, window, hierarchy=None, **gaps):
    """For each start, its group and the times of the choice of ticks that ends first."""
    ticks = ticks_of(with_ancestors(rows, hierarchy or {}))
    found = []
    for group, start, events in ticks:
        choices = [(start,)] if events.issuperset(steps[0]) else []
        for step in steps[1:]:
            choices = [
                (*times, time)
                for times in choices
                for other, time, later in ticks
                if other == group and time - start < window and later.issuperset(step)
                if fits_gaps(times[-1], time, **gaps)
            ]
        if choices:
            found.append((group, min(choices, key=lambda times: (times[-1], times))))
    return found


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
    hierarchy=None,
    **gaps,
):
    """Maps each frequent episode to its support.

    An episode's prefixes are frequent too, so all are reached by appending steps. Each start
    carries its earliest end, which leaves the most room for the next step. With `min_gap` or
    `max_gap` it carries every end.
    """
    hierarchy = hierarchy or {}
    ticks = ticks_of(with_ancestors(rows, hierarchy))
    places = defaultdict(list)
    for index, (_, _, events) in enumerate(ticks):
        for count in range(1, 2 if serial else len(events) + 1):
            for step in combinations(sorted(events), count):
                if not any(a != b and a in lineage(b, hierarchy) for a in step for b in step):
                    places[step].append(index)

    def count(spans):
        if gaps:
            return len({start for start, _ in spans})
        return measured(ticks, spans, measure, window)

    alone = {step: [(tick, tick) for tick in places[step]] for step in places}
    steps = [step for step in places if rare_steps or count(alone[step]) >= min_support]

    def extend(spans, step):
        for start, end in spans:
            at = bisect_right(places[step], end)
            for place in places[step][at : None if gaps else at + 1]:
                first, last = ticks[start], ticks[place]
                if first[0] != last[0] or last[1] - first[1] >= window:
                    break
                if not gaps or fits_gaps(ticks[end][1], last[1], **gaps):
                    yield start, place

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
            pending += [
                ((*episode, step), list(dict.fromkeys(extend(spans, step)))) for step in steps
            ]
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


def not_included(episodes, kind, hierarchy):
    """The maximal or the closed episodes by comparing every pair, as gaps and hierarchies need."""
    whole = {steps: [implied(step, hierarchy) for step in steps] for steps in episodes}
    return {
        steps: count
        for steps, count in episodes.items()
        if not any(
            (kind == "maximal" or other_count >= count)
            and other != steps
            and includes(whole[other], steps)
            for other, other_count in episodes.items()
        )
    }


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
    if kind != "frequent" and narrowing.keys() & {"min_gap", "max_gap", "hierarchy"}:
        episodes = not_included(episodes, kind, narrowing.get("hierarchy") or {})
    else:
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
