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
from evacsim.stats.tail import MIN_TAIL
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
PAPER_PROPENSITY = 0.94  # Π⁰ of the crowd whose domains the paper shows
PAPER_EQUAL_DEPTH = 2.62  # the J at which that crowd's two minima are equally deep
_LARGE_SIZE = 100  # of the room in which domains are measured
_TABLE_DOORS = [(crowd, width) for width in (1, 2) for crowd in CROWDS]
_WIDE_DOORS = [(CROWDS[0], 3), (CROWDS[0], 4)]
_DENSITY_SHARE = 0.2  # of the effort's lapses, for each density
_SHAPE_STEPS = 1500  # after which the crowd's outline is taken
_SETS_OF_SUMS = 100


@dataclass(frozen=True)
class Effort:
    """How much is simulated for each figure."""

    name: str
    lapses: int  # for each case
    critical_runs: dict[int, int]  # by the room's size
    snapshots: int


FULL = Effort("full", 1_000_000, {25: 600, 40: 200, 100: 48}, 24)
QUICK = Effort("quick", 200_000, {25: 150, 40: 40, 100: 8}, 8)


@dataclass(frozen=True)
class Findings:
    """All that the experiments measure. Door widths and room sizes are in cells."""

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
    """Run every experiment, and store its batches in `folder`. `progress` is also given the name of the step."""
    manifest = new_manifest("reproduction", effort.name + f"/{seed}", STREAM_VERSION, seed, 0)
    with hire(jobs) as workers, claimed(folder, manifest):
        return _Laboratory(effort, seed, folder, workers, progress).everything()


def _largest_domains(images: list[np.ndarray]) -> np.ndarray:
    """Return the map of propensities with the longest correlation.

    Near J* a domain is born at random, so most runs show none, or one that has filled the room.
    """
    return max(images, key=lambda image: patterns.correlation_length(image) or 0)


