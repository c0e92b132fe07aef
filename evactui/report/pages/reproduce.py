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
_EXPONENT_COLUMNS = [
    "Case",
    "L",
    "α, and x_min in steps",
    "Paper",
    "Drills, 70 cm door",
    "Stragglers",
    f"Trimmed by {STRAGGLERS}",
]
_CROSS_CHECK_COLUMNS = ["Case", "L", "At the least distance", "By powerlaw", "Against an exponential"]
_COMPETITIVE = CROWDS[0]  # the strongly competitive crowd
_LEAST_XMIN_STEPS = 4  # that the charts of α show
# For each kind of row: the lead over its table, the text after that, and the title of its last column.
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
    """Return the closing tables alone, for the terminal: one for each kind of row."""
    blocks: list[Block] = []
    for kind, count in counts(claims).items():
        lead, text, column = _KINDS[kind]
        rows = [_claim_row(claim) for claim in claims if claim.kind == kind]
        blocks += [Statement(lead.format(**count), text), Table(["Result", "Paper", "Ours", "Rule", column], rows)]
    return Document(TITLE, f"{findings.effort.lapses:,} lapses a case · seed {findings.seed}", blocks)


def _claim_row(claim: Claim) -> list[str]:
    """Return a claim's row: the paper's figure, ours, and whether they agree."""
    return [claim.claim, claim.paper, claim.ours, claim.rule, "yes" if claim.agrees else "NO"]


def paper_document(findings: Findings, claims: list[Claim]) -> Document:
    """Return the whole page: the paper's figures as simulated here, and then the closing tables."""
    closing = verdict_document(findings, claims)
    sections = [*_lapses(findings), *_totals(findings), *contagion_blocks(findings), *_appendices(findings)]
    return replace(closing, blocks=[*sections, Heading("The paper's claims and our figures"), *closing.blocks])


def _lapses(findings: Findings) -> list[Block]:
    """Return the part on the lapses: their survival, the exponents of their tails, and bursts."""
    against_xmin = [_against_xmin(findings, size) for size in TABLE_SIZES]
    return [
        Heading("Lapses between escapes"),
        Figures([_survival_by_crowd(findings), _survival_by_door(findings)]),
        *_exponents(findings),
        Figures([*against_xmin, _bursts(findings)]),
    ]


def _survival_by_crowd(findings: Findings) -> Chart:
    """Return the survival of each crowd's lapses at a door of one cell, with its fit and with all people alike."""
    series = []
    for colour, crowd in enumerate(CROWDS):
        analysis = findings.by_door[crowd, 1]
        series.append(charts.survival_series(analysis.lapses, tick_s=1, label=crowd, colour=colour))
        alike = charts.survival_series(findings.dirac[crowd].lapses, tick_s=1, colour=colour)
        series.append(replace(alike, kind="dotted"))
        if analysis.tail:
            fit = charts.tail_series(analysis.lapses, analysis.tail, tick_s=1, colour=5)
            series.append(replace(fit, label="power-law fits" if crowd == CROWDS[-1] else ""))
    return charts.survival_in_steps("by-crowd", "By crowd; dotted: all alike", series)


def _survival_by_door(findings: Findings) -> Chart:
    """Return the survival of the strongly competitive crowd's lapses at doors of one to four cells."""
    series = []
    for colour, width in enumerate((1, 2, 3, 4)):
        lapses = findings.by_door[_COMPETITIVE, width].lapses
        series.append(charts.survival_series(lapses, tick_s=1, label=f"door of {width}", colour=colour))
    return charts.survival_in_steps("by-door", "By door, strongly competitive", series)


def _bursts(findings: Findings) -> Chart:
    """Return the sizes of the strongly competitive crowd's bursts at a door of two cells, with an exponential fit."""
    analysis = findings.by_door[_COMPETITIVE, 2]
    slope, intercept, _ = burst_fit(analysis)
    sizes = analysis.bursts.values
    fit = Series(sizes, np.exp(intercept + slope * sizes), "exponential", "dashed", 1)
    chart = charts.bursts_chart(analysis.bursts)
    return replace(chart, title="Bursts at a door of 2", series=[replace(chart.series[0], kind="points"), fit])


