"""How many cores this process may use."""

import math
import os
from pathlib import Path, PurePosixPath


def available_cores(root: Path = Path("/")) -> int:
    """Those that it may run on, or fewer under the CPU quota of a container or a job."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(math.ceil(min([cores, *map(_quota, _control_groups(root))])), 1)


def _control_groups(root: Path) -> list[Path]:
    """The folders of the process's groups and of those above them, each of which may set a quota."""
    try:
        lines = (root / "proc/self/cgroup").read_text().splitlines()
    except (OSError, ValueError):
        return []
    folders = []
    for line in lines:
        controllers, _, path = line.partition(":")[2].partition(":")
        if not controllers or "cpu" in controllers.split(","):
            group = PurePosixPath(path.lstrip("/"))
            folders += [root / "sys/fs/cgroup" / controllers / part for part in (group, *group.parents)]
    return folders


def _quota(group: Path) -> float:
    """In cores; from the files of cgroup version 2, or else of version 1."""
    for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
        try:
            quota, period = map(int, " ".join((group / name).read_text() for name in names).split())
        except (OSError, ValueError):  # no such file, or the word "max"
            continue
        if quota > 0 and period > 0:
            return quota / period
    return math.inf