@dataclass
class _Laboratory:
    """The experiments, and the seed, folder and workers that they share."""

    effort: Effort
    seed: int
    folder: Path
    workers: Workers
    progress: Callable[[Progress, str], None]

    def everything(self) -> Findings:
        """Run the experiments one after another."""
        batches = {(*door, size): self.at_door(*door, size) for door in _TABLE_DOORS for size in TABLE_SIZES}
        table = {key: results.analysis() for key, results in batches.items()}
        by_door = self.by_door(table)
        critical = {size: self.critical(self.large_room(size=size)) for size in CRITICAL_SIZES}
        sharp, blurred = self.large_room(), self.large_room(sd=BLURRED_SD)
        snapshots = {strength: self.snapshots(sharp, strength) for strength in MAP_STRENGTHS}
        plan = cell_layout(sharp).plan
        calm = self.snapshots(sharp, CALM_FRACTION * critical[_LARGE_SIZE].strength)
        shape, shape_outline = self.shape()
        return Findings(
            effort=self.effort,
            seed=self.seed,
            by_door=by_door,
            table=table,
            trimmed={key: results.analysis(trim=STRAGGLERS) for key, results in batches.items()},
            powerlaw={(*door, TABLE_SIZES[0]): self.powerlaw(by_door[door].lapses) for door in _TABLE_DOORS},
            dirac={crowd: self.case(f"paper/{crowd}-dirac").analysis() for crowd in CROWDS},
            by_density=self.by_density(),
            by_size=self.by_size(),
            bistable=self.case("paper/bistable").analysis(),
            metastable=self.case("paper/metastable").analysis(),
            critical=critical,
            critical_by_people=self.critical_by_people(critical[EMPTYING_SIZE]),
            p_values={strength: self.p_values(strength) for strength in TESTED_STRENGTHS},
            calm_lengths=np.array([patterns.correlation_length(image) for image in calm], float),
            sharp=self.domains(sharp, critical[_LARGE_SIZE]),
            blurred=self.domains(blurred, self.critical(blurred)),
            maps={strength: _largest_domains(images) for strength, images in snapshots.items()},
            zones=np.array([patterns.zone_propensities(plan, image) for image in snapshots[MAP_STRENGTHS[1]]]),
            shape=shape,
            outline=shape_outline,
        )

    def by_door(self, table: dict[tuple[str, int, int], Analysis]) -> dict[tuple[str, int], Analysis]:
        """Return the analyses of the smaller room by crowd and door width: the table's, and those of wider doors."""
        size = TABLE_SIZES[0]
        analyses = {(crowd, width): table[crowd, width, size] for crowd, width in _TABLE_DOORS}
        for crowd, width in _WIDE_DOORS:
            analyses[crowd, width] = self.at_door(crowd, width, size).analysis()
        return analyses

    def by_density(self) -> dict[float, Analysis]:
        """Return the analyses of the strongly competitive crowd at each density."""
        return {
            density: self.case(CROWDS[0], {"crowd.0.density": density}, _DENSITY_SHARE).analysis()
            for density in DENSITIES
        }

    def by_size(self) -> dict[int, Analysis]:
        """Return the analyses of the strongly competitive crowd in a room of each size."""
        return {size: self.case(CROWDS[0], {"room.width": size, "room.height": size}).analysis() for size in SIZES}

    def load(self, name: str, settings: dict[str, Any] | None = None) -> Scenario:
        """Return a bundled scenario, with our seed and these settings."""
        return load_scenario(bundled_scenarios()[name], {"run.seed": self.seed} | (settings or {}))

    def run(self, scenario: Scenario) -> Results:
        """Run a scenario's batch in a folder of its own, or resume the one that is there."""
        folder = self.folder / "runs" / folder_name(scenario.name, fingerprint(scenario), scenario.stream)
        return run_on(self.workers, scenario, folder, progress=lambda done: self.progress(done, f"{scenario.name}:"))

    def case(self, name: str, settings: dict[str, Any] | None = None, share: float = 1.0) -> Results:
        """Run a bundled scenario often enough to give this share of the effort's lapses."""
        scenario = self.load(name, settings)
        runs = math.ceil(share * self.effort.lapses / (cell_layout(scenario).people - 1))
        return self.run(with_overrides(scenario, {"run.runs": runs}))

    def at_door(self, crowd: str, width: int, size: int) -> Results:
        """Run one crowd at a door of this width, in a square room of this size."""
        name = crowd if width == 1 else f"paper/{crowd}-door-{width}"
        return self.case(name, {"room.width": size, "room.height": size})

    def large_room(self, size: int = _LARGE_SIZE, sd: float = 0.0) -> Scenario:
        """Return the paper's scenario for domains, in a room of this size and with this sd of the propensity."""
        propensity = {"distribution": "normal", "mean": PAPER_PROPENSITY, "sd": sd} if sd else PAPER_PROPENSITY
        settings = {"name": f"Critical strength, L = {size}", "room.width": size, "room.height": size}
        return self.load("paper/domains", settings | {"crowd.0.propensity": propensity})

    def critical(self, scenario: Scenario) -> Critical:
        """Find J*, with the effort's number of runs for a room of that size."""
        size = cell_layout(scenario).plan.width - 2  # without its walls
        return critical_strength(scenario, self.effort.critical_runs[size], self.run, guess=PAPER_EQUAL_DEPTH)

    def snapshots(self, scenario: Scenario, strength: float, steps: int = HORIZON_STEPS) -> list[np.ndarray]:
        """Return the maps of propensities of several runs, after so many steps at one contagion strength."""
        scenario = with_overrides(scenario, {"contagion.strength": strength})

        def snapshot(run: int) -> np.ndarray:
            simulation = Simulation(scenario, run=run).advance(steps)
            return patterns.propensity_map(simulation.plan, simulation.snapshot())

        self.progress(Progress(0, self.effort.snapshots, 0), "Snapshots:")
        return list(self.workers.executor.map(snapshot, range(self.effort.snapshots)))

    def domains(self, scenario: Scenario, critical: Critical) -> Domains:
        """Measure the domains of several runs at each of `FRACTIONS` of J*."""
        images: list[list[np.ndarray | None]] = []
        for fraction in FRACTIONS:
            self.progress(Progress(len(images), len(FRACTIONS), 0), "Domains:")
            stronger = with_overrides(scenario, {"contagion.strength": fraction * critical.strength})
            simulations = (Simulation(stronger, run=run) for run in range(self.effort.snapshots))
            images.append(list(self.workers.executor.map(when_half_tipped, simulations)))
        return measure_domains(critical, images)

    def critical_by_people(self, full: Critical) -> dict[int, Critical]:
        """Find J* for each number of people left. `full` is J* of the whole crowd.

        Runs start with the people who are left, and these gather at the door.
        """
        room = self.large_room(size=EMPTYING_SIZE)
        by_people = {count: self.critical(with_overrides(room, {"crowd.0.count": count})) for count in PEOPLE_LEFT}
        return by_people | {cell_layout(room).people: full}

    def p_values(self, strength: float) -> tuple[float, float]:
        """Return the p-values of the paper's two tests on the bistable crowd.

        As there, they are averaged over many sets of sums of random lapses.
        """
        runs = self.case("paper/bistable", {"contagion.strength": strength}).runs
        rows = runs.table()[0]
        done = rows[rows["status"] == StoredStatus.FINISHED]
        sums = convolve(runs.whole.lapses, done["people"] - 1)
        rng = np.random.default_rng(self.seed)
        spans = done["steps"] - done["first_step"]
        tests = [two_sample_tests(spans, sums.quantile(rng.random(len(done)))) for _ in range(_SETS_OF_SUMS)]
        kolmogorov_smirnov, mann_whitney = np.mean(tests, axis=0).tolist()
        return kolmogorov_smirnov, mann_whitney

    def shape(self) -> tuple[np.ndarray, Outline]:
        """Return one run's map of the crowd, and the outline of the cells that are taken in most runs.

        The crowd is small enough for its room that only the door's wall bounds it.
        """
        scenario = self.load(CROWDS[0], {"room.width": 70, "room.height": 45, "crowd.0.count": 1200})
        images = self.snapshots(scenario, strength=0.0, steps=_SHAPE_STEPS)
        mostly_taken = np.isfinite(images).mean(axis=0) > 0.5
        return images[0], outline(cell_layout(scenario).plan, mostly_taken)

    def powerlaw(self, lapses: Histogram) -> tuple[float, float]:
        """Return α and xmin as fitted by the package that the paper used, with its bound of α ≤ 3 lifted."""
        import powerlaw

        self.progress(Progress(0, 1, 0), "Fitting with powerlaw:")
        sample = np.repeat(lapses.values, lapses.counts)
        at_least = np.cumsum(lapses.counts[::-1])[::-1]
        largest_xmin = lapses.values[at_least >= MIN_TAIL][-1]
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            fit = powerlaw.Fit(
                sample[sample > 0],
                discrete=True,
                estimate_discrete=False,
                xmin=(1, int(largest_xmin)),
                parameter_ranges={"alpha": [1, 50]},
                verbose=0,
            )
            return float(fit.power_law.alpha), float(fit.xmin)
