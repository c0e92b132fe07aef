"""What real machines do to a program: damaged caches, quotas, disks that lose power or have no locks."""

import errno
import fcntl
import os
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest

from evacsim import InputError, StorageError, open_results, run_batch
from evacsim.support.caching import keeps_mb
from evacsim.support.cores import available_cores
from evacsim.support.files import write_text
from tests.helpers import room

KERNEL = """
from evacsim.support.jit import entry_point, is_cached

@entry_point
def double(value):
    return 2 * value
"""


@pytest.fixture
def fresh_kernel(tmp_path):
    """Gives the same entry point anew, as another process would find it."""
    path = tmp_path / "kernel.py"
    path.write_text(KERNEL)

    def load():
        names = {"__name__": __name__}
        exec(compile(KERNEL, path, "exec"), names)
        return names["double"], names["is_cached"](names["double"])

    return load


DAMAGE = {
    "emptied": lambda content: b"",
    "cut": lambda content: content[: len(content) // 2],
    "overwritten": lambda content: b"x" * len(content),
    "with a hole": lambda content: content[:600] + bytes(min(2000, len(content[600:]))) + content[2600:],
}


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc", "*.nb?"])
@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_compile_cache_is_compiled_again_and_then_used(fresh_kernel, pattern, damage):
    double, _ = fresh_kernel()
    double(1)
    files = list(Path(double.stats.cache_path).glob(pattern))
    assert files
    for path in files:
        path.write_bytes(DAMAGE[damage](path.read_bytes()))
    double, seems_cached = fresh_kernel()
    assert double(21) == 42 and not (damage == "emptied" and seems_cached)
    double, seems_cached = fresh_kernel()
    assert double(4) == 8 and seems_cached and double.stats.cache_hits


@pytest.mark.parametrize("code", [errno.ENOSPC, errno.EACCES, errno.EROFS])
def test_a_compile_cache_that_is_damaged_and_cannot_be_written_stops_nothing(fresh_kernel, monkeypatch, code):
    double, _ = fresh_kernel()
    double(1)
    for path in Path(double.stats.cache_path).glob("*.nb?"):
        path.write_bytes(b"")
    monkeypatch.setattr(os, "replace", failing(code))
    assert fresh_kernel()[0](21) == 42


def failing(code):
    def fail(*_):
        raise OSError(code, os.strerror(code))

    return fail


@pytest.mark.parametrize(
    ("membership", "files", "cores"),
    [
        ("0::/", {"cpu.max": "200000 100000"}, 2),
        ("0::/", {"cpu.max": "150000 100000"}, 2),
        ("0::/", {"cpu.max": "10000 100000"}, 1),
        ("0::/", {"cpu.max": "max 100000"}, 64),
        ("0::/", {"cpu.max": "99900000 100000"}, 64),
        ("0::/jobs/7", {"jobs/7/cpu.max": "max 100000", "jobs/cpu.max": "300000 100000"}, 3),
        ("4:cpu,cpuacct:/docker/abc", {"cpu,cpuacct/cpu.cfs_quota_us": "400000\n"}, 4),
        ("3:cpuset:/\n4:cpu,cpuacct:/", {"cpu,cpuacct/cpu.cfs_quota_us": "-1\n"}, 64),
        ("nonsense", {"cpu.max": ""}, 64),
    ],
)
def test_the_default_jobs_follow_a_containers_quota(tmp_path, monkeypatch, membership, files, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    write_text(tmp_path / "proc/self/cgroup", membership + "\n")
    for name, text in (files | {"cpu,cpuacct/cpu.cfs_period_us": "100000\n"}).items():
        write_text(tmp_path / "sys/fs/cgroup" / name, text)
    assert available_cores(tmp_path) == cores


def test_a_file_is_synced_then_renamed_and_then_its_folder_is_synced(tmp_path, monkeypatch):
    path, synced = tmp_path / "new" / "file.txt", []
    monkeypatch.setattr(os, "fsync", lambda descriptor: synced.append((os.fstat(descriptor).st_ino, path.exists())))
    write_text(path, "text")
    assert synced == [(tmp_path.stat().st_ino, False), (path.stat().st_ino, False), (path.parent.stat().st_ino, True)]


@pytest.mark.parametrize("code", [errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP])
def test_a_disk_without_locks_is_used_and_another_writers_file_left_alone(tmp_path, monkeypatch, code):
    monkeypatch.setattr(fcntl, "flock", failing(code))
    (tmp_path / ".runs.csv.1234.partial").touch()
    run_batch(room(4), runs=3, out=tmp_path)
    assert open_results(tmp_path).runs.count == 3 and (tmp_path / ".runs.csv.1234.partial").exists()


@pytest.mark.parametrize(
    ("code", "error", "words"),
    [(errno.EWOULDBLOCK, InputError, "another batch"), (errno.EIO, StorageError, "cannot lock .*Input/output")],
)
def test_other_failures_to_lock_are_told_apart(tmp_path, monkeypatch, code, error, words):
    monkeypatch.setattr(fcntl, "flock", failing(code))
    with pytest.raises(error, match=words):
        run_batch(room(4), runs=3, out=tmp_path)
    assert not (tmp_path / "manifest.json").exists()


def test_a_cache_keeps_so_many_bytes_and_always_the_latest_result():
    made = []
    megabytes = keeps_mb(3)(lambda size: made.append(size) or np.zeros(int(size * 2**20), "u1"))
    for size in (1, 1.5, 1, 1.25, 1, 1.5, 10, 10):
        megabytes(size)
    assert made == [1, 1.5, 1.25, 1.5, 10]
    threads = [threading.Thread(target=megabytes, args=[2]) for _ in range(8)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert made.count(2) == 1


@pytest.mark.slow
def test_reading_tracks_turns_on_no_log():
    pytest.importorskip("pedpy")
    script = "from evacsim.measured.trajectories.tracks import _require, logging; _require('pedpy')\n"
    script += "print(logging.root, logging.root.handlers)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "<RootLogger root (WARNING)> []\n"
