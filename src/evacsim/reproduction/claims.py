"""Each claim of the paper, our figure, and the rule that says whether they agree. No rule looks at the results."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from evacsim.ensemble.summary.analysis import Analysis
from evacsim.reproduction.contagion_claims import contagion_claims
from evacsim.reproduction.experiments import CROWDS, Findings
from evacsim.reproduction.row import KINDS, Claim, Kind, in_words, mean_steps
from evacsim.reproduction.tail_claims import tail_claims
from evacsim.stats.inference import share_interval

_NOT_SHOWN = "not shown"


def judge(findings: Findings) -> list[Claim]:
    """The paper's claims, then the fitted results, then our extensions."""
    claims = [claim for group in (tail_claims, _flows, _relation, contagion_claims) for claim in group(findings)]
    return sorted(claims, key=lambda claim: KINDS.index(claim.kind))


def _rise(analyses: Sequence[Analysis]) -> tuple[str, bool]:
    """The mean total times, and whether each lies clearly above the one before."""
    means = [mean_steps(analysis) for analysis in analyses]
    rises = all(before[1][1] < after[1][0] for before, after in pairwise(means))
    return ", ".join(f"{mean:.0f} ± {ends[1] - mean:.0f}" for mean, ends in means) + " steps", rises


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
            "yes" if width == 1 else _NOT_SHOWN,
            ours,
            "rises with competition, intervals apart",
            agrees,
            kind="claim" if width == 1 else "extension",
        )
    ours, agrees = _rise(list(findings.by_density.values()))
    yield Claim("growth", "The time grows with N", "yes", ours, "rises, intervals apart", agrees)
    shape = findings.outline
    ours = f"overlap {shape.overlap:.1%}, the best trapezoid's {shape.trapezoid_overlap:.1%}; "
    ours += f"half-axes {shape.wide:.0f} and {shape.deep:.0f}"
    rule = "overlap ≥ 90%, and above any trapezoid's"
    yield Claim("shape", "The crowd is a half ellipse", "yes", ours, rule, shape.is_half_ellipse, shape.overlap)


def _verdict(key: str, claim: str, analysis: Analysis, expected: str, kind: Kind = "claim") -> Claim:
    relation = analysis.summary["micro_macro"]
    ratio, interval = relation["spread_ratio"], relation["spread_ratio_ci"]
    ours = f"{relation['verdict']}; spread ratio {in_words(ratio, interval)}"
    paper = _NOT_SHOWN if kind == "extension" else "holds" if expected == "holds" else "fails"
    return Claim(key, claim, paper, ours, f"verdict {expected}", relation["verdict"] == expected, ratio, interval, kind)


def _relation(findings: Findings) -> Iterator[Claim]:
    totals = findings.by_door[CROWDS[0], 1].totals_s
    over = int((totals > 1.1 * totals.mean()).sum())
    share, interval = over / len(totals), share_interval(over, len(totals))
    ours, agrees = in_words(share, interval, ".1%"), 0.06 <= share <= 0.1
    yield Claim("over-110", "Runs over 1.1 × the mean", "about 8%", ours, "6 to 10%", agrees, share, interval)
    for width in (1, 2, 4):
        claim, analysis = f"Micro-macro without contagion, door of {width}", findings.by_door[CROWDS[0], width]
        yield _verdict(f"relation-{width}", claim, analysis, "holds", "claim" if width == 1 else "extension")
    yield _verdict("bistable", "Micro-macro, bistable crowd", findings.bistable, "holds")
    yield _verdict("metastable", "Micro-macro, metastable crowd", findings.metastable, "too_narrow", "fitted")
    least, strength = min((min(tests), strength) for strength, tests in findings.p_values.items())
    ours = f"least mean p {least:.2g}, at J = {strength:g}; {len(findings.bistable.totals_s):,} runs at each J"
    claim = "The two tests see no violation in the bistable crowd"
    rule = f"p ≥ 0.05 for J up to {max(findings.p_values):g}"
    yield Claim("p-values", claim, "yes, in 5,000 runs", ours, rule, least >= 0.05, least)
