import json

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad, solve_ivp
from scipy.ndimage import gaussian_filter

from evacsim import run_batch
from evacsim.ensemble.chunk import RUN, Chunk
from evacsim.ensemble.collection import Collection
from evacsim.ensemble.summary.analysis import analyse
from evacsim.geometry.layout import build_layout
from evacsim.scenario.schema import Model
from evacsim.scenario.values import CROWDS
from evacsim.theory.conflict import conflict_exponent, conflict_law
from evacsim.theory.critical import critical_strength, fit_logistic
from evacsim.theory.patterns import correlation_length, half_ellipse, zone_propensities
from evacsim.theory.potential import MeanField
from evacsim.theory.stable import stable_scale, sum_law
from tests.helpers import room


def force(propensity, intrinsic, strength):
    """The right-hand side of the paper's averaged contagion equation."""
    return np.tan(np.pi * (intrinsic - 0.5)) - np.tan(np.pi * (propensity - 0.5)) - 4 * strength * (1 - propensity)


def test_the_potential_is_the_integral_of_the_force():
    field = MeanField(0.93, 2.5)
    for end in (0.02, 0.3, 0.97):
        rise = field.potential(np.array(end)) - field.potential(np.array(0.5))
        assert rise == pytest.approx(-quad(force, 0.5, end, (0.93, 2.5))[0])


@pytest.mark.parametrize(("intrinsic", "strength"), [(0.94, 1), (0.94, 2.62), (0.94, 7), (0.99, 30), (0.3, 2)])
def test_the_mean_field_equation_settles_in_the_minima(intrinsic, strength):
    minima = MeanField(intrinsic, strength).stationary_points()[::2]
    for start, expected in ((0.001, minima[0]), (0.999, minima[-1])):
        path = solve_ivp(lambda _, p: force(p, intrinsic, strength), (0, 50), [start], "Radau", rtol=1e-9, atol=1e-12)
        assert path.y[0, -1] == pytest.approx(expected.propensity, rel=1e-5)


def test_the_papers_bistable_crowd():
    strength = MeanField(0.94, 0).equal_depth_strength()
    field = MeanField(0.94, strength)
    low, _, high = field.stationary_points()
    assert (strength, low.propensity, high.propensity) == pytest.approx((2.621, 0.069, 0.931), abs=6e-4)
    assert field.bistable_range() == pytest.approx((2.07, 5.66), abs=0.005)
    assert field.ising() == pytest.approx((0, strength / 4 * 0.862**2), abs=2e-3)
    assert field.temperature(0.5, 10) == pytest.approx(strength**2 / 20)
    regimes = [MeanField(0.94, J).regime() for J in (0, 2, 2.1, 2.7, 5.7)]
    assert regimes == ["no_contagion", "calm", "calm_stable", "metastable", "competitive"]


@pytest.mark.parametrize(("alpha", "tolerance"), [(2.3, 0.04), (2.5, 0.05), (2.95, 0.03), (3.0, 0.03)])
def test_the_limit_law_describes_sums_of_heavy_tailed_draws(alpha, tolerance):
    """The tolerance is 0.03 for 3,000 sums, and the rest for the slow approach to the limit."""
    terms, index = 3000, alpha - 1
    sums = (1 + np.random.default_rng(0).pareto(index, (3000, terms))).sum(axis=1)
    law = sum_law(alpha, index, index / (index - 1), terms, xmin=1)
    shares = np.array([0.05, 0.25, 0.5, 0.75, 0.95])
    assert np.abs(law.cdf(np.quantile(sums, shares)) - shares).max() < tolerance


def test_the_stable_law_is_the_papers_in_nolans_parameterisation(monkeypatch):
    scale = stable_scale(2.5, 1.5, 100)
    monkeypatch.setattr(stats.levy_stable, "parameterization", "S0")
    papers = stats.levy_stable.cdf(320, 1.5, 1, 300 + scale * np.tan(np.pi * 0.75), scale)
    assert sum_law(2.5, 1.5, 3, 100, xmin=1).cdf(320) == pytest.approx(papers)
    with pytest.raises(ValueError, match="no mean exists"):
        sum_law(1.9, 1, 1, 100, xmin=1)


