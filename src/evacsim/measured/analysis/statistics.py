"""The statistics of measured exits, and the total time that they predict."""

import math
from dataclasses import dataclass, field

import numpy as np

from evacsim.errors import InputError
from evacsim.measured.analysis.building import Curve, compare_building
from evacsim.measured.analysis.clock import coarse_tick_s, in_ticks, zeros_s
from evacsim.measured.analysis.planning import predict_total
from evacsim.measured.analysis.records import Against, DoorRow, Drift, DrillRow, MeasuredSummary, Prediction
from evacsim.measured.analysis.warnings import drill_warnings, summary_warnings
from evacsim.measured.drill import MIN_LAPSES, Drill, Measurements
from evacsim.scenario.limits import MAX_PEOPLE
from evacsim.scenario.schema import Scenario
from evacsim.stats import prediction, summaries
from evacsim.stats.histogram import Histogram
from evacsim.stats.tail import TailFit, alpha_interval, fit_tail
from evacsim.stats.tally import POOLS, LapseTally
from evacsim.version import RESULTS_FORMAT

BURST_S = 0.25  # the longest lapse within a burst, by default
_BURST_LIMIT_S = 1e6
_TICK_ROUNDING = 1e-6  # so that 0.3 s is 3 ticks of 0.1 s, and not 2.99…
_FEWEST_RESAMPLED_DRILLS = 20
_TIME_DECIMALS = 6  # microseconds

# A scenario is run until about so many people have been simulated, within these bounds.
_SIMULATED_PEOPLE = 100_000
_FEWEST_RUNS = 2
_MOST_RUNS = 500


@dataclass(frozen=True)
class MeasuredAnalysis:
    """The analysis of measured drills, with what its charts need.

    `summary` is what `--json` prints. The histograms and the fit count ticks of `tick_s`.
    """

    summary: MeasuredSummary
    drills: list[Drill]
    tick_s: float
    lapses: Histogram
    bursts: Histogram
    tail: TailFit | None
    predicted_s: np.ndarray  # draws of the total time
    simulated: Histogram | None  # the lapses of `against`, in steps
    curves: list[Curve] = field(default_factory=list)  # people out over time, against a building


@dataclass(frozen=True)
class _Sample:
    """The lapses of all drills, in ticks of `tick_s`."""

    tick_s: float
    series: list[np.ndarray]  # the lapses of each drill that has any
    tally: LapseTally
    burst_s: float
    interval_s: float | None  # the longest interval over which people were counted
    coarse_s: float | None  # that interval, or a clock's step that is too long to show bursts and a tail

    @property
    def mean_lapse_s(self) -> float:
        """The mean time between successive exits."""
        return self.tally.lapses.mean * self.tick_s


def analyze(
    measured: Measurements, *, people: int | None = None, burst_s: float = BURST_S, against: Scenario | None = None
) -> MeasuredAnalysis:
    """Return the statistics of the drills, and the time from first to last exit for `people`.

    `people` is by default a drill's mean size. `burst_s` is the longest lapse within a burst. A scenario given as
    `against` is simulated, and compared with the drills.
    """
    drills = measured.drills
    _check_input(measured, people, burst_s)
    sample = _sample_lapses(drills, burst_s)
    tail = None if sample.coarse_s else fit_tail(sample.tally.lapses)
    predicted, draws_s = predict_total(sample.series, people or _usual_size(drills), sample.tally, sample.tick_s)
    summary = _summarize(measured, sample, tail, predicted)
    simulated = None
    curves: list[Curve] = []
    if against:
        summary["against"], simulated = _compare_batch(against, sample.mean_lapse_s)
        if against.model.rules == "building":
            summary["against"]["building"], curves = compare_building(against, drills)
    summary = summaries.for_json(summary)
    # The clock's own readings, in full: the ten digits of `for_json` would cut a date's timestamp to whole seconds.
    summary["first_s"] = round(min(float(drill.times_s[0]) for drill in drills), _TIME_DECIMALS)
    summary["last_s"] = round(max(float(drill.times_s[-1]) for drill in drills), _TIME_DECIMALS)
    summary["warnings"] = [*measured.warnings, *drill_warnings(drills), *summary_warnings(summary)]
    return MeasuredAnalysis(
        summary, drills, sample.tick_s, sample.tally.lapses, sample.tally.bursts, tail, draws_s, simulated, curves
    )


