"""The parts of a summary that simulated and measured exits share, in seconds and ready for JSON."""

import math
from collections.abc import Sequence
from typing import Any, NotRequired, TypedDict

import numpy as np

from evacsim.stats.histogram import Histogram
from evacsim.stats.tail import TailFit
from evacsim.stats.tally import LapseTally, burst_decay

Summary = dict[str, Any]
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


class Tail(TypedDict):
    alpha: Figure
    alpha_ci: Interval
    xmin: Figure
    count: int | None
    vs_exponential: Likelihood
    power_law: bool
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
    return interval and (interval[0] * factor, interval[1] * factor)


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


def describe_tail(fit: TailFit | None, interval: tuple[float, float] | None, tick_s: float) -> Tail:
    if fit is None:
        unknown = Likelihood(ratio=None, p=None)
        return Tail(alpha=None, alpha_ci=None, xmin=None, count=None, vs_exponential=unknown, power_law=False)
    return Tail(
        alpha=fit.alpha,
        alpha_ci=interval,
        xmin=fit.xmin * tick_s,
        count=fit.count,
        vs_exponential=Likelihood(ratio=fit.ratio, p=fit.p),
        power_law=bool(fit.is_power_law),
    )


def describe_bursts(bursts: Histogram, threshold_s: float) -> Bursts:
    return {"mean": bursts.mean, "decay": burst_decay(bursts), "threshold_s": threshold_s}
