"""The report on measured exits."""

import numpy as np

from evacsim.measured.analysis.records import DoorRow, DrillRow, MeasuredSummary, Prediction
from evacsim.measured.analysis.statistics import MeasuredAnalysis
from evactui.report.document import Block, Chart, Document, Facts, Figures, Series, Statement, Table
from evactui.report.pages.analyze_building import building_blocks
from evactui.report.sections import charts
from evactui.report.words import count, interval, lapse_facts, number, seconds

_MOST_DRILLS = 8


def measured_document(analysis: MeasuredAnalysis, title: str) -> Document:
    summary = analysis.summary
    predicted, drills = summary["prediction"], summary["drills"]
    headline = Facts(
        [
            (
                f"{predicted['people']:,} people",
                f"mean {seconds(predicted['mean'])} · sd {seconds(predicted['sd'])} · "
                f"95th percentile {seconds(predicted['p95'])}, from first to last exit",
            ),
            ("Cautious", _cautious(predicted)),
        ]
    )
    facts = [("Flow", f"{number(summary['flow_per_s'])} people a second"), *_lapse_facts(summary)]
    against = summary.get("against")
    if against and "building" not in against:
        flows = (
            f"{against['name']} gives {number(against['flow_per_s'])} people a second at step_s = {against['step_s']:g}"
        )
        facts.append(("Model", f"{flows}; step_s = {number(against['matching_step_s'])} matches the flows"))
    blocks: list[Block] = [Statement("Read", note) for note in summary["notes"]]
    blocks += [drift_statement(summary), headline, Facts([*_alarm_facts(drills), *facts])]
    if len(summary["doors"]) > 1:
        blocks.append(_doors(summary))
    if len(drills) > 1:
        slowest = sorted(drills, key=lambda drill: -(drill["mean_lapse"] or 0))[:_MOST_DRILLS]
        rows = [
            [one["name"], f"{one['people']:,}", seconds(one["span_s"]), seconds(one["mean_lapse"])] for one in slowest
        ]
        blocks.append(Table(["Drills, slowest first", "People", "First to last", "Mean lapse"], rows))
    blocks += [Statement("Warning:", warning, "unsure") for warning in summary["warnings"]]
    if against and "building" in against:
        blocks += building_blocks(against["name"], against["building"], analysis.curves)
    if summary["coarse_s"]:
        blocks.append(Figures([_exits(analysis), _prediction(analysis)]))
        appendix = []
    else:
        blocks.append(Figures([_survival(analysis), _prediction(analysis)]))
        correlation = charts.correlation_chart(summary["correlation"])
        appendix = [_exits(analysis), correlation, charts.bursts_chart(analysis.bursts)]
        if analysis.tail:
            appendix.append(charts.alpha_chart(analysis.lapses, analysis.tail, analysis.tick_s))
    subtitle = f"{count(summary['people'], 'person', 'people')} · {count(len(drills), 'drill')}"
    return Document(title, subtitle, blocks, [Figures(appendix)] if appendix else [])


def _cautious(predicted: Prediction) -> str:
    text = f"95th percentile {seconds(predicted['cautious_p95'])}, from {predicted['cautious_from']}"
    if predicted["between_drills_sd"]:
        share = predicted["between_drills_sd"]
        text += (
            f". There is only one drill, so this allows for flows that differ between drills with an sd of {share:.0%}"
        )
    return text


def _lapse_facts(summary: MeasuredSummary) -> list[tuple[str, str]]:
    if not summary["coarse_s"]:
        return lapse_facts(summary)
    if summary["counted"]:
        cause = f"people were counted about every {summary['coarse_s']:g} s, and are spread evenly in between"
    else:
        cause = f"times are only to {summary['coarse_s']:g} s"
    return [("Lapses", f"mean {seconds(summary['lapses']['mean'])}; {cause}, so no tail or bursts are given")]


def _alarm_facts(drills: list[DrillRow]) -> list[tuple[str, str]]:
    facts = []
    for drill in [drill for drill in drills if drill["first_after_alarm_s"] is not None][:_MOST_DRILLS]:
        first, last = seconds(drill["first_after_alarm_s"]), seconds(drill["last_after_alarm_s"])
        text = f"first exit after {first}, last after {last}"
        facts.append(("From the alarm", text if len(drills) == 1 else f"{drill['name']}: {text}"))
    return facts


def _doors(summary: MeasuredSummary) -> Table:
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
        [one["name"], f"{one['people']:,}", seconds(one["first_s"]), seconds(one["last_s"]), number(one["flow_per_s"])]
        for one in [merged, *doors]
    ]
    return Table(["Door", "People", f"First, from the {zero}", "Last", "People a second"], rows, brief=20)


def drift_statement(summary: MeasuredSummary) -> Statement:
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
    predicted = analysis.summary["prediction"]
    counts, edges = np.histogram(analysis.predicted_s, 30, tuple(np.quantile(analysis.predicted_s, [0.001, 0.999])))
    series = [
        Series((edges[1:] + edges[:-1]) / 2, 100 * counts / len(analysis.predicted_s), kind="bars"),
        Series([predicted["p95"]], [], "95th", "rule", 1),
        Series([predicted["cautious_p95"]], [], "cautious", "rule", 3),
    ]
    return Chart("prediction", f"Predicted for {predicted['people']:,}", "total time (s)", "% of cases", series)


def _exits(analysis: MeasuredAnalysis) -> Chart:
    series = []
    for colour, drill in enumerate(analysis.drills[:_MOST_DRILLS]):
        shown = np.unique(np.linspace(0, len(drill.times_s) - 1, 1000).astype(int))
        series.append(Series(drill.times_s[shown] - drill.times_s[0], shown + 1, drill.name[-30:], colour=colour))
    if len(analysis.drills) == 1 and len(drill.doors) > 1:
        for colour, (name, times_s) in enumerate(list(drill.doors.items())[:_MOST_DRILLS], 1):
            shown = np.unique(np.linspace(0, len(times_s) - 1, 1000).astype(int))
            series.append(Series(times_s[shown] - drill.times_s[0], shown + 1, name[-30:], colour=colour))
    return Chart("exits", "Exits", "time from the first exit (s)", "people out", series)
