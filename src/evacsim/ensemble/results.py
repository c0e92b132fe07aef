"""The results of a batch, fresh or read back from its folder."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from evacsim.ensemble.analysis import Analysis, analyse, pick_run
from evacsim.ensemble.chunk import Chunk
from evacsim.ensemble.collection import Collection
from evacsim.ensemble.folder import Manifest, read_manifest
from evacsim.ensemble.records import BatchSummary
from evacsim.ensemble.store import ALL_RUNS, ChunkStore
from evacsim.errors import InputError, StorageError
from evacsim.loading import load_scenario
from evacsim.scenario.schema import Scenario
from evacsim.scenario.writing import fingerprint

SCENARIO_FILE = "scenario.toml"
NAMED_RUNS = ("slowest", "fastest", "median")


@dataclass
class Results:
    """An ensemble of runs. `folder` is None if they were not stored; `damaged` lists chunks that could not be read."""

    runs: Collection
    manifest: Manifest
    folder: Path | None = None
    damaged: list[Path] = field(default_factory=list)
    _analysis: Analysis | None = field(default=None, repr=False)

    @property
    def scenario(self) -> Scenario:
        return self.runs.scenario

    @property
    def can_be_replayed(self) -> bool:
        """Whether this version of the engine gives the stored runs."""
        return self.manifest["stream"] == self.scenario.stream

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
            self._analysis = self._analysis or analyse(runs, self.manifest["runs"])
            return self._analysis
        if trim:
            most = (int(runs.table()[0]["people"].max()) - 2) // 2
            if not 0 < trim <= most:
                raise InputError(f"trim must be from 0 to {max(most, 0)} here, so that a lapse is left; not {trim}")
            runs = Collection(self.scenario, trim)
            for chunk in self.chunks():
                runs.add(chunk)
        return analyse(runs, self.manifest["runs"], xmin_s=xmin, limit_s=limit)

    def chunks(self, wanted: range = ALL_RUNS) -> Iterator[Chunk]:
        """The stored runs with all their escapes, a piece at a time."""
        if self.folder is None:
            raise InputError("these runs were not stored, so their single escapes are gone; give the batch a folder")
        wanted = range(wanted.start, min(wanted.stop, self.manifest["runs"]))
        return ChunkStore(self.folder, self.manifest["fingerprint"]).read(wanted, self._note_damage)

    def pick(self, run: int | str) -> int:
        """The number of a run, given as one or as `slowest`, `fastest` or `median`."""
        if run in NAMED_RUNS:
            return pick_run(self.runs, str(run))
        numbers = self.runs.table()[0]["run"]
        if isinstance(run, str) or run not in numbers:
            raise InputError(
                f"there is no run {run}; choose {numbers[0]} to {numbers[-1]}, or " + ", ".join(NAMED_RUNS)
            )
        return run

    def escape_times_s(self, run: int | str) -> np.ndarray:
        """The stored escapes of one run."""
        number = self.pick(run)
        return next(self.chunks(range(number, number + 1))).step * self.scenario.units.step_s

    def _note_damage(self, path: Path) -> None:
        if path not in self.damaged:
            self.damaged.append(path)


def open_results(folder: str | Path) -> Results:
    """Read all the runs stored in a batch's folder."""
    folder = Path(folder)
    manifest = read_manifest(folder)
    if manifest["kind"] != "batch":
        raise InputError(f"{folder} holds a {manifest['kind']}; name the folder of one batch inside it")
    scenario = load_scenario(folder / SCENARIO_FILE)
    if fingerprint(scenario) != manifest["fingerprint"]:
        raise InputError(f"{folder / SCENARIO_FILE} was changed after the batch, and no longer describes its runs")
    results = Results(Collection(scenario), manifest, folder)
    for chunk in ChunkStore(folder, manifest["fingerprint"]).read(ALL_RUNS, results.damaged.append):
        results.runs.add(chunk)
        manifest["runs"] = max(manifest["runs"], chunk.span.stop)
    if not results.runs.count:
        damage = "".join(f"; {path} is damaged" for path in results.damaged)
        raise StorageError(f"{folder} holds no complete run{damage}. Run the batch again")
    return results
