"""The statistics of measured exits, and the total time that they predict."""

import math
from dataclasses import dataclass, field

import numpy as np

from evacsim.errors import InputError
from evacsim.measured.analysis.building import Curve, compare_building
from evacsim.measured.analysis.planning import predict_total
from evacsim.measured.analysis.records import Against, DoorRow, DrillRow, MeasuredSummary
from evacsim.measured.drill import Drill, Measurements
from evacsim.measured.sheets.parse.counts import COARSE_S
from evacsim.scenario.limits import MAX_PEOPLE
from evacsim.scenario.schema import Scenario
from evacsim.stats import prediction, summaries
from evacsim.stats.histogram import Histogram
from evacsim.stats.tail import TailFit, alpha_interval, fit_tail
from evacsim.stats.tally import POOLS, LapseTally
from evacsim.version import RESULTS_FORMAT

MIN_LAPSES = 5
BURST_S = 0.25
_SHORT_TAIL = 1000


@dataclass(frozen=True)
class MeasuredAnalysis:
    """`summary` is what `--json` prints. The histograms and the fit count ticks of `tick_s`."""

    summary: MeasuredSummary
    drills: list[Drill]
    tick_s: float
    lapses: Histogram
    bursts: Histogram
    tail: TailFit | None
    predicted_s: np.ndarray  # draws of the total time
    simulated: Histogram | None  # the lapses of `against`, in steps
    curves: list[Curve] = field(default_factory=list)  # people out over time, against a building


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
    interval_s = max((drill.interval_s for drill in drills if drill.interval_s), default=None)
    coarse_s = interval_s or _coarsest_tick(drills)
    tail = None if coarse_s else fit_tail(lapses)
    # Few drills cannot be resampled whole, so their lapses are, in consecutive blocks.
    pooled = (
        tally.pooled if len(drills) >= 20 else Histogram.of(every * POOLS + np.arange(len(every)) * POOLS // len(every))
    )
    drift = prediction.measure_drift(series)
    predicted, draws = predict_total(series, people or min(max(round(sizes.mean()), 2), MAX_PEOPLE), tally, tick_s)
    missed = [drill.never_crossed for drill in drills if drill.never_crossed is not None]
    summary: MeasuredSummary = {
        "format": RESULTS_FORMAT,
        "people": int(sizes.sum()),
        "never_crossed": sum(missed) if missed else None,
        "first_s": None,
        "last_s": None,
        "flow_per_s": 1 / (lapses.mean * tick_s),
        "lapses": summaries.describe_lapses(tally, tick_s),
        "correlation": summaries.describe_correlation(tally),
        "tail": summaries.describe_tail(tail, alpha_interval(pooled) if tail else None, tick_s, tally),
        "bursts": summaries.describe_bursts(tally.bursts, burst_s),
        "drift": {
            "ratio": drift.ratio if drift else None,
            "ratio_ci": drift.interval if drift else None,
            "detected": bool(drift.detected) if drift else False,
        },
        "prediction": predicted,
        "drills": [_describe_drill(drill) for drill in drills],
        "doors": _describe_doors(drills),
        "coarse_s": coarse_s,
        "counted": interval_s is not None,
        "notes": measured.notes,
        "warnings": [],
    }
    if coarse_s:
        summary["bursts"] |= {"mean": None, "decay": None}
    if interval_s:  # the lapses within an interval were not measured
        summary["lapses"] |= {"sd": None, "zero_share": None, "lag1": None, "max": None}
        summary["correlation"] = []
    simulated = None
    curves: list[Curve] = []
    if against:
        summary["against"], simulated = _compare(against, lapses.mean * tick_s)
        if against.model.rules == "building":
            summary["against"]["building"], curves = compare_building(against, drills)
    summary = summaries.for_json(summary)
    # The clock's own readings, in full: ten digits would cut a date's timestamp to whole seconds.
    summary["first_s"] = round(min(float(drill.times_s[0]) for drill in drills), 6)
    summary["last_s"] = round(max(float(drill.times_s[-1]) for drill in drills), 6)
    summary["warnings"] = [*measured.warnings, *_oddities(drills), *_warnings(summary)]
    return MeasuredAnalysis(summary, drills, tick_s, lapses, tally.bursts, tail, draws, simulated, curves)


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


def _describe_drill(drill: Drill) -> DrillRow:
    people, span_s = len(drill.times_s), drill.times_s[-1] - drill.times_s[0]
    return {
        "name": drill.name,
        "people": people,
        "span_s": span_s,
        "mean_lapse": span_s / (people - 1) if people > 1 else None,
        "first_after_alarm_s": None if drill.alarm_s is None else round(drill.times_s[0] - drill.alarm_s, 6),
        "last_after_alarm_s": None if drill.alarm_s is None else round(drill.times_s[-1] - drill.alarm_s, 6),
    }


def _describe_doors(drills: list[Drill]) -> list[DoorRow]:
    """Each door over all drills. Its first and last exit count from the alarm, or else from the drill's first exit."""
    doors: dict[str, list[np.ndarray]] = {}
    from_alarm = all(drill.alarm_s is not None for drill in drills)
    for drill in drills:
        for name, times_s in drill.doors.items():
            doors.setdefault(name, []).append(times_s - (drill.alarm_s if from_alarm else drill.times_s[0]))
    described: list[DoorRow] = []
    for name, parts in doors.items():
        people, span_s = sum(map(len, parts)), sum(part[-1] - part[0] for part in parts)
        described.append(
            {
                "name": name,
                "people": people,
                "first_s": round(min(part[0] for part in parts), 6),
                "last_s": round(max(part[-1] for part in parts), 6),
                "flow_per_s": (people - len(parts)) / span_s if span_s else None,
            }
        )
    return described


def _coarsest_tick(drills: list[Drill]) -> float | None:
    """The step of the coarsest drill's clock, if it is too long to show a burst or the shape of a tail."""
    micros = [np.round(np.diff(drill.times_s) * 1e6).astype(np.int64) for drill in drills]
    judged = [lapses for lapses in micros if len(lapses) >= 20] or [np.concatenate(micros)]
    tick_s = max(int(np.gcd.reduce(lapses)) for lapses in judged) / 1e6
    return tick_s if tick_s >= COARSE_S else None


def _compare(scenario: Scenario, mean_lapse_s: float) -> tuple[Against, Histogram]:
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
        "unfinished": int(np.isinf(results.total_times_s).sum()),
        "step_s": scenario.units.step_s,
        "flow_per_s": 1 / (simulated.mean * scenario.units.step_s),
        "matching_step_s": mean_lapse_s / simulated.mean,
    }, simulated


