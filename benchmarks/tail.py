"""The rule for x_min against the least Kolmogorov-Smirnov distance: on synthetic tails, then over seeds of a crowd."""

import numpy as np
from scipy.special import gammaln

from benchmarks.measure import show
from evacsim import load_scenario, run_batch
from evacsim.scenario.bundled import bundled_scenarios
from evacsim.stats.histogram import Histogram
from evacsim.stats.tail import alpha_interval, fit_tail
from evacsim.stats.tally import POOLS

SAMPLES, SEEDS, GROUPS = 40, 20, 64
TICKS = np.arange(1.0, 5000)


def distributions(alpha: float) -> dict[str, np.ndarray]:
    """Weights that all fall as t^-alpha far out. The last two only approach that, so any fit to them is too low."""
    body = np.exp(-(TICKS - 20) / 4)
    return {
        "sharp": np.where(TICKS < 20, body, (TICKS / 20) ** -alpha),
        "under an exponential": body + (TICKS >= 10) * (TICKS / 20) ** -alpha,
        "shifted": (TICKS + 3) ** -alpha,
        "mixed geometrics": np.exp(gammaln(TICKS + 5) - gammaln(TICKS + 5 + alpha)),
    }


def draw(weights: np.ndarray, size: int, rng: np.random.Generator) -> tuple[Histogram, Histogram]:
    """A sample, and the same in pools."""
    counts = rng.multinomial(size // GROUPS, weights / weights.sum(), GROUPS)
    pool, index = np.nonzero(counts)
    values, found = index + 1, counts[pool, index]
    return Histogram.merged(values, found), Histogram.merged(values * POOLS + pool, found)


def synthetic() -> None:
    rng = np.random.default_rng(0)
    for alpha, size in ((2.5, 10**4), (4.0, 10**6), (7.0, 10**6)):
        for name, weights in distributions(alpha).items():
            errors, covered = [], 0
            for _ in range(SAMPLES):
                sample, pooled = draw(weights, size, rng)
                fit, (low, high) = fit_tail(sample), alpha_interval(pooled)
                errors.append((fit.alpha - alpha, fit.cross_check.alpha - alpha))
                covered += low <= alpha <= high
            ours, least = (f"{error.mean():+.2f} ± {error.std(ddof=1):.2f}" for error in np.array(errors).T)
            show(f"α = {alpha:g}, {name}", f"error {ours}; least distance {least}; covered {covered} of {SAMPLES}")


def over_seeds() -> None:
    scenario = load_scenario(bundled_scenarios()["strongly-competitive"])
    tails = [run_batch(scenario, seed=seed, jobs=1).summary()["tail"] for seed in range(SEEDS)]
    for name, fits in (("first that fits", tails), ("least distance", [tail["cross_check"] for tail in tails])):
        alphas = [fit["alpha"] for fit in fits]
        show(f"strongly competitive, {name}", f"α = {np.mean(alphas):.3f}, sd {np.std(alphas, ddof=1):.3f}")
    inside = sum(tail["alpha_ci"][0] <= tail["alpha"] <= tail["alpha_ci"][1] for tail in tails)
    width = np.median([tail["alpha_ci"][1] - tail["alpha_ci"][0] for tail in tails])
    show("α inside its interval", f"{inside} of {SEEDS} seeds; median width {width:.2f}")


def main() -> None:
    synthetic()
    over_seeds()
