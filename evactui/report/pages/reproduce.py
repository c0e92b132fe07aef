"""The report of `evactui reproduce`."""

from dataclasses import replace

import numpy as np

from evacsim.ensemble.summary.analysis import Analysis
from evacsim.reproduction.claims import burst_fit
from evacsim.reproduction.experiments import CROWDS, TABLE_SIZES, Findings
from evacsim.reproduction.row import Claim, Kind, counts, mean_steps
from evacsim.reproduction.tail_claims import EXPERIMENT_ALPHA, PAPER_ALPHA
from evacsim.scenario import schema
from evacsim.stats.summaries import Stragglers
from evacsim.stats.tail import alpha_against_xmin
from evacsim.stats.tally import STRAGGLERS
from evacsim.theory.conflict import conflict_law
from evactui.report.document import Block, Chart, Document, Figures, Heading, Maps, Series, Statement, Table
from evactui.report.pages.reproduce_contagion import SCALE, contagion_blocks
from evactui.report.sections import charts
from evactui.report.words import UNKNOWN, interval, number, p_value

TITLE = "Nicolas, Bouzat and Kuperman, reproduced"
_KINDS: dict[Kind, tuple[str, str, str]] = {
    "claim": (
        "{agree} of the paper's {rows} claims agree.",
        "Brackets hold 95% intervals. The paper gives no L for its exponents, so those rows must hold at both sizes.",
        "Agrees",
    ),
    "fitted": (
        "{agree} of {rows} fitted results are met.",
        "The defaults of contagion.memory and contagion.max_slope were fitted to these, so they are no test.",
        "Met",
    ),
    "extension": (
        "{agree} of our {rows} extensions hold.",
        "The paper does not show these wider doors, so they count neither for it nor against it.",
        "Holds",
    ),
}


def verdict_document(findings: Findings, claims: list[Claim]) -> Document:
    """The closing tables alone: one for each kind of row."""
    blocks: list[Block] = []
    for kind, count in counts(claims).items():
        lead, text, column = _KINDS[kind]
        rows = [[c.claim, c.paper, c.ours, c.rule, "yes" if c.agrees else "NO"] for c in claims if c.kind == kind]
        blocks += [Statement(lead.format(**count), text), Table(["Result", "Paper", "Ours", "Rule", column], rows)]
    return Document(TITLE, f"{findings.effort.lapses:,} lapses a case · seed {findings.seed}", blocks)


def paper_document(findings: Findings, claims: list[Claim]) -> Document:
    closing = verdict_document(findings, claims)
    sections = [*_lapses(findings), *_totals(findings), *contagion_blocks(findings), *_appendices(findings)]
    return replace(closing, blocks=[*sections, Heading("The paper's claims and our figures"), *closing.blocks])


def _lapses(findings: Findings) -> list[Block]:
    by_crowd = []
    for colour, crowd in enumerate(CROWDS):
        analysis = findings.by_door[crowd, 1]
        by_crowd.append(charts.survival_series(analysis.lapses, 1, crowd, colour))
        by_crowd.append(replace(charts.survival_series(findings.dirac[crowd].lapses, 1, "", colour), kind="dotted"))
        if analysis.tail:
            fit = charts.tail_series(analysis.lapses, analysis.tail, 1, 5)
            by_crowd.append(replace(fit, label="power-law fits" if crowd == CROWDS[-1] else ""))
    by_door = [
        charts.survival_series(findings.by_door[CROWDS[0], w].lapses, 1, f"door of {w}", w - 1) for w in (1, 2, 3, 4)
    ]
    two = findings.by_door[CROWDS[0], 2]
    slope, intercept, _ = burst_fit(two)
    bursts = charts.bursts_chart(two.bursts)
    line = Series(two.bursts.values, np.exp(intercept + slope * two.bursts.values), "exponential", "dashed", 1)
    return [
        Heading("Lapses between escapes"),
        Figures(
            [
                charts.survival_in_steps("by-crowd", "By crowd; dotted: all alike", by_crowd),
                charts.survival_in_steps("by-door", "By door, strongly competitive", by_door),
            ]
        ),
        *_exponents(findings),
        Figures(
            [
                *(_against_xmin(findings, size) for size in TABLE_SIZES),
                replace(bursts, title="Bursts at a door of 2", series=[replace(bursts.series[0], kind="points"), line]),
            ]
        ),
    ]


