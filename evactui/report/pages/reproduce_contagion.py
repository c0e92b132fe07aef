"""The part of the report of `evactui reproduce` that is on contagion."""

from dataclasses import replace

import numpy as np

from evacsim.ensemble.summary.analysis import Analysis
from evacsim.reproduction.contagion_claims import PAPER_CRITICAL
from evacsim.reproduction.domains import FRACTIONS, Domains
from evacsim.reproduction.experiments import BLURRED_SD, EMPTYING_SIZE, Findings
from evacsim.reproduction.row import mean_of
from evacsim.theory.critical import Critical
from evactui.report.document import Block, Chart, Figures, Heading, Maps, Series, Statement
from evactui.report.pages.theory import potential_chart, tipping_chart
from evactui.report.sections import charts

SCALE = "propensity Π"
_ROWS_SHOWN = 80  # of the large room; the crowd has left the rest
_POTENTIAL_PROPENSITY = 0.93
_POTENTIAL_STRENGTHS = (1, 2, 2.24, 3, 4)
_TIPPING_STRENGTHS = (2.8, 3.6)  # the range of J that the chart of tipping shows
_SIGNIFICANCE = 0.05


def contagion_blocks(findings: Findings) -> list[Block]:
    """Return the part on contagion: the potential, the critical strength, domains, and the relation's failure."""
    cases = []
    for name, analysis in (("bistable", findings.bistable), ("metastable", findings.metastable)):
        title = f"{name.title()} crowd"
        cases.append(charts.survival_in_steps(f"{name}-survival", title, [charts.survival_series(analysis.lapses, 1)]))
        cases.append(replace(_time_a_person(analysis), name=f"{name}-total-times", title=title))
    return [Heading("Contagion"), _overview(findings), *_maps(findings), Figures([*cases, _p_values(findings)])]


def _overview(findings: Findings) -> Figures:
    """Return the charts of the potential, of tipping, of the critical strength J* and of the size of domains."""
    potential = potential_chart(_POTENTIAL_PROPENSITY, _POTENTIAL_STRENGTHS)
    trials = {f"L = {size}": critical.trials for size, critical in findings.critical.items()}
    paper = Series(list(PAPER_CRITICAL), list(PAPER_CRITICAL.values()), "paper", "points", 1)
    by_size = [_strengths(findings.critical, "ours"), paper]
    by_people = [_strengths(findings.critical_by_people)]
    lengths = [_lengths(findings.sharp, "all alike", 0), _lengths(findings.blurred, f"sd {BLURRED_SD}", 1)]
    overview = [
        replace(potential, title=f"Potential for Π⁰ = {_POTENTIAL_PROPENSITY}, z = 4"),
        tipping_chart(trials, np.array(_TIPPING_STRENGTHS)),
        Chart("critical", "Critical strength (constants fitted to it)", "room size L", "J*", by_size),
        Chart("critical-by-people", f"J* for fewer people, L = {EMPTYING_SIZE}", "people left", "J*", by_people),
        Chart("domains", "Domains with half the bulk tipped, L = 100", "J / J*", "correlation length (cells)", lengths),
    ]
    return Figures(overview)


def _strengths(criticals: dict[int, Critical], label: str = "") -> Series:
    """Return critical strengths with their intervals, against the room sizes or the crowds that are their keys."""
    strengths = [critical.strength for critical in criticals.values()]
    low, high = np.array([critical.interval for critical in criticals.values()]).T
    return Series(list(criticals), strengths, label, "marked", 0, (low, high))


def _lengths(domains: Domains, label: str, colour: int) -> Series:
    """Return the mean correlation length in cells, with its interval, against J / J*."""
    means, intervals = zip(*map(mean_of, domains.lengths), strict=True)
    low, high = np.array(intervals).T
    return Series(FRACTIONS, np.array(means), label, "marked", colour, (low, high))


def _maps(findings: Findings) -> list[Block]:
    """Return the maps of propensities, at the paper's strengths and from J* on, with their explanation."""
    panels = [(f"J = {strength}", image[:_ROWS_SHOWN]) for strength, image in findings.maps.items()]
    maps = [Maps("maps", "Propensities at the paper's strengths", SCALE, panels)]
    for name, words, domains in (
        ("maps-critical", "all alike", findings.sharp),
        ("maps-blurred", f"sd {BLURRED_SD}", findings.blurred),
    ):
        panels = [
            (f"{words}, {fraction:g} J*", image[:_ROWS_SHOWN])
            for fraction, image in zip(FRACTIONS, domains.maps, strict=True)
            if image is not None
        ]
        if panels:
            maps.append(Maps(name, f"Propensities with half the bulk tipped, {words}", SCALE, panels))
    text = (
        "Propensities for Π⁰ = 0.94. First at the paper's strengths after 4,000 steps, each the run with the longest "
        f"correlation length of {findings.effort.snapshots}. Then once half the bulk has tipped, with all alike and "
        "with a spread of Π⁰, from each one's own J* on; these are the runs with the median length."
    )
    return [Statement("", text), Figures(maps)]


def _time_a_person(analysis: Analysis) -> Chart:
    """Return the histogram of total times on the paper's axis: steps for each person."""
    chart = charts.totals_chart(analysis, gaussian=True)
    unit_s = analysis.summary["people"] * analysis.summary["step_s"]
    series = [replace(curve, x=np.asarray(curve.x) / unit_s) for curve in chart.series]
    return replace(chart, x_label="total time a person (steps)", series=series)


def _p_values(findings: Findings) -> Chart:
    """Return the chart of the mean p-values of the paper's two tests, against the strength of contagion."""
    strengths = list(findings.p_values)
    kolmogorov_smirnov, mann_whitney = np.array(list(findings.p_values.values())).T
    series = [
        Series(strengths, kolmogorov_smirnov, "Kolmogorov-Smirnov", "marked", 0),
        Series(strengths, mann_whitney, "Mann-Whitney", "marked", 1),
        Series([strengths[0], strengths[-1]], [_SIGNIFICANCE, _SIGNIFICANCE], f"{_SIGNIFICANCE}", "dashed", 5),
    ]
    title = "The two tests of the relation, Π⁰ = 0.94, L = 25"
    return Chart("p-values", title, "contagion strength J", "mean p-value", series, y_range=(0, 1))
