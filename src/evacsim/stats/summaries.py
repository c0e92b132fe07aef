"""The parts of a summary that simulated and measured exits share, in seconds and ready for JSON."""

import math
from collections.abc import Sequence
from typing import Any, NotRequired, TypedDict

import numpy as np

from evacsim.stats.histogram import Histogram
from evacsim.stats.tail import MIN_TAIL, TailFit
from evacsim.stats.tally import LapseTally, burst_decay

Figure = float | None
Interval = Sequence[float] | None


class Lapses(TypedDict):
    count: int
    mean: Figure
    sd: Figure
    zero_share: Figure
    lag1: Figure
    max: Figure


class Correlation(TypedDict):
    lag: int
    value: float


class Likelihood(TypedDict):
    ratio: Figure
    p: Figure


class CrossCheck(TypedDict):
    alpha: float
    xmin: float


class Stragglers(TypedDict):
    share: float  # of the tail's lapses
    share_of_longest: float  # the longest tenth of those, and at least 50
    share_of_all: float
    carry_tail: bool


class Tail(TypedDict):
    alpha: Figure
    alpha_ci: Interval
    xmin: Figure
    count: int | None
    vs_exponential: Likelihood
    power_law: bool
    cross_check: CrossCheck | None
    stragglers: Stragglers | None
    fit_p: NotRequired[Figure]


class Bursts(TypedDict):
    mean: Figure
    decay: Figure
    threshold_s: float


def for_json(value: Any) -> Any:
    """Plain data, with None for what is not finite, and ten digits, beyond which processors may differ."""
    if isinstance(value, dict):
        return {key: for_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [for_json(item) for item in value]
    if isinstance(value, np.generic | np.ndarray):
        return for_json(value.tolist())
    if isinstance(value, float):
        return float(f"{value:.10g}") if math.isfinite(value) else None
    return value


def scaled(interval: tuple[float, float] | None, factor: float) -> tuple[float, float] | None:
    return (interval[0] * factor, interval[1] * factor) if interval else None


def describe_lapses(tally: LapseTally, tick_s: float) -> Lapses:
    lapses = tally.lapses
    return {
        "count": lapses.count,
        "mean": lapses.mean * tick_s,
        "sd": lapses.sd * tick_s,
        "zero_share": 1 - lapses.share_above(0),
        "lag1": tally.correlations().get(1),
        "max": lapses.values[-1] * tick_s if lapses.count else None,
    }


def describe_correlation(tally: LapseTally) -> list[Correlation]:
    return [{"lag": lag, "value": value} for lag, value in tally.correlations().items()]


def describe_tail(
    fit: TailFit | None, interval: tuple[float, float] | None, tick_s: float, tally: LapseTally | None = None
) -> Tail:
    """With the `tally` whose lapses were fitted, it tells how much of the tail is the stragglers'."""
    if fit is None:
        unknown = Likelihood(ratio=None, p=None)
        return Tail(
            alpha=None,
            alpha_ci=None,
            xmin=None,
            count=None,
            vs_exponential=unknown,
            power_law=False,
            cross_check=None,
            stragglers=None,
        )
    other = fit.cross_check
    return Tail(
        alpha=fit.alpha,
        alpha_ci=interval,
        xmin=fit.xmin * tick_s,
        count=fit.count,
        vs_exponential=Likelihood(ratio=fit.ratio, p=fit.p),
        power_law=bool(fit.is_power_law),
        cross_check=CrossCheck(alpha=other.alpha, xmin=other.xmin * tick_s) if other else None,
        stragglers=_stragglers(fit, tally) if tally else None,
    )


def _stragglers(fit: TailFit, tally: LapseTally) -> Stragglers:
    """They carry the tail if they have a quarter of it or of its longest tenth, which weighs most on α.

    It must also be twice their share of all lapses, since a small crowd is mostly stragglers.
    """
    lapses, late = tally.lapses, tally.late

    def share_from(start: int) -> float:
        return float(late.counts[late.values >= start].sum() / lapses.counts[lapses.values >= start].sum())

    at_least = np.cumsum(lapses.counts[::-1])[::-1]
    far = lapses.values[at_least >= max(fit.count // 10, MIN_TAIL)][-1]
    share, of_longest, of_all = share_from(fit.xmin), share_from(far), share_from(0)
    carry_tail = max(share, of_longest) >= max(0.25, 2 * of_all)
    return Stragglers(share=share, share_of_longest=of_longest, share_of_all=of_all, carry_tail=carry_tail)


def describe_bursts(bursts: Histogram, threshold_s: float) -> Bursts:
    return {"mean": bursts.mean, "decay": burst_decay(bursts), "threshold_s": threshold_s}