def _exponents(findings: Findings) -> list[Block]:
    """Return the table of the tails' exponents beside the paper's, and the table of their cross-checks."""
    note = (
        "The tail rests on stragglers, so α does not measure clogs alone. The column gives the shares of the tail, "
        f"and of its longest tenth, that a run's last {STRAGGLERS} escapes make."
    )
    return [
        Table(_EXPONENT_COLUMNS, [_exponent_row(findings, case) for case in findings.table]),
        Statement("‡", note),
        Table(_CROSS_CHECK_COLUMNS, [_cross_check_row(findings, case) for case in findings.table]),
    ]


def _exponent_row(findings: Findings, case: tuple[str, int, int]) -> list[str]:
    """Return the exponents of a case, which is a crowd, a door's width and a room's size in cells."""
    crowd, width, size = case
    fit, tail = findings.table[case].tail, findings.table[case].summary["tail"]
    return [
        f"{crowd}, door of {width}",
        f"{size}",
        f"{number(fit.alpha)}{interval(tail['alpha_ci'])} from {fit.xmin}" if fit else UNKNOWN,
        f"{PAPER_ALPHA[crowd, width]}",
        f"{EXPERIMENT_ALPHA[crowd]}",
        _stragglers_text(tail["stragglers"]) if tail["stragglers"] else UNKNOWN,
        number(findings.trimmed[case].summary["tail"]["alpha"]),
    ]


def _cross_check_row(findings: Findings, case: tuple[str, int, int]) -> list[str]:
    """Return a case's exponent by two other fits, and the test of its power law against an exponential."""
    crowd, width, size = case
    fit = findings.table[case].tail
    at_least_distance, by_package, against_exponential = UNKNOWN, "", UNKNOWN
    if fit:
        against_exponential = f"{number(fit.ratio, 2)}, {p_value(fit.p)}"
        if fit.cross_check:
            at_least_distance = f"{number(fit.cross_check.alpha)} from {fit.cross_check.xmin}"
    if case in findings.powerlaw:
        alpha, xmin = findings.powerlaw[case]
        by_package = f"{number(alpha)} from {xmin:g}"
    return [f"{crowd}, door of {width}", f"{size}", at_least_distance, by_package, against_exponential]


def _against_xmin(findings: Findings, size: int) -> Chart:
    """Return the chart of α against the lapse from which it is fitted, in the room of this size."""
    series = []
    cases = [(crowd, 1) for crowd in CROWDS] + [(_COMPETITIVE, 2)]
    for colour, (crowd, width) in enumerate(cases):
        analysis = findings.table[crowd, width, size]
        fits = [fit for fit in alpha_against_xmin(analysis.lapses) if fit.xmin >= _LEAST_XMIN_STEPS]
        label = f"{crowd.split('-')[0]}, door {width}"
        series.append(Series([fit.xmin for fit in fits], [fit.alpha for fit in fits], label, colour=colour))
        if analysis.tail:
            series.append(Series([analysis.tail.xmin], [analysis.tail.alpha], "", "points", 5))
    name = "alpha-against-xmin" if size == TABLE_SIZES[0] else f"alpha-against-xmin-{size}"
    return Chart(name, f"α against x_min, L = {size}; dots: the x_min used", "x_min (steps)", "α", series, log_x=True)


def _means(x: list[float], analyses: list[Analysis], label: str = "", colour: int = 0, unit: float = 1.0) -> Series:
    """Return the mean total time of each batch with its 95% interval, in units of `unit` steps."""
    means, intervals = zip(*map(mean_steps, analyses), strict=True)
    low, high = np.array(intervals).T / unit
    return Series(x, np.array(means) / unit, label, "marked", colour, (low, high))