def _check_input(measured: Measurements, people: int | None, burst_s: float) -> None:
    """Refuse a crowd or a burst's lapse that is out of range, and drills with too few lapses."""
    if people is not None and not 2 <= people <= MAX_PEOPLE:
        raise InputError(f"--people must be from 2 to {MAX_PEOPLE:,}, not {people}")
    if not 0 <= burst_s < _BURST_LIMIT_S:
        raise InputError(f"--burst must be a number of seconds from 0, not {burst_s:g}")
    lapse_count = sum(len(drill.times_s) - 1 for drill in measured.drills)
    if lapse_count < MIN_LAPSES:
        message = f"the data holds {lapse_count} lapses between exits, and it takes at least {MIN_LAPSES}"
        if measured.warnings and any(drill.never_crossed for drill in measured.drills):
            # The warnings say why tracked people were not counted, and there will be no report to show them in.
            message += ". " + " ".join(measured.warnings)
        raise InputError(message)


def _sample_lapses(drills: list[Drill], burst_s: float) -> _Sample:
    """Put the drills on one grid of ticks, and tally their lapses and bursts."""
    tick_s, ticks = in_ticks(drills)
    tally = LapseTally(math.floor(burst_s / tick_s + _TICK_ROUNDING))
    tally.add(np.arange(len(drills)), _sizes(drills), np.concatenate(ticks))
    series = [np.diff(times) for times in ticks if len(times) > 1]
    interval_s = max((drill.interval_s for drill in drills if drill.interval_s), default=None)
    return _Sample(tick_s, series, tally, burst_s, interval_s, coarse_s=interval_s or coarse_tick_s(drills))


def _sizes(drills: list[Drill]) -> np.ndarray:
    """Return the number of people in each drill."""
    return np.array([len(drill.times_s) for drill in drills], int)


def _usual_size(drills: list[Drill]) -> int:
    """Return the drills' mean number of people, within the range that can be predicted for."""
    return min(max(round(_sizes(drills).mean()), 2), MAX_PEOPLE)


def _summarize(measured: Measurements, sample: _Sample, tail: TailFit | None, predicted: Prediction) -> MeasuredSummary:
    """Return the summary, as yet without the first and last exit, a comparison and the warnings."""
    drills, tally = measured.drills, sample.tally
    never_crossed = [drill.never_crossed for drill in drills if drill.never_crossed is not None]
    alpha_ci = alpha_interval(_pooled_lapses(sample, len(drills))) if tail else None
    summary: MeasuredSummary = {
        "format": RESULTS_FORMAT,
        "people": int(_sizes(drills).sum()),
        "never_crossed": sum(never_crossed) if never_crossed else None,
        "first_s": None,
        "last_s": None,
        "flow_per_s": 1 / sample.mean_lapse_s,
        "lapses": summaries.describe_lapses(tally, sample.tick_s),
        "correlation": summaries.describe_correlation(tally),
        "tail": summaries.describe_tail(tail, alpha_ci, sample.tick_s, tally),
        "bursts": summaries.describe_bursts(tally.bursts, sample.burst_s),
        "drift": _describe_drift(sample.series),
        "prediction": predicted,
        "drills": [_describe_drill(drill) for drill in drills],
        "doors": _describe_doors(drills),
        "coarse_s": sample.coarse_s,
        "counted": sample.interval_s is not None,
        "notes": measured.notes,
        "warnings": [],
    }
    if sample.coarse_s:
        summary["bursts"] |= {"mean": None, "decay": None}
    if sample.interval_s:  # the lapses within an interval were not measured
        summary["lapses"] |= {"sd": None, "zero_share": None, "lag1": None, "max": None}
        summary["correlation"] = []
    return summary


