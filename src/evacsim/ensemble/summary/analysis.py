"""The statistics of an ensemble: its summary, and the curves that reports draw."""

import math
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple, cast

import numpy as np

from evacsim.ensemble.chunk import COULD_NOT_TIP, DID_NOT_TIP, StoredStatus
from evacsim.ensemble.collection import Collection
from evacsim.ensemble.records import BatchSummary, Left, Limit, MicroMacro, Population, Runs, Stable, TotalTime
from evacsim.ensemble.summary.usage import Usage
from evacsim.ensemble.summary.warnings import NO_MEAN_ALPHA, PLAUSIBLE_FIT_P, warnings_of
from evacsim.errors import InputError
from evacsim.geometry.checks.plan_warnings import calibration_note
from evacsim.scenario.schema import Scenario
from evacsim.stats import inference, micro_macro, summaries
from evacsim.stats.histogram import Histogram
from evacsim.stats.micro_macro import SumDistribution
from evacsim.stats.tail import TailFit, alpha_interval, fit_tail, goodness_of_fit
from evacsim.theory.stable import sum_law
from evacsim.version import RESULTS_FORMAT

MOSTLY_UNUSED = 0.5
"""With the exits unused for more than this share of the time, lapses say nothing of congestion: there is no verdict."""
GAUSSIAN_95 = 1.6448536269514722
"""The 95th percentile of the standard normal distribution."""
_NO_VARIANCE_ALPHA = 3  # a power law with an exponent up to this has no variance
_SLOW_FACTOR = 1.1  # of the mean, for `share_over_110`
_ROUNDING = 1e-12  # as a share; a run that ends just at the limit must not count as late


@dataclass(frozen=True)
class Analysis:
    """A batch's summary, with the curves behind it.

    `summary` is what `--json` prints, in seconds. The histograms and the fit are in steps.
    """

    scenario: Scenario
    summary: BatchSummary
    lapses: Histogram
    bursts: Histogram
    tail: TailFit | None
    totals_s: np.ndarray  # of the finished runs
    tipped: np.ndarray  # for each of those
    predicted_s: SumDistribution | None
    stable_s: Any | None  # a frozen scipy distribution
    stood_s: tuple[np.ndarray, np.ndarray] | None  # cells, and the seconds that people queue on each in a mean run


class _TailAnalysis(NamedTuple):
    """The power law fitted to the longest lapses, its record, and the stable distribution that follows from it."""

    fit: TailFit | None
    record: summaries.Tail
    stable_s: Any | None  # a frozen scipy distribution


def analyse(
    runs: Collection, requested: int, *, xmin_s: float | None = None, limit_s: float | None = None, quick: bool = False
) -> Analysis:
    """Return all the statistics. `quick` leaves out the slowest: the tail's interval and test, and the guard."""
    for name, value in (("xmin", xmin_s), ("limit", limit_s)):
        if value is not None and not 0 < value < math.inf:
            raise InputError(f"{name} must be a number of seconds above 0, not {value:g}")
    step_s = runs.scenario.units.step_s
    rows, _ = runs.table()
    tail = _analyse_tail(runs, xmin_s, quick=quick)
    relation, predicted_s = _relation(runs.whole.lapses, rows, step_s)
    if tail.fit and tail.stable_s:
        relation["stable"] = _describe_stable(tail.stable_s, tail.fit)
    summary = _summary(runs, requested, tail.record, relation)
    if (summary["idle_share"] or 0) > MOSTLY_UNUSED:
        summary["micro_macro"]["verdict"] = "undecided"
    if limit_s is not None:
        summary["limit"] = _limit(runs, limit_s, predicted_s)
    if runs.totals.with_choices == runs.count and not quick:
        from evacsim.ensemble.summary.building import add_building_figures  # the paper's rules need none of it

        add_building_figures(summary, runs, pick_run(runs, "median"))
    summary = summaries.for_json(summary)
    summary["warnings"] += warnings_of(summary, runs)
    finished = _finished(rows)
    return Analysis(
        scenario=runs.scenario,
        summary=summary,
        lapses=runs.shown.lapses,
        bursts=runs.shown.bursts,
        tail=tail.fit,
        totals_s=finished["steps"] * step_s,
        tipped=finished["tipped_step"] > 0,
        predicted_s=predicted_s,
        stable_s=tail.stable_s,
        stood_s=_stood_s(runs),
    )


def pick_run(runs: Collection, which: str) -> int:
    """Return the number of the `slowest`, `fastest` or `median` run. One that did not finish counts as the slowest."""
    rows, _ = runs.table()
    totals = runs.total_steps()
    if which == "slowest":
        totals = -totals
    order = np.argsort(totals, kind="stable")
    rank = len(order) // 2 if which == "median" else 0
    return int(rows["run"][order[rank]])


