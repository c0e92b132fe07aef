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

PAPER_ALPHA = {(crowd, 1): alpha for crowd, alpha in zip(CROWDS, (3.7, 6.6, 8.4), strict=True)}
PAPER_ALPHA |= {(crowd, 2): alpha for crowd, alpha in zip(CROWDS, (4.3, 3.8, 5.6), strict=True)}
EXPERIMENT_ALPHA = dict(zip(CROWDS, (4.2, 5.5, 6.8), strict=True))  # Pastor et al. 2015, as the paper quotes them


def tail_claims(findings: Findings) -> Iterator[Claim]:
    for crowd, width in PAPER_ALPHA:
        yield _exponent(findings, crowd, width)
    yield _power_law(findings)
    yield _order(findings)
    yield _sizes(findings)
    alike = fit_tail(findings.dirac[CROWDS[0]].lapses, 20)
    assert alike
    ours, agrees = f"ratio {alike.ratio:.0f} (p = {alike.p:.1g})", alike.ratio < 0 and alike.p < 0.05
    rule = "from 20 steps on: ratio < 0, p < 0.05"
    yield Claim("dirac", "With all alike, the tail is exponential", "yes", ours, rule, agrees)
    far = conflict_exponent(schema.CROWDS[CROWDS[0]], schema.Model(), 10_000)
    near = conflict_exponent(schema.CROWDS[CROWDS[0]], schema.Model(), 100)
    ours = f"{far:.2f} far out, {near:.2f} at 100 steps"
    yield Claim("conflict", "Exponent of the three-person conflict", "4", ours, "within 0.1", abs(far - 4) <= 0.1, far)


def singles_out(tails: Mapping[str, Tail], crowd: str, expected: float, reach: float) -> bool:
    """Whether this crowd's α is near the expected one, while no other's is near it or has it in its interval.

    A value that any crowd could give shows nothing.
    """
    near = [name for name, tail in tails.items() if abs((tail["alpha"] or math.nan) - expected) <= reach]
    others = [tail["alpha_ci"] for name, tail in tails.items() if name != crowd]
    return near == [crowd] and all(ends and not ends[0] <= expected <= ends[1] for ends in others)


def _alpha(analysis: Analysis) -> float:
    return analysis.summary["tail"]["alpha"] or math.nan


def _at_both_sizes(figures: Sequence[str], passes: Sequence[bool]) -> tuple[str, bool]:
    """The figures in words, marking one that meets the rule alone, and whether all do."""
    parts = [
        f"L = {size}: {figure}" + (", agrees" if passed and not all(passes) else "")
        for size, figure, passed in zip(TABLE_SIZES, figures, passes, strict=True)
    ]
    return "; ".join(parts), all(passes)


def _exponent(findings: Findings, crowd: str, width: int) -> Claim:
    expected = PAPER_ALPHA[crowd, width]
    reach, rule = (0.3, "within 0.3") if (crowd, width) == (CROWDS[0], 1) else (0.1 * expected, "within 10%")
    rooms = [{name: findings.table[name, width, size].summary["tail"] for name in CROWDS} for size in TABLE_SIZES]
    tails, passes = [room[crowd] for room in rooms], [singles_out(room, crowd, expected, reach) for room in rooms]
    ours, agrees = _at_both_sizes([in_words(tail["alpha"], tail["alpha_ci"]) for tail in tails], passes)
    key, claim = f"alpha-{crowd}-{width}", f"α, {crowd}, door of {width}"
    paper = f"{expected}, uncertain" if width == 2 and crowd != CROWDS[0] else f"{expected}"
    rule += ", unlike the other crowds"
    return Claim(key, claim, paper, ours, rule, agrees, tails[0]["alpha"], tails[0]["alpha_ci"])


def _power_law(findings: Findings) -> Claim:
    figures, passes = [], []
    for size in TABLE_SIZES:
        fits = [fit for crowd in CROWDS if (fit := findings.table[crowd, 1, size].tail)]
        ratios = ", ".join(f"{fit.ratio:.0f}" for fit in fits)
        figures.append(f"ratios {ratios} (largest p {max((fit.p for fit in fits), default=1):.1g})")
        passes.append(sum(fit.is_power_law for fit in fits) == len(CROWDS))
    ours, agrees = _at_both_sizes(figures, passes)
    claim = "A power law beats an exponential at a door of 1"
    return Claim("power-law", claim, "all three crowds", ours, "ratio > 0, p < 0.05", agrees)


def _order(findings: Findings) -> Claim:
    rows = [[_alpha(findings.table[crowd, 1, size]) for crowd in CROWDS] for size in TABLE_SIZES]
    figures = [", ".join(f"{alpha:.2f}" for alpha in row) for row in rows]
    ours, agrees = _at_both_sizes(figures, [all(a < b for a, b in pairwise(row)) for row in rows])
    return Claim("alpha-order", "α rises with cooperation", "3.7, 6.6, 8.4", ours, "in that order", agrees)


def _percentile(lapses: Histogram, share: float) -> float:
    return float(lapses.values[np.searchsorted(np.cumsum(lapses.counts), share * lapses.count)])


def _sizes(findings: Findings) -> Claim:
    """The body of the lapses and their tail, for each crowd at a door of 1."""
    rooms = {crowd: [findings.table[crowd, 1, size] for size in TABLE_SIZES] for crowd in CROWDS}
    rooms[CROWDS[0]] += [analysis for size, analysis in findings.by_size.items() if size >= 20]
    figures, agrees = [], True
    for crowd, analyses in rooms.items():
        rows = [(one.lapses.mean, _percentile(one.lapses, 0.999), _alpha(one)) for one in analyses]
        mean, far, alpha = np.max(rows, axis=0) / np.min(rows, axis=0) - 1
        figures.append(f"{crowd} {mean:.0%}, {far:.0%}, {alpha:.0%}")
        agrees = agrees and bool(mean <= 0.05 and far <= 0.1 and alpha <= 0.1)
    rule = "over L, the mean, 99.9th percentile and α differ by at most 5%, 10%, 10%"
    return Claim("size", "Lapses do not depend on L from 20 on", "yes", "; ".join(figures), rule, agrees)
