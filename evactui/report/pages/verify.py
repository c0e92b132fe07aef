"""The page of `evactui verify`."""

from evacsim.support.files import slug
from evacsim.verification.case import Case, Outcome, Plot
from evacsim.verification.suite import Verification
from evactui.report.document import Block, Chart, Document, Facts, Figures, Heading, Series, Statement, Table
from evactui.report.sections.plans import start_plans

_TITLE = "The building rules against the RiMEA and IMO tests"
_CREDIT = (
    "The tests are those of RiMEA 4.1.1 and IMO MSC.1/Circ.1533, as the test suites of JuPedSim and Vadere and "
    "Korhonen's FDS+Evac guide give them; the guidelines themselves were not at hand. Published figures are other "
    "simulations, not measurements. The measurements are by the authors named and by Forschungszentrum Jülich "
    "(doi:10.34735/ped.da), as JuPedSim 0.8.4 tabulates them. The single-file band is RiMEA's "
    "(doi:10.5281/zenodo.8378592)."
)
_HEADROOM = 1.1  # of the y axis, so that curves clear the frame
_PLAN_WIDTH_IN = 4.6  # so that a plan stands beside a chart


def table_document(verification: Verification) -> Document:
    """Return the short report, for the terminal: which cases pass, and why any fails."""
    failed = [(case, outcome) for case, outcome in verification.outcomes if not outcome.passed]
    rows = [
        [f"{case.name} †" if case.fitted else case.name, outcome.figure, "pass" if outcome.passed else "FAIL"]
        for case, outcome in verification.outcomes
    ]
    blocks: list[Block] = [Statement(f"{len(rows) - len(failed)} of {len(rows)} cases pass.")]
    blocks += [Statement(f"{case.name} fails:", f"{_why(case, outcome)}.", "bad") for case, outcome in failed]
    blocks.append(Table(["Case", "Our figure", "Result"], rows))
    blocks.append(
        Statement(
            "†",
            "An input or a fitted constant decides this figure. It checks the code, and is no evidence for the model.",
        )
    )
    effort = "a quarter of the runs" if verification.bench.quick else "all runs"
    return Document(_TITLE, f"{effort} · seed {verification.bench.seed}", blocks)


def verification_document(verification: Verification) -> Document:
    """Return the whole page: the short report, each case in full, and the model beside measurements."""
    document = table_document(verification)
    for case, outcome in verification.outcomes:
        document.blocks += _case_blocks(verification, case, outcome)
    document.blocks += [Statement("Credit.", _CREDIT), Heading("Door flows and speeds, over measurements")]
    for comparison in verification.comparisons:
        document.blocks += [Figures([_chart("measured", comparison.plot)]), Statement("† Fitted.", comparison.fitted)]
    return document


def _why(case: Case, outcome: Outcome) -> str:
    """Say why a case fails: by the outcome's own reason, or else by the criterion."""
    return outcome.reason or f"the criterion is: {case.criterion}"


def _case_blocks(verification: Verification, case: Case, outcome: Outcome) -> list[Block]:
    """Return the part on one case: its criterion, figures, plan and charts."""
    scenario = verification.bench.of(case.scenario).scenario()
    rows = [
        ("Result", "pass" if outcome.passed else f"FAIL: {_why(case, outcome)}"),
        ("Criterion", case.criterion),
        ("Our figure", outcome.figure),
    ]
    if case.fitted:
        rows.append(("† No evidence", case.fitted))
    rows += [("Published", case.published or "none found"), ("Scenario", case.scenario)]
    plans = start_plans(scenario, slug(case.name), most_floors=3, width_in=_PLAN_WIDTH_IN)
    charts = [_chart(case.name, plot) for plot in outcome.plots]
    return [Heading(f"{case.name}: {scenario.description}"), Facts(rows), Figures([*plans, *charts])]


def _chart(owner: str, plot: Plot) -> Chart:
    """Return a plot as a chart, whose file is named for its `owner` and its title."""
    series = [Series(curve.x, curve.y, curve.label, curve.kind, colour) for colour, curve in enumerate(plot.curves)]
    top = _HEADROOM * max(max(curve.y) for curve in plot.curves)
    return Chart(slug(f"{owner} {plot.title}"), plot.title, plot.x_label, plot.y_label, series, y_range=(0, top))