def _summary(runs: Collection, requested: int, tail: summaries.Tail, relation: MicroMacro) -> BatchSummary:
    """Return the summary, as yet without a limit, the figures of a building, and warnings."""
    scenario, step_s = runs.scenario, runs.scenario.units.step_s
    rows, _ = runs.table()
    could_tip = int(np.count_nonzero(rows["tipped_step"] != COULD_NOT_TIP))
    tipped = int(np.count_nonzero(rows["tipped_step"] > 0))
    usage = Usage(runs)
    return BatchSummary(
        format=RESULTS_FORMAT,
        name=scenario.name,
        rules=scenario.model.rules,
        seed=scenario.run.seed,
        people=_people(rows["people"]),
        step_s=step_s,
        runs=_count_runs(rows, requested),
        tipped_share=tipped / could_tip if could_tip else None,
        tipped_share_ci=inference.share_interval(tipped, could_tip) if could_tip else None,
        total_time=_total_time(np.sort(runs.total_steps()) * step_s, pick_run(runs, "slowest")),
        trim=runs.trim,
        lapses=summaries.describe_lapses(runs.shown, step_s),
        correlation=summaries.describe_correlation(runs.shown),
        idle_share=_idle_share(rows),
        tail=tail,
        bursts=summaries.describe_bursts(runs.shown.bursts, step_s),
        micro_macro=relation,
        populations=_populations(_finished(rows), step_s) if could_tip else None,
        exits=usage.exits(),
        groups=usage.groups(),
        spaces=usage.spaces(),
        doors=usage.doors(),
        bottleneck=usage.bottleneck(),
        remaining=usage.remaining(),
        calibration=calibration_note(scenario),
        left=_left(runs),
        hand_calculation_s=None,
        other_way_people=None,
        guard=[],
        warnings=[],
    )


def _finished(rows: np.ndarray) -> np.ndarray:
    """Return the rows of the runs in which everyone got out."""
    return rows[rows["status"] == StoredStatus.FINISHED]


def _count_runs(rows: np.ndarray, requested: int) -> Runs:
    """Return how many runs ended in each way, and how many are missing."""
    finished = len(_finished(rows))
    return Runs(
        requested=requested,
        finished=finished,
        unfinished=len(rows) - finished,
        shut_in=int(np.count_nonzero(rows["status"] == StoredStatus.SHUT_IN)),
        missing=requested - len(rows),
    )


def _idle_share(rows: np.ndarray) -> float | None:
    """Return the share of the time after each run's first escape for which no one was at an exit."""
    steps = (rows["steps"] - rows["first_step"])[rows["escaped"] > 0].sum(dtype=np.int64)
    return rows["idle_steps"].sum(dtype=np.int64) / steps if steps else None


def _left(runs: Collection) -> list[Left]:
    """Return who was left inside, in the first run of each way of not finishing."""
    return [cast(Left, {"run": run} | asdict(entry)) for run, left in sorted(runs.left.values()) for entry in left]


def _limit(runs: Collection, limit_s: float, predicted_s: SumDistribution | None) -> Limit:
    """Return the chance that a run takes longer than the limit. An unfinished run does."""
    totals_s = runs.total_steps() * runs.scenario.units.step_s
    late = int(np.count_nonzero(totals_s > limit_s * (1 + _ROUNDING)))
    return Limit(
        seconds=limit_s,
        simulated=late / len(totals_s),
        simulated_ci=inference.share_interval(late, len(totals_s)),
        predicted=round(1 - float(predicted_s.cdf(limit_s)), 9) if predicted_s else None,
    )


def _stood_s(runs: Collection) -> tuple[np.ndarray, np.ndarray] | None:
    """Return the cells that people queue on, and the seconds on each in a mean run; None if no run noted them."""
    totals = runs.totals
    if not totals.mapped:
        return None
    return totals.stood.values, totals.stood.counts * runs.scenario.units.step_s / totals.mapped


def _analyse_tail(runs: Collection, xmin_s: float | None, *, quick: bool) -> _TailAnalysis:
    """Fit a power law to the longest lapses, from `xmin_s` on if that is given.

    One without a variance is also tested. If it passes and has a mean, the total time has a stable distribution.
    """
    units, lapses = runs.scenario.units, runs.shown.lapses
    xmin = None if xmin_s is None else units.steps(xmin_s)
    fit = fit_tail(lapses, xmin)
    interval = fit_p = stable_s = None
    if fit and not quick:
        interval = alpha_interval(runs.shown.pooled, xmin)
        if fit.alpha <= _NO_VARIANCE_ALPHA and fit.is_power_law:
            fit_p = goodness_of_fit(lapses, fit, xmin)
            if (fit_p or 0) >= PLAUSIBLE_FIT_P and fit.alpha > NO_MEAN_ALPHA:
                rows, _ = runs.table()
                stable_s = _stable(fit, lapses, rows, units.step_s)
    record = summaries.describe_tail(fit, interval, units.step_s, runs.shown)
    record["fit_p"] = fit_p
    return _TailAnalysis(fit, record, stable_s)


def _people(people: np.ndarray) -> float:
    """Return the number of people in a run, or its mean if the runs differ in it."""
    return int(people[0]) if people.min() == people.max() else float(people.mean())