def summary_of_zipf_lapses(alpha):
    steps = np.cumsum(np.minimum(np.random.default_rng(0).zipf(alpha, (60, 100)), 10**7), axis=1)
    rows = np.array([(run, 100, 100, 0, last, -1, 0) for run, last in enumerate(steps[:, -1])], RUN)
    runs = Collection(room(5))
    runs.add(Chunk(rows, np.empty((60, 0)), steps.ravel(), *np.zeros((2, steps.size), "u1")))
    return analyse(runs, 60).summary


def test_a_report_uses_the_stable_law_for_a_true_power_law_and_says_when_no_mean_exists():
    assert summary_of_zipf_lapses(2.5)["micro_macro"]["stable"]["index"] == pytest.approx(1.5, abs=0.1)
    assert "no mean lapse exists" in summary_of_zipf_lapses(1.8)["warnings"][0]


def test_the_three_person_conflict_is_a_law_with_exponent_4():
    crowd = CROWDS["strongly-competitive"]
    assert conflict_law(crowd, Model(), np.arange(1, 300)).sum() == pytest.approx(1, abs=1e-3)
    assert conflict_exponent(crowd, Model(), 1e4) == pytest.approx(4, abs=0.05)


def test_the_correlation_length_of_smoothed_noise():
    image = gaussian_filter(np.random.default_rng(0).normal(size=(400, 400)), 3)
    assert correlation_length(image) == pytest.approx(6, rel=0.1)
    assert correlation_length(np.ones((30, 30))) is None


def offsets_from_the_door(plan):
    y, x = np.indices(plan.floor.shape)
    door_x, door_y = plan.doors[0].cells[0]
    return x - door_x, y - door_y


def test_each_zone_of_a_painted_crowd_gives_its_own_propensity():
    plan = build_layout(room(61)).plan
    radius = np.hypot(*offsets_from_the_door(plan))
    image = np.select([radius <= 4, radius <= 23.5, radius <= 25], [0.1, 0.5, 0.9], np.nan)
    bulk, fringe, at_exit = zone_propensities(plan, np.where(plan.floor, image, np.nan))
    assert (bulk, fringe, at_exit) == pytest.approx((0.5, 0.9, 0.1), abs=0.02)


def test_a_half_ellipse_of_people_gives_its_axes_and_a_block_fits_worse():
    plan = build_layout(room(61)).plan
    across, depth = offsets_from_the_door(plan)
    ellipse = plan.floor & (np.hypot(across / 26, (depth - 0.5) / 17) <= 1)
    assert half_ellipse(plan, ellipse) == pytest.approx((26, 17, 1), rel=0.02)
    assert half_ellipse(plan, plan.floor & (abs(across) <= 20) & (depth <= 17))[2] < 0.9


def test_the_logistic_fit_brackets_all_or_none_data():
    centre, _, (low, high) = fit_logistic([(2, 0, 10), (2.9, 0, 10), (3, 10, 10), (4, 10, 10)])
    assert 2.89 < low < centre < high < 3.01


def test_the_critical_strength_of_the_small_room_is_within_2_percent_of_the_papers():
    found = critical_strength(room(25, {"crowd.0.propensity": 0.94}), 40, run_batch)
    assert found.strength == pytest.approx(3.33, rel=0.02)
    assert found.interval[0] < found.strength < found.interval[1]


def test_the_theory_command(cli):
    summary = json.loads(cli("theory", "bistable", "--json").out)
    assert (summary["regime"], len(summary["minima"])) == ("metastable", 2)
    assert "equally deep at J = 2.621" in cli("theory", "bistable").out
    assert cli("theory", "panic", "--set", "crowd.0.propensity=1").status == 0
    assert "cannot tip" in cli("theory", "strongly-competitive", "--critical").err
