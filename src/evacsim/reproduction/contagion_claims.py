"""The paper's claims on contagion: its critical strength, and the patterns that it makes."""

import math
from collections.abc import Iterator
from itertools import pairwise

from evacsim.reproduction.domains import CALM_FRACTION, FRACTIONS
from evacsim.reproduction.experiments import BLURRED_SD, Findings
from evacsim.reproduction.row import Claim, in_words, mean_of
from evacsim.theory.potential import MeanField

PAPER_CRITICAL = {25: 3.33, 40: 3.11, 100: 2.97}


def contagion_claims(findings: Findings) -> Iterator[Claim]:
    yield from _strengths(findings)
    yield from _domains(findings)
    for column, key, zone in ((1, "fringe", "fringe"), (2, "exit-zone", "exit zone")):
        excess = mean_of(findings.zones[:, column] - findings.zones[:, 0])
        claim, ours = f"The {zone} is more cooperative", f"Π above the bulk's by {in_words(*excess)}"
        yield Claim(key, claim, "yes", ours, "interval above 0", excess[1][0] > 0, *excess)


def _strengths(findings: Findings) -> Iterator[Claim]:
    equal = MeanField(0.94, 0).equal_depth_strength() or math.nan
    agrees = abs(equal - 2.62) <= 0.005
    yield Claim("equal-minima", "J of equally deep minima", "2.62", f"{equal:.3f}", "within 0.005", agrees, equal)
    for size, expected in PAPER_CRITICAL.items():
        strength, interval = findings.critical[size].strength, findings.critical[size].interval
        key, claim = f"critical-{size}", f"J*, L = {size}"
        ours, agrees = in_words(strength, interval, ".3f"), abs(strength / expected - 1) <= 0.02
        yield Claim(key, claim, f"{expected}", ours, "within 2%", agrees, strength, interval, "fitted")
    by_people = sorted(findings.critical_by_people.items(), reverse=True)
    ours = ", ".join(f"{found.strength:.2f} for {people}" for people, found in by_people) + " people"
    agrees = all(more.interval[1] < fewer.interval[0] for (_, more), (_, fewer) in pairwise(by_people))
    yield Claim("critical-people", "J* rises as fewer people are left", "yes", ours, "rises, intervals apart", agrees)


def _domains(findings: Findings) -> Iterator[Claim]:
    sharp, blurred = findings.sharp.lengths, findings.blurred.lengths
    near, above, below = mean_of(sharp[0]), mean_of(sharp[-1])[0], mean_of(findings.calm_lengths)[0]
    ours = f"correlation length {in_words(*near, '.1f')} cells in {len(sharp[0])} runs; "
    ours += f"{below:.1f} at {CALM_FRACTION} J*, {above:.1f} at {FRACTIONS[-1]} J*"
    agrees = near[0] >= 2 * below and near[0] >= 2 * above
    yield Claim("domains", "Large domains near J*", "yes", ours, "at least twice as long as either", agrees, *near)
    spread = mean_of(blurred[0])
    ours = f"correlation length {in_words(*spread, '.1f')} cells in {len(blurred[0])} runs"
    claim, agrees = f"Domains blur with sd {BLURRED_SD}", spread[1][1] < near[1][0]
    yield Claim("blurring", claim, "yes", ours, "shorter, intervals apart", agrees, *spread)
