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


def table_document(found: Verification) -> Document:
    failed = [(case, outcome) for case, outcome in found.outcomes if not outcome.passed]
    rows = [
        [f"{case.name} †" if case.fitted else case.name, outcome.figure, "pass" if outcome.passed else "FAIL"]
        for case, outcome in found.outcomes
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
    effort = "a quarter of the runs" if found.bench.quick else "all runs"
    return Document(_TITLE, f"{effort} · seed {found.bench.seed}", blocks)


def verification_document(found: Verification) -> Document:
    document = table_document(found)
    for case, outcome in found.outcomes:
        document.blocks += _case_blocks(found, case, outcome)
    document.blocks += [Statement("Credit.", _CREDIT), Heading("Door flows and speeds, over measurements")]
    for comparison in found.comparisons:
        document.blocks += [Figures([_chart("measured", comparison.plot)]), Statement("† Fitted.", comparison.fitted)]
    return document


def _why(case: Case, outcome: Outcome) -> str:
    return outcome.reason or f"the criterion is: {case.criterion}"


def _case_blocks(found: Verification, case: Case, outcome: Outcome) -> list[Block]:
    scenario = found.bench.of(case.scenario).scenario()
    rows = [
        ("Result", "pass" if outcome.passed else f"FAIL: {_why(case, outcome)}"),
        ("Criterion", case.criterion),
        ("Our figure", outcome.figure),
        ("Published", case.published or "none found"),
        ("Scenario", case.scenario),
    ]
    if case.fitted:
        rows.insert(3, ("† No evidence", case.fitted))
    plans = start_plans(scenario, slug(case.name), most_floors=3, width_in=4.6)
    charts = [_chart(case.name, plot) for plot in outcome.plots]
    return [Heading(f"{case.name}: {scenario.description}"), Facts(rows), Figures([*plans, *charts])]


def _chart(owner: str, plot: Plot) -> Chart:
    series = [Series(one.x, one.y, one.label, one.kind, colour) for colour, one in enumerate(plot.curves)]
    top = max(max(curve.y) for curve in plot.curves)
    return Chart(slug(f"{owner} {plot.title}"), plot.title, plot.x_label, plot.y_label, series, y_range=(0, 1.1 * top))
