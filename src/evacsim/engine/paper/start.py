"""The start of a run: what all runs of a scenario share, and the crowd drawn for one."""

import hashlib
import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from evacsim.engine.paper.kernel import setup
from evacsim.engine.paper.kernel.state import Rules, State
from evacsim.engine.paper.lattice import Lattice, lattice_of
from evacsim.geometry.layout import Layout
from evacsim.loading import realize
from evacsim.scenario.distributions import DELAY, PROPENSITY, Quantile, quantile_function
from evacsim.scenario.schema import MAX_STEPS, Event, Scenario


@dataclass(frozen=True)
class _Seating:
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
    draws: dict[str, float]
    rules: Rules
    events: tuple[tuple[int, Event], ...]
    open_doors: frozenset[int]
    last_opening: dict[int, int]  # for a door, the index in `events` of the last one that opens it
    seatings: tuple[_Seating, ...]

    @cached_property
    def has_delays(self) -> bool:
        return any(seating.delay_s for seating in self.seatings)


def setting_for(scenario: Scenario, seed: int, run: int) -> Setting:
    return _setting(scenario, seed, run) if scenario.vary else _setting(scenario, 0, 0)


@lru_cache(maxsize=4)
def _setting(source: Scenario, seed: int, run: int) -> Setting:
    scenario, layout, draws = realize(source, seed, run)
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
    events = sorted(((scenario.units.steps(event.at_s), event) for event in scenario.events), key=lambda pair: pair[0])
    seatings, seated = [], 0
    for quota in layout.quotas:
        group = scenario.crowd[quota.group]
        cells = np.flatnonzero(lattice.flatten(quota.area, False)).astype(np.uint32)
        propensity = quantile_function(group.propensity_law, PROPENSITY)
        delay_s = quantile_function(group.delay_s, DELAY) if group.delay_s != 0 else None
        seatings.append(_Seating(quota.group, slice(seated, seated + quota.count), cells, propensity, delay_s))
        seated += quota.count
    open_doors = frozenset(index for index, door in enumerate(layout.plan.doors) if door.open)
    last_opening = {layout.plan.door_index(event.open): at for at, (_, event) in enumerate(events) if event.open}
    return Setting(scenario, layout, lattice, draws, rules, tuple(events), open_doors, last_opening, tuple(seatings))


def draw_crowd(setting: Setting, state: State, seed: int, run: int) -> None:
    """Put a state back to step 0, and give its people their cell, group, propensity and delay."""
    count = setting.layout.people
    people = state.people
    key = int.from_bytes(hashlib.blake2b(f"{seed}/{run}".encode(), digest_size=8).digest())
    chances = np.empty((3, count))
    grid = state.grid
    for array in (state.clock.view("u1"), grid.ground, grid.wish, grid.competing, people.delay, people.moved_at):
        array.fill(0)  # the rest is written before it is read, or masked
    setup.draw_start(state.clock, state.work.random, np.uint64(key), chances.ravel())
    for seating in setting.seatings:
        these = seating.people
        setup.draw_cells(seating.cells.copy(), grid.ground, chances[0, these], people.cell[these])
        people.group[these] = seating.group
        people.intrinsic[these] = seating.propensity(chances[1, these])
        if seating.delay_s:
            steps = seating.delay_s(chances[2, these]) / setting.scenario.units.step_s
            people.delay[these] = np.minimum(np.ceil(steps - 1e-6), MAX_STEPS)
    if setting.has_delays:
        order = np.argsort(people.delay, kind="stable")
        for column in (people.cell, people.intrinsic, people.group, people.delay):
            column[:] = column[order]
