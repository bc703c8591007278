"""What the system leaves to the process, read from made-up copies of /proc and /sys."""

import sys

import pytest

from epimine.stream._machine import spare_memory, usable_cpus

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="cgroups are Linux's")

SYSTEMS = {
    "no container": (
        {"proc/self/cgroup": "0::/\n", "memory.max": "max", "cpu.max": "max 100"},
        1024000,
        None,
    ),
    "version 2, limited from above": (
        {
            "proc/self/cgroup": "0::/pod/job\n",
            "pod/job/memory.max": "max",
            "pod/memory.max": "9000",
            "pod/memory.current": "5000",
            "pod/memory.stat": "anon 4000\ninactive_file 1000\n",
            "pod/cpu.max": "50 100",
        },
        5000,
        1,
    ),
    "version 1, mounted at its own group": (
        {
            "proc/self/cgroup": "4:memory:/docker/1\n2:cpu,cpuacct:/docker/1\n",
            "memory/memory.limit_in_bytes": "9000",
            "memory/memory.usage_in_bytes": "2000",
            "cpu/cpu.cfs_quota_us": "100",
            "cpu/cpu.cfs_period_us": "100",
        },
        7000,
        1,
    ),
}


@pytest.mark.parametrize("system", SYSTEMS)
def test_limits_of_machine_and_container(tmp_path, system):
    files, memory, cpus = SYSTEMS[system]
    for name, text in (
        files | {"proc/meminfo": "MemTotal: 2000 kB\nMemAvailable: 1000 kB\n"}
    ).items():
        path = tmp_path / (name if name.startswith("proc") else f"sys/fs/cgroup/{name}")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    assert spare_memory(tmp_path) == memory
    assert usable_cpus(tmp_path) == (cpus or usable_cpus(tmp_path / "bare"))
