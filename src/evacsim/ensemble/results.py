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
        """The total time of each run; infinite for one that did not finish."""
        return self.runs.total_steps() * self.scenario.units.step_s

    def summary(self, *, trim: int = 0, xmin: float | None = None, limit: float | None = None) -> BatchSummary:
        """What `--json` prints. `xmin` and `limit` are seconds; `trim` counts escapes at each end of a run."""
        return self.analysis(trim=trim, xmin=xmin, limit=limit).summary

    def analysis(self, *, trim: int = 0, xmin: float | None = None, limit: float | None = None) -> Analysis:
        """The summary with the curves behind it."""
        runs = self.runs
        if not trim and xmin is None and limit is None:
            self._analysis = self._analysis or self._analyse(runs)
            return self._analysis
        if trim:
            most = (int(runs.table()[0]["people"].max()) - 2) // 2
            if not 0 < trim <= most:
                raise InputError(f"trim must be from 0 to {max(most, 0)} here, so that a lapse is left; not {trim}")
            runs = Collection(self.scenario, trim)
            for chunk in self.chunks():
                runs.add(chunk)
        return self._analyse(runs, xmin, limit)

    def _analyse(self, runs: Collection, xmin: float | None = None, limit: float | None = None) -> Analysis:
        analysis = analyse(runs, self.manifest["runs"], xmin_s=xmin, limit_s=limit)
        if self.each_step:
            analysis.summary["warnings"].append(
                f"The function {self.each_step} ran before each step; the scenario alone does not give these runs."
            )
        return analysis

    def chunks(self, wanted: range = ALL_RUNS) -> Iterator[Chunk]:
        """The runs with all their escapes, a piece at a time. Plain runs that were not stored are simulated again."""
        wanted = range(wanted.start, min(wanted.stop, self.manifest["runs"]))
        if self.folder is not None:
            return ChunkStore(self.folder, self.manifest["fingerprint"]).read(wanted, self._note_damage)
        if self.each_step is None:
            return chunks_in_order(self.scenario, wanted)
        in_order = sorted(self.kept, key=lambda chunk: chunk.span.start)
        return (part for chunk in in_order if (part := chunk.part(wanted)))

    def escapes_of(self, run: int | str | None = None) -> Iterator[Chunk]:
        """The chunks of one run, or of all. Unlike `chunks`, it fails where damage would leave escapes out."""
        if run is None:
            wanted, expected = ALL_RUNS, self.runs.count
        else:
            number = self.pick(run)
            wanted, expected = range(number, number + 1), 1
        found = 0
        for chunk in self.chunks(wanted):
            found += len(chunk.runs)
            yield chunk
        if self.damaged and (run is None or not found):
            raise StorageError(f"{self.damaged[0]} is damaged, so escapes would be missing; run the batch again first")
        if found < expected:
            raise StorageError(f"{self.folder} no longer holds these runs; run the batch again first")

    def pick(self, run: int | str) -> int:
        """The number of a run, given as one or as `slowest`, `fastest` or `median`."""
        if run in NAMED_RUNS:
            return pick_run(self.runs, str(run))
        numbers = self.runs.table()[0]["run"]
        if isinstance(run, str) or run not in numbers:
            raise InputError(
                f"there is no run {run}; choose {numbers[0]} to {numbers[-1]}, or " + ", ".join(NAMED_RUNS)
            )
        return int(run)

    def escape_times_s(self, run: int | str) -> np.ndarray:
        """The escapes of one run."""
        return next(self.escapes_of(run)).step * self.scenario.units.step_s

    def runs_frame(self) -> "DataFrame":
        """A row for each run, with the columns of runs.csv."""
        return frames.runs_frame(self.runs)

    def escapes_frame(self, run: int | str | None = None) -> "DataFrame":
        """A row for each escape of all runs, or of one, with the columns of `export_exits`."""
        return frames.escapes_frame(self.scenario, self.escapes_of(run))

    def _note_damage(self, path: Path) -> None:
        if path not in self.damaged:
            self.damaged.append(path)


def open_results(folder: str | Path) -> Results:
    """Read a batch for the commands. They take its scenario to give its runs, so those of `each_step` are refused."""
    if name := read_manifest(Path(folder)).get("each_step"):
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
