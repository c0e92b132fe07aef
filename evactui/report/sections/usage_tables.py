"""The tables of exits, doors, spaces and groups."""

from evacsim.ensemble.records import BatchSummary, Time
from evacsim.scenario.schema import Scenario
from evactui.report.document import Block, Heading, Statement, Table
from evactui.report.sections.answer import is_storeyed
from evactui.report.words import duration

_IN_A_TERMINAL = 8


def usage_tables(summary: BatchSummary, scenario: Scenario) -> list[Block]:
    """The busiest come first, since a terminal shows only the first few."""
    blocks: list[Block] = [
        Heading("Exits, doors, spaces and groups"),
        Statement(
            "",
            "Figures are means over the runs, and the busiest come first. “Slow run” is the time that only 1 run in 20 "
            "exceeds. An opening's flow is low where people are held up beyond it.",
        ),
    ]
    widths = {way.name: way.width_m for way in scenario.ways}
    header = ["Width", "People", "Flow a second", "Queue lasts", "Last one", "Slow run"]

    def row(name: str, people: float, flow: float | None, queue: Time | None, last: Time | None) -> list[str]:
        width = f"{widths[name]:g} m" if widths.get(name) else "–"
        return [name, width, f"{people:,.0f}", f"{flow:.2f}" if flow else "–", _times(queue)[0], *_times(last)]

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
            blocks.append(_table(["Flight of stairs" if kind == "stair" else "Door", *header], rows))
    if spaces := sorted(summary["spaces"] or (), key=lambda space: -space["queued_person_s"]):
        rows = [
            [
                space["name"],
                str(space["floor"]) if is_storeyed(summary) else "–",
                _times(space["queue_s"])[0],
                f"{space['queued_person_s'] / _mean(space['queue_s']):.0f}" if _mean(space["queue_s"]) else "–",
                *_times(space["clear_s"]),
            ]
            for space in spaces
        ]
        blocks.append(_table(["Space", "Floor", "Queue lasts", "People in it", "Empty after", "Slow run"], rows))
    groups = sorted(summary["groups"], key=lambda group: -_mean(group["last_s"]))
    rows = [
        [one["name"], "–" if one["people"] is None else f"{one['people']:,.0f}", *_times(one["last_s"])]
        for one in groups
    ]
    blocks.append(_table(["Group", "People", "Last one out", "Slow run"], rows))
    return blocks


def _table(header: list[str], rows: list[list[str]]) -> Table:
    """Without the columns that are empty."""
    kept = [column for column in range(len(header)) if not column or any(row[column] != "–" for row in rows)]
    return Table([header[at] for at in kept], [[row[at] for at in kept] for row in rows], _IN_A_TERMINAL)


def _mean(time: Time | None) -> float:
    if time is None:
        return 0.0
    return float("inf") if time["mean"] is None else time["mean"]


def _times(time: Time | None) -> tuple[str, str]:
    if time is None or time["mean"] == 0:
        return "–", "–"
    return duration(time["mean"], "not in every run"), duration(time["p95"], "never")
