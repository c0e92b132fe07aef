"""How a scenario's rare event is searched for: settled by pilot runs, and then the same in every repeat."""

import math
from dataclasses import dataclass, replace
from random import Random

from evacsim.engine.simulation import Simulation
from evacsim.errors import InputError
from evacsim.rare_events.laggards import Strata, find_late
from evacsim.rare_events.outbursts import RUNS, Ladder, find_tipping, place_ladder
from evacsim.rare_events.walker import Find
from evacsim.scenario.schema import Scenario

_PLAIN_RUNS = 30
_STRATA = 32
_RUNS_A_REPEAT = max(_STRATA, RUNS)
_THINNINGS = 25  # in a run
_DEPTHS = (1e-2, 1e-4, 1e-6, 1e-8, 1e-10)
_PILOT_RUNS = 1000  # the numbers of runs that the pilot may use


@dataclass(frozen=True)
class Method:
    """A late run has tipped, which the `ladder` finds, or it has not, which the `strata` find."""

    scenario: Scenario
    last_step: int | None
    ladder: Ladder | None
    strata: Strata | None
    mean_steps: float
    pilot_steps: int = 0

    def repeat(self, number: int) -> Find:
        """Each number has runs and random numbers of its own. Those below 0 are the pilot's."""
        first = Simulation(self.scenario, run=_PILOT_RUNS + number * _RUNS_A_REPEAT)
        dice, find = Random(f"{self.scenario.run.seed}/{number}"), Find()
        if self.ladder:
            find_tipping(first, self.last_step, self.ladder, dice, find)
        if self.strata and self.last_step is not None:
            find_late(first, self.last_step, self.strata, dice, find)
        return find


def choose_method(scenario: Scenario, limit_s: float | None) -> Method:
    simulation = Simulation(scenario)
    plain = [simulation.restart(run).finish() for run in range(_PLAIN_RUNS)]
    can_tip = any(run.can_tip for run in plain)
    if limit_s is None and not can_tip:
        raise InputError("this crowd cannot tip, which takes contagion and a calm start; give a limit in seconds")
    last_step = None if limit_s is None else math.floor(limit_s * (1 + 1e-12) / scenario.units.step_s)
    pilot = Find(steps=sum(run.steps for run in plain))
    method = Method(scenario, last_step, None, None, max(pilot.steps / _PLAIN_RUNS, 1))
    ladder = strata = None
    if can_tip:
        ladder = place_ladder(simulation.restart(0), last_step, Random(scenario.run.seed), pilot)
    if last_step is not None:
        tipping = _piloted(replace(method, ladder=ladder), range(-2, 0), pilot) if ladder else 0
        strata = _place_strata(method, tipping, pilot)
    return replace(method, ladder=ladder, strata=strata, pilot_steps=pilot.steps)


def _place_strata(method: Method, tipping: float, pilot: Find) -> Strata:
    """Ever deeper, until late runs turn up. If tipping is far likelier than those, a few runs keep the sum unbiased."""
    stride = math.ceil(method.mean_steps / _THINNINGS)
    for attempt, depth in enumerate(_DEPTHS, 1):
        strata = Strata(_STRATA, depth, stride)
        late = _piloted(replace(method, strata=strata), range(-4 * attempt - 4, -4 * attempt), pilot)
        if late > tipping / 100:
            return replace(strata, depth=max(late, depth / 100))
        if depth < tipping / 10:
            return Strata(2, 1, stride)
    return strata


def _piloted(method: Method, numbers: range, pilot: Find) -> float:
    finds = [method.repeat(number) for number in numbers]
    pilot.steps += sum(find.steps for find in finds)
    return sum(find.estimate for find in finds) / len(finds)
