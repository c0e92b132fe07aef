"""The statistics of an ensemble: its summary, and the curves that reports draw."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from evacsim.ensemble.chunk import STATUSES
from evacsim.ensemble.collection import Collection
from evacsim.errors import InputError
from evacsim.scenario.schema import Scenario
from evacsim.stats import inference, micro_macro, summaries
from evacsim.stats.histogram import Histogram
from evacsim.stats.micro_macro import SumLaw
from evacsim.stats.summaries import Summary
from evacsim.stats.tail import TailFit, alpha_interval, fit_tail, goodness_of_fit
from evacsim.theory.stable import sum_law
from evacsim.version import RESULTS_FORMAT

IDLE_LIMIT = 0.1
GAUSSIAN_95 = 1.6448536269514722


@dataclass(frozen=True)
class Analysis:
    """`summary` is what `--json` prints, in seconds. The histograms and the fit are in steps."""

    scenario: Scenario
    summary: Summary
    lapses: Histogram
    bursts: Histogram
    tail: TailFit | None
    totals_s: np.ndarray  # of the finished runs
    tipped: np.ndarray  # for each of those
    predicted_s: SumLaw | None
    stable_s: Any | None  # a frozen scipy distribution


def analyse(
    runs: Collection, requested: int, *, xmin_s: float | None = None, limit_s: float | None = None, quick: bool = False
) -> Analysis:
    """All the statistics. `quick` leaves out the tail's interval and its test, which take the longest."""
    for name, value in (("xmin", xmin_s), ("limit", limit_s)):
        if value is not None and not 0 < value < math.inf:
            raise InputError(f"{name} must be a number of seconds above 0, not {value:g}")
    scenario, step_s = runs.scenario, runs.scenario.units.step_s
    rows, _ = runs.table()
    done = rows[rows["status"] == 0]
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
    summary: Summary = {
        "format": RESULTS_FORMAT,
        "name": scenario.name,
        "seed": scenario.run.seed,
        "people": _people(rows["people"]),
        "step_s": step_s,
        "runs": {
            "requested": requested,
            "finished": len(done),
            "unfinished": len(rows) - len(done),
            "shut_in": np.count_nonzero(rows["status"] == STATUSES.index("shut_in")),
            "missing": requested - len(rows),
        },
        "tipped_share": np.mean(could_tip > 0) if len(could_tip) else None,
        "total_time": _total_time(ordered) | {"slowest_run": pick_run(runs, "slowest")},
        "trim": runs.trim,
        "lapses": summaries.describe_lapses(runs.shown, step_s),
        "correlation": summaries.describe_correlation(runs.shown),
        "idle_share": rows["idle_steps"].sum(dtype=np.int64) / busy if busy else None,
        "tail": summaries.describe_tail(tail, interval, step_s) | {"fit_p": fit_p},
        "bursts": summaries.describe_bursts(runs.shown.bursts, step_s),
        "micro_macro": relation | {"stable": heavy and stable and _describe_stable(stable, heavy)},
        "populations": _populations(done, step_s) if len(could_tip) else None,
        "exits": [
            {"name": name, "mean_escapes": escapes / len(rows), "lapses": summaries.describe_lapses(tally, step_s)}
            for name, escapes, tally in zip(runs.exit_names, runs.exit_escapes, runs.by_exit, strict=True)
        ],
    }
    if limit_s is not None:
        hits = np.count_nonzero(ordered > limit_s * (1 + 1e-12))
        summary["limit"] = {
            "seconds": limit_s,
            "simulated": hits / len(rows),
            "simulated_ci": inference.share_interval(int(hits), len(rows)),
            "predicted": predicted and round(1 - float(predicted.cdf(limit_s)), 9),
        }
    summary = summaries.for_json(summary)
    summary["warnings"] = _warnings(summary)
    totals_s, tipped = done["steps"] * step_s, done["tipped_step"] > 0
    return Analysis(scenario, summary, lapses, runs.shown.bursts, tail, totals_s, tipped, predicted, stable)


def pick_run(runs: Collection, which: str) -> int:
    """The number of the `slowest`, `fastest` or `median` run. One that did not finish is slower than any that did."""
    totals = runs.total_steps()
    order = np.argsort(-totals if which == "slowest" else totals, kind="stable")
    return int(runs.table()[0]["run"][order[len(order) // 2 if which == "median" else 0]])


def _people(people: np.ndarray) -> float:
    return int(people[0]) if people.min() == people.max() else float(people.mean())


def _total_time(ordered: np.ndarray) -> Summary:
    """An unfinished run counts as slower than all others, so what depends on its length comes out as unknown."""
    known = np.isfinite(ordered[-1])
    return {
        "mean": ordered.mean(),
        "sd": ordered.std(ddof=1) if known and len(ordered) > 1 else None,
        "median": inference.quantile(ordered, 0.5),
        "p95": inference.quantile(ordered, 0.95),
        "p95_ci": inference.quantile_interval(ordered, 0.95),
        "p99": inference.quantile(ordered, 0.99),
        "max": ordered[-1],
        "share_over_110": np.mean(ordered > 1.1 * ordered.mean()) if known else None,
        "mean_of_finished": ordered[np.isfinite(ordered)].mean() if np.isfinite(ordered[0]) else None,
    }


def _offset(rows: np.ndarray) -> float:
    """The mean step of the first escape."""
    return float(rows["first_step"][rows["escaped"] > 0].mean())


def _relation(lapses: Histogram, rows: np.ndarray, step_s: float) -> tuple[Summary, SumLaw | None]:
    keys = "predicted_mean predicted_sd predicted_p95 gaussian_p95 spread_ratio spread_ratio_ci ks_p mann_whitney_p"
    relation: Summary = dict.fromkeys(keys.split()) | {"verdict": "undecided"}
    done = rows[rows["status"] == 0]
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


def _describe_stable(law: Any, tail: TailFit) -> Summary:
    return {"index": tail.alpha - 1, "median": law.ppf(0.5), "p95": law.ppf(0.95), "p99": law.ppf(0.99)}


def _populations(done: np.ndarray, step_s: float) -> Summary:
    described = {}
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


def _warnings(summary: Summary) -> list[str]:
    runs, tail, warnings = summary["runs"], summary["tail"], []
    of_all = f"of {runs['finished'] + runs['unfinished']:,} runs"
    if stopped := runs["unfinished"] - runs["shut_in"]:
        warnings.append(f"{stopped:,} {of_all} hit the step limit with people still inside; raise run.max_steps.")
    if runs["shut_in"]:
        warnings.append(f"{runs['shut_in']:,} {of_all} ended unfinished, with people shut in by a closed exit.")
    if runs["missing"]:
        warnings.append(f"Runs are missing ({runs['missing']:,} of {runs['requested']:,}); run the batch again.")
    if (summary["idle_share"] or 0) > IDLE_LIMIT:
        warnings.append(
            f"The exits were idle {summary['idle_share']:.0%} of the time, so lapses measure arrivals, not congestion."
        )
    if (tail["fit_p"] or 0) >= 0.1 and tail["alpha"] <= 2:
        warnings.append("The tail is a power law with α ≤ 2: no mean lapse exists, so no prediction can be trusted.")
    return warnings
