"""A row of the table that sets our figures beside the paper's, and what the rows' rules share."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from evacsim.ensemble.summary.analysis import Analysis
from evacsim.stats.inference import mean_interval

Kind = Literal["claim", "fitted", "extension"]
"""A claim of the paper; a result that our constants were fitted to; or a case that the paper does not show."""
KINDS: tuple[Kind, ...] = ("claim", "fitted", "extension")


@dataclass(frozen=True)
class Claim:
    """A row of the table: what the `paper` says, what we find, and whether they agree by the `rule`.

    `ours` holds `value` and its 95% `interval` in words.
    """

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


class Mean(NamedTuple):
    """The mean of a sample, and its 95% interval."""

    value: float
    interval: tuple[float, float]

    def is_clearly_below(self, other: "Mean") -> bool:
        """Return whether this interval ends before the other begins."""
        return self.interval[1] < other.interval[0]


def counts(claims: Sequence[Claim]) -> dict[Kind, dict[str, int]]:
    """Return, for each kind, the number of its `rows` and how many of them `agree`."""
    verdicts = {kind: [claim.agrees for claim in claims if claim.kind == kind] for kind in KINDS}
    return {kind: {"agree": sum(agrees), "rows": len(agrees)} for kind, agrees in verdicts.items()}


def in_words(value: float | None, interval: Sequence[float] | None, form: str = ".2f") -> str:
    """Return a value and its interval as "3.70 (3.55 to 3.86)", in the format `form`; or "none" without a value."""
    if value is None or math.isnan(value):
        return "none"
    if not interval:
        return f"{value:{form}}"
    low, high = interval
    return f"{value:{form}} ({low:{form}} to {high:{form}})"


def mean_of(sample: np.ndarray) -> Mean:
    """Return the mean of the finite values. With fewer than two, all is NaN, and so meets no rule."""
    sample = sample[np.isfinite(sample)]
    interval = mean_interval(sample)
    if interval is None:
        return Mean(math.nan, (math.nan, math.nan))
    return Mean(float(sample.mean()), interval)


def mean_steps(analysis: Analysis) -> Mean:
    """Return the mean total time of a batch's finished runs, in steps."""
    return mean_of(analysis.totals_s / analysis.scenario.units.step_s)
