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
"""What a folder holds, as its manifest.json says."""

_MAX_MANIFEST_MB = 16
_FIELDS = {"kind": str, "stream": int, "fingerprint": str, "version": str, "seed": int, "runs": int}


class DamagedManifest(InputError):
    """The error for a manifest that is there, and cannot be read."""


def read_manifest(folder: Path) -> Manifest:
    """Return a folder's manifest. Raises InputError if it is missing or newer, and DamagedManifest if faulty."""
    path = folder / MANIFEST
    if not os.path.isfile(path):
        cause = f"it has no {MANIFEST}" if os.path.isdir(folder) else "there is no such folder"
        raise InputError(f"{folder}: not the results of a batch: {cause}{_remedy(folder)}")
    content = read_bytes(path, _MAX_MANIFEST_MB)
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
    """Return whether a manifest's fields have the right types. Raises KeyError if one is missing."""
    if not all(isinstance(manifest[field], kind) for field, kind in _FIELDS.items()):
        return False
    points = manifest["points"] if manifest["kind"].startswith("sweep") else ()
    return all(isinstance(point["folder"], str) and isinstance(point["set"], dict) for point in points)


def _remedy(folder: Path) -> str:
    """Return the end of a message that says how to repair a folder's manifest; nothing if it has no runs."""
    runs = ChunkStore(folder, fingerprint="").end()
    if runs:
        command = f"evactui batch {shell_word(folder / SCENARIO_FILE)} --runs {runs} --out {shell_word(folder)}"
        return f". Its runs are still there, and this repairs it: {command}"
    if any(folder.glob("*/chunks/*.npz")):
        return ". If it is a sweep's, the same sweep again repairs it"
    return ""


def write_json(path: Path, data: Any) -> None:
    """Write data as indented JSON, whole or not at all. NaN and infinity are refused."""
    write_text(path, json.dumps(data, indent=2, allow_nan=False) + "\n")


def new_manifest(kind: str, fingerprint: str, stream: int, seed: int, runs: int) -> Manifest:
    """Return the manifest of results that this version of evactui is about to write."""
    versions = {"format": RESULTS_FORMAT, "version": __version__, "stream": stream}
    return versions | {"kind": kind, "fingerprint": fingerprint, "seed": seed, "runs": runs}


@contextmanager
def claimed(folder: Path, manifest: Manifest, is_proven: Callable[[], bool] = lambda: False) -> Iterator[None]:
    """Hold the folder for writing. One that holds anything else, or is in use, is refused and left untouched.

    `is_proven` says whether the stored runs are those that `manifest` describes; if so, a faulty manifest is replaced.
    """
    try:
        _needs_repair(folder, manifest, is_proven)
        make_folder(folder)
        lock = os.open(folder / LOCK, os.O_RDWR | os.O_CREAT, 0o666)
    except OSError as error:
        raise StorageError(f"cannot write to {folder}: {error.strerror}") from error
    try:
        is_alone = _take_lock(lock, folder)
        if _needs_repair(folder, manifest, is_proven):  # a rival may have come and gone since the first look
            fault = f"{folder / MANIFEST} was damaged or missing."
            warnings.warn(f"{fault} The stored runs fit this scenario, so it is repaired.", InputWarning, stacklevel=2)
        if is_alone:
            _remove_partial_files(folder)
        write_json(folder / MANIFEST, manifest)
        yield
    finally:
        os.close(lock)


def _remove_partial_files(folder: Path) -> None:
    """Remove what interrupted writes have left. No other writer may be at work in the folder."""
    for leftover in (*folder.glob(f".*{PARTIAL_SUFFIX}"), *folder.glob(f"chunks/.*{PARTIAL_SUFFIX}")):
        with suppress(OSError):
            leftover.unlink()


def _take_lock(lock: int, folder: Path) -> bool:
    """Lock the folder, or raise InputError if another batch has. Return False on a disk without locks.

    That is safe: chunks are atomic, and two writers would write the same runs.
    """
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


def _needs_repair(folder: Path, wanted: Manifest, is_proven: Callable[[], bool]) -> bool:
    """Return whether the manifest is faulty though the runs fit. Raises InputError if the folder is another's."""
    try:
        cause = _other_content(folder, wanted)
    except DamagedManifest:
        cause = f"has a {MANIFEST} that is damaged or not evactui's, and no stored runs that prove it this scenario's"
    if cause and not is_proven():
        raise _refusal(folder, cause)
    return bool(cause)


def _refusal(folder: Path, cause: str) -> InputError:
    """Return the error for a folder that may not be written to."""
    return InputError(f"{folder} {cause}; it was left untouched. Choose another --out")


def _other_content(folder: Path, wanted: Manifest) -> str | None:
    """Return what keeps a folder from taking the `wanted` results, in words; None if nothing does."""
    if not folder.exists():
        return None
    if not folder.is_dir():
        return "is a file, not a folder"
    if not (folder / MANIFEST).exists():
        is_empty = all(entry.name == LOCK or is_clutter(entry) for entry in folder.iterdir())
        return None if is_empty else "holds other files"
    stored = read_manifest(folder)
    if stored["kind"] != wanted["kind"]:
        return f"holds the results of a {stored['kind']}"
    if "each_step" in stored:
        if not any(folder.glob("**/chunks/*.npz")):
            return None
        return "holds runs made with each_step, which are never extended, since a function can change unseen"
    if stored["fingerprint"] != wanted["fingerprint"]:
        return "holds the results of another scenario or seed"
    if stored["stream"] != wanted["stream"]:
        cause = f"was written by evactui {stored['version']}, whose engine gives other runs (`report` still reads it)"
        raise _refusal(folder, cause)  # even if a run of it can be repeated: streams may differ only in some
    return None
