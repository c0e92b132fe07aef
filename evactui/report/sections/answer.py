"""The opening of a report: how long it takes, and what holds people up."""

from evacsim.ensemble.records import BatchSummary, Bottleneck, Limit, SpaceUse
from evacsim.geometry.building.ways import StairWay
from evactui.report.document import Block, Statement, Table, Tone
from evactui.report.words import count, duration, gap_name, made_runs, number, percent, span

_LIMITING_SHARE = 0.4  # of the median time, for which an opening must be busy to be called the bottleneck
_CLOSE_SECOND = 0.8  # of the bottleneck's busy time, from which the second busiest opening is named too
_MANY_SHARE, _FEWEST_MANY = 0.1, 5  # the share and the number of people who must avoid a queue for a remark
_RUNS_FOR = {"median": 6, "p95": 72, "p99": 368}  # the fewest that give each a 95% interval
_RUNS_FOR_A_SLOW_ONE = 20  # of which one lies beyond the 95th percentile
_TOLERATED_MISSES = 0.05  # the share of runs that may miss a limit
_LEAST_QUEUE_PERSON_S = 10  # for a space's queue to be named


def time_statement(summary: BatchSummary) -> Statement:
    """Say how long the median run and a slow run take, or that not everyone gets out."""
    total, unfinished = summary["total_time"], summary["runs"]["unfinished"]
    runs = count(made_runs(summary), "run")
    if total["median"] is None:
        text = f"In {unfinished:,} of {runs} people were still inside at the end."
        return Statement("Not everyone gets out.", text, "bad")
    lead = f"Everyone is out after {duration(total['median'])} in the median run."
    if total["p95"] is None:
        return Statement(lead, f"But {count(unfinished, 'run')} ended with people still inside.", "bad")
    if made_runs(summary) < _RUNS_FOR_A_SLOW_ONE:
        return Statement(lead, f"With only {runs}, slow evacuations are not seen.", "unsure")
    return Statement(lead, f"Only 1 run in 20 takes longer than {duration(total['p95'])}.", "lead")


def time_table(summary: BatchSummary) -> Table:
    """Return the table of total times, each with its 95% interval or the reason why it has none."""
    total, rows = summary["total_time"], []
    for key, label, value, interval in (
        ("median", "Median", total["median"], total["median_ci"]),
        ("p95", "95th percentile", total["p95"], total["p95_ci"]),
        ("p99", "99th percentile", total["p99"], total["p99_ci"]),
    ):
        if interval:
            certainty = span(interval)
        elif made_runs(summary) < _RUNS_FOR[key]:
            certainty = f"needs {_RUNS_FOR[key]} runs"
        else:
            certainty = "reaches unfinished runs"
        rows.append([label, duration(value, "unfinished"), certainty])
    rows.append(["Mean", duration(total["mean"], "unfinished"), span(total["mean_ci"]) if total["mean_ci"] else ""])
    rows.append(["Slowest run", duration(total["max"], "unfinished"), ""])
    return Table(["Time until everyone is out", "Estimate", "95% confidence interval"], rows)


def limit_statement(limit: Limit, runs: int) -> Statement:
    """Say in how many runs a time limit is met, and how likely it is to be missed."""
    low, high = limit["simulated_ci"] or (0, 1)
    missed, name = limit["simulated"], f"The limit of {duration(limit['seconds'])}"
    if missed == 0:
        lead = f"{name} is met in all {count(runs, 'run')}."
        bounds = f"below {percent(high)}"
    elif missed == 1:
        lead = f"{name} is missed in all {count(runs, 'run')}."
        bounds = f"above {percent(low)}"
    else:
        lead = f"{name} is met in {percent(1 - missed)} of runs, and missed in {percent(missed)}."
        bounds = f"between {percent(low)} and {percent(high)}"
    tone: Tone = "lead"
    if low > _TOLERATED_MISSES:
        tone = "bad"
    elif high > _TOLERATED_MISSES:
        tone = "unsure"
    return Statement(lead, f"The chance of missing it is {bounds}, with 95% confidence.", tone)


