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
_SMALLEST_BURST = 3  # of the sizes that are fitted
_FEWEST_BURSTS = 30  # of a size that is fitted


def judge(findings: Findings) -> list[Claim]:
    """Return the rows of the table: the paper's claims, then the fitted results, then our extensions."""
    claims = [claim for group in (tail_claims, _flows, _relation, contagion_claims) for claim in group(findings)]
    return sorted(claims, key=lambda claim: KINDS.index(claim.kind))


def _rise(analyses: Sequence[Analysis]) -> tuple[str, bool]:
    """Return the mean total times in words, and whether each lies clearly above the one before."""
    means = [mean_steps(analysis) for analysis in analyses]
    rises = all(before.is_clearly_below(after) for before, after in pairwise(means))
    words = ", ".join(f"{mean:.0f} ± {high - mean:.0f}" for mean, (_, high) in means)
    return f"{words} steps", rises


def burst_fit(analysis: Analysis) -> tuple[float, float, float]:
    """Return the slope, intercept and R² of log frequency against burst size.

    It uses the sizes from 3 on that were seen at least 30 times.
    """
    bursts = analysis.bursts
    used = (bursts.values >= _SMALLEST_BURST) & (bursts.counts >= _FEWEST_BURSTS)
    sizes, logs = bursts.values[used], np.log(bursts.counts[used] / bursts.count)
    slope, intercept = np.polyfit(sizes, logs, 1)
    return float(slope), float(intercept), float(np.corrcoef(sizes, logs)[0, 1] ** 2)


def _flows(findings: Findings) -> Iterator[Claim]:
    """Yield the claims on clogs, bursts, total times and the crowd's shape."""
    yield _clogs(findings)
    yield _bursts(findings)
    for width in (1, 2):
        yield _faster_is_slower(findings, width)
    yield _growth(findings)
    yield _shape(findings)


def _clogs(findings: Findings) -> Claim:
    """Judge how long lapses thin out as the door widens."""
    clogs = [findings.by_door[CROWDS[0], width].lapses.share_above(10) for width in (1, 2, 3, 4)]
    narrow, *wider = clogs
    return Claim(
        key="door",
        claim="Clogs drop from a door of 1 to 2, and little after",
        paper="yes",
        ours="P(lapse > 10) = " + ", ".join(f"{share:.2g}" for share in clogs),
        rule="over 10-fold, then under 2-fold",
        agrees=narrow > 10 * wider[0] and max(wider) < 2 * min(wider),
    )


def _bursts(findings: Findings) -> Claim:
    """Judge whether the frequency of bursts falls exponentially with their size."""
    slope, _, r_squared = burst_fit(findings.by_door[CROWDS[0], 2])
    return Claim(
        key="bursts",
        claim="Bursts are exponential at a door of 2",
        paper="yes",
        ours=f"each size {math.exp(slope):.2f} times the last; R² = {r_squared:.4f}",
        rule="R² ≥ 0.99 on a log scale",
        agrees=r_squared >= 0.99,
        value=r_squared,
    )


def _faster_is_slower(findings: Findings, width: int) -> Claim:
    """Judge whether a more competitive crowd takes longer. The paper shows it for a door of 1 only."""
    ours, agrees = _rise([findings.by_door[crowd, width] for crowd in reversed(CROWDS)])
    is_shown = width == 1
    return Claim(
        key=f"faster-is-slower-{width}",
        claim=f"Faster is slower, door of {width}",
        paper="yes" if is_shown else _NOT_SHOWN,
        ours=ours,
        rule="rises with competition, intervals apart",
        agrees=agrees,
        kind="claim" if is_shown else "extension",
    )


def _growth(findings: Findings) -> Claim:
    """Judge whether a denser crowd takes longer."""
    ours, agrees = _rise(list(findings.by_density.values()))
    return Claim(
        "growth", "The time grows with N", paper="yes", ours=ours, rule="rises, intervals apart", agrees=agrees
    )


def _shape(findings: Findings) -> Claim:
    """Judge the outline of the crowd before the door."""
    shape = findings.outline
    overlaps = f"overlap {shape.overlap:.1%}, the best trapezoid's {shape.trapezoid_overlap:.1%}"
    return Claim(
        key="shape",
        claim="The crowd is a half ellipse",
        paper="yes",
        ours=f"{overlaps}; half-axes {shape.wide:.0f} and {shape.deep:.0f}",
        rule="overlap ≥ 90%, and above any trapezoid's",
        agrees=shape.is_half_ellipse,
        value=shape.overlap,
    )


def _relation(findings: Findings) -> Iterator[Claim]:
    """Yield the claims on the spread of total times, and on the micro-macro relation."""
    yield _slow_runs(findings)
    for width in (1, 2, 4):
        claim = f"Micro-macro without contagion, door of {width}"
        kind: Kind = "claim" if width == 1 else "extension"
        yield _verdict(f"relation-{width}", claim, findings.by_door[CROWDS[0], width], "holds", kind)
    yield _verdict("bistable", "Micro-macro, bistable crowd", findings.bistable, "holds")
    yield _verdict("metastable", "Micro-macro, metastable crowd", findings.metastable, "too_narrow", "fitted")
    yield _p_values(findings)


def _verdict(key: str, claim: str, analysis: Analysis, expected: str, kind: Kind = "claim") -> Claim:
    """Judge whether a batch's verdict on the micro-macro relation is the expected one."""
    relation = analysis.summary["micro_macro"]
    ratio, interval = relation["spread_ratio"], relation["spread_ratio_ci"]
    if kind == "extension":
        paper = _NOT_SHOWN
    elif expected == "holds":
        paper = "holds"
    else:
        paper = "fails"
    return Claim(
        key=key,
        claim=claim,
        paper=paper,
        ours=f"{relation['verdict']}; spread ratio {in_words(ratio, interval)}",
        rule=f"verdict {expected}",
        agrees=relation["verdict"] == expected,
        value=ratio,
        interval=interval,
        kind=kind,
    )


def _slow_runs(findings: Findings) -> Claim:
    """Judge the share of runs that take a tenth longer than the mean."""
    totals = findings.by_door[CROWDS[0], 1].totals_s
    over = int((totals > 1.1 * totals.mean()).sum())
    share, interval = over / len(totals), share_interval(over, len(totals))
    return Claim(
        key="over-110",
        claim="Runs over 1.1 × the mean",
        paper="about 8%",
        ours=in_words(share, interval, ".1%"),
        rule="6 to 10%",
        agrees=0.06 <= share <= 0.1,
        value=share,
        interval=interval,
    )


def _p_values(findings: Findings) -> Claim:
    """Judge the smallest p-value of the paper's two tests, over the strengths that were tried."""
    least_p, strength = min((min(tests), strength) for strength, tests in findings.p_values.items())
    return Claim(
        key="p-values",
        claim="The two tests see no violation in the bistable crowd",
        paper="yes, in 5,000 runs",
        ours=f"least mean p {least_p:.2g}, at J = {strength:g}; {len(findings.bistable.totals_s):,} runs at each J",
        rule=f"p ≥ 0.05 for J up to {max(findings.p_values):g}",
        agrees=least_p >= 0.05,
        value=least_p,
    )
