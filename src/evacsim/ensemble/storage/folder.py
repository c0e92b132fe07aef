"""Claiming a results folder: what it may hold already, and the lock that keeps two writers apart."""

import errno
import fcntl
import json
import os
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from evacsim.ensemble.storage.chunk_files import ChunkStore
from evacsim.errors import InputError, InputWarning, StorageError
from evacsim.support.files import PARTIAL_SUFFIX, is_clutter, make_folder, read_bytes, shell_word, write_text
from evacsim.version import RESULTS_FORMAT, __version__

MANIFEST = "manifest.json"
SCENARIO_FILE = "scenario.toml"
LOCK = ".lock"
Manifest = dict[str, Any]
_FIELDS = {"kind": str, "stream": int, "fingerprint": str, "version": str, "seed": int, "runs": int}


class DamagedManifest(InputError):
    """A manifest is there, and cannot be read."""


def read_manifest(folder: Path) -> Manifest:
    path = folder / MANIFEST
    if not os.path.isfile(path):
        cause = f"it has no {MANIFEST}" if os.path.isdir(folder) else "there is no such folder"
        raise InputError(f"{folder}: not the results of a batch: {cause}{_remedy(folder)}")
    content = read_bytes(path, 16)
    try:
        manifest = json.loads(content)
        is_newer = manifest["format"] > RESULTS_FORMAT
        is_whole = is_newer or _is_whole(manifest)
    except (ValueError, RecursionError, KeyError, TypeError):
        is_newer = is_whole = False
    if is_newer:
        raise InputError(f"{folder}: these results have the newer format {manifest['format']}; upgrade evactui")
    if not is_whole:
        raise DamagedManifest(f"{path}: damaged, or not written by evactui{_remedy(folder)}")
    return manifest


def _is_whole(manifest: Manifest) -> bool:
    if not all(isinstance(manifest[field], kind) for field, kind in _FIELDS.items()):
        return False
    points = manifest["points"] if manifest["kind"].startswith("sweep") else ()
    return all(isinstance(point["folder"], str) and isinstance(point["set"], dict) for point in points)


def _remedy(folder: Path) -> str:
    if runs := ChunkStore(folder, "").end():
        command = f"evactui batch {shell_word(folder / SCENARIO_FILE)} --runs {runs} --out {shell_word(folder)}"
        return f". Its runs are still there, and this mends it: {command}"
    return ". If it is a sweep's, the same sweep again mends it" if any(folder.glob("*/chunks/*.npz")) else ""


def write_json(path: Path, data: Any) -> None:
    write_text(path, json.dumps(data, indent=2, allow_nan=False) + "\n")


def new_manifest(kind: str, fingerprint: str, stream: int, seed: int, runs: int) -> Manifest:
    versions = {"format": RESULTS_FORMAT, "version": __version__, "stream": stream}
    return versions | {"kind": kind, "fingerprint": fingerprint, "seed": seed, "runs": runs}


@contextmanager
def claimed(folder: Path, manifest: Manifest, is_proven: Callable[[], bool] = lambda: False) -> Iterator[None]:
    """Hold the folder for writing. One that holds anything else, or is in use, is refused and left untouched.

    `is_proven` says whether the stored runs are those that `manifest` describes; if so, a faulty manifest is replaced.
    """
    try:
        _needs_mending(folder, manifest, is_proven)
        make_folder(folder)
        lock = os.open(folder / LOCK, os.O_RDWR | os.O_CREAT, 0o666)
    except OSError as error:
        raise StorageError(f"cannot write to {folder}: {error.strerror}") from error
    try:
        is_alone = _take_lock(lock, folder)
        if _needs_mending(folder, manifest, is_proven):  # a rival may have come and gone since the first look
            message = f"{folder / MANIFEST} was damaged or missing. The stored runs fit this scenario, so it is mended."
            warnings.warn(message, InputWarning, stacklevel=2)
        if is_alone:
            for leftover in (*folder.glob(f".*{PARTIAL_SUFFIX}"), *folder.glob(f"chunks/.*{PARTIAL_SUFFIX}")):
                with suppress(OSError):
                    leftover.unlink()
        write_json(folder / MANIFEST, manifest)
        yield
    finally:
        os.close(lock)


def _take_lock(lock: int, folder: Path) -> bool:
    """False on a disk without locks. That is safe: chunks are atomic, and two writers would write the same runs."""
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)  # the system frees it however the process ends
    except OSError as error:
        if error.errno in (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP, errno.ENOTSUP):
            return False
        if error.errno in (errno.EWOULDBLOCK, errno.EACCES):
            message = f"{folder}: another batch is writing there; wait for it, or choose another --out"
            raise InputError(message) from None
        raise StorageError(f"cannot lock {folder}: {error.strerror}") from error
    return True


def _needs_mending(folder: Path, wanted: Manifest, is_proven: Callable[[], bool]) -> bool:
    """Raises InputError if the folder holds something else."""
    try:
        cause = _other_content(folder, wanted)
    except DamagedManifest:
        cause = f"has a {MANIFEST} that is damaged or not evactui's, and no stored runs that prove it this scenario's"
    if cause and not is_proven():
        raise _refusal(folder, cause)
    return bool(cause)


def _refusal(folder: Path, cause: str) -> InputError:
    return InputError(f"{folder} {cause}; it was left untouched. Choose another --out")


def _other_content(folder: Path, wanted: Manifest) -> str | None:
    if not folder.exists():
        return None
    if not folder.is_dir():
        return "is a file, not a folder"
    if not (folder / MANIFEST).exists():
        is_empty = all(entry.name == LOCK or is_clutter(entry) for entry in folder.iterdir())
        return None if is_empty else "holds other files"
    found = read_manifest(folder)
    if found["kind"] != wanted["kind"]:
        return f"holds the results of a {found['kind']}"
    if "each_step" in found:
        if not any(folder.glob("**/chunks/*.npz")):
            return None
        return "holds runs made with each_step, which are never extended, since a function can change unseen"
    if found["fingerprint"] != wanted["fingerprint"]:
        return "holds the results of another scenario or seed"
    if found["stream"] != wanted["stream"]:
        cause = f"was written by evactui {found['version']}, whose engine gives other runs (`report` still reads it)"
        raise _refusal(folder, cause)  # even if a run of it can be repeated: streams may differ only in some
    return None
