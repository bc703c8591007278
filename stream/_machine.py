"""The processors and the memory that the machine, the container and the rlimits leave to us."""

import math
import os
import re
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path, PurePosixPath

_ROOT = Path("/")
# The files that hold a memory cgroup's limit and use, and the entry of memory.stat that counts
# file cache, which the kernel would give up. For version 2, then version 1.
_MEMORY_FILES = (
    ("memory.max", "memory.current", "inactive_file"),
    ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
)
# Version 1 writes "no limit" as a number near 2**63.
_UNLIMITED = 1 << 60


def usable_cpus(root: Path = _ROOT) -> int:
    """The processors that this process may run on, or its container's quota if that is less."""
    affinity = getattr(os, "sched_getaffinity", None)
    count = len(affinity(0)) if affinity else os.cpu_count() or 1
    return min([count, *_cpu_quotas(root)])


def spare_memory(root: Path = _ROOT) -> int | None:
    """The bytes by which this process can still grow; None if the system does not say."""
    amounts = [*_machine_memory(root), *_container_memory(root), *_rlimit_memory(root)]
    return max(min(amounts), 0) if amounts else None


@cache
def _cpu_quotas(root: Path) -> list[int]:
    quotas = []
    for folder in _cgroups(root, "cpu"):
        words = _words(folder / "cpu.max") or [
            *_words(folder / "cpu.cfs_quota_us"),
            *_words(folder / "cpu.cfs_period_us"),
        ]
        if len(words) == 2 and words[0].isdigit():
            quotas.append(math.ceil(int(words[0]) / int(words[1])))
    return quotas


def _machine_memory(root: Path) -> Iterator[int]:
    if sys.platform == "win32":
        import ctypes

        # MEMORYSTATUSEX: its own length, then the total and the available physical memory.
        status = (ctypes.c_uint64 * 8)(64)
        if ctypes.windll.kernel32.GlobalMemoryStatusEx(status):
            yield status[2]
    elif (available := _entry(root / "proc/meminfo", "MemAvailable:")) is not None:
        yield available * 1024
    else:
        yield os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")


def _container_memory(root: Path) -> Iterator[int]:
    for folder, limit, use_file, cache_entry in _memory_caps(root):
        used = int((_words(folder / use_file) or ["0"])[0])
        yield limit - used + (_entry(folder / "memory.stat", cache_entry) or 0)


@cache
def _memory_caps(root: Path) -> list[tuple[Path, int, str, str]]:
    return [
        (folder, int(word), use_file, cache_entry)
        for folder in _cgroups(root, "memory")
        for limit_file, use_file, cache_entry in _MEMORY_FILES
        for word in _words(folder / limit_file)
        if word.isdigit() and int(word) < _UNLIMITED
    ]


def _rlimit_memory(root: Path) -> Iterator[int]:
    if sys.platform != "win32":
        import resource

        for rlimit, entry in ((resource.RLIMIT_AS, "VmSize:"), (resource.RLIMIT_DATA, "VmData:")):
            limit = resource.getrlimit(rlimit)[0]
            if limit != resource.RLIM_INFINITY:
                # These count address space, which grows faster than resident memory.
                yield (limit - 1024 * (_entry(root / "proc/self/status", entry) or 0)) // 2


def _cgroups(root: Path, controller: str) -> Iterator[Path]:
    """The folders of this process's cgroup and of those above it, whose limits bind it too."""
    for line in _text(root / "proc/self/cgroup").splitlines():
        _, controllers, name = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            group = PurePosixPath(name.lstrip("/"))
            for level in (group, *group.parents):
                yield root / "sys/fs/cgroup" / (controllers and controller) / level


def _entry(path: Path, name: str) -> int | None:
    found = re.search(rf"^{name}\s+(\d+)", _text(path), re.MULTILINE)
    return int(found[1]) if found else None


def _words(path: Path) -> list[str]:
    return _text(path).split()


def _text(path: Path) -> str:
    try:
        return os.fsdecode(path.read_bytes())
    except OSError:
        return ""
