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

_CARRYING_SHARE = 0.25  # of the tail, from which stragglers carry it


class Lapses(TypedDict):
    """The times between consecutive escapes, in seconds. `lag1` is the correlation of each with the next."""

    count: int
    mean: Figure
    sd: Figure
    zero_share: Figure
    lag1: Figure
    max: Figure


class Correlation(TypedDict):
    """The correlation between lapses of one run that lie `lag` escapes apart."""

    lag: int
    value: float


class Likelihood(TypedDict):
    """The log-likelihood ratio of a power law against an exponential, and its p-value."""

    ratio: Figure
    p: Figure


class CrossCheck(TypedDict):
    """The fit with the least Kolmogorov-Smirnov distance, whose `xmin` is in seconds."""

    alpha: float
    xmin: float


class Stragglers(TypedDict):
    """The shares of lapses that end with one of a run's last escapes."""

    share: float  # of the tail's lapses
    share_of_longest: float  # the longest tenth of those, and at least 50
    share_of_all: float
    carry_tail: bool


class Tail(TypedDict):
    """The power law fitted to the `count` lapses from `xmin` seconds on. `fit_p` is its goodness of fit."""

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
    """The mean size of series of escapes at most `threshold_s` apart, and their `burst_decay`."""

    mean: Figure
    decay: Figure
    threshold_s: float


def for_json(value: Any) -> Any:
    """Return plain data, with None for what is not finite, and ten digits, beyond which processors may differ."""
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
    """Return an interval with both ends multiplied by a factor, or None if there is none."""
    if not interval:
        return None
    low, high = interval
    return low * factor, high * factor


def describe_lapses(tally: LapseTally, tick_s: float) -> Lapses:
    """Return the summary of a tally's lapses, for ticks of `tick_s` seconds."""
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
    """Return the correlation of a tally's lapses at each lag that has enough pairs."""
    return [{"lag": lag, "value": value} for lag, value in tally.correlations().items()]


def describe_tail(
    fit: TailFit | None, interval: tuple[float, float] | None, tick_s: float, tally: LapseTally | None = None
) -> Tail:
    """Return the summary of a tail fit and its `interval` for α. Without a fit, its figures are None.

    With the `tally` whose lapses were fitted, it tells how much of the tail is the stragglers'.
    """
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
    check = fit.cross_check
    return Tail(
        alpha=fit.alpha,
        alpha_ci=interval,
        xmin=fit.xmin * tick_s,
        count=fit.count,
        vs_exponential=Likelihood(ratio=fit.ratio, p=fit.p),
        power_law=bool(fit.is_power_law),
        cross_check=CrossCheck(alpha=check.alpha, xmin=check.xmin * tick_s) if check else None,
        stragglers=_stragglers(fit, tally) if tally else None,
    )


def _stragglers(fit: TailFit, tally: LapseTally) -> Stragglers:
    """Return the stragglers' shares of the lapses, and whether they carry the tail.

    They do if they have a quarter of it or of its longest tenth, which weighs most on α. That must also be twice their
    share of all lapses, since a small crowd is mostly stragglers.
    """
    lapses, late = tally.lapses, tally.late

    def share_from(start: int) -> float:
        return float(late.counts[late.values >= start].sum() / lapses.counts[lapses.values >= start].sum())

    at_least = np.cumsum(lapses.counts[::-1])[::-1]
    longest_from = lapses.values[at_least >= max(fit.count // 10, MIN_TAIL)][-1]
    share, of_longest, of_all = share_from(fit.xmin), share_from(longest_from), share_from(0)
    carry_tail = max(share, of_longest) >= max(_CARRYING_SHARE, 2 * of_all)
    return Stragglers(share=share, share_of_longest=of_longest, share_of_all=of_all, carry_tail=carry_tail)


def describe_bursts(bursts: Histogram, threshold_s: float) -> Bursts:
    """Return the summary of a histogram of burst sizes."""
    return {"mean": bursts.mean, "decay": burst_decay(bursts), "threshold_s": threshold_s}
