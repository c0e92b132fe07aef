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
        """The stored runs in `wanted`, in order and each once."""
        start = wanted.start
        for path, span in self._listing():
            if span.stop <= start or span.start >= wanted.stop:
                continue
            chunk = self._load(path, span)
            if chunk is None:
                on_damage(path)
            elif part := chunk.part(range(start, wanted.stop)):
                start = part.span.stop
                yield part

    def first_run(self) -> Chunk | None:
        """The first stored run, unless a chunk that can be read is of another scenario."""
        for path, _ in self._listing():
            if _fingerprint_of(path) not in (None, self.fingerprint):
                return None
        chunk = next(self.read(ALL_RUNS, lambda _: None), None)
        return chunk.part(chunk.span[:1]) if chunk else None

    def end(self) -> int:
        """One past the highest stored run."""
        return max((span.stop for _, span in self._listing()), default=0)

    def _listing(self) -> Iterator[tuple[Path, range]]:
        for path in sorted(self.folder.glob("*.npz")):
            if match := re.fullmatch(r"(\d{8})-(\d{8})", path.stem):
                yield path, range(int(match[1]), int(match[2]) + 1)

    def _load(self, path: Path, span: range) -> Chunk | None:
        try:
            file = path.open("rb")
        except OSError as error:
            raise StorageError(f"cannot read {path}: {error.strerror}") from error
        try:
            with file, np.load(file, allow_pickle=False) as arrays:  # the zip format checks each array's CRC
                logs = {name: arrays[name] for name in _LOGS if name in arrays}
                stood = Histogram(*arrays["stood"]) if "stood" in arrays else None
                chunk = Chunk(**{name: arrays[name] for name in _ARRAYS}, **logs, left=_read_left(arrays), stood=stood)
                sound = (
                    arrays["fingerprint"] == self.fingerprint
                    and chunk.runs.dtype == RUN
                    and np.array_equal(chunk.runs["run"], span)
                    and len(chunk.draws) == len(span)
                    and all(len(log) == len(span) and log.dtype == _LOGS[name] for name, log in logs.items())
                    and chunk.runs["escaped"].sum() == len(chunk.step) == len(chunk.exit) == len(chunk.group)
                )
        except Exception:  # damage surfaces as almost anything: zip, header, codec and end-of-file errors
            return None
        return chunk if sound else None


def _fingerprint_of(path: Path) -> str | None:
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
            return str(arrays["fingerprint"])
    except Exception:
        return None


def _read_left(arrays: Mapping[str, np.ndarray]) -> dict[int, tuple[LeftBehind, ...]]:
    stored = json.loads(arrays["left"].item()) if "left" in arrays else {}
    return {
        int(run): tuple(LeftBehind(**entry | {"at_m": tuple(entry["at_m"])}) for entry in entries)
        for run, entries in stored.items()
    }