def _totals(findings: Findings) -> list[Block]:
    """Return the part on total times: their histogram, and how they depend on the crowd and the room."""
    histogram = charts.totals_chart(findings.by_door[_COMPETITIVE, 1], gaussian=True)
    crowds = list(findings.by_density.values())
    growth = _means([analysis.summary["people"] for analysis in crowds], crowds)
    by_size = [
        charts.survival_series(analysis.lapses, tick_s=1, label=f"L = {size}", colour=colour)
        for colour, (size, analysis) in enumerate(findings.by_size.items())
    ]
    figures = Figures(
        [
            replace(histogram, title="Strongly competitive, door of 1"),
            _faster_is_slower(findings),
            Chart("growth", "Growth with the crowd, L = 25", "people N", "mean total time (steps)", [growth]),
            charts.survival_in_steps("by-size", "By the room's size", by_size),
            _crowd_shape(findings),
        ]
    )
    return [Heading("Total times"), figures]


def _faster_is_slower(findings: Findings) -> Chart:
    """Return the chart of each crowd's mean time over that of the cooperative crowd, at two doors."""
    calmest_first = CROWDS[::-1]
    series = []
    for colour, width in enumerate((1, 2)):
        analyses = [findings.by_door[crowd, width] for crowd in calmest_first]
        cooperative_steps, _ = mean_steps(analyses[0])
        series.append(_means([0, 1, 2], analyses, f"door of {width}", colour, unit=cooperative_steps))
    y_label = "mean time over the cooperative crowd's"
    return Chart("faster-is-slower", "Faster is slower", "", y_label, series, x_names=calmest_first)


def _crowd_shape(findings: Findings) -> Maps:
    """Return the map of the crowd at the door, with the half ellipse that was fitted to it."""
    _, columns = findings.shape.shape
    angle = np.linspace(0, np.pi, 100)
    x = (columns - 1) // 2 + findings.outline.wide * np.cos(angle)
    y = 0.5 + findings.outline.deep * np.sin(angle)
    panels = [("The crowd, and a half ellipse", findings.shape)]
    return Maps("shape", "The crowd's shape", SCALE, panels, outline=(x, y))


def _density(analysis: Analysis, label: str) -> Series:
    """Return the probability of a lapse of each length in steps, averaged in logarithmic bins."""
    lapses = analysis.lapses
    edges = np.unique(np.geomspace(1, lapses.values[-1] + 1, 40).round()) - 0.5
    counts, _ = np.histogram(lapses.values, edges, weights=lapses.counts)
    density = counts / np.diff(edges) / lapses.count
    middles = (edges[1:] + edges[:-1]) / 2
    return Series(middles[density > 0], density[density > 0], label, "points")


def _density_chart(name: str, title: str, series: list[Series]) -> Chart:
    """Return a log-log chart of the probability of lapses."""
    return Chart(name, title, "lapse (steps)", "probability", series, log_x=True, log_y=True)


def _appendices(findings: Findings) -> list[Block]:
    """Return the part on the paper's appendices: the three-person conflict, and a crowd in which all are alike."""
    steps = np.unique(np.geomspace(2, 1000, 40).round())
    chances = conflict_law(schema.CROWDS[_COMPETITIVE], schema.Model(), steps)
    conflict = Series(steps, chances, "three-person conflict", colour=1)
    simulated = _density(findings.by_door[_COMPETITIVE, 1], "simulated")
    alike = findings.dirac[_COMPETITIVE]
    survival = charts.survival_in_steps(
        "dirac-survival", "All alike: the same data as a survival curve", [charts.survival_series(alike.lapses, 1)]
    )
    text = (
        "The conflict's distribution has the simulated slope, and more long lapses, since not every escape meets "
        "such a conflict. A log-log density can pass for a power law where the survival curve shows an exponential."
    )
    figures = [
        _density_chart("conflict", "Strongly competitive, door of 1", [simulated, conflict]),
        _density_chart("dirac-density", "All alike: the density", [_density(alike, "")]),
        replace(survival, log_x=False),
    ]
    return [Heading("Appendices B and C"), Statement("", text), Figures(figures)]


def _stragglers_text(stragglers: Stragglers) -> str:
    """Write the stragglers' shares of the tail and of its longest lapses, with ‡ if the tail rests on them."""
    shares = f"{stragglers['share']:.0%}, {stragglers['share_of_longest']:.0%}"
    return f"{shares} ‡" if stragglers["carry_tail"] else shares
