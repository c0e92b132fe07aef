"""How many cores this process may use."""

import math
import os
from pathlib import Path, PurePosixPath


def available_cores(root: Path = Path("/")) -> int:
    """Return the number of cores that this process may run on, or fewer under the CPU quota of a container or a job."""
    cores = os.cpu_count() or 1
    if hasattr(os, "sched_getaffinity"):  # not on macOS
        cores = len(os.sched_getaffinity(0))
    quotas = [_quota(group) for group in _control_groups(root)]
    return max(math.ceil(min([cores, *quotas])), 1)


def _control_groups(root: Path) -> list[Path]:
    """Return the folders of the process's control groups and of those above them; each may set a quota."""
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
    """Return a control group's quota in cores, or infinity; from the files of cgroup version 2, or else 1."""
    for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
        try:
            text = " ".join((group / name).read_text() for name in names)
            quota, period = map(int, text.split())
        except (OSError, ValueError):  # no such file, or the word "max"
            continue
        if quota > 0 and period > 0:
            return quota / period
    return math.inf
