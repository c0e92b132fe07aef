"""The part of a report on lapses, and on whether they predict the total time: the micro-macro relation."""

from evacsim.ensemble.records import BatchSummary, Population
from evacsim.ensemble.summary.analysis import MOSTLY_UNUSED, Analysis
from evactui.report.document import Block, Facts, Figures, Statement, Table
from evactui.report.sections import charts
from evactui.report.words import VERDICTS, duration, interval, lapse_facts, number, p_value, percent, seconds

HEADING = "For researchers: do the gaps between single escapes predict the total time?"
INTRODUCTION = (
    "This part tests a statistical shortcut, the micro-macro relation: to measure only the lapses between successive "
    "escapes, and predict from them how much the total time varies. It does not judge the building or its doors."
)
_SMALLEST_CHANCE = 1e-9  # a prediction of 0 is written as a very small chance, not as "none"
_LAGS_SHOWN = (1, 2, 10, 100)


def verdict_statement(summary: BatchSummary, *, leads: bool = True) -> Statement:
    """Say whether the micro-macro relation holds.

    Only where it `leads` the report is it coloured: elsewhere green would be read as a pass for the building.
    """
    relation = summary["micro_macro"]
    verdict, ratio = relation["verdict"], number(relation["spread_ratio"], 2)
    _, tone = VERDICTS[verdict]
    if _exits_are_mostly_unused(summary):
        lead = "is not judged:"
        unused = f"{summary['idle_share']:.0%}"
        text = f"the exits are unused {unused} of the time, so lapses measure arrivals, not congestion."
    elif verdict == "holds" and summary["tipped_share"] == 0:
        lead, tone = "holds among these runs, of which none tipped:", "unsure"
        text = "a single tipped run could overturn it."
    elif verdict == "holds":
        lead, text = "holds:", "the lapses between single escapes predict how much the total time varies."
    elif verdict == "too_narrow":
        lead, text = "fails:", f"total times vary {ratio} times as much as predicted, so slow evacuations are missed."
    elif verdict == "too_wide":
        lead, text = "overstates the spread:", f"total times vary only {ratio} times as much as predicted."
    else:
        lead, text = "is undecided:", _why_undecided(summary)
    return Statement(f"The micro-macro relation {lead}", text, tone if leads else "plain")


def _exits_are_mostly_unused(summary: BatchSummary) -> bool:
    """Return whether the exits stand unused for so long that lapses say nothing of congestion."""
    return (summary["idle_share"] or 0) > MOSTLY_UNUSED


def _why_undecided(summary: BatchSummary) -> str:
    """Say what keeps the runs from deciding the relation."""
    if summary["runs"]["unfinished"]:
        return "it cannot be judged while runs are unfinished."
    if summary["micro_macro"]["spread_ratio"] is None and summary["runs"]["finished"] > 1:
        return "there are too few lapses to judge it."
    return "these runs neither confirm nor refute it; more runs may."


def relation_blocks(analysis: Analysis) -> list[Block]:
    """Return the evidence for the verdict: the prediction, the statistics of the lapses, and their charts."""
    summary = analysis.summary
    rows = [] if _exits_are_mostly_unused(summary) else _prediction_facts(summary)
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
    """Return the lines that hold the predicted total times against the simulated ones.

    The predicted mean is left out: it equals the simulated one by construction.
    """
    total, relation, rows = summary["total_time"], summary["micro_macro"], []
    if total["sd"] is not None:
        over = f"{percent(total['share_over_110'])} of these runs take over 1.1 × the mean"
        rows.append(("Simulated", f"sd {seconds(total['sd'])} · 95th percentile {seconds(total['p95'])}; {over}"))
    if relation["predicted_sd"] is not None:
        line = f"sd {seconds(relation['predicted_sd'])} · 95th percentile {seconds(relation['predicted_p95'])}"
        limit = summary.get("limit")
        if limit and limit["predicted"] is not None and summary["tipped_share"] != 0:
            line += f" · over {duration(limit['seconds'])}: {percent(max(limit['predicted'], _SMALLEST_CHANCE))}"
        rows.append(("Predicted", line))
    stable = relation["stable"]
    if stable:
        line = f"95th percentile {seconds(stable['p95'])} · 99th {seconds(stable['p99'])}; the tail is heavy"
        rows.append(("Stable distribution", line))
    if relation["spread_ratio_ci"]:
        ratio = number(relation["spread_ratio"]) + interval(relation["spread_ratio_ci"])
        tests = f"Kolmogorov-Smirnov {p_value(relation['ks_p'])}, Mann-Whitney {p_value(relation['mann_whitney_p'])}"
        rows.append(("Ratio", f"{ratio} times the predicted spread; {tests}"))
    return rows


def _lapses_by_exit(summary: BatchSummary) -> Table:
    """Return the table of the lapses at each exit alone."""
    rows = []
    for exit_use in summary["exits"]:
        lapses = exit_use["lapses"]
        rows.append([exit_use["name"], seconds(lapses["mean"]), seconds(lapses["sd"]), seconds(lapses["max"])])
    return Table(["Exit", "Mean lapse", "sd", "Longest"], rows, brief=8)


def _reasons(summary: BatchSummary) -> list[Block]:
    """Say why the relation fails, if it does.

    It takes lapses to be independent; this says how they are not, in the way that fits the verdict.
    """
    verdict, populations = summary["micro_macro"]["verdict"], summary["populations"]
    shown = [entry for entry in summary["correlation"] if entry["lag"] in _LAGS_SHOWN]
    if verdict not in ("too_narrow", "too_wide") or not shown:
        return []
    correlations = ", ".join(f"{entry['value']:+.2f} at {entry['lag']}" for entry in shown)
    text = "the prediction takes lapses to be independent, but "
    if verdict == "too_narrow":
        text += f"some runs are slow throughout. The correlation of lapses is {correlations} escapes apart."
        if populations and populations["calm"]["runs"] and populations["tipped"]["runs"]:
            text += " Calm and tipped runs differ, and the prediction mixes their lapses."
            return [Statement("Why:", text), _populations_table(populations)]
    elif shown[0]["value"] < 0:
        text += f"a long one tends to be made up for by short ones. Their correlation is {correlations} escapes apart."
    else:
        text += "much of their variation cancels over a run, as when every run has the same fast and slow phases."
    return [Statement("Why:", text)]


def _populations_table(populations: dict[str, Population]) -> Table:
    """Return the table of calm runs against tipped ones."""
    rows = []
    for name, population in populations.items():
        times_s = (population["mean"], population["sd"], population["p95"], population["mean_lapse"])
        rows.append([name, f"{population['runs']:,}", *map(seconds, times_s)])
    return Table(["", "Runs", "Mean time", "sd", "95th percentile", "Mean lapse"], rows)
