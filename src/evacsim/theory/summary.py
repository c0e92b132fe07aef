"""The theory of one scenario, as `evactui theory` prints it."""

import math

import numpy as np

from evacsim.engine.results import Status
from evacsim.engine.simulation import Simulation
from evacsim.geometry.layout import build_layout
from evacsim.scenario.distributions import PROPENSITY, mean_and_sd
from evacsim.scenario.schema import Scenario
from evacsim.stats.summaries import for_json
from evacsim.theory.critical import HORIZON_STEPS
from evacsim.theory.patterns import correlation_length, propensity_map
from evacsim.theory.potential import MeanField, Point
from evacsim.theory.records import Barrier, Domains, TheorySummary
from evacsim.version import RESULTS_FORMAT

SHARP_SD = 0.01  # up to this sd of the propensity, a crowd counts as all alike
_ROUNDING_SD = 1e-12  # a smaller sd is reported as 0
_SHARE_INSIDE = 0.7  # the snapshot is taken once no more than this share of the crowd is inside
_LOOK_EVERY = 10  # steps


def crowd_propensity(scenario: Scenario) -> tuple[float, float]:
    """Return the mean and sd of the intrinsic propensity over the whole crowd."""
    counts = build_layout(scenario).counts
    means, sds = np.array([mean_and_sd(group.propensity_law, PROPENSITY) for group in scenario.crowd]).T
    mean = min(float(np.average(means, weights=counts)), 1.0)
    return mean, math.sqrt(np.average(sds**2 + (means - mean) ** 2, weights=counts))


def theory_summary(scenario: Scenario) -> TheorySummary:
    """Return the mean-field picture at the crowd's mean propensity, and the domains in one snapshot."""
    mean, sd = crowd_propensity(scenario)
    field = MeanField(mean, scenario.contagion.strength)
    points, ising = field.stationary_points(), field.ising()
    minima = points[::2]
    summary: TheorySummary = {
        "format": RESULTS_FORMAT,
        "propensity": {"mean": mean, "sd": sd if sd > _ROUNDING_SD else 0.0},
        "strength": field.strength,
        "neighbours": field.neighbours,
        "regime": field.regime(),
        "minima": [{"propensity": point.propensity, "potential": point.potential} for point in minima],
        "barrier": _barrier(points),
        "bistable_range": field.bistable_range(),
        "equal_depth_strength": field.equal_depth_strength(),
        "ising": {"field": ising[0], "coupling": ising[1]} if ising else None,
        "effective_temperature": field.temperature(minima[-1].propensity, scenario.contagion.memory),
        "snapshot": _domains(scenario) if field.strength and not scenario.stairs else None,
        "critical": None,
        "warnings": _warnings(scenario, sd),
    }
    return for_json(summary)


def _barrier(points: list[Point]) -> Barrier | None:
    """Return the barrier among a potential's stationary points, or None if it has one minimum."""
    if len(points) == 1:
        return None
    competitive, top, calm = points
    return Barrier(
        propensity=top.propensity,
        potential=top.potential,
        from_calm=top.potential - calm.potential,
        from_competitive=top.potential - competitive.potential,
    )


def _warnings(scenario: Scenario, sd: float) -> list[str]:
    """Return a sentence on each thing in the scenario that the theory leaves out. `sd` is the propensity's."""
    warnings = []
    if sd > SHARP_SD:
        warnings.append(
            f"The theory takes everyone to be alike, but propensities have sd {sd:.2g}, so it is only a rough guide."
        )
    if scenario.vary or scenario.events:
        warnings.append("The potential is that of the file's plain values; it leaves out events and [vary].")
    return warnings


def _domains(scenario: Scenario) -> Domains:
    """Measure the domains in one snapshot of the scenario's watched run.

    It is taken late enough for domains to have formed, and early enough for most people to be inside still.
    """
    simulation = Simulation(scenario, run=scenario.run.watch)
    while (
        simulation.status == Status.RUNNING
        and simulation.step < HORIZON_STEPS
        and simulation.inside > _SHARE_INSIDE * simulation.people
    ):
        simulation.advance(_LOOK_EVERY)
    length = correlation_length(propensity_map(simulation.plan, simulation.snapshot()))
    return {"run": simulation.run, "time_s": scenario.units.seconds(simulation.step), "correlation_length": length}
