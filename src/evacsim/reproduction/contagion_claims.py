"""The paper's claims on contagion: its critical strength, and the patterns that it makes."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from evacsim.reproduction.domains import CALM_FRACTION, FRACTIONS
from evacsim.reproduction.experiments import BLURRED_SD, PAPER_EQUAL_DEPTH, PAPER_PROPENSITY, Findings
from evacsim.reproduction.row import Claim, in_words, mean_of
from evacsim.theory.potential import MeanField

PAPER_CRITICAL = {25: 3.33, 40: 3.11, 100: 2.97}  # J*, by the room's size


def contagion_claims(findings: Findings) -> Iterator[Claim]:
    """Yield the claims on the critical strength, on domains, and on where the crowd is most cooperative."""
    yield _equal_minima()
    for size in PAPER_CRITICAL:
        yield _critical(findings, size)
    yield _critical_by_people(findings)
    yield _large_domains(findings)
    yield _blurred_domains(findings)
    in_bulk, at_fringe, at_exit = findings.zones.T
    yield _cooperative_zone("fringe", "fringe", at_fringe - in_bulk)
    yield _cooperative_zone("exit-zone", "exit zone", at_exit - in_bulk)


def _equal_minima() -> Claim:
    """Judge the strength at which the mean-field potential has equally deep minima."""
    strength = MeanField(PAPER_PROPENSITY, 0).equal_depth_strength() or math.nan
    return Claim(
        key="equal-minima",
        claim="J of equally deep minima",
        paper=f"{PAPER_EQUAL_DEPTH}",
        ours=f"{strength:.3f}",
        rule="within 0.005",
        agrees=abs(strength - PAPER_EQUAL_DEPTH) <= 0.005,
        value=strength,
    )


def _critical(findings: Findings, size: int) -> Claim:
    """Judge J* in a room of one size."""
    critical, expected = findings.critical[size], PAPER_CRITICAL[size]
    return Claim(
        key=f"critical-{size}",
        claim=f"J*, L = {size}",
        paper=f"{expected}",
        ours=in_words(critical.strength, critical.interval, ".3f"),
        rule="within 2%",
        agrees=abs(critical.strength / expected - 1) <= 0.02,
        value=critical.strength,
        interval=critical.interval,
        kind="fitted",
    )


def _critical_by_people(findings: Findings) -> Claim:
    """Judge whether J* rises as the room empties."""
    by_people = sorted(findings.critical_by_people.items(), reverse=True)
    return Claim(
        key="critical-people",
        claim="J* rises as fewer people are left",
        paper="yes",
        ours=", ".join(f"{critical.strength:.2f} for {people}" for people, critical in by_people) + " people",
        rule="rises, intervals apart",
        agrees=all(more.interval[1] < fewer.interval[0] for (_, more), (_, fewer) in pairwise(by_people)),
    )


def _large_domains(findings: Findings) -> Claim:
    """Judge the correlation length at J* against those well below and above it."""
    lengths = findings.sharp.lengths
    near = mean_of(lengths[0])
    above = mean_of(lengths[-1]).value
    below = mean_of(findings.calm_lengths).value
    ours = f"correlation length {in_words(near.value, near.interval, '.1f')} cells in {len(lengths[0])} runs; "
    ours += f"{below:.1f} at {CALM_FRACTION} J*, {above:.1f} at {FRACTIONS[-1]} J*"
    return Claim(
        key="domains",
        claim="Large domains near J*",
        paper="yes",
        ours=ours,
        rule="at least twice as long as either",
        agrees=near.value >= 2 * below and near.value >= 2 * above,
        value=near.value,
        interval=near.interval,
    )


def _blurred_domains(findings: Findings) -> Claim:
    """Judge whether the correlation length at J* is shorter in a crowd whose propensities differ."""
    lengths = findings.blurred.lengths[0]
    blurred, sharp = mean_of(lengths), mean_of(findings.sharp.lengths[0])
    return Claim(
        key="blurring",
        claim=f"Domains blur with sd {BLURRED_SD}",
        paper="yes",
        ours=f"correlation length {in_words(blurred.value, blurred.interval, '.1f')} cells in {len(lengths)} runs",
        rule="shorter, intervals apart",
        agrees=blurred.is_clearly_below(sharp),
        value=blurred.value,
        interval=blurred.interval,
    )


def _cooperative_zone(key: str, zone: str, excesses: np.ndarray) -> Claim:
    """Judge whether a zone is more cooperative than the bulk. `excesses` has the difference in Π for each run."""
    excess = mean_of(excesses)
    low, _ = excess.interval
    return Claim(
        key=key,
        claim=f"The {zone} is more cooperative",
        paper="yes",
        ours=f"Π above the bulk's by {in_words(excess.value, excess.interval)}",
        rule="interval above 0",
        agrees=low > 0,
        value=excess.value,
        interval=excess.interval,
    )
