"""Patterns by brute force, as docs/patterns.md defines them, and seeded random patterns.

A log is a list of rows (label, time, group) with whole-number times.
"""

import math
from dataclasses import dataclass, field
from itertools import combinations, product


@dataclass
class Part:
    choices: list
    times: int = 1
    burst_gap: int = 0


@dataclass
class Step:
    parts: list
    shortest: int | None = None
    longest: int | None = None
    typical: int | None = None
    forbidden: list = field(default_factory=list)

    def allows(self, delay):
        return (1 if self.shortest is None else self.shortest) <= delay and (
            self.longest is None or delay <= self.longest
        )


@dataclass
class Shape:
    steps: list
    forbidden_after: list
    window: int
    separate: bool

    @property
    def text(self):
        def listed(items, brackets, between):
            return items[0] if len(items) == 1 else brackets[0] + between.join(items) + brackets[1]

        def sets(choices):
            return listed([listed(sorted(each), "{}", ", ") for each in choices], "()", " | ")

        def part(x):
            gap, times = f"~{x.burst_gap}" * (x.burst_gap > 0), f"{{{x.times}}}" * (x.times > 1)
            return sets(x.choices) + gap + times

        text = "separate " * self.separate
        for index, step in enumerate(self.steps):
            text += f" -> !{sets(step.forbidden)}" if step.forbidden else ""
            ends = ["" if x is None else str(x) for x in (step.shortest, step.longest)]
            ends[1:1] = [] if step.typical is None else [str(step.typical)]
            if index:
                text += f" -[{'..'.join(ends)}]-> " if any(ends) else " -> "
            text += listed(list(map(part, step.parts)), "()", " & ")
        text += f" -> !{sets(self.forbidden_after)}" if self.forbidden_after else ""
        return f"{text} within {self.window}"


def random_shape(rng, labels="abcd", separate=None):
    """Every construct comes in some, and in others none but a few."""
    odds = rng.choice([0.1, 0.25, 0.4])

    def often():
        return rng.random() < odds

    def sets():
        return [
            frozenset(rng.sample(labels, 1 + (often() and often()))) for _ in range(1 + often())
        ]

    def step(is_first):
        count = 1 + often() + (often() and often())
        made = Step(
            [
                Part(sets(), 1 + often(), rng.randint(1, 2) * (often() and often()))
                for _ in range(count)
            ]
        )
        if not is_first:
            made.shortest = rng.randint(0, 3) if often() else None
            least = made.shortest or 0
            made.longest = least + rng.randint(0, 4) if rng.random() < 0.5 else None
            if often():
                made.typical = rng.randint(
                    least, least + 3 if made.longest is None else made.longest
                )
            made.forbidden = sets() if often() else []
        return made

    steps = [step(index == 0) for index in range(rng.randint(1, 4))]
    separate = rng.random() < 0.4 if separate is None else separate
    return Shape(steps, sets() if often() else [], rng.randint(1, 14), separate)


def random_rows(rng, labels="abcd", groups=2, length=40):
    """In time order. Some logs have many events in a tick, and some few."""
    density = rng.choice([0.12, 0.25, 0.5])
    rows = [
        (label, time, f"g{group}")
        for time in range(length)
        for group in range(groups)
        for label in labels
        if rng.random() < density
    ]
    rng.shuffle(rows)
    return sorted(rows, key=lambda row: row[1])


def starts(shape, rows):
    """For each (group, start): whether it completes, and the times of each step that it matches.

    Only the first and the last time of a step are fixed by the definition: see `outline`.
    """
    found = {}
    for group in {row[2] for row in rows}:
        ticks = {}
        for label, time, _ in sorted((x for x in rows if x[2] == group), key=lambda x: x[1]):
            ticks.setdefault(time, set()).add(label)
        matcher = _separately if shape.separate else _by_any_choice
        for start, outcome in matcher(shape, ticks):
            found.setdefault((group, start), []).append(outcome)
    return found


def occurrences(shape, rows):
    """Sorted (group, outline) of each start that completes."""
    return sorted(
        (group, outline(shape, times))
        for (group, _), outcomes in starts(shape, rows).items()
        for completes, times in outcomes
        if completes
    )


def outline(shape, step_times):
    """The first and the last time of each whole step."""
    ends, done = [], 0
    for step in shape.steps:
        size = sum(part.times for part in step.parts)
        if done + size <= len(step_times):
            ends.append((step_times[done], step_times[done + size - 1]))
        done += size
    return tuple(ends)


def _holding(sets, ticks):
    return [time for time, events in ticks.items() if any(each <= events for each in sets)]


def _counting(part, ticks):
    times = _holding(part.choices, ticks)
    return [t for t in times if not any(0 < t - earlier <= part.burst_gap for earlier in times)]


