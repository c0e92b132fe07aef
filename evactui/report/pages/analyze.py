"""The report on measured exits."""

import numpy as np

from evacsim.measured.analysis.records import DoorRow, DrillRow, MeasuredSummary, Prediction
from evacsim.measured.analysis.statistics import MeasuredAnalysis
from evactui.report.document import Block, Chart, Document, Facts, Figures, Series, Statement, Table
from evactui.report.pages.analyze_building import building_blocks
from evactui.report.sections import charts
from evactui.report.words import count, interval, lapse_facts, number, seconds

_MOST_DRILLS = 8
_MOST_POINTS = 1000  # of a curve
_LONGEST_LABEL = 30  # characters; the end of a name is kept
_PREDICTED_RANGE = (0.001, 0.999)  # the quantiles that the histogram of predicted times covers


def measured_document(analysis: MeasuredAnalysis, title: str) -> Document:
    """Return the report on drills: the predicted total time, their flows and lapses, and any simulation beside them."""
    summary = analysis.summary
    drills = summary["drills"]
    blocks: list[Block] = [Statement("Read", note) for note in summary["notes"]]
    blocks += [drift_statement(summary), _headline(summary["prediction"]), _flow_facts(summary)]
    if len(summary["doors"]) > 1:
        blocks.append(_doors(summary))
    if len(drills) > 1:
        blocks.append(_slowest_drills(drills))
    blocks += [Statement("Warning:", warning, "unsure") for warning in summary["warnings"]]
    against = summary.get("against")
    if against and "building" in against:
        blocks += building_blocks(against["name"], against["building"], analysis.curves)
    appendix: list[Block] = []
    if summary["coarse_s"]:
        blocks.append(Figures([_exits(analysis), _prediction(analysis)]))
    else:
        blocks.append(Figures([_survival(analysis), _prediction(analysis)]))
        appendix.append(_further_charts(analysis))
    subtitle = f"{count(summary['people'], 'person', 'people')} · {count(len(drills), 'drill')}"
    return Document(title, subtitle, blocks, appendix)


def _headline(predicted: Prediction) -> Facts:
    """Return the lines on the predicted total time, and on the cautious figure."""
    times = (
        f"mean {seconds(predicted['mean'])} · sd {seconds(predicted['sd'])} · "
        f"95th percentile {seconds(predicted['p95'])}, from first to last exit"
    )
    return Facts([(f"{predicted['people']:,} people", times), ("Cautious", _cautious(predicted))])


def _flow_facts(summary: MeasuredSummary) -> Facts:
    """Return the lines on the measured times, flow and lapses, and on the flow of a simulated room."""
    flow = ("Flow", f"{number(summary['flow_per_s'])} people/s")
    facts = [*_alarm_facts(summary["drills"]), flow, *_lapse_facts(summary)]
    against = summary.get("against")
    if against and "building" not in against:
        flows = f"{against['name']} gives {number(against['flow_per_s'])} people/s at step_s = {against['step_s']:g}"
        facts.append(("Model", f"{flows}; step_s = {number(against['matching_step_s'])} matches the flows"))
    return Facts(facts)


def _slowest_drills(drills: list[DrillRow]) -> Table:
    """Return the table of the drills with the longest mean lapses."""
    slowest = sorted(drills, key=lambda drill: -(drill["mean_lapse"] or 0))[:_MOST_DRILLS]
    rows = [
        [drill["name"], f"{drill['people']:,}", seconds(drill["span_s"]), seconds(drill["mean_lapse"])]
        for drill in slowest
    ]
    return Table(["Drills, slowest first", "People", "First to last", "Mean lapse"], rows)


def _further_charts(analysis: MeasuredAnalysis) -> Figures:
    """Return the charts that only a page shows, for times that are fine enough to give lapses."""
    correlation = charts.correlation_chart(analysis.summary["correlation"])
    figures = [_exits(analysis), correlation, charts.bursts_chart(analysis.bursts)]
    if analysis.tail:
        figures.append(charts.alpha_chart(analysis.lapses, analysis.tail, analysis.tick_s))
    return Figures(figures)


def _cautious(predicted: Prediction) -> str:
    """Write the cautious 95th percentile, and what it rests on."""
    text = f"95th percentile {seconds(predicted['cautious_p95'])}, from {predicted['cautious_from']}"
    if predicted["between_drills_sd"]:
        share = predicted["between_drills_sd"]
        text += (
            f". There is only one drill, so this allows for flows that differ between drills with an sd of {share:.0%}"
        )
    return text


def _lapse_facts(summary: MeasuredSummary) -> list[tuple[str, str]]:
    """Return the lines on lapses. Of coarse times there is only the mean, with the reason why."""
    if not summary["coarse_s"]:
        return lapse_facts(summary)
    if summary["counted"]:
        cause = f"people were counted about every {summary['coarse_s']:g} s, and are spread evenly in between"
    else:
        cause = f"times are only to {summary['coarse_s']:g} s"
    return [("Lapses", f"mean {seconds(summary['lapses']['mean'])}; {cause}, so no tail or bursts are given")]


