"""The report of `evactui theory`."""

from collections.abc import Sequence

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


def theory_document(scenario: Scenario, summary: TheorySummary) -> Document:
    mean, strength = summary["propensity"]["mean"], summary["strength"]
    blocks: list[Block] = [Statement(*_REGIMES[summary["regime"]]), Facts(_facts(summary))]
    blocks += [Statement("Note:", warning, "unsure") for warning in summary["warnings"]]
    charts = [potential_chart(mean, [strength])] if mean < 1 else []
    if summary["critical"]:
        charts.append(
            tipping_chart({"": summary["critical"]["trials"]}, summary["critical"]["strength"] * np.array([0.7, 1.4]))
        )
    return Document(
        scenario.name, f"mean field · Π⁰ = {mean:.6g} · J = {strength:g} · z = 4", [*blocks, Figures(charts)]
    )


def potential_chart(intrinsic: float, strengths: Sequence[float]) -> Chart:
    series = []
    for colour, strength in enumerate(strengths):
        field = MeanField(intrinsic, strength)
        minima = field.stationary_points()[::2]
        ends = np.clip(
            [minima[0].propensity / 4, 1 - (1 - minima[-1].propensity) / 4], [1e-12, 0.99], [0.01, 1 - 1e-12]
        )
        grid = np.union1d(np.linspace(ends[0], ends[1], 300), [point.propensity for point in minima])
        zero = minima[-1].potential if len(strengths) > 1 else 0.0  # several curves are compared by their shape
        series.append(Series(grid, field.potential(grid) - zero, f"J = {strength:g}", colour=colour))
        series.append(
            Series([p.propensity for p in minima], [p.potential - zero for p in minima], "", "points", colour)
        )
    label = "V, from its calmest minimum" if len(strengths) > 1 else "V"
    return Chart("potential", "Potential", "propensity Π", label, series, x_range=(0, 1))


def tipping_chart(trials: dict[str, Sequence[Sequence[float]]], window: np.ndarray) -> Chart:
    series = []
    for colour, (label, tried) in enumerate(trials.items()):
        strengths, tipped, runs = np.array(tried, float).T
        shown = (strengths >= window[0]) & (strengths <= window[1])
        series.append(Series(strengths[shown], (tipped / runs)[shown], label, "points", colour))
    return Chart("tipping", "Tipping", "contagion strength J", "share of runs", series)


def _facts(summary: TheorySummary) -> list[tuple[str, str]]:
    minima = " and ".join(
        f"Π = {point['propensity']:.4g} (V = {point['potential']:.5g})" for point in summary["minima"]
    )
    rows = [("Minima", minima)]
    if barrier := summary["barrier"]:
        heights = f"{number(barrier['from_calm'])} above the calm minimum, "
        heights += f"{number(barrier['from_competitive'])} above the other"
        rows.append(("Barrier", f"at Π = {barrier['propensity']:.4g}; {heights}"))
    if ends := summary["bistable_range"]:
        depth = number(summary["equal_depth_strength"], 4)
        rows.append(("Two minima", f"for J from {number(ends[0])} to {number(ends[1])}; equally deep at J = {depth}"))
    else:
        rows.append(("Two minima", "for no value of J, at this propensity"))
    if ising := summary["ising"]:
        rows.append(("Ising model", f"field h = {number(ising['field'])}, coupling {number(ising['coupling'])}"))
    if summary["strength"]:
        rows.append(("Temperature", f"at least {number(summary['effective_temperature'])}, in the calmest minimum"))
    if snapshot := summary["snapshot"]:
        length = snapshot["correlation_length"]
        found = f"correlation length {number(length, 2)} cells" if length else "no dense, varied crowd to measure"
        rows.append(("Domains", f"{found}, in run {snapshot['run']} at {seconds(snapshot['time_s'])}"))
    if critical := summary["critical"]:
        found = number(critical["strength"], 4) + interval(critical["strength_ci"], lambda end: number(end, 4))
        rows.append(("J*", f"{found}: half of the simulated runs tip within {HORIZON_STEPS:,} steps"))
    return rows
