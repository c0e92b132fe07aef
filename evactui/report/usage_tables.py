"""The tables of exits, doors, spaces and groups."""

from evacsim.ensemble.records import BatchSummary, Time
from evacsim.scenario.schema import Scenario
from evactui.report.answer import is_storeyed
from evactui.report.document import Block, Heading, Statement, Table
from evactui.report.words import duration, number

_IN_A_TERMINAL = 8


def usage_tables(summary: BatchSummary, scenario: Scenario) -> list[Block]:
    """The busiest come first, since a terminal shows only the first few."""
    blocks: list[Block] = [
        Heading("Exits, doors, spaces and groups"),
        Statement("", "Times are means over the runs; in brackets is the time that 95 in 100 runs stay within."),
    ]
    widths = {way.name: way.width_m for way in (*scenario.exits, *scenario.doors, *scenario.stairs)}
    header = ["Width", "People", "Flow in a queue", "Queue stands for", "Last through"]

    def row(name: str, people: float, flow: float | None, queue: Time | None, last: Time | None) -> list[str]:
        width = f"{widths[name]:g} m" if widths.get(name) else "–"
        return [name, width, f"{people:,.0f}", f"{flow:.2f}/s" if flow else "–", _time(queue, False), _time(last)]

    exits = sorted(summary["exits"], key=lambda way: -way["mean_escapes"])
    rows = [row(way["name"], way["mean_escapes"], way["flow_per_s"], way["queue_s"], way["last_s"]) for way in exits]
    blocks.append(_table(["Exit", *header], rows))
    for kind in ("stair", "door"):
        ways = sorted(
            (way for way in summary["doors"] or () if way["kind"] == kind), key=lambda way: -_mean(way["queue_s"])
        )
        if ways:
            rows = [
                row(way["name"], way["mean_passages"], way["flow_per_s"], way["queue_s"], way["last_s"]) for way in ways
            ]
            blocks.append(_table([kind.capitalize(), *header], rows))
    if spaces := sorted(summary["spaces"] or (), key=lambda space: -space["queued_person_s"]):
        rows = [
            [
                space["name"],
                str(space["floor"]) if is_storeyed(summary) else "–",
                number(round(space["queued_person_s"] / 60, 1)),
                _time(space["queue_s"], False),
                _time(space["clear_s"]),
            ]
            for space in spaces
        ]
        blocks.append(_table(["Space", "Floor", "Person-minutes queued", "Queue stands for", "Empty after"], rows))
    groups = sorted(summary["groups"], key=lambda group: -_mean(group["last_s"]))
    rows = [
        [one["name"], "–" if one["people"] is None else f"{one['people']:,.0f}", _time(one["last_s"])] for one in groups
    ]
    blocks.append(_table(["Group", "People", "Last one out"], rows))
    return blocks


def _table(header: list[str], rows: list[list[str]]) -> Table:
    """Without the columns that are empty."""
    kept = [column for column in range(len(header)) if not column or any(row[column] != "–" for row in rows)]
    return Table([header[at] for at in kept], [[row[at] for at in kept] for row in rows], _IN_A_TERMINAL)


def _mean(time: Time | None) -> float:
    if time is None:
        return 0.0
    return float("inf") if time["mean"] is None else time["mean"]


def _time(time: Time | None, with_p95: bool = True) -> str:
    if time is None or time["mean"] == 0:
        return "–"
    if time["mean"] is None:
        return "not in every run"
    return f"{duration(time['mean'])} ({duration(time['p95'])})" if with_p95 else duration(time["mean"])
