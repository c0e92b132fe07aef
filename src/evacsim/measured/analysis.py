"""The statistics of measured exits, and the total time that they predict."""

import math
from dataclasses import dataclass

import numpy as np

from evacsim.errors import InputError
from evacsim.measured.drill import Drill, Measurements
from evacsim.scenario.limits import MAX_PEOPLE
from evacsim.scenario.schema import Scenario
from evacsim.stats import prediction, summaries
from evacsim.stats.histogram import Histogram
from evacsim.stats.summaries import Summary
from evacsim.stats.tail import TailFit, alpha_interval, fit_tail
from evacsim.stats.tally import POOLS, LapseTally
from evacsim.version import RESULTS_FORMAT

MIN_LAPSES = 5
BURST_S = 0.25
_SHORT_TAIL = 1000


@dataclass(frozen=True)
class MeasuredAnalysis:
    """`summary` is what `--json` prints. The histograms and the fit count ticks of `tick_s`."""

    summary: Summary
    drills: list[Drill]
    tick_s: float
    lapses: Histogram
    bursts: Histogram
    tail: TailFit | None
    predicted_s: np.ndarray  # draws of the total time
    simulated: Histogram | None  # the lapses of `against`, in steps


def analyze(
    measured: Measurements, *, people: int | None = None, burst_s: float = BURST_S, against: Scenario | None = None
) -> MeasuredAnalysis:
    """The statistics of the drills, and the time from first to last exit for `people` (default: a drill's size)."""
    drills = measured.drills
    if people is not None and not 2 <= people <= MAX_PEOPLE:
        raise InputError(f"--people must be from 2 to {MAX_PEOPLE:,}, not {people}")
    if not 0 <= burst_s < 1e6:
        raise InputError(f"--burst must be a number of seconds from 0, not {burst_s:g}")
    sizes = np.array([len(drill.times_s) for drill in drills], int)
    if (sizes - 1).sum() < MIN_LAPSES:
        raise InputError(f"the data holds {(sizes - 1).sum()} lapses between exits, and it takes at least {MIN_LAPSES}")
    tick_s, ticks = _on_grid(drills)
    tally = LapseTally(math.floor(burst_s / tick_s + 1e-6))
    tally.add(np.arange(len(drills)), sizes, np.concatenate(ticks))
    series = [np.diff(times) for times in ticks if len(times) > 1]
    lapses, every = tally.lapses, np.concatenate(series)
    tail = fit_tail(lapses)
    # Few drills cannot be resampled whole, so their lapses are, in consecutive blocks.
    pooled = (
        tally.pooled if len(drills) >= 20 else Histogram.of(every * POOLS + np.arange(len(every)) * POOLS // len(every))
    )
    drift = prediction.measure_drift(series)
    predicted, draws = _predict(series, people or min(max(round(sizes.mean()), 2), MAX_PEOPLE), tally, tick_s)
    missed = [drill.never_crossed for drill in drills if drill.never_crossed is not None]
    summary: Summary = {
        "format": RESULTS_FORMAT,
        "people": sizes.sum(),
        "never_crossed": sum(missed) if missed else None,
        "first_s": None,
        "last_s": None,
        "flow_per_s": 1 / (lapses.mean * tick_s),
        "lapses": summaries.describe_lapses(tally, tick_s),
        "correlation": summaries.describe_correlation(tally),
        "tail": summaries.describe_tail(tail, alpha_interval(pooled) if tail else None, tick_s),
        "bursts": summaries.describe_bursts(tally.bursts, burst_s),
        "drift": {
            "ratio": drift and drift.ratio,
            "ratio_ci": drift and drift.interval,
            "detected": bool(drift and drift.detected),
        },
        "prediction": predicted,
        "drills": [_describe_drill(drill) for drill in drills],
        "notes": measured.notes,
    }
    simulated = None
    if against:
        summary["against"], simulated = _compare(against, lapses.mean * tick_s)
    summary = summaries.for_json(summary)
    # The clock's own readings, in full: ten digits would cut a date's timestamp to whole seconds.
    summary["first_s"] = round(min(float(drill.times_s[0]) for drill in drills), 6)
    summary["last_s"] = round(max(float(drill.times_s[-1]) for drill in drills), 6)
    summary["warnings"] = [*measured.warnings, *_oddities(drills), *_warnings(summary)]
    return MeasuredAnalysis(summary, drills, tick_s, lapses, tally.bursts, tail, draws, simulated)


def _on_grid(drills: list[Drill]) -> tuple[float, list[np.ndarray]]:
    """The coarsest tick that all lapses are multiples of (a frame, often), and each drill's times in it."""
    span_s = max(drill.times_s[-1] - drill.times_s[0] for drill in drills)
    if not 1e-6 <= span_s <= 1e9:
        cause = "all exits have the same time" if span_s < 1 else "the exits span over thirty years"
        raise InputError(f"{cause}; is this the right --column, and does it have seconds?")
    micros = [np.round((drill.times_s - drill.times_s[0]) * 1e6).astype(np.int64) for drill in drills]
    tick = int(np.gcd.reduce(np.concatenate(micros)))
    while span_s * 1e6 / tick > 2e9:  # so that sums of squares fit in 64 bits
        tick *= 10
    return tick / 1e6, [(times + tick // 2) // tick for times in micros]


def _predict(series: list[np.ndarray], people: int, tally: LapseTally, tick_s: float) -> tuple[Summary, np.ndarray]:
    terms, every = people - 1, np.concatenate(series)
    extra = prediction.dependence_variance(series, terms, tally.correlations().get(1, 0.0))
    draws = prediction.predict_sums(every, terms, extra) * tick_s
    low, p95, p99 = np.quantile(draws, [0.05, 0.95, 0.99])
    bounds = {"all lapses": p95}
    if usable := [drill for drill in series if len(drill) >= MIN_LAPSES]:
        slow = {"the slowest stretch": prediction.slowest_stretch(usable)}
        slow |= {"the slowest drill": max(usable, key=np.mean)} if len(usable) > 1 else {}
        # Only the pace is taken from these: a spread judged from a few chosen lapses would be wild.
        bounds |= {name: p95 * lapses.mean() / every.mean() for name, lapses in slow.items()}
    source = max(bounds, key=lambda name: bounds[name])
    return {
        "people": people,
        "mean": terms * every.mean() * tick_s,
        "sd": draws.std(),
        "p05": low,
        "p95": p95,
        "p99": p99,
        "cautious_p95": bounds[source],
        "cautious_from": source,
    }, draws


def _describe_drill(drill: Drill) -> Summary:
    people, span_s = len(drill.times_s), drill.times_s[-1] - drill.times_s[0]
    return {
        "name": drill.name,
        "people": people,
        "span_s": span_s,
        "mean_lapse": span_s / (people - 1) if people > 1 else None,
    }


def _compare(scenario: Scenario, mean_lapse_s: float) -> tuple[Summary, Histogram]:
    from evacsim.ensemble.batch import run_batch
    from evacsim.geometry.layout import build_layout

    results = run_batch(scenario, runs=min(max(100_000 // build_layout(scenario).people, 2), 500))
    simulated, runs = results.runs.whole.lapses, results.runs.count
    if not simulated.mean > 0:
        raise InputError(
            f"the scenario {scenario.name!r} gives no lapses to compare with; it needs more people to get out"
        )
    return {
        "name": scenario.name,
        "runs": runs,
        "unfinished": np.isinf(results.total_times_s).sum(),
        "step_s": scenario.units.step_s,
        "flow_per_s": 1 / (simulated.mean * scenario.units.step_s),
        "matching_step_s": mean_lapse_s / simulated.mean,
    }, simulated


def _oddities(drills: list[Drill]) -> list[str]:
    """Signs that the numbers are not what they seem."""
    found = []
    for drill in drills:
        lapses = np.diff(drill.times_s)
        if len(lapses) >= 10 and np.ptp(lapses) < 1e-9:
            found.append(f"{drill.name}: all lapses are equal. If it is a tally, give a row for each person instead.")
        elif len(lapses) >= 10 and lapses.max() > lapses.sum() / 2:
            start, end = drill.times_s[lapses.argmax() :][:2]
            found.append(
                f"{drill.name}: the lapse from {start:g} to {end:g} s is most of the drill. Is a time mistyped?"
            )
    return found[:10]


def _warnings(summary: Summary) -> list[str]:
    warnings, count = [], summary["lapses"]["count"]
    if (in_tail := summary["tail"]["count"] or 0) < _SHORT_TAIL:
        few = f"The {in_tail:,} lapses in the tail" if in_tail else f"{count:,} lapses"
        warnings.append(
            f"{few} do not prove a power law, nor rule one out: longer clogs than any seen here can happen."
        )
    if count < 30:
        warnings.append(f"With only {count} lapses, even the width of the prediction is uncertain.")
    if summary.get("against", {}).get("unfinished"):
        warnings.append(f"{summary['against']['unfinished']} of the simulated runs did not finish.")
    return warnings
