"""Seeded logs: `race` and `sparse`, which Desbordante can finish, `alarms`, and `stress`."""

from functools import cache, partial
from itertools import product
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from .workloads import Workload


def zipf(rng, labels, count):
    weights = 1 / np.arange(1, labels + 1)
    return rng.choice(labels, count, p=weights / weights.sum())


def baskets(rng, ticks, labels, per_tick):
    time = np.repeat(np.arange(ticks), 1 + rng.poisson(per_tick - 1, ticks))
    return {"time": time, "event": zipf(rng, labels, len(time))}


def sessions(rng, count, labels):
    """Visits to a shop: most see a page or two, and some see many pages of one shelf."""
    shelves = zipf(rng, labels // 30, count)
    time = np.repeat(np.arange(count), np.minimum(rng.geometric(0.25, count), 30))
    on_shelf = shelves[time] * 30 + zipf(rng, 30, len(time))
    stray = rng.integers(labels, size=len(time))
    return {"time": time, "event": np.where(rng.random(len(time)) < 0.6, on_shelf, stray)}


def orders(rng, count, labels, largest):
    """Baskets about 90 s apart. Most are small, and a few hold up to `largest` events."""
    sizes = np.minimum(1 + rng.lognormal(2.5, 1.1, count).astype(np.int64), largest)
    time = np.repeat(np.cumsum(1 + rng.exponential(90, count).astype(np.int64)), sizes)
    weights = 1 / (np.arange(labels) + 100)
    return {"time": time, "event": rng.choice(labels, len(time), p=weights / weights.sum())}


def uniform(rng, ticks, labels):
    return {"time": np.arange(ticks), "event": rng.integers(labels, size=ticks)}


def routines(rng, runs):
    """A service log: a few fixed routines, with one line in twenty replaced by noise."""
    book = [rng.integers(40, size=length) for length in rng.integers(4, 12, size=8)]
    event = np.concatenate([book[index] for index in zipf(rng, len(book), runs)])
    event = np.where(rng.random(len(event)) < 0.05, rng.integers(200, size=len(event)), event)
    return {"time": np.arange(len(event)), "event": event}


def sparse(rng, ticks, labels, each, window):
    """`labels` events that occur `each` times among rare ones, and ten slow four-step chains."""
    event = labels + 40 + rng.integers(ticks // 10, size=ticks)
    event[rng.choice(ticks, labels * each, replace=False)] = np.repeat(np.arange(labels), each)
    for chain in range(10):
        time = rng.integers(ticks - window, size=each)
        for step in range(4):
            event[time] = labels + 4 * chain + step
            time = time + rng.integers(1, window // 4, size=each)
    return {"time": np.arange(ticks), "event": event}


def bursts(rng, ticks, count):
    """An event every 20 s, and `count` bursts of 500 events 10 ms apart."""
    gaps = 1 + rng.exponential(20_000, ticks).astype(np.int64)
    for start in rng.integers(ticks - 500, size=count):
        gaps[start : start + 500] = 10
    return {"time": np.cumsum(gaps), "event": rng.integers(30, size=ticks)}


def flapping(rng, alarms, missing):
    """Amid noise, `alarms` events come together every 5 s in 60 bursts, each `missing` at times."""
    time = [rng.integers(600_000, size=30_000)]
    event = [alarms + (20 * rng.random(30_000) ** 2).astype(np.int64)]
    for start, alarm in product(rng.integers(600_000, size=60), range(alarms)):
        beats = start + 5 * np.arange(start % 60)
        time.append(beats[rng.random(len(beats)) > missing])
        event.append(np.full(len(time[-1]), alarm))
    return {"time": np.concatenate(time), "event": np.concatenate(event)}


def cascades(rng, count, length):
    """Amid noise, `count` cascades of `length` alarms, of which one in 50 is missing."""
    time = (200_000 * np.arange(count)[:, None] + 3 * np.arange(length)).ravel()
    kept = rng.random(len(time)) > 0.02
    noise = rng.integers(200_000 * count, size=200 * count)
    event = [np.tile(np.arange(length), count)[kept], length + rng.integers(20, size=len(noise))]
    return {"time": np.concatenate([time[kept], noise]), "event": np.concatenate(event)}


def groups(rng, count, longest):
    group = np.repeat(np.arange(count), rng.integers(2, longest + 1, size=count))
    time = np.cumsum(rng.integers(1, 40, size=len(group)))
    return {"time": time, "event": zipf(rng, 50, len(group)), "group": group}


def synthetic_workloads(scratch: Path) -> list[Workload]:
    def job(set_name, name, min_support, window, log, *shape, **options):
        columns = {role: role for role in ["time", "event"] + ["group"] * (log is groups)}
        file = cache(partial(_write, scratch / f"{name}.parquet", log, shape))
        title = f"{name} {min_support}/{window}"
        return Workload(set_name, title, file, min_support, window, columns, **options)

    million = 1_000_000
    return [
        job("race", "baskets", 400, 5, baskets, 30_000, 2_000, 5),
        job("race", "routines", 60, 16, routines, 600),
        job("race", "devices", 150, 200, groups, 500, 200),
        job("sparse", "sessions", 40, 5, sessions, 80_000, 3_000),
        job("sparse", "orders", 100, 300, orders, 20_000, 4_000, 500),
        job("alarms", "flapping-two", 400, 60, flapping, 2, 0.02),
        job("alarms", "flapping-three", 400, 40, flapping, 3, 0.02),
        job("alarms", "cascades", 30, 200, cascades, 300, 24),
        job("stress", "zipf", 2_000, 5, baskets, million, 40_000, 4),
        job("stress", "ten-million", 20_000, 8, baskets, 10 * million, 200, 1),
        job("stress", "wide-window", 300, 1_000, sparse, million, 2_000, 400, 1_000),
        job("stress", "wider-window", 50, 20_000, sparse, 2 * million, 5_000, 60, 20_000),
        job("stress", "bursts", 700, 60_000, bursts, million, 40),
        job("stress", "tiny-groups", 300, 100, groups, million, 6),
        job("stress", "single-head", 15_000, 24, uniform, million, 10, starts_with=0),
    ]


def _write(path, log, shape):
    pq.write_table(pa.table(log(np.random.default_rng(0), *shape)), path)
    return path
