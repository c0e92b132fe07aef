"""The rules must be able to fail."""

import numpy as np
import pytest

from evacsim import Simulation, load_scenario
from evacsim.geometry.grid.crowd import cell_layout
from evacsim.reproduction.domains import when_half_tipped
from evacsim.reproduction.shape import outline
from evacsim.reproduction.tail_claims import singles_out
from evacsim.scenario.bundled import bundled_scenarios
from evacsim.theory.patterns import bulk


def test_an_exponent_that_all_crowds_give_is_no_agreement():
    def agrees(alphas, error=0.1):
        tails = {name: {"alpha": a, "alpha_ci": (a - error, a + error)} for name, a in zip("abc", alphas, strict=True)}
        return singles_out(tails, "c", 5.6, 0.56)

    assert agrees([4.3, 3.8, 5.1])
    assert not agrees([5.1, 5.2, 5.1])
    assert not agrees([5.6, 3.8, 7.0])
    assert not agrees([4.3, 3.8, 5.1], error=1.5)


@pytest.mark.parametrize("top", [0.0, 0.45, 0.62, 1.0])
def test_a_trapezoid_is_no_half_ellipse(top):
    plan = cell_layout(load_scenario(bundled_scenarios()["cooperative"], {"room.width": 70, "room.height": 45})).plan
    y, x = np.indices(plan.floor.shape)
    across, depth = (x - plan.doors[0].safe_point[0]) / 27, (y - 0.5) / 25
    trapezoid = outline(plan, (depth <= 1) & (abs(across) <= 1 - (1 - top) * depth) & plan.floor)
    assert trapezoid.trapezoid_overlap > 0.96
    assert not trapezoid.is_half_ellipse
    assert outline(plan, (np.hypot(across, depth) <= 1) & plan.floor).is_half_ellipse


def test_domains_are_taken_when_half_the_bulk_has_tipped():
    def room(strength):
        settings = {"room.width": 40, "room.height": 40, "contagion.strength": strength}
        return Simulation(load_scenario(bundled_scenarios()["paper/domains"], settings))

    image = when_half_tipped(room(3.3))
    assert 0.5 <= np.mean(image[bulk(image)] < 0.5) < 0.6
    assert when_half_tipped(room(2.0)) is None