def _by_any_choice(shape, ticks):
    def ways(step, begin, end):
        """One way to match the step for each first and last time."""
        options = (
            combinations([t for t in _counting(part, ticks) if begin <= t < end], part.times)
            for part in step.parts
        )
        all_ways = (sorted(sum(way, ())) for way in product(*options))
        return {(way[0], way[-1]): way for way in all_ways}.values()

    def best(paths):
        return min(paths, key=lambda path: (path[-1], outline(shape, path)))

    for start in sorted({t for part in shape.steps[0].parts for t in _counting(part, ticks)}):
        end, furthest = start + shape.window, [start]
        paths = [way for way in ways(shape.steps[0], start, end) if way[0] == start]
        for step in shape.steps[1:]:
            furthest = best(paths) if paths else furthest
            forbidden = _holding(step.forbidden, ticks)
            longer = [
                path + way
                for way in ways(step, start, end)
                for path in paths
                if step.allows(way[0] - path[-1])
                and not any(path[-1] < t < way[0] for t in forbidden)
            ]
            paths = [best(x for x in longer if x[-1] == last) for last in {x[-1] for x in longer}]
        forbidden = _holding(shape.forbidden_after, ticks)
        whole = [path for path in paths if not any(path[-1] < t < end for t in forbidden)]
        yield start, (bool(whole), best(whole or paths or [furthest]))


@dataclass(eq=False)
class _Attempt:
    taken: list
    """The (time, step, part) of each tick that it was given."""
    since: int = 0
    """Counts up whenever an attempt begins or ends a step."""

    def count(self, step, part):
        return sum(x[1:] == (step, part) for x in self.taken)


def _separately(shape, ticks):
    """Hands out each tick by the rules of a separate pattern, looking at every open attempt."""
    steps, attempts, turn = shape.steps, [], 0
    places = [(i, j) for i, step in enumerate(steps) for j in range(len(step.parts))]

    def whole_steps(x):
        lacking = (i for i, j in places if x.count(i, j) < steps[i].parts[j].times)
        return next(lacking, len(steps))

    def at(step, begun):
        here = (x for x in attempts if whole_steps(x) == step)
        return sorted((x for x in here if (x.taken[-1][1] == step) == begun), key=lambda x: x.since)

    def outcome(x, now):
        """None while it is open."""
        done, start, last = whole_steps(x), x.taken[0][0], x.taken[-1][0]
        if x.taken[-1][1] < done:
            forbidden = steps[done].forbidden if done < len(steps) else shape.forbidden_after
            end = min(now, start + shape.window)
            if done == len(steps) and not forbidden:
                return True
            if any(last < t < end for t in _holding(forbidden, ticks)):
                return False
            longest = steps[done].longest if done < len(steps) else None
            if longest is not None and now - last > longest:
                return False
        return done == len(steps) if now - start >= shape.window else None

    def give(i, j, now):
        nonlocal turn
        step, turn = steps[i], turn + 1
        begun = [x for x in at(i, True) if x.count(i, j) < step.parts[j].times]
        waiting = [x for x in at(i, False) if step.allows(now - x.taken[-1][0])]
        if step.typical is not None:
            waiting.sort(key=lambda x: abs(now - x.taken[-1][0] - step.typical))
        after = [x for x in at(i + 1, False) if outcome(x, now) is None]
        if begun or waiting:
            chosen = (begun or waiting)[0]
        elif step.parts[j].times > 1 and at(i, True):
            return True
        elif step.parts[j].times > 1 and after:
            after[-1].taken.remove([x for x in after[-1].taken if x[1:] == (i, j)][-1])
            after[-1].taken.append((now, i, j))
            return True
        elif i == 0:
            attempts.append(chosen := _Attempt([]))
        else:
            return False
        chosen.taken.append((now, i, j))
        if not begun or whole_steps(chosen) > i:
            chosen.since = turn
        return True

    def labels(i, j):
        return set().union(*steps[i].parts[j].choices)

    again = [
        (i, j) for i, j in places if any(labels(i, j) & labels(*x) for x in places if x[0] < i)
    ]
    for now in [*ticks, math.inf]:
        for attempt in list(attempts):
            if (completes := outcome(attempt, now)) is not None:
                attempts.remove(attempt)
                yield attempt.taken[0][0], (completes, [x[0] for x in attempt.taken])
        unused, served = set(ticks.get(now, ())), set()
        for i, j in [*reversed(again), *places]:
            part = steps[i].parts[j]
            events = next((each for each in part.choices if each <= unused), None)
            if (
                events
                and (i, j) not in served
                and now in _counting(part, ticks)
                and give(i, j, now)
            ):
                unused -= events
                served.add((i, j))