def _alarm_facts(drills: list[DrillRow]) -> list[tuple[str, str]]:
    """Return a line on the first and the last exit of each drill whose alarm is known."""
    facts = []
    with_alarm = [drill for drill in drills if drill["first_after_alarm_s"] is not None]
    for drill in with_alarm[:_MOST_DRILLS]:
        first, last = seconds(drill["first_after_alarm_s"]), seconds(drill["last_after_alarm_s"])
        text = f"first exit after {first}, last after {last}"
        facts.append(("From the alarm", text if len(drills) == 1 else f"{drill['name']}: {text}"))
    return facts


def _doors(summary: MeasuredSummary) -> Table:
    """Return the table of all doors merged, and of each alone."""
    zero = "alarm" if all(drill["first_after_alarm_s"] is not None for drill in summary["drills"]) else "first exit"
    doors = summary["doors"]
    merged: DoorRow = {
        "name": "All, merged",
        "people": summary["people"],
        "first_s": min(door["first_s"] for door in doors),
        "last_s": max(door["last_s"] for door in doors),
        "flow_per_s": summary["flow_per_s"],
    }
    rows = [
        [
            door["name"],
            f"{door['people']:,}",
            seconds(door["first_s"]),
            seconds(door["last_s"]),
            number(door["flow_per_s"]),
        ]
        for door in [merged, *doors]
    ]
    return Table(["Door", "People", f"First, from the {zero}", "Last", "People/s"], rows, brief=20)


def drift_statement(summary: MeasuredSummary) -> Statement:
    """Say whether the flow changes between the two halves of a drill, and so which figure to plan with."""
    drift, cautious = summary["drift"], seconds(summary["prediction"]["cautious_p95"])
    if drift["ratio"] is None:
        return Statement(
            "Too few lapses to see whether the flow changes.", f"Plan with the cautious figure, {cautious}.", "unsure"
        )
    ratio = (
        f"Lapses in the second half are {number(drift['ratio'])}{interval(drift['ratio_ci'])} times those in the first."
    )
    if not drift["detected"]:
        return Statement("No drift was detected.", f"{ratio} Real flows often fall, so see the cautious figure too.")
    lead = "The flow falls as the run goes on." if drift["ratio"] > 1 else "The flow rises as the run goes on."
    return Statement(
        lead, f"{ratio} The prediction assumes a steady flow: plan with the cautious figure, {cautious}.", "bad"
    )


def _survival(analysis: MeasuredAnalysis) -> Chart:
    """Return the survival chart of the measured lapses, beside those of a simulated room if there is one."""
    if analysis.simulated is None or analysis.curves:
        return charts.survival_chart(analysis.lapses, analysis.tail, analysis.tick_s)
    against = analysis.summary["against"]
    series = [
        charts.survival_series(analysis.lapses, analysis.tick_s, "measured"),
        charts.survival_series(analysis.simulated, against["step_s"], "simulated", 1),
        charts.survival_series(analysis.simulated, against["matching_step_s"], "at the matching step", 2),
    ]
    return Chart("survival", "Survival of lapses", "t (s)", "P(lapse > t)", series, log_x=True, log_y=True)


def _prediction(analysis: MeasuredAnalysis) -> Chart:
    """Return the histogram of predicted total times, with the plain and the cautious 95th percentile."""
    predicted = analysis.summary["prediction"]
    range_s = tuple(np.quantile(analysis.predicted_s, _PREDICTED_RANGE))
    counts, edges = np.histogram(analysis.predicted_s, bins=30, range=range_s)
    series = [
        Series((edges[1:] + edges[:-1]) / 2, 100 * counts / len(analysis.predicted_s), kind="bars"),
        Series([predicted["p95"]], [], "95th", "rule", 1),
        Series([predicted["cautious_p95"]], [], "cautious", "rule", 3),
    ]
    return Chart("prediction", f"Predicted for {predicted['people']:,}", "total time (s)", "% of cases", series)


def _exits(analysis: MeasuredAnalysis) -> Chart:
    """Return the chart of the people out by each time: for each drill and, if there is only one, for its doors."""
    series = []
    for colour, drill in enumerate(analysis.drills[:_MOST_DRILLS]):
        series.append(_people_out(drill.times_s - drill.times_s[0], drill.name, colour))
    first = analysis.drills[0]
    if len(analysis.drills) == 1 and len(first.doors) > 1:
        for colour, (name, times_s) in enumerate(list(first.doors.items())[:_MOST_DRILLS], start=1):
            series.append(_people_out(times_s - first.times_s[0], name, colour))
    return Chart("exits", "Exits", "time from the first exit (s)", "people out", series)


def _people_out(times_s: np.ndarray, name: str, colour: int) -> Series:
    """Return the count of people out against their sorted exit times, thinned out if they are many."""
    shown = np.unique(np.linspace(0, len(times_s) - 1, _MOST_POINTS).astype(int))
    return Series(times_s[shown], shown + 1, name[-_LONGEST_LABEL:], colour=colour)
