"""The report of `evactui reproduce`."""

from dataclasses import replace

import numpy as np

from evacsim.ensemble.analysis import Analysis
from evacsim.reproduction import claims as paper
from evacsim.reproduction.claims import Claim
from evacsim.reproduction.experiments import BLURRED_SD, CROWDS, FRACTIONS, Domains, Findings
from evacsim.scenario import schema
from evacsim.stats.tail import fit_tail
from evacsim.theory.conflict import conflict_law
from evactui.report import charts
from evactui.report.document import Block, Chart, Document, Figures, Heading, Maps, Series, Statement, Table
from evactui.report.theory import potential_chart, tipping_chart
from evactui.report.words import interval, number, p_value

TITLE = "Nicolas, Bouzat and Kuperman, reproduced"
_SCALE = "propensity Π"


def verdict_document(findings: Findings, claims: list[Claim]) -> Document:
    """The closing table alone."""
    agreed = sum(claim.agrees for claim in claims)
    rows = [[c.claim + " †" * c.fitted, c.paper, c.ours, c.rule, "yes" if c.agrees else "NO"] for c in claims]
    blocks: list[Block] = [
        Statement(
            f"{agreed} of {len(claims)} claims agree.", "Brackets hold 95% intervals; the rules were fixed beforehand."
        ),
        Table(["Claim", "Paper", "Ours", "Rule", "Agrees"], rows),
        Statement(
            "†", "The defaults of contagion.memory and contagion.max_slope were fitted to these, so they are no test."
        ),
    ]
    return Document(TITLE, f"{findings.effort.lapses:,} lapses a case · seed {findings.seed}", blocks)


def paper_document(findings: Findings, claims: list[Claim]) -> Document:
    closing = verdict_document(findings, claims)
    sections = [*_lapses(findings), *_totals(findings), *_contagion(findings), *_appendices(findings)]
    return replace(closing, blocks=[*sections, Heading("The paper's claims and our figures"), *closing.blocks])


def _survival(name: str, title: str, series: list[Series]) -> Chart:
    return Chart(name, title, "lapse t (steps)", "P(lapse > t)", series, log_x=True, log_y=True)


def _lapses(findings: Findings) -> list[Block]:
    by_crowd = []
    for colour, crowd in enumerate(CROWDS):
        analysis = findings.by_door[crowd, 1]
        by_crowd.append(charts.survival_series(analysis.lapses, 1, crowd, colour))
        by_crowd.append(replace(charts.survival_series(findings.dirac[crowd].lapses, 1, "", colour), kind="dotted"))
        if analysis.tail:
            fit = charts.tail_series(analysis.lapses, analysis.tail, 1, 5)
            by_crowd.append(replace(fit, label="power-law fits" * (crowd == CROWDS[-1])))
    by_door = [
        charts.survival_series(findings.by_door[CROWDS[0], w].lapses, 1, f"door of {w}", w - 1) for w in (1, 2, 3, 4)
    ]
    two = findings.by_door[CROWDS[0], 2]
    slope, intercept, _ = paper.burst_fit(two)
    bursts = charts.bursts_chart(two.bursts)
    line = Series(two.bursts.values, np.exp(intercept + slope * two.bursts.values), "exponential", "dashed", 1)
    return [
        Heading("Lapses between escapes"),
        Figures(
            [
                _survival("by-crowd", "By crowd; dotted: all alike", by_crowd),
                _survival("by-door", "By door, strongly competitive", by_door),
            ]
        ),
        _exponents(findings),
        Figures(
            [
                _against_xmin(findings),
                replace(bursts, title="Bursts at a door of 2", series=[replace(bursts.series[0], kind="points"), line]),
            ]
        ),
    ]


