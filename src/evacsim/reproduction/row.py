"""A row of the table that sets our figures beside the paper's, and what the rows' rules share."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from evacsim.ensemble.summary.analysis import Analysis
from evacsim.stats.inference import mean_interval

Kind = Literal["claim", "fitted", "extension"]
"""A claim of the paper; a result that our constants were fitted to; or a case that the paper does not show."""
KINDS: tuple[Kind, ...] = ("claim", "fitted", "extension")


@dataclass(frozen=True)
class Claim:
    """`ours` holds `value` and its 95% `interval` in words."""

    key: str
    claim: str
    paper: str
    ours: str
    rule: str
    agrees: bool
    value: float | None = None
    interval: Sequence[float] | None = None
    kind: Kind = "claim"
    fitted: bool = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "fitted", self.kind == "fitted")


def counts(claims: Sequence[Claim]) -> dict[Kind, dict[str, int]]:
    """For each kind, its `rows` and how many of them `agree`."""
    verdicts = {kind: [claim.agrees for claim in claims if claim.kind == kind] for kind in KINDS}
    return {kind: {"agree": sum(agrees), "rows": len(agrees)} for kind, agrees in verdicts.items()}


def in_words(value: float | None, interval: Sequence[float] | None, form: str = ".2f") -> str:
    if value is None or math.isnan(value):
        return "none"
    return f"{value:{form}}" + (f" ({interval[0]:{form}} to {interval[1]:{form}})" if interval else "")


def mean_of(sample: np.ndarray) -> tuple[float, tuple[float, float]]:
    """The mean of the finite values, and its interval. With fewer than two, all is NaN, and so meets no rule."""
    sample = sample[np.isfinite(sample)]
    interval = mean_interval(sample)
    return (float(sample.mean()), interval) if interval else (math.nan, (math.nan, math.nan))


def mean_steps(analysis: Analysis) -> tuple[float, tuple[float, float]]:
    return mean_of(analysis.totals_s / analysis.scenario.units.step_s)
