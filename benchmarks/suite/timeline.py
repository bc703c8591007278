"""A workload as Desbordante needs it: integer events, and rising times without groups.

Nothing here uses epimine, so equal results also vouch for epimine's readers.
"""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet as pq

from .workloads import Workload

NANOSECONDS = {"s": 10**9, "min": 60 * 10**9, "h": 3600 * 10**9, "d": 86400 * 10**9}


@dataclass(frozen=True)
class Timeline:
    time: np.ndarray
    event: np.ndarray
    window: int
    labels: list[str] | None
    """By event number, unless the labels were integers already."""

    def repeated(self, times: int) -> "Timeline":
        """Copies end to end, too far apart for an occurrence to span two."""
        shifts = np.arange(times)[:, None] * (self.time[-1] + self.window + 1)
        return replace(self, time=(self.time + shifts).ravel(), event=np.tile(self.event, times))

    def write_parquet(self, path: Path) -> None:
        pq.write_table(pa.table({"time": self.time, "event": self.event}), path)

    def write_spmf(self, path: Path) -> None:
        time, starts = np.unique(self.time, return_index=True)
        offsets = np.append(starts, len(self.time))
        ticks = pa.ListArray.from_arrays(offsets, pc.cast(self.event, pa.string()))
        lines = pc.binary_join_element_wise(
            pc.binary_join(ticks, " "), pc.cast(time, pa.string()), "|"
        )
        path.write_text("\n".join(lines.to_pylist()) + "\n")


def timeline_of(workload: Workload) -> Timeline:
    rows = _rows(workload)
    window = workload.window
    if isinstance(window, str):
        unit = window.lstrip("0123456789")
        window = int(window.removesuffix(unit)) * NANOSECONDS[unit]
        rows["time"] = rows["time"].cast(pa.timestamp("ns", "UTC")).cast(pa.int64())
    event, labels = rows["event"].to_numpy(), None
    if not pa.types.is_integer(rows["event"].type):
        names, event = np.unique(event, return_inverse=True)
        labels = names.tolist()
    time = rows["time"].to_numpy()
    group = rows["group"].to_numpy() if "group" in rows else np.zeros(len(time))

    order = np.lexsort((event, time, group))
    time, event, group = time[order], event[order], group[order]
    unit = int(np.gcd.reduce(time, initial=window))
    window //= unit
    gaps = np.where(group[1:] == group[:-1], np.diff(time) // unit, window + 1)
    distinct = np.append(True, (gaps > 0) | (np.diff(event) != 0))
    return Timeline(np.append(0, np.cumsum(gaps))[distinct], event[distinct], window, labels)


def _rows(workload: Workload) -> dict[str, pa.ChunkedArray]:
    path = workload.file()
    if workload.columns:
        table = pq.read_table(path) if path.suffix == ".parquet" else pyarrow.csv.read_csv(path)
        return {role: table[name] for role, name in workload.columns.items()}
    times, events = [], []
    with pa.input_stream(path) as stream:
        lines = stream.read().decode().splitlines()
    for position, line in enumerate(line for line in lines if line[:1] not in "#%@"):
        tick, _, time = line.partition("|")
        events += map(int, tick.split())
        times += [int(time or position)] * (len(events) - len(times))
    return {"time": pa.chunked_array([times]), "event": pa.chunked_array([events])}