def _exponents(findings: Findings) -> Table:
    rows = []
    for (crowd, width), expected in paper.PAPER_ALPHA.items():
        analysis, (alpha, xmin) = findings.by_door[crowd, width], findings.powerlaw[crowd, width]
        tail, test = analysis.summary["tail"], analysis.summary["tail"]["vs_exponential"]
        rows.append(
            [
                f"{crowd}, door of {width}",
                number(tail["alpha"]) + interval(tail["alpha_ci"]) + f" from {analysis.tail and analysis.tail.xmin}",
                f"{number(alpha)} from {xmin:g}",
                number(findings.trimmed[crowd, width].summary["tail"]["alpha"]),
                f"{expected}",
                f"{paper.EXPERIMENT_ALPHA[crowd]}",
                f"{number(test['ratio'], 2)}, {p_value(test['p'])}",
            ]
        )
    return Table(
        [
            "Case",
            "α, and x_min in steps",
            "By powerlaw",
            "Trimmed by 10",
            "Paper",
            "Drills, 70 cm door",
            "Against an exponential",
        ],
        rows,
    )


def _against_xmin(findings: Findings) -> Chart:
    series = []
    for colour, (crowd, width) in enumerate([*((crowd, 1) for crowd in CROWDS), (CROWDS[0], 2)]):
        starts = np.unique(np.geomspace(4, 160, 30).round().astype(int))
        fits = [fit for xmin in starts.tolist() if (fit := fit_tail(findings.by_door[crowd, width].lapses, xmin))]
        series.append(
            Series(
                [fit.xmin for fit in fits],
                [fit.alpha for fit in fits],
                f"{crowd.split('-')[0]}, door {width}",
                "marked",
                colour,
            )
        )
    return Chart("alpha-against-xmin", "The exponent depends on x_min", "x_min (steps)", "α", series, log_x=True)


def _means(x: list[float], analyses: list[Analysis], label: str = "", colour: int = 0, unit: float = 1.0) -> Series:
    means, ends = (np.array(part) / unit for part in zip(*map(paper.mean_steps, analyses), strict=True))
    return Series(x, means, label, "marked", colour, (ends[:, 0], ends[:, 1]))


def _histogram(analysis: Analysis, name: str, title: str) -> Chart:
    return replace(charts.totals_chart(analysis, gaussian=True), name=name, title=title)


