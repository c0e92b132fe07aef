"""Claiming a results folder: what it may hold already, and the lock that keeps two writers apart."""

import errno
import fcntl
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from evacsim.errors import InputError, StorageError
from evacsim.files import PARTIAL_SUFFIX, decode, read_bytes, write_text
from evacsim.version import RESULTS_FORMAT, __version__

MANIFEST = "manifest.json"
LOCK = ".lock"
Manifest = dict[str, Any]
_FIELDS = {"kind": str, "stream": int, "fingerprint": str, "version": str, "seed": int, "runs": int}


def read_manifest(folder: Path) -> Manifest:
    path = folder / MANIFEST
    if not os.path.isfile(path):
        cause = f"it has no {MANIFEST}" if os.path.isdir(folder) else "there is no such folder"
        raise InputError(f"{folder}: not the results of a batch: {cause}")
    try:
        manifest = json.loads(decode(read_bytes(path, 16), str(path)))
        if manifest["format"] > RESULTS_FORMAT:
            raise InputError(f"{folder}: these results have the newer format {manifest['format']}; upgrade evactui")
        if all(isinstance(manifest[field], kind) for field, kind in _FIELDS.items()):
            return manifest
    except (json.JSONDecodeError, RecursionError, KeyError, TypeError):
        pass
    raise InputError(f"{path}: damaged, or not written by evactui")


def write_json(path: Path, data: Any) -> None:
    write_text(path, json.dumps(data, indent=2, allow_nan=False) + "\n")


def new_manifest(kind: str, fingerprint: str, stream: int, seed: int, runs: int) -> Manifest:
    versions = {"format": RESULTS_FORMAT, "version": __version__, "stream": stream}
    return versions | {"kind": kind, "fingerprint": fingerprint, "seed": seed, "runs": runs}


@contextmanager
def claimed(folder: Path, manifest: Manifest) -> Iterator[None]:
    """Hold the folder for writing. One that holds anything else, or is in use, is refused and left untouched."""
    try:
        _refuse_other_content(folder, manifest)
        folder.mkdir(parents=True, exist_ok=True)
        lock = os.open(folder / LOCK, os.O_RDWR | os.O_CREAT, 0o666)
    except OSError as error:
        raise StorageError(f"cannot write to {folder}: {error.strerror}") from error
    try:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)  # the system frees it however the process ends
        except OSError as error:
            # On a disk without locks, go on: chunks are atomic, and two writers would write the same runs.
            if error.errno not in (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP):
                raise InputError(
                    f"{folder}: another batch is writing there; wait for it, or choose another --out"
                ) from None
        _refuse_other_content(folder, manifest)  # a rival may have come and gone since the first look
        for leftover in (*folder.glob(f".*{PARTIAL_SUFFIX}"), *folder.glob(f"chunks/.*{PARTIAL_SUFFIX}")):
            with suppress(OSError):
                leftover.unlink()
        write_json(folder / MANIFEST, manifest)
        yield
    finally:
        os.close(lock)


def _refuse_other_content(folder: Path, wanted: Manifest) -> None:
    if not folder.exists():
        return
    if not folder.is_dir():
        cause = "is a file, not a folder"
    elif (folder / MANIFEST).exists():
        found = read_manifest(folder)
        if found["kind"] != wanted["kind"]:
            cause = f"holds the results of a {found['kind']}"
        elif "each_step" in found:
            if not any(folder.glob("**/chunks/*.npz")):
                return
            cause = "holds runs made with each_step, which are never extended, since a function can change unseen"
        elif found["fingerprint"] != wanted["fingerprint"]:
            cause = "holds the results of another scenario or seed"
        elif found["stream"] != wanted["stream"]:
            cause = (
                f"was written by evactui {found['version']}, whose engine gives other runs (`report` still reads it)"
            )
        else:
            return
    elif any(entry.name != LOCK and entry.suffix != PARTIAL_SUFFIX for entry in folder.iterdir()):
        cause = "holds other files"
    else:
        return
    raise InputError(f"{folder} {cause}; it was left untouched. Choose another --out")
