"""The opening of a report: how long it takes, and what holds people up."""

from evacsim.ensemble.records import BatchSummary, Bottleneck, Limit
from evactui.report.document import Block, Statement, Table
from evactui.report.words import count, duration, gap_name, made_runs, number, percent, span

_LIMITING_SHARE = 0.4  # of the median time, for which an opening must be busy to be called the bottleneck
_CLOSE_SECOND = 0.8
_MANY_SHARE, _FEWEST_MANY = 0.1, 5
_RUNS_FOR = {"median": 6, "p95": 72, "p99": 368}  # an interval


def time_statement(summary: BatchSummary) -> Statement:
    total, runs = summary["total_time"], summary["runs"]
    if total["median"] is None:
        text = f"In {runs['unfinished']:,} of {count(made_runs(summary), 'run')} people were still inside at the end."
        return Statement("Not everyone gets out.", text, "bad")
    lead = f"Everyone is out after {duration(total['median'])} in the median run."
    if total["p95"] is None:
        return Statement(lead, f"But {count(runs['unfinished'], 'run')} ended with people still inside.", "bad")
    if made_runs(summary) < 20:
        return Statement(
            lead, f"With only {count(made_runs(summary), 'run')}, slow evacuations are not seen.", "unsure"
        )
    return Statement(lead, f"Only 1 run in 20 takes longer than {duration(total['p95'])}.", "lead")


def time_table(summary: BatchSummary) -> Table:
    total, rows = summary["total_time"], []
    for key, label, value, interval in (
        ("median", "Median", total["median"], total["median_ci"]),
        ("p95", "95th percentile", total["p95"], total["p95_ci"]),
        ("p99", "99th percentile", total["p99"], total["p99_ci"]),
    ):
        lacking = f"needs {_RUNS_FOR[key]} runs" if made_runs(summary) < _RUNS_FOR[key] else "reaches unfinished runs"
        rows.append([label, duration(value, "unfinished"), span(interval) if interval else lacking])
    rows.append(["Mean", duration(total["mean"], "unfinished"), span(total["mean_ci"]) if total["mean_ci"] else ""])
    rows.append(["Slowest run", duration(total["max"], "unfinished"), ""])
    return Table(["Time until everyone is out", "Estimate", "95% confidence interval"], rows)


def limit_statement(limit: Limit, runs: int) -> Statement:
    low, high = limit["simulated_ci"] or (0, 1)
    missed, name = limit["simulated"], f"The limit of {duration(limit['seconds'])}"
    if missed == 0:
        lead, text = f"{name} is met in all {count(runs, 'run')}.", f"The chance of missing it is below {percent(high)}"
    elif missed == 1:
        lead, text = (
            f"{name} is missed in all {count(runs, 'run')}.",
            f"The chance of missing it is above {percent(low)}",
        )
    else:
        lead = f"{name} is met in {percent(1 - missed)} of runs, and missed in {percent(missed)}."
        text = f"The chance of missing it is between {percent(low)} and {percent(high)}"
    return Statement(
        lead, f"{text}, with 95% confidence.", "bad" if low > 0.05 else "unsure" if high > 0.05 else "lead"
    )


def opening_name(found: Bottleneck, storeyed: bool) -> str:
    floor, clear_m = "", found.get("clear_width_m")
    if storeyed:
        floor = f" (from floor {found['floor']} down)" if found["kind"] == "stair" else f" on floor {found['floor']}"
    if at_m := found["at_m"]:
        return gap_name(f"({at_m[0]:.12g}, {at_m[1]:.12g}) m{floor}", clear_m, found.get("is_corridor", False))
    narrowed = f" (furniture leaves {round(clear_m, 2):g} m of it)" if clear_m else ""
    return f"the {found['kind']} “{found['name']}”{floor}{narrowed}"


def warning_statements(summary: BatchSummary, lead: str = "Warning:") -> list[Block]:
    """Return the warnings that are not the guard's."""
    warnings = [warning for warning in summary["warnings"] if warning not in summary["guard"]]
    if summary["rules"] == "building" and summary["other_way_people"] is None:
        warnings.append(
            "An earlier version made these runs. Its building rules could miss a narrow place or a way out, so run the "
            "scenario again before you rely on the times."
        )
    return [Statement(lead, warning, "unsure") for warning in warnings]


def guard_statements(summary: BatchSummary, lead: str = "Warning:") -> list[Block]:
    """Return what puts the whole result in doubt, for the top of a report."""
    return [Statement(lead, warning, "bad") for warning in summary["guard"]]


def other_way_statements(summary: BatchSummary) -> list[Block]:
    """Return the remark that many avoid a queue, if they do. Real crowds do so less readily."""
    people = summary["other_way_people"] or 0
    if people < max(_MANY_SHARE * summary["people"], _FEWEST_MANY):
        return []
    lead = f"{count(round(people), 'person', 'people')} ({people / summary['people']:.0%}) leave by another way"
    text = (
        "than their nearest, to avoid a queue. Real crowds may do so less; "
        'exit_choice = "nearest" under [model] gives the other end of the range.'
    )
    return [Statement(lead, text)]


def is_storeyed(summary: BatchSummary) -> bool:
    return len({space["floor"] for space in summary["spaces"] or ()}) > 1


def limiting(summary: BatchSummary) -> Bottleneck | None:
    """The busiest opening, if it is busy or queued at for long enough to decide the time."""
    found, median = summary["bottleneck"], summary["total_time"]["median"] or 0
    return found if found and max(found["busy_s"], found["queue_s"]) >= _LIMITING_SHARE * median else None


def bottleneck_statements(summary: BatchSummary) -> list[Block]:
    if summary["spaces"] is None:
        return [Statement("", "Some of these runs were stored without a log of queues, so no bottleneck can be named.")]
    found, storeyed = summary["bottleneck"], is_storeyed(summary)
    if found is None:
        return [Statement("There is no bottleneck:", "no one queues at an opening.")]
    name = opening_name(found, storeyed)
    use = f"{count(found['mean_passages'], 'person', 'people')} pass it"
    if found["flow_per_s"]:
        use += f", at {number(found['flow_per_s'], 2)} a second"
    if summary["rules"] == "building":
        use += f"; at its capacity they need {duration(found['busy_s'])}."
    else:
        use += f"; it has a queue for {duration(found['queue_s'])}."
    if limiting(summary):
        if (second := found.get("next")) and second["busy_s"] >= _CLOSE_SECOND * found["busy_s"]:
            use += f" Close behind is {opening_name(second, storeyed)}, with {duration(second['busy_s'])}."
        blocks: list[Block] = [Statement(f"The bottleneck is {name}:", use)]
    else:
        blocks = [
            Statement(
                "No opening decides the time:", f"most goes on setting off and walking. The busiest is {name}: {use}"
            )
        ]
    worst = max(summary["spaces"], key=lambda space: space["queued_person_s"], default=None)
    if worst and len(summary["spaces"]) > 1 and worst["queued_person_s"] >= 10 and worst["queue_s"]:
        where = f"“{worst['name']}”" + (f" on floor {worst['floor']}" if storeyed else "")
        lasts = worst["queue_s"]["mean"] or 1
        size = count(round(worst["queued_person_s"] / lasts), "person", "people")
        blocks.append(
            Statement(f"The worst queue is in {where}:", f"it lasts {duration(lasts)}, and holds {size} on average.")
        )
    return blocks
