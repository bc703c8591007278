"""Mining jobs, and the table that lists them."""

import csv
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True, eq=False)
class Workload:
    set: str
    name: str
    file: Callable[[], Path]
    """Called only when the job runs, since a synthetic log takes seconds to write."""
    min_support: int | str
    window: int | str
    columns: dict[str, str] = field(default_factory=dict)
    """The options `time`, `event` and `group`; none for SPMF text."""
    digest: str | None = None
    """Of the maximal episodes, where they are known."""
    starts_with: int | None = None


def read_workloads(folder: Path) -> list[Workload]:
    with (folder / "workloads.tsv").open(newline="") as lines:
        return [_workload(row, folder) for row in csv.DictReader(lines, delimiter="\t")]


def _workload(row: dict[str, str], folder: Path) -> Workload:
    path, window = folder / "data" / row["file"], row["window"]
    return Workload(
        set=row["set"],
        name=f"{path.name.split('.')[0]} {row['min_support']}/{window}",
        file=lambda: path,
        min_support=int(row["min_support"]),
        window=int(window) if window.isdigit() else window,
        columns={role: row[role] for role in ("time", "event", "group") if row[role]},
        digest=row["digest"],
    )
