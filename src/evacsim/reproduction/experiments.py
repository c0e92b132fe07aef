"""The simulations behind the paper's figures. Ensembles are ordinary batches, so they are stored and resume."""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from evacsim.engine.simulation import Simulation
from evacsim.ensemble.batch import Progress, folder_name, run_on
from evacsim.ensemble.chunk import StoredStatus
from evacsim.ensemble.results import Results
from evacsim.ensemble.running.workers import Workers, hire
from evacsim.ensemble.storage.folder import claimed, new_manifest
from evacsim.ensemble.summary.analysis import Analysis
from evacsim.geometry.grid.crowd import cell_layout
from evacsim.loading import load_scenario, with_overrides
from evacsim.reproduction.domains import CALM_FRACTION, FRACTIONS, Domains, measure_domains, when_half_tipped
from evacsim.reproduction.shape import Outline, outline
from evacsim.scenario.bundled import bundled_scenarios
from evacsim.scenario.schema import Scenario
from evacsim.scenario.writing import fingerprint
from evacsim.stats.histogram import Histogram
from evacsim.stats.inference import two_sample_tests
from evacsim.stats.micro_macro import convolve
from evacsim.stats.tally import STRAGGLERS
from evacsim.theory import patterns
from evacsim.theory.critical import HORIZON_STEPS, Critical, critical_strength
from evacsim.version import STREAM_VERSION

CROWDS = ("strongly-competitive", "moderately-competitive", "cooperative")
DENSITIES = (0.1, 0.2, 0.4, 0.6, 0.8)
SIZES = (10, 15, 20, 25, 40, 60)
CRITICAL_SIZES = (25, 40, 100)
MAP_STRENGTHS = (2.96, 2.9704, 2.98)
BLURRED_SD = 0.02
TABLE_SIZES = (25, 50)  # of the rooms for the table of exponents
TESTED_STRENGTHS = (0.0, 3.0, 3.2, 3.35, 3.5, 3.7)
EMPTYING_SIZE = 40
PEOPLE_LEFT = (120, 240, 480)
_SETS_OF_SUMS = 100


@dataclass(frozen=True)
class Effort:
    name: str
    lapses: int  # a case
    critical_runs: dict[int, int]  # by the room's size
    snapshots: int


FULL = Effort("full", 1_000_000, {25: 600, 40: 200, 100: 48}, 24)
QUICK = Effort("quick", 200_000, {25: 150, 40: 40, 100: 8}, 8)


@dataclass(frozen=True)
class Findings:
    effort: Effort
    seed: int
    by_door: dict[tuple[str, int], Analysis]  # by crowd and door width
    table: dict[tuple[str, int, int], Analysis]  # by crowd, door width and room size
    trimmed: dict[tuple[str, int, int], Analysis]  # without the first and last ten escapes of a run
    powerlaw: dict[tuple[str, int, int], tuple[float, float]]  # that package's α and xmin, in the smaller room
    dirac: dict[str, Analysis]
    by_density: dict[float, Analysis]
    by_size: dict[int, Analysis]
    bistable: Analysis
    metastable: Analysis
    critical: dict[int, Critical]
    critical_by_people: dict[int, Critical]
    p_values: dict[float, tuple[float, float]]  # by J: Kolmogorov-Smirnov and Mann-Whitney
    calm_lengths: np.ndarray  # correlation lengths after 4,000 steps at `CALM_FRACTION` of J*
    sharp: Domains
    blurred: Domains
    maps: dict[float, np.ndarray]
    zones: np.ndarray  # a row a run: the mean propensity in the bulk, at the fringe and at the exit
    shape: np.ndarray
    outline: Outline


def run_experiments(
    effort: Effort,
    folder: Path,
    *,
    seed: int = 0,
    jobs: int | None = None,
    progress: Callable[[Progress, str], None] = lambda *_: None,
) -> Findings:
    manifest = new_manifest("reproduction", effort.name + f"/{seed}", STREAM_VERSION, seed, 0)
    with hire(jobs) as workers, claimed(folder, manifest):
        return _Laboratory(effort, seed, folder, workers, progress).everything()


