"""Each claim of the paper, our figure, and the rule that says whether they agree. No rule looks at the results."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.special import stdtrit

from evacsim.ensemble.analysis import Analysis
from evacsim.reproduction.experiments import BLURRED_SD, CROWDS, FRACTIONS, Findings
from evacsim.scenario import schema
from evacsim.stats.inference import share_interval
from evacsim.stats.tail import fit_tail
from evacsim.theory.conflict import conflict_exponent
from evacsim.theory.potential import MeanField

PAPER_ALPHA = {(crowd, 1): alpha for crowd, alpha in zip(CROWDS, (3.7, 6.6, 8.4), strict=True)}
PAPER_ALPHA |= {(crowd, 2): alpha for crowd, alpha in zip(CROWDS, (4.3, 3.8, 5.6), strict=True)}
EXPERIMENT_ALPHA = dict(zip(CROWDS, (4.2, 5.5, 6.8), strict=True))  # Pastor et al. 2015, as the paper quotes them
PAPER_CRITICAL = {25: 3.33, 40: 3.11, 100: 2.97}


@dataclass(frozen=True)
class Claim:
    """`ours` holds `value` and its 95% `interval` in words. `fitted` marks results that set the model's constants."""

    key: str
    claim: str
    paper: str
    ours: str
    rule: str
    agrees: bool
    value: float | None = None
    interval: Sequence[float] | None = None
    fitted: bool = False


def judge(findings: Findings) -> list[Claim]:
    return [claim for group in (_tails, _flows, _relation, _contagion) for claim in group(findings)]


def _words(value: float | None, interval: Sequence[float] | None, form: str = ".2f") -> str:
    if value is None:
        return "none"
    return f"{value:{form}}" + (f" ({interval[0]:{form}} to {interval[1]:{form}})" if interval else "")


def _mean(sample: np.ndarray) -> tuple[float, tuple[float, float]]:
    sample = sample[np.isfinite(sample)]
    reach = stdtrit(len(sample) - 1, 0.975) * sample.std(ddof=1) / math.sqrt(len(sample))
    return float(sample.mean()), (float(sample.mean() - reach), float(sample.mean() + reach))


def mean_steps(analysis: Analysis) -> tuple[float, tuple[float, float]]:
    return _mean(analysis.totals_s / analysis.scenario.units.step_s)


def _rise(analyses: Sequence[Analysis]) -> tuple[str, bool]:
    """The mean total times, and whether each lies clearly above the one before."""
    means = [mean_steps(analysis) for analysis in analyses]
    rises = all(before[1][1] < after[1][0] for before, after in pairwise(means))
    return ", ".join(f"{mean:.0f} ± {ends[1] - mean:.0f}" for mean, ends in means) + " steps", rises


def _tails(findings: Findings) -> Iterator[Claim]:
    for (crowd, width), expected in PAPER_ALPHA.items():
        tail = findings.by_door[crowd, width].summary["tail"]
        reach, rule = (0.3, "within 0.3") if expected == 3.7 else (0.1 * expected, "within 10%")
        paper = f"{expected}" + ", uncertain" * (width == 2 and crowd != CROWDS[0])
        ours, agrees = _words(tail["alpha"], tail["alpha_ci"]), abs((tail["alpha"] or math.nan) - expected) <= reach
        yield Claim(
            f"alpha-{crowd}-{width}",
            f"α, {crowd}, door of {width}",
            paper,
            ours,
            rule,
            agrees,
            tail["alpha"],
            tail["alpha_ci"],
        )
    tails = [findings.by_door[crowd, 1].summary["tail"] for crowd in CROWDS]
    ours = "ratios " + ", ".join(
        f"{tail['vs_exponential']['ratio']:.0f} (p = {tail['vs_exponential']['p']:.1g})" for tail in tails
    )
    agrees = all(tail["power_law"] for tail in tails)
    yield Claim(
        "power-law",
        "A power law beats an exponential at a door of 1",
        "all three crowds",
        ours,
        "ratio > 0, p < 0.05",
        agrees,
    )
    ours, agrees = (
        ", ".join(f"{tail['alpha']:.2f}" for tail in tails),
        all((a["alpha"] or math.nan) < (b["alpha"] or math.nan) for a, b in pairwise(tails)),
    )
    yield Claim("alpha-order", "α rises with cooperation", "3.7, 6.6, 8.4", ours, "in that order", agrees)
    alike = fit_tail(findings.dirac[CROWDS[0]].lapses, 20)
    assert alike
    ours, agrees = f"ratio {alike.ratio:.0f} (p = {alike.p:.1g})", alike.ratio < 0 and alike.p < 0.05
    yield Claim(
        "dirac", "With all alike, the tail is exponential", "yes", ours, "from 20 steps on: ratio < 0, p < 0.05", agrees
    )
    far = conflict_exponent(schema.CROWDS[CROWDS[0]], schema.Model(), 10_000)
    near = conflict_exponent(schema.CROWDS[CROWDS[0]], schema.Model(), 100)
    ours = f"{far:.2f} far out, {near:.2f} at 100 steps"
    yield Claim("conflict", "Exponent of the three-person conflict", "4", ours, "within 0.1", abs(far - 4) <= 0.1, far)


def burst_fit(analysis: Analysis) -> tuple[float, float, float]:
    """The slope, intercept and R² of log frequency against size, for sizes from 3 seen at least 30 times."""
    bursts = analysis.bursts
    used = (bursts.values >= 3) & (bursts.counts >= 30)
    sizes, logs = bursts.values[used], np.log(bursts.counts[used] / bursts.count)
    slope, intercept = np.polyfit(sizes, logs, 1)
    return float(slope), float(intercept), float(np.corrcoef(sizes, logs)[0, 1] ** 2)