def opening_name(opening: Bottleneck, *, storeyed: bool) -> str:
    """Name an exit, door, stair or gap for a sentence. `storeyed` adds its floor."""
    if not storeyed:
        floor = ""
    elif opening["kind"] == StairWay.label:
        floor = f" (from floor {opening['floor']} down)"
    else:
        floor = f" on floor {opening['floor']}"
    clear_m = opening.get("clear_width_m")
    if opening["at_m"]:
        x, y = opening["at_m"]
        return gap_name(f"({x:.12g}, {y:.12g}) m{floor}", clear_m, opening.get("is_corridor", False))
    narrowed = f" (furniture leaves {round(clear_m, 2):g} m of it)" if clear_m else ""
    return f"the {opening['kind']} “{opening['name']}”{floor}{narrowed}"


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
    """Return the warnings that call the whole result into question, for the top of a report."""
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
    """Return whether a batch's building has spaces on more than one floor."""
    return len({space["floor"] for space in summary["spaces"] or ()}) > 1


def limiting(summary: BatchSummary) -> Bottleneck | None:
    """Return the busiest opening, if it is busy or queued at for long enough to decide the time."""
    busiest = summary["bottleneck"]
    median_s = summary["total_time"]["median"] or 0
    if busiest and max(busiest["busy_s"], busiest["queue_s"]) >= _LIMITING_SHARE * median_s:
        return busiest
    return None


def bottleneck_statements(summary: BatchSummary) -> list[Block]:
    """Say which opening holds people up, and in which space they queue most."""
    spaces, busiest = summary["spaces"], summary["bottleneck"]
    if spaces is None:
        return [Statement("", "Some of these runs were stored without a log of queues, so no bottleneck can be named.")]
    if busiest is None:
        return [Statement("There is no bottleneck:", "no one queues at an opening.")]
    return [_busiest_statement(summary, busiest), *_worst_queue_statements(spaces, storeyed=is_storeyed(summary))]


def _busiest_statement(summary: BatchSummary, busiest: Bottleneck) -> Statement:
    """Say how much the busiest opening is used, and whether it decides the time."""
    storeyed = is_storeyed(summary)
    name = opening_name(busiest, storeyed=storeyed)
    use = f"{count(busiest['mean_passages'], 'person', 'people')} pass it"
    if busiest["flow_per_s"]:
        use += f", at {number(busiest['flow_per_s'], 2)} people/s"
    if summary["rules"] == "building":
        use += f"; at its capacity they need {duration(busiest['busy_s'])}."
    else:
        use += f"; it has a queue for {duration(busiest['queue_s'])}."
    if not limiting(summary):
        text = f"most goes on setting off and walking. The busiest is {name}: {use}"
        return Statement("No opening decides the time:", text)
    second = busiest.get("next")
    if second and second["busy_s"] >= _CLOSE_SECOND * busiest["busy_s"]:
        use += f" Close behind is {opening_name(second, storeyed=storeyed)}, with {duration(second['busy_s'])}."
    return Statement(f"The bottleneck is {name}:", use)


def _worst_queue_statements(spaces: list[SpaceUse], *, storeyed: bool) -> list[Block]:
    """Name the space with the most queuing, if there are several and its queue is worth a mention."""
    if len(spaces) < 2:
        return []
    worst = max(spaces, key=lambda space: space["queued_person_s"])
    if worst["queued_person_s"] < _LEAST_QUEUE_PERSON_S or not worst["queue_s"]:
        return []
    where = f"“{worst['name']}”"
    if storeyed:
        where += f" on floor {worst['floor']}"
    lasts_s = worst["queue_s"]["mean"] or 1
    size = count(round(worst["queued_person_s"] / lasts_s), "person", "people")
    return [Statement(f"The worst queue is in {where}:", f"it lasts {duration(lasts_s)}, and holds {size} on average.")]
