"""The paper's claims on the tail of the lapses. It gives no L for its exponents, so they must hold at both of ours."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

import numpy as np

from evacsim.ensemble.summary.analysis import Analysis
from evacsim.reproduction.experiments import CROWDS, TABLE_SIZES, Findings
from evacsim.reproduction.row import Claim, in_words
from evacsim.scenario import schema
from evacsim.stats.histogram import Histogram
from evacsim.stats.summaries import Tail
from evacsim.stats.tail import fit_tail
from evacsim.theory.conflict import conflict_exponent

# By crowd and door width.
PAPER_ALPHA = {(crowd, 1): alpha for crowd, alpha in zip(CROWDS, (3.7, 6.6, 8.4), strict=True)}
PAPER_ALPHA |= {(crowd, 2): alpha for crowd, alpha in zip(CROWDS, (4.3, 3.8, 5.6), strict=True)}
EXPERIMENT_ALPHA = dict(zip(CROWDS, (4.2, 5.5, 6.8), strict=True))  # Pastor et al. 2015, as the paper quotes them


def tail_claims(findings: Findings) -> Iterator[Claim]:
    """Yield the claims on the exponents of the lapses, and on where their power law comes from."""
    for crowd, width in PAPER_ALPHA:
        yield _exponent(findings, crowd, width)
    yield _power_law(findings)
    yield _order(findings)
    yield _sizes(findings)
    yield _all_alike(findings)
    yield _conflict()


def singles_out(tails: Mapping[str, Tail], crowd: str, expected: float, reach: float) -> bool:
    """Return whether this crowd's α is near the expected one, while no other's is near it or has it in its interval.

    A value that any crowd could give shows nothing.
    """
    near = [name for name, tail in tails.items() if abs((tail["alpha"] or math.nan) - expected) <= reach]
    others = [tail["alpha_ci"] for name, tail in tails.items() if name != crowd]
    return near == [crowd] and all(ends and not ends[0] <= expected <= ends[1] for ends in others)


def _alpha(analysis: Analysis) -> float:
    """Return the exponent of a batch's lapses, or NaN if there is no fit."""
    return analysis.summary["tail"]["alpha"] or math.nan


def _at_both_sizes(figures: Sequence[str], passes: Sequence[bool]) -> tuple[str, bool]:
    """Return the figures of both rooms in words, marking one that meets the rule alone, and whether both do."""
    parts = [
        f"L = {size}: {figure}" + (", agrees" if passed and not all(passes) else "")
        for size, figure, passed in zip(TABLE_SIZES, figures, passes, strict=True)
    ]
    return "; ".join(parts), all(passes)


def _exponent(findings: Findings, crowd: str, width: int) -> Claim:
    """Judge the exponent of one crowd at one door."""
    expected = PAPER_ALPHA[crowd, width]
    if (crowd, width) == (CROWDS[0], 1):
        reach, rule = 0.3, "within 0.3"
    else:
        reach, rule = 0.1 * expected, "within 10%"
    rooms = [{name: findings.table[name, width, size].summary["tail"] for name in CROWDS} for size in TABLE_SIZES]
    tails = [room[crowd] for room in rooms]
    passes = [singles_out(room, crowd, expected, reach) for room in rooms]
    ours, agrees = _at_both_sizes([in_words(tail["alpha"], tail["alpha_ci"]) for tail in tails], passes)
    is_uncertain = width == 2 and crowd != CROWDS[0]
    return Claim(
        key=f"alpha-{crowd}-{width}",
        claim=f"α, {crowd}, door of {width}",
        paper=f"{expected}, uncertain" if is_uncertain else f"{expected}",
        ours=ours,
        rule=f"{rule}, unlike the other crowds",
        agrees=agrees,
        value=tails[0]["alpha"],
        interval=tails[0]["alpha_ci"],
    )


