"""The start of a run: what all runs of a scenario share, and the crowd drawn for one."""

import hashlib
import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from evacsim.engine.paper.kernel import setup
from evacsim.engine.paper.kernel.state import Rules, State
from evacsim.engine.paper.lattice import Lattice, lattice_of
from evacsim.geometry.grid.crowd import Layout
from evacsim.scenario.distributions import DELAY, PROPENSITY, Quantile, quantile_function
from evacsim.scenario.limits import MAX_STEPS
from evacsim.scenario.schema import Scenario

_ROUNDING_STEPS = 1e-6  # so that a delay of a whole number of steps is not rounded up


@dataclass(frozen=True)
class _Seating:
    """Some people of one group, the cells on which they may start, and the distributions of their traits."""

    group: int
    people: slice
    cells: np.ndarray
    propensity: Quantile
    delay_s: Quantile | None


@dataclass(frozen=True)
class Setting:
    """A scenario made ready to run. With `[vary]`, it is the scenario as one run drew it."""

    scenario: Scenario
    layout: Layout
    lattice: Lattice
    rules: Rules
    seatings: tuple[_Seating, ...]

    @cached_property
    def has_delays(self) -> bool:
        """Whether any group waits before it sets off."""
        return any(seating.delay_s for seating in self.seatings)


@lru_cache(maxsize=4)
def setting_for(scenario: Scenario, layout: Layout) -> Setting:
    """Return the lattice, constants and seatings that all runs of a scenario share."""
    lattice = lattice_of(layout.plan)
    model, contagion = scenario.model, scenario.contagion
    rules = Rules(
        exponent=model.impatience / model.noise,
        penalty=math.exp(-model.occupied_penalty / model.noise),
        contagious=contagion.strength > 0,
        strength=contagion.strength,
        memory=contagion.memory,
        max_slope=contagion.max_slope,
    )
    seatings, seated = [], 0
    for quota in layout.quotas:
        group = scenario.crowd[quota.group]
        cells = lattice.cells(quota.area)
        propensity = quantile_function(group.propensity_law, PROPENSITY)
        delay_s = quantile_function(group.delay_s, DELAY) if group.delay_s != 0 else None
        seatings.append(_Seating(quota.group, slice(seated, seated + quota.count), cells, propensity, delay_s))
        seated += quota.count
    return Setting(scenario, layout, lattice, rules, tuple(seatings))


def draw_crowd(setting: Setting, state: State, seed: int, run: int) -> None:
    """Put a state back to step 0, and give its people their cell, group, propensity and delay."""
    count = setting.layout.people
    people = state.people
    key = int.from_bytes(hashlib.blake2b(f"{seed}/{run}".encode(), digest_size=8).digest())
    chances = np.empty((3, count))
    for_cell, for_propensity, for_delay = chances
    grid = state.grid
    for array in (state.clock.view("u1"), grid.ground, grid.wish, grid.competing, people.delay, people.moved_at):
        array.fill(0)  # the rest is written before it is read, or masked
    setup.draw_start(state.clock, state.work.random, np.uint64(key), chances.ravel())
    for seating in setting.seatings:
        these = seating.people
        setup.draw_cells(seating.cells.copy(), grid.ground, for_cell[these], people.cell[these])
        people.group[these] = seating.group
        people.intrinsic[these] = seating.propensity(for_propensity[these])
        if seating.delay_s:
            steps = seating.delay_s(for_delay[these]) / setting.scenario.units.step_s
            people.delay[these] = np.minimum(np.ceil(steps - _ROUNDING_STEPS), MAX_STEPS)
    if setting.has_delays:
        order = np.argsort(people.delay, kind="stable")
        for column in (people.cell, people.intrinsic, people.group, people.delay):
            column[:] = column[order]
