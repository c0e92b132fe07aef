"""The report of `evactui theory`."""

from collections.abc import Mapping, Sequence

import numpy as np

from evacsim.scenario.schema import Scenario
from evacsim.theory.critical import HORIZON_STEPS
from evacsim.theory.potential import MeanField
from evacsim.theory.records import TheorySummary
from evactui.report.document import Block, Chart, Document, Facts, Figures, Series, Statement, Tone
from evactui.report.words import interval, number, seconds

_REGIMES: dict[str, tuple[str, str, Tone]] = {
    "no_contagion": ("No contagion:", "everyone keeps their intrinsic propensity.", "plain"),
    "calm": ("Calm:", "the only stable state is cooperative, so impatience dies out.", "good"),
    "calm_stable": ("Bistable:", "a competitive state exists, but the calm one is deeper and should last.", "good"),
    "metastable": (
        "Bistable, and calm only for a time:",
        "the competitive state is deeper, and a run can tip into it.",
        "bad",
    ),
    "competitive": ("Competitive:", "the only stable state is impatient, and the crowd settles there.", "bad"),
}
_ROUND_CRITICAL = (0.7, 1.4)  # the range of J that the chart of tipping shows, over J*
_FIRST_PROPENSITY = (1e-12, 0.01)  # the range in which the curve of a potential starts: near 0, but never at it
_LAST_PROPENSITY = (0.99, 1 - 1e-12)  # and that in which it ends


def theory_document(scenario: Scenario, summary: TheorySummary) -> Document:
    """Return the report on a scenario's mean field: its regime, its potential, and J* if that was sought."""
    mean, strength, critical = summary["propensity"]["mean"], summary["strength"], summary["critical"]
    blocks: list[Block] = [Statement(*_REGIMES[summary["regime"]]), Facts(_facts(summary))]
    blocks += [Statement("Note:", warning, "unsure") for warning in summary["warnings"]]
    charts = []
    if mean < 1:
        charts.append(potential_chart(mean, [strength]))
    if critical:
        charts.append(tipping_chart({"": critical["trials"]}, critical["strength"] * np.array(_ROUND_CRITICAL)))
    subtitle = f"mean field · Π⁰ = {mean:.6g} · J = {strength:g} · z = 4"
    return Document(scenario.name, subtitle, [*blocks, Figures(charts)])


def potential_chart(intrinsic: float, strengths: Sequence[float]) -> Chart:
    """Return the chart of the potential and its minima, for one intrinsic propensity at each strength of contagion."""
    series = []
    for colour, strength in enumerate(strengths):
        field = MeanField(intrinsic, strength)
        minima = field.stationary_points()[::2]  # a barrier's top lies between two minima
        propensities = [point.propensity for point in minima]
        first = np.clip(propensities[0] / 4, *_FIRST_PROPENSITY)
        last = np.clip(1 - (1 - propensities[-1]) / 4, *_LAST_PROPENSITY)
        grid = np.union1d(np.linspace(first, last, 300), propensities)
        zero = minima[-1].potential if len(strengths) > 1 else 0.0  # several curves are compared by their shape
        series.append(Series(grid, field.potential(grid) - zero, f"J = {strength:g}", colour=colour))
        series.append(Series(propensities, [point.potential - zero for point in minima], "", "points", colour))
    label = "V, from its calmest minimum" if len(strengths) > 1 else "V"
    return Chart("potential", "Potential", "propensity Π", label, series, x_range=(0, 1))


def tipping_chart(trials: Mapping[str, Sequence[Sequence[float]]], window: np.ndarray) -> Chart:
    """Return the chart of the share of runs that tip, at the strengths between the two ends of `window`.

    For each label, `trials` has rows of a strength, the runs that tipped at it, and the runs that were made.
    """
    series = []
    for colour, (label, tried) in enumerate(trials.items()):
        strengths, tipped, runs = np.array(tried, float).T
        shown = (strengths >= window[0]) & (strengths <= window[1])
        series.append(Series(strengths[shown], (tipped / runs)[shown], label, "points", colour))
    return Chart("tipping", "Tipping", "contagion strength J", "share of runs", series)


def _facts(summary: TheorySummary) -> list[tuple[str, str]]:
    """Return the labelled lines of the report: first what the theory gives, then what simulation does."""
    return [*_potential_facts(summary), *_simulated_facts(summary)]


def _potential_facts(summary: TheorySummary) -> list[tuple[str, str]]:
    """Return the lines on the potential's minima and barrier, and on the Ising model that is like it."""
    minima = [f"Π = {point['propensity']:.4g} (V = {point['potential']:.5g})" for point in summary["minima"]]
    rows = [("Minima", " and ".join(minima))]
    barrier, ising = summary["barrier"], summary["ising"]
    if barrier:
        heights = f"{number(barrier['from_calm'])} above the calm minimum, "
        heights += f"{number(barrier['from_competitive'])} above the other"
        rows.append(("Barrier", f"at Π = {barrier['propensity']:.4g}; {heights}"))
    if summary["bistable_range"]:
        low, high = summary["bistable_range"]
        depth = number(summary["equal_depth_strength"], 4)
        rows.append(("Two minima", f"for J from {number(low)} to {number(high)}; equally deep at J = {depth}"))
    else:
        rows.append(("Two minima", "for no value of J, at this propensity"))
    if ising:
        rows.append(("Ising model", f"field h = {number(ising['field'])}, coupling {number(ising['coupling'])}"))
    if summary["strength"]:
        rows.append(("Temperature", f"at least {number(summary['effective_temperature'])}, in the calmest minimum"))
    return rows


def _simulated_facts(summary: TheorySummary) -> list[tuple[str, str]]:
    """Return the lines on the domains in one run, and on the critical strength J*."""
    rows = []
    snapshot, critical = summary["snapshot"], summary["critical"]
    if snapshot:
        length = snapshot["correlation_length"]
        domains = f"correlation length {number(length, 2)} cells" if length else "no dense, varied crowd to measure"
        rows.append(("Domains", f"{domains}, in run {snapshot['run']} at {seconds(snapshot['time_s'])}"))
    if critical:
        strength = number(critical["strength"], 4) + interval(critical["strength_ci"], lambda end: number(end, 4))
        rows.append(("J*", f"{strength}: half of the simulated runs tip within {HORIZON_STEPS:,} steps"))
    return rows