def _power_law(findings: Findings) -> Claim:
    """Judge whether each crowd's tail is a power law rather than an exponential."""
    figures, passes = [], []
    for size in TABLE_SIZES:
        tails = [findings.table[crowd, 1, size].tail for crowd in CROWDS]
        fits = [fit for fit in tails if fit]
        ratios = ", ".join(f"{fit.ratio:.0f}" for fit in fits)
        largest_p = max((fit.p for fit in fits), default=1)
        figures.append(f"ratios {ratios} (largest p {largest_p:.1g})")
        passes.append(sum(fit.is_power_law for fit in fits) == len(CROWDS))
    ours, agrees = _at_both_sizes(figures, passes)
    return Claim(
        key="power-law",
        claim="A power law beats an exponential at a door of 1",
        paper="all three crowds",
        ours=ours,
        rule="ratio > 0, p < 0.05",
        agrees=agrees,
    )


def _order(findings: Findings) -> Claim:
    """Judge whether a more cooperative crowd has a steeper tail."""
    rows = [[_alpha(findings.table[crowd, 1, size]) for crowd in CROWDS] for size in TABLE_SIZES]
    figures = [", ".join(f"{alpha:.2f}" for alpha in row) for row in rows]
    passes = [all(before < after for before, after in pairwise(row)) for row in rows]
    ours, agrees = _at_both_sizes(figures, passes)
    return Claim(
        key="alpha-order",
        claim="α rises with cooperation",
        paper="3.7, 6.6, 8.4",
        ours=ours,
        rule="in that order",
        agrees=agrees,
    )


def _percentile(lapses: Histogram, share: float) -> float:
    """Return the shortest lapse, in steps, up to which lies this share of the lapses."""
    return float(lapses.values[np.searchsorted(np.cumsum(lapses.counts), share * lapses.count)])


def _sizes(findings: Findings) -> Claim:
    """Judge whether the body of the lapses and their tail stay as the room grows, for each crowd at a door of 1."""
    rooms = {crowd: [findings.table[crowd, 1, size] for size in TABLE_SIZES] for crowd in CROWDS}
    rooms[CROWDS[0]] += [analysis for size, analysis in findings.by_size.items() if size >= 20]
    figures, passes = [], []
    for crowd, analyses in rooms.items():
        rows = [(room.lapses.mean, _percentile(room.lapses, 0.999), _alpha(room)) for room in analyses]
        mean_spread, far_spread, alpha_spread = np.max(rows, axis=0) / np.min(rows, axis=0) - 1
        figures.append(f"{crowd} {mean_spread:.0%}, {far_spread:.0%}, {alpha_spread:.0%}")
        passes.append(mean_spread <= 0.05 and far_spread <= 0.1 and alpha_spread <= 0.1)
    return Claim(
        key="size",
        claim="Lapses do not depend on L from 20 on",
        paper="yes",
        ours="; ".join(figures),
        rule="over L, the mean, 99.9th percentile and α differ by at most 5%, 10%, 10%",
        agrees=all(passes),
    )


def _all_alike(findings: Findings) -> Claim:
    """Judge whether the power law is gone once everyone has the same propensity."""
    fit = fit_tail(findings.dirac[CROWDS[0]].lapses, xmin=20)
    assert fit
    return Claim(
        key="dirac",
        claim="With all alike, the tail is exponential",
        paper="yes",
        ours=f"ratio {fit.ratio:.0f} (p = {fit.p:.1g})",
        rule="from 20 steps on: ratio < 0, p < 0.05",
        agrees=fit.ratio < 0 and fit.p < 0.05,
    )


def _conflict() -> Claim:
    """Judge the exponent that Appendix B derives for three people who block each other."""
    propensity, model = schema.CROWDS[CROWDS[0]], schema.Model()
    far = conflict_exponent(propensity, model, 10_000)
    near = conflict_exponent(propensity, model, 100)
    return Claim(
        key="conflict",
        claim="Exponent of the three-person conflict",
        paper="4",
        ours=f"{far:.2f} far out, {near:.2f} at 100 steps",
        rule="within 0.1",
        agrees=abs(far - 4) <= 0.1,
        value=far,
    )
