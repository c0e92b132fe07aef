"""The kernel gives the very runs of the plain reference."""

import numpy as np
import pytest

from evacsim import Simulation
from tests.buildings import build, fault_plan, hall, opening
from tests.engine.building.reference import WAITING, WALKING, Reference
from tests.helpers import same_escapes
from tests.plan_properties import open_floor
from tests.random_buildings import one_floor, storeys
from tests.random_plans import offices


def with_few(data, most):
    return data | {"crowd": [group | {"count": min(group["count"], most)} for group in data["crowd"][:4]]}


TWO_EXITS = hall(0.8, 90, (8, 6), area_m=[3, 0, 5, 6])
TWO_EXITS["exits"].append({"at": [0, 3], "width_m": 1.5})
CASES = {
    "a queue": hall(0.7, 50, (5, 5)),
    "arches": hall(0.6, 40, (5, 5), propensity="strongly-competitive"),
    "contagion": hall(0.7, 50, (4, 4), propensity=0.9) | {"contagion": {"strength": 3}},
    "two exits": TWO_EXITS,
    "a wide gap": opening("gap", 4, 150, (6, 10), offset=2) | {"model": {"flow_per_m_s": 2.5}},
    "both ways on a stair": with_few(fault_plan("stair-counterflow"), 25),
    **{name: with_few(fault_plan(name), 60) for name in ("pillar-in-exit", "pinch-opposite-door", "seatways-of-30-cm")},
    **{f"furnished {seed}": open_floor(np.random.default_rng(seed), people=70)[0].data for seed in range(5)},
    **{f"offices {seed}": with_few(offices(np.random.default_rng(seed)), 30) for seed in range(4)},
    **{f"one floor {seed}": one_floor(np.random.default_rng(seed))[0] for seed in range(3)},
    **{f"storeys {seed}": storeys(np.random.default_rng(seed)) | {"events": []} for seed in range(6)},
}


@pytest.mark.parametrize("case", CASES)
def test_everyone_is_on_the_same_place_at_every_step(case):
    simulation = Simulation(build(CASES[case]))
    reference = Reference(simulation)
    while simulation.status == "running":
        people = simulation.advance(1)._engine.state.people
        reference.advance()
        present = [person for person in reference.people if person.status in (WAITING, WALKING)]
        assert simulation.snapshot().person.tolist() == [person.id for person in present], simulation.step
        assert [people["place"][person.id] for person in present] == [person.place for person in present]
        assert simulation.snapshot().propensity == pytest.approx([person.propensity for person in present], rel=1e-6)
    result = simulation.result()
    assert list(zip(result.escape_steps, simulation.escapees()[0], result.exit, strict=True)) == reference.escapes


@pytest.mark.parametrize("seed", range(20))
def test_trying_everyone_in_every_step_changes_no_run_with_events(seed):
    kernel, eager = (Simulation(build(storeys(np.random.default_rng(seed))), run=1) for _ in range(2))
    agenda = eager._engine.state.agenda
    everyone = np.packbits(np.arange(64 * agenda.shape[1]) < eager.people, bitorder="little").view(np.uint64)
    while eager.status == "running":
        agenda[:] = everyone
        eager.advance()
    assert same_escapes(kernel.finish(), eager.result())


def test_closing_up_the_store_of_paths_changes_no_run():
    roomy, tight = Simulation("office", run=1), Simulation("office", run=1)
    state = roomy._engine.state
    roomy._engine.state = state._replace(paths=np.concatenate([state.paths, np.zeros(10**5, state.paths.dtype)]))
    roomy.finish()
    needed = state.clock["paths"][0]
    tight._engine.state = tight._engine.state._replace(paths=tight._engine.state.paths[:needed].copy())
    assert same_escapes(roomy.result(), tight.finish())
    assert tight._engine.state.clock["paths"][0] < needed