def _pooled_lapses(sample: _Sample, drill_count: int) -> Histogram:
    """Return the lapses in the pools that are resampled for the tail's interval, coded as in `LapseTally.pooled`.

    Few drills cannot be resampled whole, so their lapses are, in consecutive blocks.
    """
    if drill_count >= _FEWEST_RESAMPLED_DRILLS:
        return sample.tally.pooled
    lapses = np.concatenate(sample.series)
    block = np.arange(len(lapses)) * POOLS // len(lapses)
    return Histogram.of(lapses * POOLS + block)


def _describe_drift(series: list[np.ndarray]) -> Drift:
    """Return how the mean lapse changes from the drills' first halves to their second, if they are long enough."""
    drift = prediction.measure_drift(series)
    if drift is None:
        return {"ratio": None, "ratio_ci": None, "detected": False}
    return {"ratio": drift.ratio, "ratio_ci": drift.interval, "detected": bool(drift.detected)}


def _describe_drill(drill: Drill) -> DrillRow:
    """Return a drill's size, span and mean lapse, and its first and last exit after the alarm."""
    people = len(drill.times_s)
    span_s = drill.times_s[-1] - drill.times_s[0]
    first_after_alarm_s = last_after_alarm_s = None
    if drill.alarm_s is not None:
        first_after_alarm_s = round(drill.times_s[0] - drill.alarm_s, _TIME_DECIMALS)
        last_after_alarm_s = round(drill.times_s[-1] - drill.alarm_s, _TIME_DECIMALS)
    return {
        "name": drill.name,
        "people": people,
        "span_s": span_s,
        "mean_lapse": span_s / (people - 1) if people > 1 else None,
        "first_after_alarm_s": first_after_alarm_s,
        "last_after_alarm_s": last_after_alarm_s,
    }


def _describe_doors(drills: list[Drill]) -> list[DoorRow]:
    """Return a row for each door over all drills, timed from the alarm, or else from each drill's first exit."""
    series_by_door: dict[str, list[np.ndarray]] = {}
    for drill, zero_s in zip(drills, zeros_s(drills), strict=True):
        for name, times_s in drill.doors.items():
            series_by_door.setdefault(name, []).append(times_s - zero_s)
    return [_describe_door(name, series) for name, series in series_by_door.items()]


def _describe_door(name: str, series: list[np.ndarray]) -> DoorRow:
    """Return a door's head count, first and last exit and flow, from its exit times in each drill."""
    people = sum(map(len, series))
    span_s = sum(times_s[-1] - times_s[0] for times_s in series)
    return {
        "name": name,
        "people": people,
        "first_s": round(min(times_s[0] for times_s in series), _TIME_DECIMALS),
        "last_s": round(max(times_s[-1] for times_s in series), _TIME_DECIMALS),
        "flow_per_s": (people - len(series)) / span_s if span_s else None,
    }


def _compare_batch(scenario: Scenario, mean_lapse_s: float) -> tuple[Against, Histogram]:
    """Run a batch of the scenario, and return its comparison with the measured mean lapse, and its lapses in steps."""
    from evacsim.ensemble.batch import run_batch
    from evacsim.geometry.layout import build_layout

    runs = _SIMULATED_PEOPLE // build_layout(scenario).people
    results = run_batch(scenario, runs=min(max(runs, _FEWEST_RUNS), _MOST_RUNS))
    simulated = results.runs.whole.lapses
    if not simulated.mean > 0:
        raise InputError(
            f"the scenario {scenario.name!r} gives no lapses to compare with; it needs more people to get out"
        )
    against: Against = {
        "name": scenario.name,
        "runs": results.runs.count,
        "unfinished": int(np.isinf(results.total_times_s).sum()),
        "step_s": scenario.units.step_s,
        "flow_per_s": 1 / (simulated.mean * scenario.units.step_s),
        "matching_step_s": mean_lapse_s / simulated.mean,
    }
    return against, simulated