def _total_time(ordered: np.ndarray, slowest_run: int) -> TotalTime:
    """Return the statistics of the sorted total times, in seconds.

    An unfinished run counts as slower than all others, so what depends on its length comes out as unknown.
    """
    known = np.isfinite(ordered[-1])
    return TotalTime(
        mean=ordered.mean(),
        mean_ci=inference.mean_interval(ordered),
        sd=ordered.std(ddof=1) if known and len(ordered) > 1 else None,
        median=inference.quantile(ordered, 0.5),
        median_ci=inference.quantile_interval(ordered, 0.5),
        p95=inference.quantile(ordered, 0.95),
        p95_ci=inference.quantile_interval(ordered, 0.95),
        p99=inference.quantile(ordered, 0.99),
        p99_ci=inference.quantile_interval(ordered, 0.99),
        max=ordered[-1],
        share_over_110=np.mean(ordered > _SLOW_FACTOR * ordered.mean()) if known else None,
        mean_of_finished=ordered[np.isfinite(ordered)].mean() if np.isfinite(ordered[0]) else None,
        slowest_run=slowest_run,
    )


def _mean_first_step(rows: np.ndarray) -> float:
    """Return the mean step of the first escape."""
    return float(rows["first_step"][rows["escaped"] > 0].mean())


def _relation(lapses: Histogram, rows: np.ndarray, step_s: float) -> tuple[MicroMacro, SumDistribution | None]:
    """Predict the total time as a sum of independent lapses, and judge whether the runs agree.

    Returns the record, and the predicted distribution in seconds; that is None without lapses or a finished run.
    """
    relation = cast(MicroMacro, dict.fromkeys(MicroMacro.__annotations__) | {"verdict": "undecided"})
    finished = _finished(rows)
    if lapses.count < 2 or not len(finished):
        return relation, None
    terms, offset = rows["people"].astype(np.int64) - 1, _mean_first_step(rows)
    sum_of_lapses = micro_macro.convolve(lapses, terms)
    mean = offset + terms.mean() * lapses.mean
    sd = math.sqrt(terms.mean() * lapses.sd**2 + terms.var() * lapses.mean**2)
    spans = (finished["steps"] - finished["first_step"]).astype(np.int64)
    ratio, interval = micro_macro.spread_ratio(
        finished["people"].astype(np.int64) - 1, spans, finished["lapse_squares"]
    )
    verdict = micro_macro.verdict(interval)
    relation |= {
        "predicted_mean": mean * step_s,
        "predicted_sd": sd * step_s,
        "predicted_p95": (offset + sum_of_lapses.quantile(0.95)) * step_s,
        "gaussian_p95": (mean + GAUSSIAN_95 * sd) * step_s,
        "spread_ratio": ratio,
        "spread_ratio_ci": interval,
        # The unfinished runs could only widen the spread, so no other verdict can stand without them.
        "verdict": verdict if len(finished) == len(rows) or verdict == "too_narrow" else "undecided",
    }
    if len(finished) >= micro_macro.MIN_RUNS:
        sums = sum_of_lapses.quantile(np.random.default_rng(0).random(len(finished)))
        relation["ks_p"], relation["mann_whitney_p"] = inference.two_sample_tests(spans, sums)
    return relation, SumDistribution((sum_of_lapses.ticks + offset) * step_s, sum_of_lapses.below)


def _stable(tail: TailFit, lapses: Histogram, rows: np.ndarray, step_s: float) -> Any:
    """Return the stable distribution of the total time in seconds, for lapses with this power law as their tail."""
    terms = max(rows["people"].mean() - 1, 1)
    body = lapses.values < tail.xmin
    return sum_law(
        tail.alpha,
        tail.amplitude * step_s ** (tail.alpha - 1),
        (lapses.mean + _mean_first_step(rows) / terms) * step_s,
        terms,
        xmin=tail.xmin * step_s,
        body_square=((lapses.values[body] * step_s) ** 2 * lapses.counts[body]).sum() / lapses.count,
    )


def _describe_stable(stable_s: Any, tail: TailFit) -> Stable:
    """Return the index and the percentiles of a stable distribution of the total time."""
    return {"index": tail.alpha - 1, "median": stable_s.ppf(0.5), "p95": stable_s.ppf(0.95), "p99": stable_s.ppf(0.99)}


def _populations(finished: np.ndarray, step_s: float) -> dict[str, Population]:
    """Return the figures of the finished runs that stayed calm, and of those that tipped."""
    return {
        "calm": _population(finished[finished["tipped_step"] == DID_NOT_TIP], step_s),
        "tipped": _population(finished[finished["tipped_step"] > 0], step_s),
    }


def _population(rows: np.ndarray, step_s: float) -> Population:
    """Return the total time and the mean lapse of some finished runs, in seconds."""
    totals_s = np.sort(rows["steps"]) * step_s
    lapse_count = (rows["people"] - 1).sum(dtype=np.int64)
    lapses_s = totals_s.sum() - rows["first_step"].sum(dtype=np.int64) * step_s
    return Population(
        runs=len(rows),
        mean=totals_s.mean() if len(rows) else None,
        sd=totals_s.std(ddof=1) if len(rows) > 1 else None,
        p95=inference.quantile(totals_s, 0.95),
        mean_lapse=lapses_s / lapse_count if lapse_count else None,
    )
