"""How near a crowd is to tipping, as one number."""

import math

from evacsim.support.jit import rule

_KNOT = 5  # the sum of a knot of pushers that sustains itself


def agitation_of(squares: float, inside: int, has_tipped: bool) -> float:
    """Return the agitation of a crowd of `inside` people: 0 at rest, and infinite once it has tipped.

    `squares` is the sum of (Π⁰ - Π)². The last few people tip with less than a knot, so a high mean counts too.
    """
    if has_tipped:
        return math.inf
    nearly_all = 4 * squares / max(inside, 1)  # about 1 where the mean Π has fallen by a half
    return squares + _KNOT * nearly_all * nearly_all * nearly_all


compiled_agitation_of = rule(agitation_of)
