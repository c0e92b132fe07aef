"""The part of a report on lapses, and on whether they predict the total time: the micro-macro relation."""

from evacsim.ensemble.records import BatchSummary
from evacsim.ensemble.summary.analysis import MOSTLY_IDLE, Analysis
from evactui.report.document import Block, Facts, Figures, Statement, Table, Tone
from evactui.report.sections import charts
from evactui.report.words import VERDICTS, duration, interval, lapse_facts, number, p_value, percent, seconds

HEADING = "For researchers: do the gaps between single escapes predict the total time?"
INTRODUCTION = (
    "This part tests a statistical shortcut, the micro-macro relation: to measure only the lapses between successive "
    "escapes, and predict from them how much the total time varies. It does not judge the building or its doors."
)


def verdict_statement(summary: BatchSummary, *, leads: bool = True) -> Statement:
    """Only where it leads is it coloured: elsewhere green would be read as a pass for the building."""
    relation = summary["micro_macro"]
    verdict, ratio = relation["verdict"], number(relation["spread_ratio"], 2)
    tone: Tone = VERDICTS[verdict][1]
    lead = "is undecided:"
    if (summary["idle_share"] or 0) > MOSTLY_IDLE:
        lead = "is not judged:"
        text = (
            f"the exits are idle {summary['idle_share']:.0%} of the time, so lapses measure arrivals, not congestion."
        )
    elif verdict == "holds" and summary["tipped_share"] == 0:
        lead, tone = "holds among these runs, of which none tipped:", "unsure"
        text = "a single tipped run could overturn it."
    elif verdict == "holds":
        lead, text = "holds:", "the lapses between single escapes predict how much the total time varies."
    elif verdict == "too_narrow":
        lead, text = "fails:", f"total times vary {ratio} times as much as predicted, so slow evacuations are missed."
    elif verdict == "too_wide":
        lead, text = "overstates the spread:", f"total times vary only {ratio} times as much as predicted."
    elif summary["runs"]["unfinished"]:
        text = "it cannot be judged while runs are unfinished."
    elif relation["spread_ratio"] is None and summary["runs"]["finished"] > 1:
        text = "there are too few lapses to judge it."
    else:
        text = "these runs neither confirm nor refute it; more runs may."
    return Statement(f"The micro-macro relation {lead}", text, tone if leads else "plain")


def relation_blocks(analysis: Analysis) -> list[Block]:
    summary = analysis.summary
    rows = _prediction_facts(summary) if (summary["idle_share"] or 0) <= MOSTLY_IDLE else []
    if summary["trim"]:
        rows.append(("Trimmed", f"below, without the first and last {summary['trim']} escapes of a run"))
    blocks: list[Block] = [Facts([*rows, *lapse_facts(summary)])]
    if len(summary["exits"]) > 1:
        blocks.append(_lapses_by_exit(summary))
    blocks += _reasons(summary)
    survival = charts.survival_chart(analysis.lapses, analysis.tail, summary["step_s"])
    blocks.append(Figures([survival, charts.totals_chart(analysis)]))
    if analysis.tail:
        exponent = charts.alpha_chart(analysis.lapses, analysis.tail, summary["step_s"])
        blocks.append(Figures([exponent], on_page_only=True))
    return blocks


def _prediction_facts(summary: BatchSummary) -> list[tuple[str, str]]:
    """The predicted mean is left out: it equals the simulated one by construction."""
    total, relation, rows = summary["total_time"], summary["micro_macro"], []
    if total["sd"] is not None:
        over = f"{percent(total['share_over_110'])} of these runs take over 1.1 × the mean"
        rows.append(("Simulated", f"sd {seconds(total['sd'])} · 95th percentile {seconds(total['p95'])}; {over}"))
    if relation["predicted_sd"] is not None:
        line = f"sd {seconds(relation['predicted_sd'])} · 95th percentile {seconds(relation['predicted_p95'])}"
        limit = summary.get("limit")
        if limit and limit["predicted"] is not None and summary["tipped_share"] != 0:
            line += f" · over {duration(limit['seconds'])}: {percent(max(limit['predicted'], 1e-9))}"
        rows.append(("Predicted", line))
    if stable := relation["stable"]:
        line = f"95th percentile {seconds(stable['p95'])} · 99th {seconds(stable['p99'])}; the tail is heavy"
        rows.append(("Stable law", line))
    if relation["spread_ratio_ci"]:
        ratio = number(relation["spread_ratio"]) + interval(relation["spread_ratio_ci"])
        tests = f"Kolmogorov-Smirnov {p_value(relation['ks_p'])}, Mann-Whitney {p_value(relation['mann_whitney_p'])}"
        rows.append(("Ratio", f"{ratio} times the predicted spread; {tests}"))
    return rows


def _lapses_by_exit(summary: BatchSummary) -> Table:
    rows = [
        [door["name"], *map(seconds, (door["lapses"]["mean"], door["lapses"]["sd"], door["lapses"]["max"]))]
        for door in summary["exits"]
    ]
    return Table(["Exit", "Mean lapse", "sd", "Longest"], rows, 8)


def _reasons(summary: BatchSummary) -> list[Block]:
    """The relation takes lapses to be independent; this says how they are not, in the way that fits the verdict."""
    verdict, groups = summary["micro_macro"]["verdict"], summary["populations"]
    shown = [entry for entry in summary["correlation"] if entry["lag"] in (1, 2, 10, 100)]
    if verdict not in ("too_narrow", "too_wide") or not shown:
        return []
    listed = ", ".join(f"{entry['value']:+.2f} at {entry['lag']}" for entry in shown)
    text = "the prediction takes lapses to be independent, but "
    if verdict == "too_narrow":
        text += f"some runs are slow throughout. The correlation of lapses is {listed} escapes apart."
    elif shown[0]["value"] < 0:
        text += f"a long one tends to be made up for by short ones. Their correlation is {listed} escapes apart."
    else:
        text += "much of their variation cancels over a run, as when every run has the same fast and slow phases."
    if verdict == "too_wide" or not (groups and groups["calm"]["runs"] and groups["tipped"]["runs"]):
        return [Statement("Why:", text)]
    rows = [
        [name, f"{one['runs']:,}", *map(seconds, (one["mean"], one["sd"], one["p95"], one["mean_lapse"]))]
        for name, one in groups.items()
    ]
    return [
        Statement("Why:", text + " Calm and tipped runs differ, and the prediction mixes their lapses."),
        Table(["", "Runs", "Mean time", "sd", "95th percentile", "Mean lapse"], rows),
    ]
