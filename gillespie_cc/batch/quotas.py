"""The cores and the memory that this process may use.

A container or a SLURM job often grants less than the machine has. Linux states such limits in the
process's control groups (cgroups), and SLURM also in the environment.
"""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_MEMBERSHIPS = Path("/proc/self/cgroup")
_CGROUP_ROOT = Path("/sys/fs/cgroup")
_MEBIBYTE = 2**20


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        limits = [len(os.sched_getaffinity(0))]
    else:
        limits = [os.cpu_count() or 1]
    for folder in _cgroup_folders("cpu"):
        quota = _numbers_in(folder / "cpu.max") or [
            *_numbers_in(folder / "cpu.cfs_quota_us"),
            *_numbers_in(folder / "cpu.cfs_period_us"),
        ]
        if len(quota) == 2:  # processor time, and the period in which it may be used
            limits.append(math.ceil(quota[0] / quota[1]))
    return min(limits + _slurm_numbers("SLURM_CPUS_ON_NODE"))


def available_memory() -> float:
    """In bytes; infinite where the system does not say."""
    limits = [math.inf]
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for folder in _cgroup_folders("memory"):
        limits += _numbers_in(folder / "memory.max") + _numbers_in(folder / "memory.limit_in_bytes")
    limits += [amount * _MEBIBYTE for amount in _slurm_numbers("SLURM_MEM_PER_NODE")]
    for cores in _slurm_numbers("SLURM_CPUS_ON_NODE"):
        limits += [cores * amount * _MEBIBYTE for amount in _slurm_numbers("SLURM_MEM_PER_CPU")]
    return min(limits)


def _cgroup_folders(controller: str) -> Iterator[Path]:
    """The folders of this process's group and of its parents, whose limits all apply."""
    try:
        lines = _MEMBERSHIPS.read_text("utf-8", "replace").splitlines()
    except OSError:
        return
    for line in lines:
        _, controllers, path = line.split(":", 2)
        # Version 2 has one hierarchy, with no controllers named. Version 1 has one for each.
        if not controllers or controller in controllers.split(","):
            root = _CGROUP_ROOT / controller if controllers else _CGROUP_ROOT
            group = Path(path.lstrip("/"))
            yield from (root / folder for folder in (group, *group.parents))


def _numbers_in(path: Path) -> list[int]:
    """Empty if the file is absent or sets no limit, which it writes as `max` or -1."""
    try:
        return _positive_numbers(path.read_text("ascii"))
    except (OSError, ValueError):
        return []


def _slurm_numbers(variable: str) -> list[int]:
    return _positive_numbers(os.environ.get(variable, ""))


def _positive_numbers(text: str) -> list[int]:
    words = text.split()
    if all(word.isdecimal() and int(word) > 0 for word in words):
        return [int(word) for word in words]
    return []