def _totals(findings: Findings) -> list[Block]:
    slower = []
    for width in (1, 2):
        analyses = [findings.by_door[crowd, width] for crowd in reversed(CROWDS)]
        slower.append(_means([0, 1, 2], analyses, f"door of {width}", width - 1, paper.mean_steps(analyses[0])[0]))
    crowds = list(findings.by_density.values())
    growth = _means([analysis.summary["people"] for analysis in crowds], crowds)
    sizes = [
        charts.survival_series(a.lapses, 1, f"L = {size}", colour)
        for colour, (size, a) in enumerate(findings.by_size.items())
    ]
    wide, deep, _ = findings.ellipse
    angle = np.linspace(0, np.pi, 100)
    outline = ((findings.shape.shape[1] - 1) // 2 + wide * np.cos(angle), 0.5 + deep * np.sin(angle))
    return [
        Heading("Total times"),
        Figures(
            [
                _histogram(findings.by_door[CROWDS[0], 1], "total-times", "Strongly competitive, door of 1"),
                Chart(
                    "faster-is-slower",
                    "Faster is slower",
                    "",
                    "mean time over the cooperative crowd's",
                    slower,
                    x_names=CROWDS[::-1],
                ),
                Chart("growth", "Growth with the crowd, L = 25", "people N", "mean total time (steps)", [growth]),
                _survival("by-size", "By the room's size", sizes),
                Maps(
                    "shape",
                    "The crowd's shape",
                    _SCALE,
                    [("The crowd, and a half ellipse", findings.shape)],
                    outline=outline,
                ),
            ]
        ),
    ]


def _lengths(domains: Domains, label: str, colour: int) -> Series:
    mean, error = (
        np.nanmean(domains.lengths, axis=1),
        2 * np.nanstd(domains.lengths, axis=1) / np.sqrt(domains.lengths.shape[1]),
    )
    return Series(FRACTIONS, mean, label, "marked", colour, (mean - error, mean + error))


def _around_critical(domains: Domains, name: str, words: str) -> Maps:
    panels = [
        (f"{words}, J = {f * domains.critical.strength:.3f}", domains.maps[FRACTIONS.index(f)][:80])
        for f in (0.99, 1.0, 1.01)
    ]
    return Maps(name, f"Propensities round our J*, {words}", _SCALE, panels)


def _contagion(findings: Findings) -> list[Block]:
    found = findings.critical
    low, high = np.array([one.interval for one in found.values()]).T
    critical = [
        Series(list(found), [one.strength for one in found.values()], "ours", "marked", 0, (low, high)),
        Series(list(paper.PAPER_CRITICAL), list(paper.PAPER_CRITICAL.values()), "paper", "points", 1),
    ]
    lengths = [_lengths(findings.sharp, "all alike", 0), _lengths(findings.blurred, f"sd {BLURRED_SD}", 1)]
    cases = []
    for name, analysis in (("bistable", findings.bistable), ("metastable", findings.metastable)):
        cases.append(
            _survival(f"{name}-survival", f"{name.title()} crowd", [charts.survival_series(analysis.lapses, 1)])
        )
        cases.append(_histogram(analysis, f"{name}-total-times", f"{name.title()} crowd"))
    return [
        Heading("Contagion"),
        Figures(
            [
                replace(potential_chart(0.93, [1, 2, 2.24, 3, 4]), title="Potential for Π⁰ = 0.93, z = 4"),
                tipping_chart({f"L = {size}": one.trials for size, one in found.items()}, np.array([2.8, 3.6])),
                Chart("critical", "Critical strength", "room size L", "J*", critical),
                Chart("domains", "Domains after 4,000 steps, L = 100", "J / J*", "correlation length (cells)", lengths),
            ]
        ),
        Statement(
            "",
            "Propensities after 4,000 steps, for Π⁰ = 0.94: at the paper's strengths, round our J*, "
            "and with a spread of Π⁰ round its own J*. "
            f"Each is the run with the longest correlation length of {findings.effort.snapshots}.",
        ),
        Figures(
            [
                Maps(
                    "maps",
                    "Propensities at the paper's strengths",
                    _SCALE,
                    [(f"J = {J}", image[:80]) for J, image in findings.maps.items()],
                ),
                _around_critical(findings.sharp, "maps-critical", "all alike"),
                _around_critical(findings.blurred, "maps-blurred", f"sd {BLURRED_SD}"),
            ]
        ),
        Figures(cases),
    ]


def _density(analysis: Analysis, label: str) -> Series:
    """In logarithmic bins."""
    lapses = analysis.lapses
    edges = np.unique(np.geomspace(1, lapses.values[-1] + 1, 40).round()) - 0.5
    share = np.histogram(lapses.values, edges, weights=lapses.counts)[0] / np.diff(edges) / lapses.count
    return Series(((edges[1:] + edges[:-1]) / 2)[share > 0], share[share > 0], label, "points")


def _appendices(findings: Findings) -> list[Block]:
    steps = np.unique(np.geomspace(2, 1000, 40).round())
    conflict = Series(
        steps, conflict_law(schema.CROWDS[CROWDS[0]], schema.Model(), steps), "three-person conflict", colour=1
    )
    simulated, alike = _density(findings.by_door[CROWDS[0], 1], "simulated"), findings.dirac[CROWDS[0]]
    survival = _survival(
        "dirac-survival", "All alike: the same data as a survival curve", [charts.survival_series(alike.lapses, 1)]
    )
    return [
        Heading("Appendices B and C"),
        Statement(
            "",
            "The conflict's law has the simulated slope, and more long lapses, since not every escape meets "
            "such a conflict. A log-log density can pass for a power law where the survival curve "
            "shows an exponential.",
        ),
        Figures(
            [
                Chart(
                    "conflict",
                    "Strongly competitive, door of 1",
                    "lapse (steps)",
                    "probability",
                    [simulated, conflict],
                    log_x=True,
                    log_y=True,
                ),
                Chart(
                    "dirac-density",
                    "All alike: the density",
                    "lapse (steps)",
                    "probability",
                    [_density(alike, "")],
                    log_x=True,
                    log_y=True,
                ),
                replace(survival, log_x=False),
            ]
        ),
    ]