def _flows(findings: Findings) -> Iterator[Claim]:
    clogs = [findings.by_door[CROWDS[0], width].lapses.share_above(10) for width in (1, 2, 3, 4)]
    ours = "P(lapse > 10) = " + ", ".join(f"{share:.2g}" for share in clogs)
    agrees = clogs[0] > 10 * clogs[1] and max(clogs[1:]) < 2 * min(clogs[1:])
    yield Claim(
        "door",
        "Clogs drop from a door of 1 to 2, and little after",
        "yes",
        ours,
        "over 10-fold, then under 2-fold",
        agrees,
    )
    slope, _, fit = burst_fit(findings.by_door[CROWDS[0], 2])
    ours = f"each size {math.exp(slope):.2f} times the last; R² = {fit:.4f}"
    yield Claim(
        "bursts", "Bursts are exponential at a door of 2", "yes", ours, "R² ≥ 0.99 on a log scale", fit >= 0.99, fit
    )
    for width in (1, 2):
        ours, agrees = _rise([findings.by_door[crowd, width] for crowd in reversed(CROWDS)])
        yield Claim(
            f"faster-is-slower-{width}",
            f"Faster is slower, door of {width}",
            "yes",
            ours,
            "rises with competition, intervals apart",
            agrees,
        )
    ours, agrees = _rise(list(findings.by_density.values()))
    yield Claim("growth", "The time grows with N", "yes", ours, "rises, intervals apart", agrees)
    means = [analysis.lapses.mean for size, analysis in findings.by_size.items() if size >= 20]
    ours = "mean lapse " + ", ".join(f"{mean:.2f}" for mean in means) + " steps"
    yield Claim(
        "size",
        "Lapses do not depend on L from 20 on",
        "yes",
        ours,
        "within 5%, L = 20 to 60",
        max(means) <= 1.05 * min(means),
    )
    wide, deep, overlap = findings.ellipse
    ours = f"overlap {overlap:.0%}; half-axes {wide:.0f} and {deep:.0f}"
    yield Claim("shape", "The crowd is a half ellipse", "yes", ours, "overlap ≥ 90%", overlap >= 0.9, overlap)


def _verdict(key: str, claim: str, analysis: Analysis, expected: str, fitted: bool = False) -> Claim:
    relation = analysis.summary["micro_macro"]
    ratio, interval = relation["spread_ratio"], relation["spread_ratio_ci"]
    ours = f"{relation['verdict']}; spread ratio {_words(ratio, interval)}"
    paper = "holds" if expected == "holds" else "fails"
    return Claim(
        key, claim, paper, ours, f"verdict {expected}", relation["verdict"] == expected, ratio, interval, fitted
    )


def _relation(findings: Findings) -> Iterator[Claim]:
    totals = findings.by_door[CROWDS[0], 1].totals_s
    over = int((totals > 1.1 * totals.mean()).sum())
    share, interval = over / len(totals), share_interval(over, len(totals))
    yield Claim(
        "over-110",
        "Runs over 1.1 × the mean",
        "about 8%",
        _words(share, interval, ".1%"),
        "6 to 12%",
        0.06 <= share <= 0.12,
        share,
        interval,
    )
    for width in (1, 2, 4):
        yield _verdict(
            f"relation-{width}",
            f"Micro-macro without contagion, door of {width}",
            findings.by_door[CROWDS[0], width],
            "holds",
        )
    yield _verdict("bistable", "Micro-macro, bistable crowd", findings.bistable, "holds")
    yield _verdict("metastable", "Micro-macro, metastable crowd", findings.metastable, "too_narrow", fitted=True)


def _contagion(findings: Findings) -> Iterator[Claim]:
    equal = MeanField(0.94, 0).equal_depth_strength() or math.nan
    yield Claim(
        "equal-minima",
        "J of equally deep minima",
        "2.62",
        f"{equal:.3f}",
        "within 0.005",
        abs(equal - 2.62) <= 0.005,
        equal,
    )
    for size, expected in PAPER_CRITICAL.items():
        found = findings.critical[size]
        ours, agrees = _words(found.strength, found.interval, ".3f"), abs(found.strength / expected - 1) <= 0.02
        yield Claim(
            f"critical-{size}",
            f"J*, L = {size}",
            f"{expected}",
            ours,
            "within 2%",
            agrees,
            found.strength,
            found.interval,
            True,
        )
    at_critical = FRACTIONS.index(1.0)
    near, far, blurred = (
        _mean(row)
        for row in (
            findings.sharp.lengths[at_critical],
            findings.sharp.lengths[0],
            findings.blurred.lengths[at_critical],
        )
    )
    ours = f"correlation length {_words(*near, '.1f')} cells; {far[0]:.1f} at 0.8 J*"
    yield Claim("domains", "Large domains near J*", "yes", ours, "at least twice as long", near[0] >= 2 * far[0], *near)
    ours = f"correlation length {_words(*blurred, '.1f')} cells"
    yield Claim(
        "blurring",
        f"Domains blur with sd {BLURRED_SD}",
        "yes",
        ours,
        "shorter, intervals apart",
        blurred[1][1] < near[1][0],
        *blurred,
    )
    for column, key, claim in (
        (1, "fringe", "The fringe is more cooperative"),
        (2, "exit-zone", "The exit zone is more cooperative"),
    ):
        excess = _mean(findings.zones[:, column] - findings.zones[:, 0])
        yield Claim(
            key, claim, "yes", f"Π above the bulk's by {_words(*excess)}", "interval above 0", excess[1][0] > 0, *excess
        )
