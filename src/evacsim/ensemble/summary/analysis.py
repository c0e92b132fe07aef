"""The statistics of an ensemble: its summary, and the curves that reports draw."""

import math
from dataclasses import asdict, dataclass
from typing import Any, cast

import numpy as np

from evacsim.ensemble.chunk import StoredStatus
from evacsim.ensemble.collection import Collection
from evacsim.ensemble.records import BatchSummary, Left, Limit, MicroMacro, Population, Runs, Stable, TotalTime
from evacsim.ensemble.summary.usage import Usage
from evacsim.ensemble.summary.warnings import warnings_of
from evacsim.errors import InputError
from evacsim.geometry.checks.plan_warnings import calibration_note
from evacsim.scenario.schema import Scenario
from evacsim.stats import inference, micro_macro, summaries
from evacsim.stats.histogram import Histogram
from evacsim.stats.micro_macro import SumLaw
from evacsim.stats.tail import TailFit, alpha_interval, fit_tail, goodness_of_fit
from evacsim.theory.stable import sum_law
from evacsim.version import RESULTS_FORMAT

MOSTLY_IDLE = 0.5
"""With the exits idle for more than this share of the time, lapses say nothing of congestion: there is no verdict."""
GAUSSIAN_95 = 1.6448536269514722


@dataclass(frozen=True)
class Analysis:
    """`summary` is what `--json` prints, in seconds. The histograms and the fit are in steps."""

    scenario: Scenario
    summary: BatchSummary
    lapses: Histogram
    bursts: Histogram
    tail: TailFit | None
    totals_s: np.ndarray  # of the finished runs
    tipped: np.ndarray  # for each of those
    predicted_s: SumLaw | None
    stable_s: Any | None  # a frozen scipy distribution
    stood_s: tuple[np.ndarray, np.ndarray] | None  # cells, and the seconds that people queue on each in a mean run


def analyse(
    runs: Collection, requested: int, *, xmin_s: float | None = None, limit_s: float | None = None, quick: bool = False
) -> Analysis:
    """Return all the statistics. `quick` leaves out the slowest: the tail's interval and test, and the guard."""
    for name, value in (("xmin", xmin_s), ("limit", limit_s)):
        if value is not None and not 0 < value < math.inf:
            raise InputError(f"{name} must be a number of seconds above 0, not {value:g}")
    scenario, step_s = runs.scenario, runs.scenario.units.step_s
    rows, _ = runs.table()
    done = rows[rows["status"] == StoredStatus.FINISHED]
    ordered = np.sort(runs.total_steps()) * step_s
    xmin = None if xmin_s is None else scenario.units.steps(xmin_s)
    lapses = runs.shown.lapses
    tail = fit_tail(lapses, xmin)
    interval = alpha_interval(runs.shown.pooled, xmin) if tail and not quick else None
    relation, predicted = _relation(runs.whole.lapses, rows, step_s)
    heavy = tail if tail and tail.alpha <= 3 and tail.is_power_law and not quick else None
    fit_p = goodness_of_fit(lapses, heavy, xmin) if heavy else None
    stable = _stable(heavy, lapses, rows, step_s) if heavy and (fit_p or 0) >= 0.1 and heavy.alpha > 2 else None
    could_tip = rows["tipped_step"][rows["tipped_step"] >= 0]
    busy = (rows["steps"] - rows["first_step"])[rows["escaped"] > 0].sum(dtype=np.int64)
    idle_share = rows["idle_steps"].sum(dtype=np.int64) / busy if busy else None
    if (idle_share or 0) > MOSTLY_IDLE:
        relation["verdict"] = "undecided"
    if heavy and stable:
        relation["stable"] = _describe_stable(stable, heavy)
    described_tail = summaries.describe_tail(tail, interval, step_s, runs.shown)
    described_tail["fit_p"] = fit_p
    usage, tips = Usage(runs), int(np.count_nonzero(could_tip))
    summary = BatchSummary(
        format=RESULTS_FORMAT,
        name=scenario.name,
        rules=scenario.model.rules,
        seed=scenario.run.seed,
        people=_people(rows["people"]),
        step_s=step_s,
        runs=Runs(
            requested=requested,
            finished=len(done),
            unfinished=len(rows) - len(done),
            shut_in=int(np.count_nonzero(rows["status"] == StoredStatus.SHUT_IN)),
            missing=requested - len(rows),
        ),
        tipped_share=tips / len(could_tip) if len(could_tip) else None,
        tipped_share_ci=inference.share_interval(tips, len(could_tip)) if len(could_tip) else None,
        total_time=_total_time(ordered, pick_run(runs, "slowest")),
        trim=runs.trim,
        lapses=summaries.describe_lapses(runs.shown, step_s),
        correlation=summaries.describe_correlation(runs.shown),
        idle_share=idle_share,
        tail=described_tail,
        bursts=summaries.describe_bursts(runs.shown.bursts, step_s),
        micro_macro=relation,
        populations=_populations(done, step_s) if len(could_tip) else None,
        exits=usage.exits(),
        groups=usage.groups(),
        spaces=usage.spaces(),
        doors=usage.doors(),
        bottleneck=usage.bottleneck(),
        remaining=usage.remaining(),
        calibration=calibration_note(scenario),
        left=[cast(Left, {"run": run} | asdict(one)) for run, left in sorted(runs.left.values()) for one in left],
        hand_calculation_s=None,
        other_way_people=None,
        guard=[],
        warnings=[],
    )
    if limit_s is not None:
        hits = int(np.count_nonzero(ordered > limit_s * (1 + 1e-12)))
        summary["limit"] = Limit(
            seconds=limit_s,
            simulated=hits / len(rows),
            simulated_ci=inference.share_interval(hits, len(rows)),
            predicted=round(1 - float(predicted.cdf(limit_s)), 9) if predicted else None,
        )
    if runs.totals.with_choices == runs.count and not quick:
        from evacsim.ensemble.summary.building import add_building_figures  # the paper's rules need none of it

        add_building_figures(summary, runs, pick_run(runs, "median"))
    summary = summaries.for_json(summary)
    summary["warnings"] += warnings_of(summary, runs)
    totals_s, tipped = done["steps"] * step_s, done["tipped_step"] > 0
    stood, mapped = runs.totals.stood, runs.totals.mapped
    stood_s = (stood.values, stood.counts * step_s / mapped) if mapped else None
    return Analysis(scenario, summary, lapses, runs.shown.bursts, tail, totals_s, tipped, predicted, stable, stood_s)


