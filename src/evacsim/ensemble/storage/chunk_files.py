"""Chunks on disk: one .npz file each, named for its runs, and written whole or not at all."""

import json
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict
from pathlib import Path

import numpy as np

from evacsim.engine.results import LeftBehind
from evacsim.engine.traffic import CHOICES, GAP, SPACE, WAY
from evacsim.ensemble.chunk import RUN, Chunk
from evacsim.errors import StorageError
from evacsim.stats.histogram import Histogram
from evacsim.support.files import replacing

ALL_RUNS = range(2**31)
_ARRAYS = ("runs", "draws", "step", "exit", "group")
# Results of format 1 may lack these, `stood` and `left`.
_LOGS = {"spaces": SPACE, "ways": WAY, "gaps": GAP, "choices": CHOICES}


class ChunkStore:
    """The chunks of one folder. Each holds the scenario's fingerprint, so a stray one is noticed."""

    def __init__(self, folder: Path, fingerprint: str) -> None:
        self.folder = folder / "chunks"
        self.fingerprint = fingerprint

    def write(self, chunk: Chunk) -> None:
        """Store a chunk under the numbers of its first and last run. Raises StorageError if that fails."""
        path = self.folder / f"{chunk.span.start:08d}-{chunk.span.stop - 1:08d}.npz"
        arrays = {name: getattr(chunk, name) for name in (*_ARRAYS, *_LOGS) if getattr(chunk, name) is not None}
        if chunk.stood is not None:
            arrays["stood"] = np.array([chunk.stood.values, chunk.stood.counts])
        if chunk.left:
            left = {run: list(map(asdict, entries)) for run, entries in chunk.left.items()}
            arrays["left"] = np.array(json.dumps(left).encode())
        try:
            with replacing(path) as scratch, scratch.open("wb") as file:
                np.savez(file, fingerprint=np.array(self.fingerprint), **arrays)
        except StorageError as error:
            raise StorageError(f"{error}. The runs stored so far are kept, and the same command resumes") from error

    def read(self, wanted: range, on_damage: Callable[[Path], None]) -> Iterator[Chunk]:
        """Yield the stored runs in `wanted`, in order and each once. Damaged files go to `on_damage`."""
        start = wanted.start
        for path, span in self._listing():
            if span.stop <= start or span.start >= wanted.stop:
                continue
            chunk = self._load(path, span)
            if chunk is None:
                on_damage(path)
                continue
            part = chunk.part(range(start, wanted.stop))
            if part:
                start = part.span.stop
                yield part

    def first_run(self) -> Chunk | None:
        """Return the first stored run; None if there is none, or a readable chunk is of another scenario."""
        for path, _ in self._listing():
            if _fingerprint_of(path) not in (None, self.fingerprint):
                return None
        chunk = next(self.read(ALL_RUNS, lambda _: None), None)
        return chunk.part(chunk.span[:1]) if chunk else None

    def end(self) -> int:
        """Return the number after that of the highest stored run, by the names of the files."""
        return max((span.stop for _, span in self._listing()), default=0)

    def _listing(self) -> Iterator[tuple[Path, range]]:
        """Yield each chunk's file in order, with the runs that its name gives."""
        for path in sorted(self.folder.glob("*.npz")):
            match = re.fullmatch(r"(?P<first>\d{8})-(?P<last>\d{8})", path.stem)
            if match:
                yield path, range(int(match["first"]), int(match["last"]) + 1)

    def _load(self, path: Path, span: range) -> Chunk | None:
        """Return the chunk in a file, or None if it is damaged or of another scenario."""
        try:
            file = path.open("rb")
        except OSError as error:
            raise StorageError(f"cannot read {path}: {error.strerror}") from error
        try:
            with file, np.load(file, allow_pickle=False) as arrays:  # the zip format checks each array's CRC
                chunk = _read_chunk(arrays)
                is_sound = arrays["fingerprint"] == self.fingerprint and _is_consistent(chunk, span)
        except Exception:  # damage surfaces as almost anything: zip, header, codec and end-of-file errors
            return None
        return chunk if is_sound else None


def _read_chunk(arrays: Mapping[str, np.ndarray]) -> Chunk:
    """Return the chunk that a file's arrays make, unchecked."""
    required = {name: arrays[name] for name in _ARRAYS}
    logs = {name: arrays[name] for name in _LOGS if name in arrays}
    stood = Histogram(*arrays["stood"]) if "stood" in arrays else None
    return Chunk(**required, **logs, left=_read_left(arrays), stood=stood)


def _is_consistent(chunk: Chunk, span: range) -> bool:
    """Return whether a chunk holds just these runs, in arrays of the right types and lengths."""
    for name, dtype in _LOGS.items():
        log = getattr(chunk, name)
        if log is not None and (len(log) != len(span) or log.dtype != dtype):
            return False
    return (
        chunk.runs.dtype == RUN
        and np.array_equal(chunk.runs["run"], span)
        and len(chunk.draws) == len(span)
        and chunk.runs["escaped"].sum() == len(chunk.step) == len(chunk.exit) == len(chunk.group)
    )


def _fingerprint_of(path: Path) -> str | None:
    """Return the fingerprint in a chunk's file, or None if it cannot be read."""
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
            return str(arrays["fingerprint"])
    except Exception:
        return None


def _read_left(arrays: Mapping[str, np.ndarray]) -> dict[int, tuple[LeftBehind, ...]]:
    """Return who was left inside, by run, from the JSON among a file's arrays."""
    stored = json.loads(arrays["left"].item()) if "left" in arrays else {}
    return {
        int(run): tuple(LeftBehind(**entry | {"at_m": tuple(entry["at_m"])}) for entry in entries)
        for run, entries in stored.items()
    }
