"""The rule for x_min, the exponent's interval, and the stragglers' share of the tail."""

import json

import numpy as np
import pytest

from benchmarks.tail import distributions, draw
from evacsim.stats.summaries import describe_tail
from evacsim.stats.tail import alpha_against_xmin, alpha_interval, fit_tail
from evacsim.stats.tally import LapseTally


def test_xmin_is_the_smallest_that_fits_within_its_noise():
    sample, _ = draw(distributions(4.0)["shifted"], 10**6, np.random.default_rng(0))
    fit, candidates = fit_tail(sample), alpha_against_xmin(sample)
    earlier = [one.distance * np.sqrt(one.size) for one in candidates if one.xmin < fit.xmin]
    assert fit.distance * np.sqrt(fit.count) <= 1 < min(earlier)
    assert fit.cross_check.distance == min(one.distance for one in candidates)
    assert fit_tail(sample, fit.cross_check.xmin).alpha == pytest.approx(fit.cross_check.alpha)
    assert fit_tail(sample, 10).cross_check is None


def test_the_rule_scatters_less_than_the_least_distance():
    rng = np.random.default_rng(0)
    fits = [fit_tail(draw(distributions(2.5)["sharp"], 10**4, rng)[0]) for _ in range(30)]
    ours, least = np.array([(fit.alpha, fit.cross_check.alpha) for fit in fits]).T
    assert np.mean((ours - 2.5) ** 2) < np.mean((least - 2.5) ** 2)


@pytest.mark.parametrize("law", distributions(4.0))
def test_alpha_lies_inside_its_interval(law):
    rng = np.random.default_rng(0)
    for size in (2000, 10**5, 10**6):
        sample, pooled = draw(distributions(4.0)[law], size, rng)
        low, high = alpha_interval(pooled)
        assert 1 < low < fit_tail(sample).alpha < high


def stragglers(people, slow):
    """Of 300 runs whose lapses are short, except at the positions `slow`."""
    rng, tally = np.random.default_rng(0), LapseTally()
    lapses = rng.integers(1, 5, (300, people))
    lapses[:, slow] = 20 * (1 + rng.pareto(3, lapses[:, slow].shape))
    tally.add(np.arange(300), np.full(300, people), np.cumsum(lapses, axis=1).ravel())
    return describe_tail(fit_tail(tally.lapses, 20), None, 1.0, tally)["stragglers"]


def test_stragglers_carry_a_tail_only_beyond_their_due():
    half, none, small = stragglers(101, [-11, -10]), stragglers(101, [20, 50]), stragglers(8, [3])
    assert (half["share"], half["share_of_all"], half["carry_tail"]) == (0.5, 0.1, True)
    assert none == {"share": 0, "share_of_longest": 0, "share_of_all": 0.1, "carry_tail": False}
    assert small == {"share": 1, "share_of_longest": 1, "share_of_all": 1, "carry_tail": False}


@pytest.mark.parametrize(("crowd", "noted"), [("cooperative", True), ("strongly-competitive", False)])
def test_a_report_plots_alpha_and_says_when_the_tail_rests_on_stragglers(cli, tmp_path, crowd, noted):
    cli("batch", crowd, "--runs", "400", "--jobs", "1", "--out", "runs")
    tail = json.loads(cli("report", "runs", "--html", "page.html", "--json").out)["tail"]
    page = (tmp_path / "page.html").read_text()
    assert tail["stragglers"]["carry_tail"] == ("the tail rests on them" in page) == noted
    assert "The exponent against x_min" in page
