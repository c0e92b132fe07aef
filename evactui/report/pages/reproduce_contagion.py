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


def contagion_blocks(findings: Findings) -> list[Block]:
    paper = Series(list(PAPER_CRITICAL), list(PAPER_CRITICAL.values()), "paper", "points", 1)
    by_size, by_people = [_strengths(findings.critical, "ours"), paper], [_strengths(findings.critical_by_people)]
    lengths = [_lengths(findings.sharp, "all alike", 0), _lengths(findings.blurred, f"sd {BLURRED_SD}", 1)]
    overview = [
        replace(potential_chart(0.93, [1, 2, 2.24, 3, 4]), title="Potential for Π⁰ = 0.93, z = 4"),
        tipping_chart({f"L = {size}": one.trials for size, one in findings.critical.items()}, np.array([2.8, 3.6])),
        Chart("critical", "Critical strength (constants fitted to it)", "room size L", "J*", by_size),
        Chart("critical-by-people", f"J* for fewer people, L = {EMPTYING_SIZE}", "people left", "J*", by_people),
        Chart("domains", "Domains with half the bulk tipped, L = 100", "J / J*", "correlation length (cells)", lengths),
    ]
    cases = []
    for name, analysis in (("bistable", findings.bistable), ("metastable", findings.metastable)):
        title = f"{name.title()} crowd"
        cases.append(charts.survival_in_steps(f"{name}-survival", title, [charts.survival_series(analysis.lapses, 1)]))
        cases.append(replace(_time_a_person(analysis), name=f"{name}-total-times", title=title))
    return [Heading("Contagion"), Figures(overview), *_maps(findings), Figures([*cases, _p_values(findings)])]


def _strengths(found: dict[int, Critical], label: str = "") -> Series:
    low, high = np.array([one.interval for one in found.values()]).T
    return Series(list(found), [one.strength for one in found.values()], label, "marked", 0, (low, high))


def _lengths(domains: Domains, label: str, colour: int) -> Series:
    means, ends = (np.array(part) for part in zip(*map(mean_of, domains.lengths), strict=True))
    return Series(FRACTIONS, means, label, "marked", colour, (ends[:, 0], ends[:, 1]))


def _maps(findings: Findings) -> list[Block]:
    panels = [(f"J = {J}", image[:_ROWS_SHOWN]) for J, image in findings.maps.items()]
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
    """The histogram of total times, on the paper's axis."""
    chart = charts.totals_chart(analysis, gaussian=True)
    unit_s = analysis.summary["people"] * analysis.summary["step_s"]
    series = [replace(one, x=np.asarray(one.x) / unit_s) for one in chart.series]
    return replace(chart, x_label="total time a person (steps)", series=series)


def _p_values(findings: Findings) -> Chart:
    strengths = list(findings.p_values)
    kolmogorov_smirnov, mann_whitney = np.array(list(findings.p_values.values())).T
    series = [
        Series(strengths, kolmogorov_smirnov, "Kolmogorov-Smirnov", "marked", 0),
        Series(strengths, mann_whitney, "Mann-Whitney", "marked", 1),
        Series([strengths[0], strengths[-1]], [0.05, 0.05], "0.05", "dashed", 5),
    ]
    title = "The two tests of the relation, Π⁰ = 0.94, L = 25"
    return Chart("p-values", title, "contagion strength J", "mean p-value", series, y_range=(0, 1))
