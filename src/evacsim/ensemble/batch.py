"""Running an ensemble: resuming what is stored, computing the rest, and writing the summary."""

import hashlib
import math
import warnings
from collections.abc import Callable, Iterator
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from evacsim.ensemble.chunk import Chunk
from evacsim.ensemble.collection import Collection
from evacsim.ensemble.results import Results
from evacsim.ensemble.running.each_step import EachStep, jobs_for, marked
from evacsim.ensemble.running.workers import Workers, compute, hire
from evacsim.ensemble.storage.chunk_files import ChunkStore
from evacsim.ensemble.storage.folder import MANIFEST, claimed, new_manifest, write_json
from evacsim.ensemble.storage.repair import holds_runs_of, store_scenario
from evacsim.ensemble.tables import write_runs
from evacsim.errors import InputError, InputWarning
from evacsim.loading import scenario_from, with_overrides
from evacsim.scenario.schema import Scenario
from evacsim.scenario.writing import fingerprint
from evacsim.stats.inference import quantile, quantile_interval
from evacsim.support.files import slug

SUMMARY_FILE = "summary.json"
_FIRST_LOOK = 200  # runs before the precision is first checked


class Progress(NamedTuple):
    """How far a batch has got: `done` of `total` runs, of which `resumed` were read from disk."""

    done: int
    total: int
    resumed: int


OnProgress = Callable[[Progress], None]


def run_batch(
    scenario: Scenario | str | Path,
    *,
    runs: int | None = None,
    seed: int | None = None,
    out: str | Path | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    precision: float | None = None,
    progress: OnProgress | None = None,
    each_step: EachStep | None = None,
) -> Results:
    """Run an ensemble. With a folder `out`, runs are stored as they finish, and those already there are reused.

    With `precision` (0.01 for 1%), it stops once the 95th percentile is known that well, or else at `runs`.

    `each_step` is called with the `Simulation` before each of its steps, and may change it. Such runs are never
    reused or replayed, and take one job unless `jobs` says otherwise.
    """
    scenario = with_run_options(scenario_from(scenario), runs, seed)
    with hire(jobs_for(each_step, jobs, scheduler), scheduler) as workers:
        return run_on(workers, scenario, None if out is None else Path(out), precision, progress, each_step)


def with_run_options(scenario: Scenario, runs: int | None, seed: int | None) -> Scenario:
    """Return the scenario with this number of runs and this seed; None keeps its own."""
    options = {"run.runs": runs, "run.seed": seed}
    return with_overrides(scenario, {key: value for key, value in options.items() if value is not None})


def folder_name(stem: str, identity: str, stream: int) -> str:
    """Return the default name of the folder for results with this fingerprint and random stream."""
    return f"{slug(stem)}-{hashlib.sha256(f'{stream}/{identity}'.encode()).hexdigest()[:8]}"


def run_on(
    workers: Workers,
    scenario: Scenario,
    folder: Path | None,
    precision: float | None = None,
    progress: OnProgress | None = None,
    each_step: EachStep | None = None,
) -> Results:
    """Do as `run_batch`, on workers that are already hired."""
    if precision is not None and not 0 < precision < 1:
        raise InputError(f"precision must lie between 0 and 100%, not {100 * precision:g}%")
    manifest = new_manifest("batch", fingerprint(scenario), scenario.stream, scenario.run.seed, scenario.run.runs)
    manifest = marked(manifest, each_step)
    results = Results(Collection(scenario), manifest, folder)

    def is_proven() -> bool:
        return folder is not None and each_step is None and holds_runs_of(folder, scenario)

    with claimed(folder, manifest, is_proven) if folder else nullcontext():
        if folder:
            store_scenario(scenario, folder)
        gatherer = _Gatherer(workers, results, progress, each_step)
        if precision:
            gatherer.extend_to_precision(precision)
        else:
            gatherer.extend_to(scenario.run.runs)
        manifest["runs"] = results.runs.count
        if folder:
            write_json(folder / MANIFEST, manifest)
            write_runs(results.runs, folder / "runs.csv")
            write_json(folder / SUMMARY_FILE, results.summary())
    for message in _size_warnings(results, precision, gatherer.store):
        warnings.warn(message, InputWarning, stacklevel=2)
    return results


def _size_warnings(results: Results, precision: float | None, store: ChunkStore | None) -> Iterator[str]:
    """Yield a warning if a batch has too few runs for its precision, and one if its folder holds more than it has."""
    count = results.runs.count
    if precision and p95_precision(results.runs) > precision:
        remedy = "some are unfinished" if np.isinf(results.total_times_s).any() else "raise --runs"
        yield f"{count:,} runs do not give the 95th percentile to {100 * precision:g}%; {remedy}."
    if store and store.end() > count:
        yield (
            f"{results.folder} holds more runs than these {count:,}. They are kept, and `report` uses them all; "
            "runs.csv and summary.json cover only these."
        )


def p95_precision(runs: Collection) -> float:
    """Return how far the 95% interval of the 95th percentile reaches from it, as a share of it."""
    ordered = np.sort(runs.total_steps())
    interval, p95 = quantile_interval(ordered, 0.95), quantile(ordered, 0.95)
    if not interval:
        return math.inf
    low, high = interval
    return max(p95 - low, high - p95) / p95


def _looks(most: int) -> Iterator[int]:
    """Yield the sizes at which precision is checked. They are fixed, so that no timing decides where a batch stops."""
    size = _FIRST_LOOK
    while size < most:
        yield size
        size = size * 5 // 4
    yield most


class _Gatherer:
    """Fills a `Results` with runs, from its folder where it can."""

    def __init__(
        self, workers: Workers, results: Results, progress: OnProgress | None, each_step: EachStep | None
    ) -> None:
        self.workers, self.runs, self.progress = workers, results.runs, progress
        self.store = ChunkStore(results.folder, results.manifest["fingerprint"]) if results.folder else None
        self.each_step, self.kept = each_step, results.kept
        self.resumed = 0

    def extend_to_precision(self, precision: float) -> None:
        """Add runs until the 95th percentile is known to this share of itself, or the scenario's runs are all there."""
        for size in _looks(self.runs.scenario.run.runs):
            self.extend_to(size)
            if p95_precision(self.runs) <= precision:
                return

    def extend_to(self, size: int) -> None:
        """Add runs until there are `size`: first those that are stored, then the rest by computing them."""
        start, missing = self.runs.count, []
        stored = self.store.read(range(start, size), _discard) if self.store else ()
        for chunk in stored:
            missing.append(range(start, chunk.span.start))
            start = chunk.span.stop
            self.runs.add(chunk)
            self.resumed += len(chunk.runs)
        self._tick()
        missing.append(range(start, size))
        compute(self.workers, self.runs.scenario, missing, self._take, self._tick, self.each_step)

    def _take(self, chunk: Chunk) -> None:
        """Add a computed chunk, and store it, or else keep it if it cannot be computed again."""
        if self.store:
            self.store.write(chunk)
        elif self.each_step is not None:
            self.kept.append(chunk)
        self.runs.add(chunk)

    def _tick(self) -> None:
        """Report the progress, if anyone asked for it."""
        if self.progress:
            self.progress(Progress(self.runs.count, self.runs.scenario.run.runs, self.resumed))


def _discard(path: Path) -> None:
    """Warn of a damaged chunk, and remove its file."""
    warnings.warn(f"{path} is damaged; its runs are computed again.", InputWarning, stacklevel=2)
    with suppress(OSError):
        path.unlink()