def _oddities(drills: list[Drill]) -> list[str]:
    """Signs that the numbers are not what they seem."""
    found = []
    for drill in drills:
        lapses = np.diff(drill.times_s)
        if len(lapses) >= 10 and np.ptp(lapses) < 1e-9 and not drill.interval_s:
            found.append(f"{drill.name}: all lapses are equal. If it is a tally, give a row for each person instead.")
        elif len(lapses) >= 10 and lapses.max() > lapses.sum() / 2:
            start, end = drill.times_s[lapses.argmax() :][:2]
            found.append(
                f"{drill.name}: the lapse from {start:g} to {end:g} s is most of the drill. Is a time mistyped?"
            )
    return found[:10]


def _warnings(summary: MeasuredSummary) -> list[str]:
    warnings, count = [], summary["lapses"]["count"]
    if (in_tail := summary["tail"]["count"] or 0) < _SHORT_TAIL and not summary["coarse_s"]:
        few = f"The {in_tail:,} lapses in the tail" if in_tail else f"{count:,} lapses"
        warnings.append(
            f"{few} do not prove a power law, nor rule one out: longer clogs than any seen here can happen."
        )
    if count < 30:
        warnings.append(f"With only {count} lapses, even the width of the prediction is uncertain.")
    if "against" in summary and summary["against"]["unfinished"]:
        warnings.append(f"{summary['against']['unfinished']} of the simulated runs did not finish.")
    return warnings
