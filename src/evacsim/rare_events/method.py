"""How a scenario's rare event is searched for: settled by pilot runs, and then the same in every repeat."""

import math
from dataclasses import dataclass, replace
from random import Random

from evacsim.engine.simulation import Simulation
from evacsim.errors import InputError
from evacsim.rare_events.laggards import Strata, find_late
from evacsim.rare_events.outbursts import RUNS, Ladder, find_tipping, place_ladder
from evacsim.rare_events.walker import Repeat
from evacsim.scenario.schema import Scenario

_PLAIN_RUNS = 30  # they tell how long a run is, and whether the crowd can tip
_STRATA = 32
_RUNS_A_REPEAT = max(_STRATA, RUNS)
_THINNINGS = 25  # in a run
_DEPTHS = (1e-2, 1e-4, 1e-6, 1e-8, 1e-10)  # of the strata, in the order in which the pilot tries them
_PILOT_RUNS = 1000  # the numbers of runs that the pilot may use
_ROUNDING = 1e-12  # so that a limit of a whole number of steps is not rounded down


@dataclass(frozen=True)
class Method:
    """A search for a rare event, with all that its repeats share.

    A late run has tipped, which the `ladder` finds, or it has not, which the `strata` find. `last_step` is the limit,
    if there is one, and `mean_steps` the length of a plain run.
    """

    scenario: Scenario
    last_step: int | None
    ladder: Ladder | None
    strata: Strata | None
    mean_steps: float
    pilot_steps: int = 0

    def repeat(self, index: int) -> Repeat:
        """Search once. Each index has runs and random numbers of its own; those below 0 are the pilot's."""
        first = Simulation(self.scenario, run=_PILOT_RUNS + index * _RUNS_A_REPEAT)
        dice = Random(f"{self.scenario.run.seed}/{index}")
        repeat = Repeat()
        if self.ladder:
            find_tipping(first, self.last_step, self.ladder, dice, repeat)
        if self.strata and self.last_step is not None:
            find_late(first, self.last_step, self.strata, dice, repeat)
        return repeat


def choose_method(scenario: Scenario, limit_s: float | None) -> Method:
    """Run the pilot, and return the search for a run over `limit_s`, or without a limit for one that tips."""
    simulation = Simulation(scenario)
    plain = [simulation.restart(run).finish() for run in range(_PLAIN_RUNS)]
    can_tip = any(run.can_tip for run in plain)
    if limit_s is None and not can_tip:
        raise InputError("this crowd cannot tip, which takes contagion and a calm start; give a limit in seconds")
    last_step = None
    if limit_s is not None:
        last_step = math.floor(limit_s * (1 + _ROUNDING) / scenario.units.step_s)
    pilot = Repeat(steps=sum(run.steps for run in plain))
    method = Method(scenario, last_step, ladder=None, strata=None, mean_steps=max(pilot.steps / _PLAIN_RUNS, 1))
    ladder = strata = None
    if can_tip:
        ladder = place_ladder(simulation.restart(0), last_step, Random(scenario.run.seed), pilot)
    if last_step is not None:
        tipping = _pilot_estimate(replace(method, ladder=ladder), range(-2, 0), pilot) if ladder else 0
        strata = _place_strata(method, tipping, pilot)
    return replace(method, ladder=ladder, strata=strata, pilot_steps=pilot.steps)


def _place_strata(method: Method, tipping: float, pilot: Repeat) -> Strata:
    """Return strata that are deep enough for late runs to turn up, by trying ever deeper ones.

    `tipping` is the chance of being late by tipping. If that is far likelier, a few runs keep the sum unbiased.
    """
    stride = math.ceil(method.mean_steps / _THINNINGS)
    for attempt, depth in enumerate(_DEPTHS, 1):
        strata = Strata(_STRATA, depth, stride)
        late = _pilot_estimate(replace(method, strata=strata), range(-4 * attempt - 4, -4 * attempt), pilot)
        if late > tipping / 100:
            return replace(strata, depth=max(late, depth / 100))
        if depth < tipping / 10:
            return Strata(size=2, depth=1, stride=stride)
    return strata


def _pilot_estimate(method: Method, indices: range, pilot: Repeat) -> float:
    """Return the mean estimate of these repeats, and add their steps to the pilot's cost."""
    repeats = [method.repeat(index) for index in indices]
    pilot.steps += sum(repeat.steps for repeat in repeats)
    return sum(repeat.estimate for repeat in repeats) / len(repeats)
