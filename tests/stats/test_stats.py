import warnings

import numpy as np
import powerlaw
import pytest
from scipy import special, stats

from evacsim.stats import inference, micro_macro, prediction
from evacsim.stats.histogram import Histogram
from evacsim.stats.tail import alpha_interval, fit_tail, goodness_of_fit
from evacsim.stats.tally import LapseTally, burst_decay, trimmed


def power_law_sample(alpha, xmin, size, rng):
    values = np.arange(xmin, 200_000)
    chances = (values / xmin) ** -alpha
    return rng.choice(values, size, p=chances / chances.sum())


def tally_of(runs):
    tally = LapseTally()
    squares = tally.add(np.arange(len(runs)), np.array([len(run) for run in runs]), np.concatenate(runs))
    return tally, squares


def test_lapses_and_bursts_of_a_worked_case():
    tally, squares = tally_of([[60, 60, 61, 65], [], [9], [3, 4, 10]])
    assert np.repeat(tally.lapses.values, tally.lapses.counts).tolist() == [0, 1, 1, 4, 6]
    assert np.repeat(tally.bursts.values, tally.bursts.counts).tolist() == [1, 1, 1, 2, 3]
    assert squares.tolist() == [17, 0, 0, 37]


def test_survival_is_the_share_strictly_above():
    ticks, above = Histogram.of([0, 1, 1, 4, 6]).survival()
    assert dict(zip(ticks.tolist(), above.round(9).tolist(), strict=True)) == {1: 0.4, 3: 0.4, 4: 0.2, 5: 0.2}


def test_correlation_is_within_runs():
    rng = np.random.default_rng(0)
    lapses = [rng.poisson(rate, 200) for rate in (2, 9, 4)]
    centred = np.array(lapses) - np.mean(lapses)
    for lag, value in tally_of([np.cumsum(np.r_[500, one]) for one in lapses])[0].correlations().items():
        assert value == pytest.approx((centred[:, lag:] * centred[:, :-lag]).mean() / np.var(lapses, ddof=1))


def test_trimming_takes_escapes_off_both_ends():
    sizes, kept = trimmed(np.array([5, 1, 3]), 1)
    assert (sizes.tolist(), np.flatnonzero(kept).tolist()) == ([3, 0, 1], [1, 2, 3, 7])


def test_burst_decay_is_the_geometric_ratio():
    assert burst_decay(Histogram.of(np.random.default_rng(0).geometric(0.7, 10**6))) == pytest.approx(0.3, abs=0.006)


@pytest.mark.parametrize(("alpha", "xmin"), [(3.7, 40), (8.4, 50), (2.3, 5)])
def test_the_tail_fit_recovers_a_synthetic_exponent(alpha, xmin):
    rng = np.random.default_rng(0)
    sample = np.r_[power_law_sample(alpha, xmin, 30_000, rng), rng.integers(0, xmin, 100_000)]
    fit = fit_tail(Histogram.of(sample))
    assert abs(fit.alpha - alpha) < 4 * (alpha - 1) / np.sqrt(fit.count)
    assert xmin <= fit.xmin < 2 * xmin
    assert fit.is_power_law


@pytest.mark.parametrize(
    ("name", "alpha", "xmin"), [("words", 1.95, 7), ("terrorism", 2.37, 12), ("blackouts", 2.27, 230_000)]
)
def test_the_cross_check_recovers_the_reference_sets(name, alpha, xmin):
    fit = fit_tail(Histogram.of(powerlaw.load_test_dataset(name))).cross_check
    assert (fit.alpha, fit.xmin) == (pytest.approx(alpha, abs=0.01), xmin)


def test_the_tail_fit_agrees_with_powerlaw_above_its_default_bound_of_3():
    sample = power_law_sample(4.5, 6, 5000, np.random.default_rng(0))
    with warnings.catch_warnings(action="ignore"):
        theirs = powerlaw.Fit(
            sample, discrete=True, estimate_discrete=False, parameter_ranges={"alpha": [1, 50]}, verbose=0
        )
        ratio, _ = theirs.distribution_compare("power_law", "exponential")
    check = fit_tail(Histogram.of(sample)).cross_check
    assert (check.alpha, check.xmin) == (pytest.approx(theirs.power_law.alpha, abs=0.002), theirs.xmin)
    ours = fit_tail(Histogram.of(sample), check.xmin)
    assert ours.ratio == pytest.approx(ratio, rel=0.01)
    assert ours.amplitude == pytest.approx(ours.share / special.zeta(ours.alpha, ours.xmin))


@pytest.mark.parametrize("chance", [0.5, 0.15, 0.02, 0.001])
@pytest.mark.parametrize("size", [300, 10_000, 300_000])
def test_no_geometric_sample_is_called_a_power_law(chance, size):
    rng = np.random.default_rng(0)
    fits = [fit_tail(Histogram.of(rng.geometric(chance, size))) for _ in range(8)]
    assert not any(fit and fit.is_power_law for fit in fits)


