"""The report on a batch."""

from evacsim.engine.simulation import Simulation
from evacsim.ensemble.analysis import Analysis
from evacsim.ensemble.folder import Manifest
from evacsim.scenario.schema import Scenario
from evacsim.scenario.writing import to_toml
from evacsim.stats.summaries import Summary
from evactui.report import charts
from evactui.report.document import Block, Document, Facts, Figures, Heading, Listing, Statement, Table
from evactui.report.words import VERDICTS, count, interval, lapse_facts, number, p_value, percent, seconds


def ensemble_document(analysis: Analysis) -> Document:
    summary, step_s = analysis.summary, analysis.scenario.units.step_s
    runs = summary["runs"]["finished"] + summary["runs"]["unfinished"]
    blocks: list[Block] = [verdict_statement(summary), Facts(_headline_facts(summary))]
    blocks += [Statement("Warning:", warning, "unsure") for warning in summary["warnings"]]
    if summary["calibration"]:
        blocks.append(Statement("Note:", summary["calibration"], "unsure"))
    trimmed = [("Trimmed", f"below, without the first and last {summary['trim']} escapes of a run")] * bool(
        summary["trim"]
    )
    blocks.append(Facts([*_relation_facts(summary), *trimmed, *lapse_facts(summary)]))
    if len(summary["exits"]) > 1:
        blocks.append(_exits(summary))
    if summary["micro_macro"]["verdict"] in ("too_narrow", "too_wide"):
        blocks += _reasons(summary)
    blocks.append(
        Figures([charts.survival_chart(analysis.lapses, analysis.tail, step_s), charts.totals_chart(analysis)])
    )
    subtitle = f"{count(summary['people'], 'person', 'people')} · {count(runs, 'run')} · seed {summary['seed']}"
    appendix: list[Block] = [
        Figures([charts.correlation_chart(summary["correlation"]), charts.bursts_chart(analysis.bursts)])
    ]
    return Document(analysis.scenario.name, subtitle, blocks, appendix)


def scenario_appendix(scenario: Scenario, manifest: Manifest) -> list[Block]:
    """The plan, and all that a colleague needs to get the same runs."""
    simulation = Simulation(scenario)
    start = simulation.snapshot()
    made_by = f"evactui {manifest['version']}, random stream {manifest['stream']}"
    return [
        Heading("Scenario"),
        *([Statement("", scenario.description)] if scenario.description else []),
        Figures([charts.plan_map(simulation.plan, start.x, start.y, start.propensity, "A crowd at the start")]),
        Facts([("Seed", str(scenario.run.seed)), ("Simulated by", made_by), ("Intervals", "95%, in brackets")]),
        Listing(to_toml(scenario)),
    ]


def verdict_statement(summary: Summary) -> Statement:
    relation = summary["micro_macro"]
    verdict, ratio = relation["verdict"], number(relation["spread_ratio"], 2)
    if verdict == "holds":
        lead, text = "holds:", "the lapses between single escapes predict how much the total time varies."
    elif verdict == "too_narrow":
        lead, text = "fails:", f"total times vary {ratio} times as much as predicted, so slow evacuations are missed."
    elif verdict == "too_wide":
        lead, text = "fails on the safe side:", f"total times vary only {ratio} times as much as predicted."
    elif summary["runs"]["unfinished"]:
        lead, text = "is undecided:", "it cannot be judged while runs are unfinished."
    elif relation["spread_ratio"] is None and summary["runs"]["finished"] > 1:
        lead, text = "is undecided:", "there are too few lapses to judge it."
    else:
        lead, text = "is undecided:", "these runs neither confirm nor refute it; more runs may."
    return Statement(f"The micro-macro relation {lead}", text, VERDICTS[verdict][1])


def _headline_facts(summary: Summary) -> list[tuple[str, str]]:
    total, relation = summary["total_time"], summary["micro_macro"]
    line = f"mean {seconds(total['mean'])} · 95th percentile {seconds(total['p95'])} · 99th {seconds(total['p99'])}"
    if summary["runs"]["unfinished"]:
        line += "; unknown where unfinished runs decide it"
        line += f" (mean of the finished: {seconds(total['mean_of_finished'])})" * bool(summary["runs"]["finished"])
    elif summary["runs"]["finished"] < 100:
        line += " (rough, with so few runs)"
    rows = [("Total time", line)]
    if relation["predicted_mean"] is not None:
        mean, p95, sd = (seconds(relation[f"predicted_{key}"]) for key in ("mean", "p95", "sd"))
        rows.append(("Predicted", f"mean {mean} · 95th percentile {p95} · sd {sd}"))
    if stable := relation["stable"]:
        rows.append(
            (
                "Stable law",
                f"95th percentile {seconds(stable['p95'])} · 99th {seconds(stable['p99'])}; the tail is heavy",
            )
        )
    if limit := summary.get("limit"):
        simulated = percent(limit["simulated"]) + interval(limit["simulated_ci"], percent)
        rows.append((f"Over {limit['seconds']:g} s", f"{simulated} of runs; predicted {percent(limit['predicted'])}"))
    if summary["tipped_share"] is not None:
        rows.append(("Tipped", f"{percent(summary['tipped_share'])} of runs turned mostly competitive"))
    return rows


def _relation_facts(summary: Summary) -> list[tuple[str, str]]:
    total, relation, rows = summary["total_time"], summary["micro_macro"], []
    if total["sd"] is not None:
        line = f"sd {seconds(total['sd'])}, slowest {seconds(total['max'])}; "
        line += f"{percent(total['share_over_110'])} take over 1.1 × the mean"
        if total["p95_ci"]:
            line += f"; 95th percentile {number(total['p95_ci'][0])} to {seconds(total['p95_ci'][1])}"
        rows.append(("Spread", line))
    if relation["spread_ratio_ci"]:
        ratio = number(relation["spread_ratio"]) + interval(relation["spread_ratio_ci"])
        tests = f"Kolmogorov-Smirnov {p_value(relation['ks_p'])}, Mann-Whitney {p_value(relation['mann_whitney_p'])}"
        rows.append(("Ratio", f"{ratio} times the predicted spread; {tests}"))
    return rows


def _exits(summary: Summary) -> Table:
    rows = [
        [door["name"], number(door["mean_escapes"]), *(seconds(door["lapses"][key]) for key in ("mean", "sd", "max"))]
        for door in summary["exits"]
    ]
    return Table(["Exit", "People", "Mean lapse", "sd", "Longest"], rows)


def _reasons(summary: Summary) -> list[Block]:
    """The relation takes lapses to be independent; this shows how they are not."""
    shown = [entry for entry in summary["correlation"] if entry["lag"] in (1, 2, 10, 100)]
    listed = ", ".join(f"{entry['value']:+.2f} at {entry['lag']}" for entry in shown)
    text = f"the prediction takes lapses to be independent, but their correlation is {listed} escapes apart."
    blocks: list[Block] = [Statement("Why:", text)] if shown else []
    groups = summary["populations"]
    if groups and groups["calm"]["runs"] and groups["tipped"]["runs"]:
        blocks = [Statement("Why:", text + " Calm and tipped runs differ, and the prediction mixes their lapses.")]
        rows = [
            [name, f"{one['runs']:,}", *(seconds(one[key]) for key in ("mean", "sd", "p95", "mean_lapse"))]
            for name, one in groups.items()
        ]
        blocks.append(Table(["", "Runs", "Mean time", "sd", "95th percentile", "Mean lapse"], rows))
    return blocks