def pick_run(runs: Collection, which: str) -> int:
    """The number of the `slowest`, `fastest` or `median` run. One that did not finish is slower than any that did."""
    totals = runs.total_steps()
    order = np.argsort(-totals if which == "slowest" else totals, kind="stable")
    return int(runs.table()[0]["run"][order[len(order) // 2 if which == "median" else 0]])


def _people(people: np.ndarray) -> float:
    return int(people[0]) if people.min() == people.max() else float(people.mean())


def _total_time(ordered: np.ndarray, slowest_run: int) -> TotalTime:
    """An unfinished run counts as slower than all others, so what depends on its length comes out as unknown."""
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
        share_over_110=np.mean(ordered > 1.1 * ordered.mean()) if known else None,
        mean_of_finished=ordered[np.isfinite(ordered)].mean() if np.isfinite(ordered[0]) else None,
        slowest_run=slowest_run,
    )


def _offset(rows: np.ndarray) -> float:
    """The mean step of the first escape."""
    return float(rows["first_step"][rows["escaped"] > 0].mean())


def _relation(lapses: Histogram, rows: np.ndarray, step_s: float) -> tuple[MicroMacro, SumLaw | None]:
    relation = cast(MicroMacro, dict.fromkeys(MicroMacro.__annotations__) | {"verdict": "undecided"})
    done = rows[rows["status"] == StoredStatus.FINISHED]
    if lapses.count < 2 or not len(done):
        return relation, None
    terms, offset = rows["people"].astype(np.int64) - 1, _offset(rows)
    law = micro_macro.convolve(lapses, terms)
    mean = offset + terms.mean() * lapses.mean
    sd = math.sqrt(terms.mean() * lapses.sd**2 + terms.var() * lapses.mean**2)
    spans = (done["steps"] - done["first_step"]).astype(np.int64)
    ratio, interval = micro_macro.spread_ratio(done["people"].astype(np.int64) - 1, spans, done["lapse_squares"])
    verdict = micro_macro.verdict(interval)
    relation |= {
        "predicted_mean": mean * step_s,
        "predicted_sd": sd * step_s,
        "predicted_p95": (offset + law.quantile(0.95)) * step_s,
        "gaussian_p95": (mean + GAUSSIAN_95 * sd) * step_s,
        "spread_ratio": ratio,
        "spread_ratio_ci": interval,
        # The unfinished runs could only widen the spread, so no other verdict can stand without them.
        "verdict": verdict if len(done) == len(rows) or verdict == "too_narrow" else "undecided",
    }
    if len(done) >= micro_macro.MIN_RUNS:
        sums = law.quantile(np.random.default_rng(0).random(len(done)))
        relation["ks_p"], relation["mann_whitney_p"] = inference.two_sample_tests(spans, sums)
    return relation, SumLaw((law.ticks + offset) * step_s, law.below)


def _stable(tail: TailFit, lapses: Histogram, rows: np.ndarray, step_s: float) -> Any:
    terms, body = max(rows["people"].mean() - 1, 1), lapses.values < tail.xmin
    return sum_law(
        tail.alpha,
        tail.amplitude * step_s ** (tail.alpha - 1),
        (lapses.mean + _offset(rows) / terms) * step_s,
        terms,
        xmin=tail.xmin * step_s,
        body_square=((lapses.values[body] * step_s) ** 2 * lapses.counts[body]).sum() / lapses.count,
    )


def _describe_stable(law: Any, tail: TailFit) -> Stable:
    return {"index": tail.alpha - 1, "median": law.ppf(0.5), "p95": law.ppf(0.95), "p99": law.ppf(0.99)}


def _populations(done: np.ndarray, step_s: float) -> dict[str, Population]:
    described: dict[str, Population] = {}
    for name, rows in (("calm", done[done["tipped_step"] == 0]), ("tipped", done[done["tipped_step"] > 0])):
        totals, lapses = np.sort(rows["steps"]) * step_s, (rows["people"] - 1).sum(dtype=np.int64)
        described[name] = {
            "runs": len(rows),
            "mean": totals.mean() if len(rows) else None,
            "sd": totals.std(ddof=1) if len(rows) > 1 else None,
            "p95": inference.quantile(totals, 0.95),
            "mean_lapse": (totals.sum() - rows["first_step"].sum(dtype=np.int64) * step_s) / lapses if lapses else None,
        }
    return described