def _largest_domains(images: list[np.ndarray]) -> np.ndarray:
    """Near J* a domain is born at random, so most runs show none, or one that has filled the room."""
    return max(images, key=lambda image: patterns.correlation_length(image) or 0)


@dataclass
class _Laboratory:
    effort: Effort
    seed: int
    folder: Path
    workers: Workers
    progress: Callable[[Progress, str], None]

    def everything(self) -> Findings:
        doors = [(crowd, 1) for crowd in CROWDS] + [(crowd, 2) for crowd in CROWDS] + [(CROWDS[0], 3), (CROWDS[0], 4)]
        batches = {(*door, size): self.at_door(*door, size) for door in doors[:6] for size in TABLE_SIZES}
        table = {key: results.analysis() for key, results in batches.items()}
        small = TABLE_SIZES[0]
        by_door = {door: table.get((*door, small)) or self.at_door(*door, small).analysis() for door in doors}
        critical = {size: self.critical(self.large_room(size=size)) for size in CRITICAL_SIZES}
        blurred = self.large_room(sd=BLURRED_SD)
        snapshots = {J: self.snapshots(self.large_room(), J) for J in MAP_STRENGTHS}
        plan = cell_layout(self.large_room()).plan
        calm = self.snapshots(self.large_room(), CALM_FRACTION * critical[100].strength)
        shape, shape_outline = self.shape()
        return Findings(
            effort=self.effort,
            seed=self.seed,
            by_door=by_door,
            table=table,
            trimmed={key: results.analysis(trim=STRAGGLERS) for key, results in batches.items()},
            powerlaw={(*door, small): self.powerlaw(by_door[door].lapses) for door in doors[:6]},
            dirac={crowd: self.case(f"paper/{crowd}-dirac").analysis() for crowd in CROWDS},
            by_density={d: self.case(CROWDS[0], {"crowd.0.density": d}, 0.2).analysis() for d in DENSITIES},
            by_size={L: self.case(CROWDS[0], {"room.width": L, "room.height": L}).analysis() for L in SIZES},
            bistable=self.case("paper/bistable").analysis(),
            metastable=self.case("paper/metastable").analysis(),
            critical=critical,
            critical_by_people=self.critical_by_people(critical[EMPTYING_SIZE]),
            p_values={J: self.p_values(J) for J in TESTED_STRENGTHS},
            calm_lengths=np.array([patterns.correlation_length(image) for image in calm], float),
            sharp=self.domains(self.large_room(), critical[100]),
            blurred=self.domains(blurred, self.critical(blurred)),
            maps={J: _largest_domains(images) for J, images in snapshots.items()},
            zones=np.array([patterns.zone_propensities(plan, image) for image in snapshots[MAP_STRENGTHS[1]]]),
            shape=shape,
            outline=shape_outline,
        )

    def load(self, name: str, settings: dict[str, Any] | None = None) -> Scenario:
        return load_scenario(bundled_scenarios()[name], {"run.seed": self.seed} | (settings or {}))

    def run(self, scenario: Scenario) -> Results:
        folder = self.folder / "runs" / folder_name(scenario.name, fingerprint(scenario), scenario.stream)
        return run_on(self.workers, scenario, folder, progress=lambda done: self.progress(done, f"{scenario.name}:"))

    def case(self, name: str, settings: dict[str, Any] | None = None, share: float = 1.0) -> Results:
        scenario = self.load(name, settings)
        runs = math.ceil(share * self.effort.lapses / (cell_layout(scenario).people - 1))
        return self.run(with_overrides(scenario, {"run.runs": runs}))

    def at_door(self, crowd: str, width: int, size: int) -> Results:
        name = crowd if width == 1 else f"paper/{crowd}-door-{width}"
        return self.case(name, {"room.width": size, "room.height": size})

    def large_room(self, size: int = 100, sd: float = 0.0) -> Scenario:
        law = {"distribution": "normal", "mean": 0.94, "sd": sd} if sd else 0.94
        settings = {"name": f"Critical strength, L = {size}", "room.width": size, "room.height": size}
        return self.load("paper/domains", settings | {"crowd.0.propensity": law})

    def critical(self, scenario: Scenario) -> Critical:
        return critical_strength(
            scenario, self.effort.critical_runs[cell_layout(scenario).plan.width - 2], self.run, guess=2.62
        )

    def snapshots(self, scenario: Scenario, strength: float, steps: int = HORIZON_STEPS) -> list[np.ndarray]:
        scenario = with_overrides(scenario, {"contagion.strength": strength})

        def snapshot(run: int) -> np.ndarray:
            simulation = Simulation(scenario, run=run).advance(steps)
            return patterns.propensity_map(simulation.plan, simulation.snapshot())

        self.progress(Progress(0, self.effort.snapshots, 0), "Snapshots:")
        return list(self.workers.executor.map(snapshot, range(self.effort.snapshots)))

    def domains(self, scenario: Scenario, critical: Critical) -> Domains:
        images: list[list[np.ndarray | None]] = []
        for fraction in FRACTIONS:
            self.progress(Progress(len(images), len(FRACTIONS), 0), "Domains:")
            stronger = with_overrides(scenario, {"contagion.strength": fraction * critical.strength})
            simulations = (Simulation(stronger, run=run) for run in range(self.effort.snapshots))
            images.append(list(self.workers.executor.map(when_half_tipped, simulations)))
        return measure_domains(critical, images)

    def critical_by_people(self, full: Critical) -> dict[int, Critical]:
        """Runs start with the people who are left, and these gather at the door. `full` is J* of the whole crowd."""
        room = self.large_room(size=EMPTYING_SIZE)
        found = {count: self.critical(with_overrides(room, {"crowd.0.count": count})) for count in PEOPLE_LEFT}
        return found | {cell_layout(room).people: full}

    def p_values(self, strength: float) -> tuple[float, float]:
        """The paper's two tests on the bistable crowd, averaged as there over many sets of sums of random lapses."""
        runs = self.case("paper/bistable", {"contagion.strength": strength}).runs
        rows = runs.table()[0]
        done = rows[rows["status"] == StoredStatus.FINISHED]
        law, rng = convolve(runs.whole.lapses, done["people"] - 1), np.random.default_rng(self.seed)
        spans = done["steps"] - done["first_step"]
        tests = [two_sample_tests(spans, law.quantile(rng.random(len(done)))) for _ in range(_SETS_OF_SUMS)]
        kolmogorov_smirnov, mann_whitney = np.mean(tests, axis=0).tolist()
        return kolmogorov_smirnov, mann_whitney

    def shape(self) -> tuple[np.ndarray, Outline]:
        """A crowd small enough for its room that only the door's wall bounds it."""
        scenario = self.load(CROWDS[0], {"room.width": 70, "room.height": 45, "crowd.0.count": 1200})
        images, plan = self.snapshots(scenario, 0.0, 1500), cell_layout(scenario).plan
        return images[0], outline(plan, np.isfinite(images).mean(axis=0) > 0.5)

    def powerlaw(self, lapses: Histogram) -> tuple[float, float]:
        """The fit of the package that the paper used, with its bound of α ≤ 3 lifted."""
        import powerlaw

        self.progress(Progress(0, 1, 0), "Fitting with powerlaw:")
        sample = np.repeat(lapses.values, lapses.counts)
        most = lapses.values[np.cumsum(lapses.counts[::-1])[::-1] >= 50][-1]
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            fit = powerlaw.Fit(
                sample[sample > 0],
                discrete=True,
                estimate_discrete=False,
                xmin=(1, int(most)),
                parameter_ranges={"alpha": [1, 50]},
                verbose=0,
            )
            return float(fit.power_law.alpha), float(fit.xmin)