def _exponents(findings: Findings) -> list[Block]:
    rows = []
    for key, analysis in findings.table.items():
        (crowd, width, size), fit, tail = key, analysis.tail, analysis.summary["tail"]
        other, package, late = fit and fit.cross_check, findings.powerlaw.get(key), tail["stragglers"]
        rows.append(
            [
                f"{crowd}, door of {width}",
                f"{size}",
                f"{number(fit.alpha)}{interval(tail['alpha_ci'])} from {fit.xmin}" if fit else UNKNOWN,
                f"{number(other.alpha)} from {other.xmin}" if other else UNKNOWN,
                f"{number(package[0])} from {package[1]:g}" if package else "",
                _stragglers_text(late) if late else UNKNOWN,
                number(findings.trimmed[key].summary["tail"]["alpha"]),
                f"{PAPER_ALPHA[crowd, width]}",
                f"{EXPERIMENT_ALPHA[crowd]}",
                f"{number(fit.ratio, 2)}, {p_value(fit.p)}" if fit else UNKNOWN,
            ]
        )
    header = ["Case", "L", "α, and x_min in steps", "At the least distance", "By powerlaw", "Stragglers"]
    header += [f"Trimmed by {STRAGGLERS}", "Paper", "Drills, 70 cm door", "Against an exponential"]
    note = (
        "The tail rests on stragglers, so α does not measure clogs alone. The column gives the shares of the tail, "
        f"and of its longest tenth, that a run's last {STRAGGLERS} escapes make."
    )
    tables = ((0, 1, 2, 7, 8, 5, 6), (0, 1, 3, 4, 9))  # the columns of the findings, and of their cross-checks
    findings_table, checks = (
        Table([header[column] for column in columns], [[row[column] for column in columns] for row in rows])
        for columns in tables
    )
    return [findings_table, Statement("‡", note), checks]


def _against_xmin(findings: Findings, size: int) -> Chart:
    series = []
    for colour, (crowd, width) in enumerate([*((crowd, 1) for crowd in CROWDS), (CROWDS[0], 2)]):
        analysis = findings.table[crowd, width, size]
        fits = [fit for fit in alpha_against_xmin(analysis.lapses) if fit.xmin >= 4]
        label = f"{crowd.split('-')[0]}, door {width}"
        series.append(Series([fit.xmin for fit in fits], [fit.alpha for fit in fits], label, colour=colour))
        if analysis.tail:
            series.append(Series([analysis.tail.xmin], [analysis.tail.alpha], "", "points", 5))
    name = "alpha-against-xmin" if size == TABLE_SIZES[0] else f"alpha-against-xmin-{size}"
    return Chart(name, f"α against x_min, L = {size}; dots: the x_min used", "x_min (steps)", "α", series, log_x=True)


def _means(x: list[float], analyses: list[Analysis], label: str = "", colour: int = 0, unit: float = 1.0) -> Series:
    means, ends = (np.array(part) / unit for part in zip(*map(mean_steps, analyses), strict=True))
    return Series(x, means, label, "marked", colour, (ends[:, 0], ends[:, 1]))


def _totals(findings: Findings) -> list[Block]:
    slower = []
    for width in (1, 2):
        analyses = [findings.by_door[crowd, width] for crowd in reversed(CROWDS)]
        slower.append(_means([0, 1, 2], analyses, f"door of {width}", width - 1, mean_steps(analyses[0])[0]))
    crowds = list(findings.by_density.values())
    growth = _means([analysis.summary["people"] for analysis in crowds], crowds)
    sizes = [
        charts.survival_series(a.lapses, 1, f"L = {size}", colour)
        for colour, (size, a) in enumerate(findings.by_size.items())
    ]
    wide, deep = findings.outline.wide, findings.outline.deep
    angle = np.linspace(0, np.pi, 100)
    outline = ((findings.shape.shape[1] - 1) // 2 + wide * np.cos(angle), 0.5 + deep * np.sin(angle))
    times = charts.totals_chart(findings.by_door[CROWDS[0], 1], gaussian=True)
    return [
        Heading("Total times"),
        Figures(
            [
                replace(times, title="Strongly competitive, door of 1"),
                Chart(
                    "faster-is-slower",
                    "Faster is slower",
                    "",
                    "mean time over the cooperative crowd's",
                    slower,
                    x_names=CROWDS[::-1],
                ),
                Chart("growth", "Growth with the crowd, L = 25", "people N", "mean total time (steps)", [growth]),
                charts.survival_in_steps("by-size", "By the room's size", sizes),
                Maps(
                    "shape",
                    "The crowd's shape",
                    SCALE,
                    [("The crowd, and a half ellipse", findings.shape)],
                    outline=outline,
                ),
            ]
        ),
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
    survival = charts.survival_in_steps(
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


def _stragglers_text(late: Stragglers) -> str:
    shares = f"{late['share']:.0%}, {late['share_of_longest']:.0%}"
    return f"{shares} ‡" if late["carry_tail"] else shares
