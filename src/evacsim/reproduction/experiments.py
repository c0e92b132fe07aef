"""The simulations behind the paper's figures. Ensembles are ordinary batches, so they are stored and resume."""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from evacsim.engine.simulation import Simulation
from evacsim.ensemble.analysis import Analysis
from evacsim.ensemble.batch import Progress, folder_name, run_on
from evacsim.ensemble.folder import claimed, new_manifest
from evacsim.ensemble.results import Results
from evacsim.ensemble.workers import Workers, hire
from evacsim.geometry.cell_layout import cell_layout
from evacsim.loading import load_scenario, with_overrides
from evacsim.scenario.bundled import bundled_scenarios
from evacsim.scenario.schema import Scenario
from evacsim.scenario.writing import fingerprint
from evacsim.stats.histogram import Histogram
from evacsim.theory import patterns
from evacsim.theory.critical import HORIZON_STEPS, Critical, critical_strength
from evacsim.version import STREAM_VERSION

CROWDS = ("strongly-competitive", "moderately-competitive", "cooperative")
DENSITIES = (0.1, 0.2, 0.4, 0.6, 0.8)
SIZES = (10, 15, 20, 25, 40, 60)
CRITICAL_SIZES = (25, 40, 100)
MAP_STRENGTHS = (2.96, 2.9704, 2.98)
BLURRED_SD = 0.02
FRACTIONS = (0.8, 0.9, 0.97, 0.99, 1.0, 1.01, 1.03)  # of J*, at which domains are measured


@dataclass(frozen=True)
class Effort:
    name: str
    lapses: int  # a case
    critical_runs: dict[int, int]  # by the room's size
    snapshots: int


FULL = Effort("full", 1_000_000, {25: 600, 40: 200, 100: 48}, 24)
QUICK = Effort("quick", 200_000, {25: 150, 40: 40, 100: 8}, 8)


@dataclass(frozen=True)
class Domains:
    """Snapshots of the large room after 4,000 steps, at `FRACTIONS` of its J*. `lengths` has a column a run."""

    critical: Critical
    maps: list[np.ndarray]
    lengths: np.ndarray


@dataclass(frozen=True)
class Findings:
    effort: Effort
    seed: int
    by_door: dict[tuple[str, int], Analysis]  # by crowd and door width
    trimmed: dict[tuple[str, int], Analysis]  # without the first and last ten escapes of a run
    powerlaw: dict[tuple[str, int], tuple[float, float]]  # that package's α and xmin
    dirac: dict[str, Analysis]
    by_density: dict[float, Analysis]
    by_size: dict[int, Analysis]
    bistable: Analysis
    metastable: Analysis
    critical: dict[int, Critical]
    sharp: Domains
    blurred: Domains
    maps: dict[float, np.ndarray]
    zones: np.ndarray  # a row a run: the mean propensity in the bulk, at the fringe and at the exit
    shape: np.ndarray
    ellipse: tuple[float, float, float]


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
        batches = {
            (crowd, width): self.case(crowd if width == 1 else f"paper/{crowd}-door-{width}") for crowd, width in doors
        }
        by_door = {key: results.analysis() for key, results in batches.items()}
        critical = {size: self.critical(self.large_room(size=size)) for size in CRITICAL_SIZES}
        blurred = self.large_room(sd=BLURRED_SD)
        snapshots = {J: self.snapshots(self.large_room(), J) for J in MAP_STRENGTHS}
        plan = cell_layout(self.large_room()).plan
        shape, ellipse = self.shape()
        return Findings(
            effort=self.effort,
            seed=self.seed,
            by_door=by_door,
            trimmed={key: batches[key].analysis(trim=10) for key in doors[:6]},
            powerlaw={key: self.powerlaw(by_door[key].lapses) for key in doors[:6]},
            dirac={crowd: self.case(f"paper/{crowd}-dirac").analysis() for crowd in CROWDS},
            by_density={d: self.case(CROWDS[0], {"crowd.0.density": d}, 0.2).analysis() for d in DENSITIES},
            by_size={L: self.case(CROWDS[0], {"room.width": L, "room.height": L}).analysis() for L in SIZES},
            bistable=self.case("paper/bistable").analysis(),
            metastable=self.case("paper/metastable").analysis(),
            critical=critical,
            sharp=self.domains(self.large_room(), critical[100]),
            blurred=self.domains(blurred, self.critical(blurred)),
            maps={J: _largest_domains(images) for J, images in snapshots.items()},
            zones=np.array([patterns.zone_propensities(plan, image) for image in snapshots[MAP_STRENGTHS[1]]]),
            shape=shape,
            ellipse=ellipse,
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
        images = [self.snapshots(scenario, fraction * critical.strength) for fraction in FRACTIONS]
        lengths = np.array([[patterns.correlation_length(image) for image in row] for row in images], float)
        return Domains(critical, list(map(_largest_domains, images)), lengths)

    def shape(self) -> tuple[np.ndarray, tuple[float, float, float]]:
        """A crowd small enough for its room that only the door's wall bounds it."""
        scenario = self.load(CROWDS[0], {"room.width": 70, "room.height": 45, "crowd.0.count": 1200})
        images, plan = self.snapshots(scenario, 0.0, 1500), cell_layout(scenario).plan
        return images[0], patterns.half_ellipse(plan, np.isfinite(images).mean(axis=0) > 0.5)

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
