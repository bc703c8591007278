"""What writers and rotation do to a log. Each function gives a step for the `watch` fixture."""

import gzip
import os
import shutil
from pathlib import Path

A_THEN_B = ["--episode", "a -> b", "--window", "100", "--notices", "completed,expired"]


def append(name, text):
    def step():
        with Path(name).open("ab") as file:
            file.write(text if isinstance(text, bytes) else text.encode())

    return step


def rename(name, text=""):
    """As logrotate's `create` does. The new file gets `text`."""

    def step():
        _shift(name)
        Path(name).rename(f"{name}.1")
        append(name, text)()

    return step


def truncate(name, text="", *, copy=True, hole=False):
    """As logrotate's `copytruncate` does. With a `hole`, the writer goes on at its old offset."""

    def step():
        if copy:
            _shift(name)
            shutil.copyfile(name, f"{name}.1")
        size = Path(name).stat().st_size
        os.truncate(name, 0)
        if hole:
            os.truncate(name, size)
        append(name, text)()

    return step


def compress(name):
    def step():
        path, packed = Path(name), Path(f"{name}.gz")
        packed.write_bytes(gzip.compress(path.read_bytes()))
        shutil.copystat(path, packed)
        path.unlink()

    return step


def together(*steps):
    """Steps between which the watcher does not look."""
    return lambda: [step() for step in steps]


def _shift(name):
    numbered = [(int(x.name.split(".")[2]), x) for x in Path().glob(f"{name}.*")]
    for number, path in sorted(numbered, reverse=True):
        path.rename(f"{name}.{number + 1}{'.gz' if path.suffix == '.gz' else ''}")
