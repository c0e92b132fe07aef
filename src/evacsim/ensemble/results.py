"""The results of a batch, fresh or read back from its folder."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from evacsim.ensemble import frames, reprs
from evacsim.ensemble.chunk import Chunk
from evacsim.ensemble.collection import Collection
from evacsim.ensemble.records import BatchSummary
from evacsim.ensemble.running.each_step import plain_fingerprint, plain_kind
from evacsim.ensemble.running.workers import chunks_in_order
from evacsim.ensemble.storage.chunk_files import ALL_RUNS, ChunkStore
from evacsim.ensemble.storage.folder import SCENARIO_FILE, Manifest, read_manifest
from evacsim.ensemble.summary.analysis import Analysis, analyse, pick_run
from evacsim.errors import InputError, StorageError
from evacsim.loading import load_scenario
from evacsim.scenario.schema import Scenario
from evacsim.scenario.writing import fingerprint

if TYPE_CHECKING:
    from pandas import DataFrame

NAMED_RUNS = ("slowest", "fastest", "median")


@dataclass
class Results:
    """An ensemble of runs. `folder` is None if they were not stored; `damaged` lists chunks that could not be read."""

    runs: Collection
    manifest: Manifest
    folder: Path | None = None
    damaged: list[Path] = field(default_factory=list)
    _analysis: Analysis | None = field(default=None, repr=False)
    kept: list[Chunk] = field(default_factory=list)  # unstored runs of `each_step`, which cannot be made again

    def __repr__(self) -> str:
        return reprs.results_repr(self.runs, self.each_step)

    def _repr_html_(self) -> str:
        return reprs.results_html(self.runs, self.each_step, self.folder)

    @property
    def scenario(self) -> Scenario:
        """The scenario that the runs are of, with the seed that they had."""
        return self.runs.scenario

    @property
    def each_step(self) -> str | None:
        """The name of the function that changed these runs, if one did."""
        return self.manifest.get("each_step")

    @property
    def can_be_replayed(self) -> bool:
        """Whether the scenario alone gives these runs, in this version of the engine."""
        return self.each_step is None and self.manifest["stream"] == self.scenario.stream

    @property
    def total_times_s(self) -> np.ndarray:
        """The total time of each run in seconds; infinite for one that did not finish."""
        return self.runs.total_steps() * self.scenario.units.step_s

    def summary(self, *, trim: int = 0, xmin: float | None = None, limit: float | None = None) -> BatchSummary:
        """Return what `--json` prints. `xmin` and `limit` are seconds; `trim` counts escapes at each end of a run."""
        return self.analysis(trim=trim, xmin=xmin, limit=limit).summary

    def analysis(self, *, trim: int = 0, xmin: float | None = None, limit: float | None = None) -> Analysis:
        """Return the summary with the curves behind it. The arguments are those of `summary`."""
        if trim:
            return self._analyse(self._trimmed(trim), xmin, limit)
        if xmin is not None or limit is not None:
            return self._analyse(self.runs, xmin, limit)
        if self._analysis is None:
            self._analysis = self._analyse(self.runs)
        return self._analysis

    def _trimmed(self, trim: int) -> Collection:
        """Return the runs tallied anew, without so many escapes at each end of each."""
        rows, _ = self.runs.table()
        most = (int(rows["people"].max()) - 2) // 2  # a lapse takes two escapes
        if not 0 < trim <= most:
            raise InputError(f"trim must be from 0 to {max(most, 0)} here, so that a lapse is left; not {trim}")
        runs = Collection(self.scenario, trim)
        for chunk in self.chunks():
            runs.add(chunk)
        return runs

    def _analyse(self, runs: Collection, xmin: float | None = None, limit: float | None = None) -> Analysis:
        """Return the analysis of these runs, with a warning if a function changed them."""
        analysis = analyse(runs, self.manifest["runs"], xmin_s=xmin, limit_s=limit)
        if self.each_step:
            analysis.summary["warnings"].append(
                f"The function {self.each_step} ran before each step; the scenario alone does not give these runs."
            )
        return analysis

    def chunks(self, wanted: range = ALL_RUNS) -> Iterator[Chunk]:
        """Yield the runs with all their escapes, a piece at a time. Unstored plain runs are simulated again."""
        wanted = range(wanted.start, min(wanted.stop, self.manifest["runs"]))
        if self.folder is not None:
            return ChunkStore(self.folder, self.manifest["fingerprint"]).read(wanted, self._note_damage)
        if self.each_step is None:
            return chunks_in_order(self.scenario, wanted)
        in_order = sorted(self.kept, key=lambda chunk: chunk.span.start)
        parts = (chunk.part(wanted) for chunk in in_order)
        return (part for part in parts if part)

    def escapes_of(self, run: int | str | None = None) -> Iterator[Chunk]:
        """Yield the chunks of one run, or of all. Unlike `chunks`, it fails where damage would leave escapes out."""
        if run is None:
            wanted, expected = ALL_RUNS, self.runs.count
        else:
            picked = self.pick(run)
            wanted, expected = range(picked, picked + 1), 1
        runs_read = 0
        for chunk in self.chunks(wanted):
            runs_read += len(chunk.runs)
            yield chunk
        if self.damaged and (run is None or not runs_read):
            raise StorageError(f"{self.damaged[0]} is damaged, so escapes would be missing; run the batch again first")
        if runs_read < expected:
            raise StorageError(f"{self.folder} no longer holds these runs; run the batch again first")

    def pick(self, run: int | str) -> int:
        """Return the number of a run, given as one or as `slowest`, `fastest` or `median`."""
        if run in NAMED_RUNS:
            return pick_run(self.runs, str(run))
        rows, _ = self.runs.table()
        numbers = rows["run"]
        if isinstance(run, str) or run not in numbers:
            raise InputError(
                f"there is no run {run}; choose {numbers[0]} to {numbers[-1]}, or " + ", ".join(NAMED_RUNS)
            )
        return int(run)

    def escape_times_s(self, run: int | str) -> np.ndarray:
        """Return the time of each escape of one run, in seconds."""
        return next(self.escapes_of(run)).step * self.scenario.units.step_s

    def runs_frame(self) -> "DataFrame":
        """Return a row for each run, with the columns of runs.csv."""
        return frames.runs_frame(self.runs)

    def escapes_frame(self, run: int | str | None = None) -> "DataFrame":
        """Return a row for each escape of all runs, or of one, with the columns of `export_exits`."""
        return frames.escapes_frame(self.scenario, self.escapes_of(run))

    def _note_damage(self, path: Path) -> None:
        if path not in self.damaged:
            self.damaged.append(path)


def open_results(folder: str | Path) -> Results:
    """Read a batch for the commands. They take its scenario to give its runs, so those of `each_step` are refused."""
    name = read_manifest(Path(folder)).get("each_step")
    if name:
        raise InputError(
            f"{folder} holds runs that the Python function {name} changed, which no command can repeat; "
            "read them with evacsim.open_results"
        )
    return read_batch(Path(folder))


def read_batch(folder: Path) -> Results:
    """Read all the runs stored in a batch's folder."""
    manifest = read_manifest(folder)
    if plain_kind(manifest) != "batch":
        raise InputError(f"{folder} holds a {manifest['kind']}; name the folder of one batch inside it")
    scenario = load_scenario(folder / SCENARIO_FILE)
    if fingerprint(scenario) != plain_fingerprint(manifest):
        raise InputError(
            f"{folder / SCENARIO_FILE} was changed after the batch, and no longer describes its runs; "
            "undo the change, or repeat the command that made them"
        )
    results = Results(Collection(scenario), manifest, folder)
    for chunk in ChunkStore(folder, manifest["fingerprint"]).read(ALL_RUNS, results.damaged.append):
        results.runs.add(chunk)
        manifest["runs"] = max(manifest["runs"], chunk.span.stop)
    if not results.runs.count:
        damage = "".join(f"; {path} is damaged" for path in results.damaged)
        raise StorageError(f"{folder} holds no complete run{damage}. Run the batch again")
    return results
