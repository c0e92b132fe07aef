"""The part of the measured report that holds drills against a simulated building."""

import numpy as np

from evacsim.measured.analysis.building import FLOW_RANGE, Curve
from evacsim.measured.analysis.records import AgainstBuilding, DoorPair
from evactui.report.document import Block, Chart, Figures, Heading, Series, Statement, Table
from evactui.report.words import listed, number, seconds

_MOST_DRILLS = 5
_CROWD_TOLERANCE = 0.1  # the share by which the simulated crowd may differ from the measured one without a warning


def building_blocks(name: str, building: AgainstBuilding, curves: list[Curve]) -> list[Block]:
    """Return the part that compares each measured door with the same exit of the scenario `name`."""
    zero = "the alarm" if building["from_alarm"] else "the first exit"
    header = ["Measured / simulated", "People", f"Last, from {zero}", "People/s, middle 80%"]
    table = Table(header, [_door_row(door) for door in building["doors"]])
    blocks: list[Block] = [Heading(f"Against {name}"), _match(building), table]
    blocks += [Statement("Warning:", warning, "unsure") for warning in _warnings(building)]
    charts = [_chart(index, curve, zero) for index, curve in enumerate(curves)]
    blocks += [Figures(charts[start : start + 2]) for start in range(0, len(charts), 2)]
    return blocks


def _door_row(door: DoorPair) -> list[str]:
    """Return a door's row, with the measured and the simulated figure in each cell."""
    sides = door["measured"], door["simulated"]
    return [
        door["name"],
        " / ".join(f"{side['people']:,.0f}" for side in sides),
        " / ".join(seconds(side["last_s"]) for side in sides),
        " / ".join(number(side["flow_per_s"]) for side in sides),
    ]


def _warnings(building: AgainstBuilding) -> list[str]:
    """Return the warnings that the scenario has another crowd than the drill, or lacks some of its doors."""
    warnings = []
    merged = building["doors"][0]
    measured, simulated = merged["measured"]["people"], merged["simulated"]["people"]
    if abs(measured - simulated) > _CROWD_TOLERANCE * measured:
        warnings.append(f"The scenario lets {simulated:,.0f} people out here, and the drill {measured:,.0f}.")
    if building["unmatched_doors"]:
        warnings.append(
            f"No exit is called {listed(building['unmatched_doors'])}, so those count only in the merged curve. "
            f"The scenario has {listed(building['exit_names'], 12)}."
        )
    return warnings


def _match(building: AgainstBuilding) -> Statement:
    """Say which `flow_per_m_s` would give the measured flow, if any does."""
    drawn = f"The band is 90% of {building['runs']} runs at the scenario's own {building['flow_per_m_s']:g}."
    if building["matching_flow_per_m_s"] is None or building["matching_range"] is None:
        lead = "No flow_per_m_s from {:g} to {:g} matches the measured flow.".format(*FLOW_RANGE)
        return Statement(lead, f"Check the widths, the crowd and its delays. {drawn}", "unsure")
    low, high = building["matching_range"]
    return Statement(
        f"flow_per_m_s = {building['matching_flow_per_m_s']:g} matches the measured flow.",
        f"So could {low:g} to {high:g}, as runs vary. It is fitted to this data, so the match is no "
        f"evidence for the model; and it describes the doors only if people queued at them. {drawn}",
    )


def _chart(index: int, curve: Curve, zero: str) -> Chart:
    """Return the chart of the people out through one door, measured and simulated. Time counts from `zero`."""
    low, median, high = curve.band
    series = [
        Series(curve.times_s, median, "90% of runs", "band", 0, (low, high)),
        Series(curve.times_s, median, "simulated"),
    ]
    for drill, times_s in enumerate(curve.measured_s[:_MOST_DRILLS]):
        out = np.searchsorted(times_s, curve.times_s, side="right")
        series.append(Series(curve.times_s, out, "" if drill else "measured", colour=1))
    return Chart(f"people-out-{index}", curve.door, f"time from {zero} (s)", "people out", series)
