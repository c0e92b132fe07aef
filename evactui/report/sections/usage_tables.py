"""The tables of exits, doors, spaces and groups."""

from evacsim.ensemble.records import BatchSummary, DoorUse, ExitUse, Time
from evacsim.geometry.building.ways import DoorWay, StairWay
from evacsim.scenario.schema import Scenario
from evactui.report.document import Block, Heading, Statement, Table
from evactui.report.sections.answer import is_storeyed
from evactui.report.words import duration

_IN_A_TERMINAL = 8  # rows
_EMPTY = "–"
_OPENING_COLUMNS = ["Width", "People", "Flow (people/s)", "Queue lasts", "Last one", "Slow run"]


def usage_tables(summary: BatchSummary, scenario: Scenario) -> list[Block]:
    """Return the tables of how exits, stairs, doors and spaces are used, and of when each group is out.

    The busiest come first, since a terminal shows only the first few.
    """
    explanation = (
        "Figures are means over the runs, and the busiest come first. “Slow run” is the time that only 1 run in 20 "
        "exceeds. An opening's flow is low where people are held up beyond it."
    )
    blocks: list[Block] = [Heading("Exits, doors, spaces and groups"), Statement("", explanation)]
    widths_m = {way.name: way.width_m for way in scenario.ways}
    blocks.append(_exit_table(summary["exits"], widths_m))
    for kind, title in ((StairWay, "Flight of stairs"), (DoorWay, "Door")):
        uses = [use for use in summary["doors"] or () if use["kind"] == kind.label]
        if uses:
            blocks.append(_door_table(title, uses, widths_m))
    if summary["spaces"]:
        blocks.append(_space_table(summary))
    blocks.append(_group_table(summary))
    return blocks


def _exit_table(exits: list[ExitUse], widths_m: dict[str, float | None]) -> Table:
    """Return the table of exits, with the most used first."""
    exits = sorted(exits, key=lambda use: -use["mean_escapes"])
    return _table(["Exit", *_OPENING_COLUMNS], [_opening_row(use, use["mean_escapes"], widths_m) for use in exits])


def _door_table(title: str, doors: list[DoorUse], widths_m: dict[str, float | None]) -> Table:
    """Return a table of doors or of stairs, with the longest queue first."""
    doors = sorted(doors, key=lambda use: -_mean(use["queue_s"]))
    return _table([title, *_OPENING_COLUMNS], [_opening_row(use, use["mean_passages"], widths_m) for use in doors])


def _opening_row(use: ExitUse | DoorUse, people: float, widths_m: dict[str, float | None]) -> list[str]:
    """Return the row of an exit, a door or a stair that so many people pass."""
    width_m, flow_per_s = widths_m.get(use["name"]), use["flow_per_s"]
    width = f"{width_m:g} m" if width_m else _EMPTY
    flow = f"{flow_per_s:.2f}" if flow_per_s else _EMPTY
    queue_lasts, _ = _times(use["queue_s"])
    return [use["name"], width, f"{people:,.0f}", flow, queue_lasts, *_times(use["last_s"])]


def _space_table(summary: BatchSummary) -> Table:
    """Return the table of spaces, with the most queuing first."""
    storeyed = is_storeyed(summary)
    rows = []
    for space in sorted(summary["spaces"] or (), key=lambda space: -space["queued_person_s"]):
        floor = str(space["floor"]) if storeyed else _EMPTY
        queue_s = _mean(space["queue_s"])
        queue_lasts, _ = _times(space["queue_s"])
        people_in_queue = f"{space['queued_person_s'] / queue_s:.0f}" if queue_s else _EMPTY
        rows.append([space["name"], floor, queue_lasts, people_in_queue, *_times(space["clear_s"])])
    return _table(["Space", "Floor", "Queue lasts", "People in it", "Empty after", "Slow run"], rows)


def _group_table(summary: BatchSummary) -> Table:
    """Return the table of groups, with the last to get out first."""
    rows = []
    for group in sorted(summary["groups"], key=lambda group: -_mean(group["last_s"])):
        people = _EMPTY if group["people"] is None else f"{group['people']:,.0f}"
        rows.append([group["name"], people, *_times(group["last_s"])])
    return _table(["Group", "People", "Last one out", "Slow run"], rows)


def _table(header: list[str], rows: list[list[str]]) -> Table:
    """Return a table with its first column, and those of the others that are not empty."""
    kept = [0] + [column for column in range(1, len(header)) if any(row[column] != _EMPTY for row in rows)]
    kept_rows = [[row[column] for column in kept] for row in rows]
    return Table([header[column] for column in kept], kept_rows, brief=_IN_A_TERMINAL)


def _mean(time: Time | None) -> float:
    """Return a time's mean in seconds, to sort by: 0 if there is no such time, and infinity if some run never reaches
    it.
    """
    if time is None:
        return 0.0
    return float("inf") if time["mean"] is None else time["mean"]


def _times(time: Time | None) -> tuple[str, str]:
    """Write a time's mean and its 95th percentile."""
    if time is None or time["mean"] == 0:
        return _EMPTY, _EMPTY
    return duration(time["mean"], "not in every run"), duration(time["p95"], "never")