@pytest.mark.parametrize("sample", [[], [0] * 99, [5] * 999, range(1, 50), [1, 2] * 999])
def test_too_little_data_gives_no_exponent(sample):
    assert fit_tail(Histogram.of(list(sample))) is None


def test_the_exponents_interval_has_the_width_that_theory_gives():
    sample = power_law_sample(3.7, 20, 20_000, np.random.default_rng(0))
    low, high = alpha_interval(tally_of(list(np.cumsum(sample.reshape(200, -1), axis=1)))[0].pooled, 20)
    assert high - low == pytest.approx(2 * 1.96 * 2.7 / np.sqrt(20_000), rel=0.3)


def test_goodness_of_fit_accepts_power_laws_and_rejects_a_mixture():
    rng = np.random.default_rng(0)
    pure = [Histogram.of(power_law_sample(2.6, 3, 3000, rng)) for _ in range(5)]
    assert np.median([goodness_of_fit(sample, fit_tail(sample), trials=20) for sample in pure]) >= 0.1
    mixed = Histogram.of(np.r_[rng.geometric(0.25, 50_000), rng.geometric(0.05, 10_000)])
    assert goodness_of_fit(mixed, fit_tail(mixed, 5), 5) < 0.1


def test_the_convolution_is_exact():
    law = micro_macro.convolve(Histogram.of([0, 0, 0, 1]), np.array([4000]))
    assert law.below == pytest.approx(stats.binom.cdf(law.ticks, 4000, 0.25), abs=1e-9)
    mixed = micro_macro.convolve(Histogram.of([2, 2]), np.array([10, 30]))
    assert mixed.cdf(np.array([19, 20, 59, 60])) == pytest.approx([0, 0.5, 0.5, 1], abs=1e-9)


@pytest.mark.parametrize("varying", [False, True], ids=["one size", "varying sizes"])
@pytest.mark.parametrize(
    ("kind", "expected"), [("independent", "holds"), ("two moods", "too_narrow"), ("alternating", "too_wide")]
)
def test_the_verdict_follows_the_dependence_between_lapses(kind, expected, varying):
    rng, runs = np.random.default_rng(0), []
    for run in range(600):
        lapses = rng.poisson(8 if kind == "two moods" and run % 2 else 5, 2 * rng.integers(40, 80) if varying else 100)
        if kind == "alternating":
            lapses[1::2] = 20 - lapses[::2] + rng.integers(0, 3, len(lapses) // 2)
        runs.append(lapses)
    columns = np.array([[len(run), run.sum(), (run**2).sum()] for run in runs]).T
    ratio, interval = micro_macro.spread_ratio(*columns)
    assert micro_macro.verdict(interval) == expected
    if not varying:
        assert ratio == pytest.approx(columns[1].std(ddof=1) / (10 * np.std(runs, ddof=1)))


def test_an_interval_across_the_band_is_undecided():
    assert {micro_macro.verdict(interval) for interval in [(0.7, 0.9), (1.2, 1.3), (0.5, 2), None]} == {"undecided"}


def test_the_two_sample_tests_agree_with_scipy():
    rng = np.random.default_rng(0)
    one, other = rng.poisson(50, 900), rng.poisson(50.5, 900)
    ks_p, rank_p = inference.two_sample_tests(one, other)
    assert ks_p == pytest.approx(stats.ks_2samp(one, other).pvalue, rel=0.06)
    assert rank_p == pytest.approx(stats.mannwhitneyu(one, other).pvalue)


def test_the_intervals_agree_with_scipy():
    sample = np.sort(np.random.default_rng(0).random(500))
    assert inference.quantile_interval(sample, 0.95) == tuple(stats.quantile_test(sample, p=0.95).confidence_interval())
    assert inference.quantile_interval(sample[:50], 0.95) is None
    assert inference.share_interval(3, 40) == pytest.approx(tuple(stats.binomtest(3, 40).proportion_ci()))


def test_the_predicted_95th_percentile_of_gamma_lapses_is_exceeded_3_to_8_percent_of_the_time():
    rng = np.random.default_rng(0)
    bounds = [
        np.quantile(prediction.predict_sums(rng.gamma(4, 25, 100).round(), 199, draws=1000), 0.95) for _ in range(800)
    ]
    assert 0.03 < stats.gamma.sf(bounds, 4 * 199, scale=25).mean() < 0.08


def test_differences_between_drills_widen_the_prediction_and_anticorrelation_never_narrows_it():
    rng = np.random.default_rng(0)
    assert prediction.dependence_variance([rng.poisson(10, 100)], 200, -0.5) == 0
    drills = [rng.poisson(rate, 200) for rate in (8, 10, 12)]
    assert prediction.dependence_variance(drills, 200, 0) == pytest.approx(200**2 * 4 * 4 / 3, rel=0.4)
