"""The part of the measured report that holds drills against a simulated building."""

import numpy as np

from evacsim.measured.analysis.building import FLOW_RANGE, Curve
from evacsim.measured.analysis.records import AgainstBuilding
from evactui.report.document import Block, Chart, Figures, Heading, Series, Statement, Table
from evactui.report.words import listed, number, seconds

_MOST_DRILLS = 5


def building_blocks(name: str, building: AgainstBuilding, curves: list[Curve]) -> list[Block]:
    zero = "the alarm" if building["from_alarm"] else "the first exit"
    rows = []
    for door in building["doors"]:
        sides = door["measured"], door["simulated"]
        rows.append(
            [
                door["name"],
                " / ".join(f"{side['people']:,.0f}" for side in sides),
                " / ".join(seconds(side["last_s"]) for side in sides),
                " / ".join(number(side["flow_per_s"]) for side in sides),
            ]
        )
    blocks: list[Block] = [
        Heading(f"Against {name}"),
        _match(building),
        Table(["Measured / simulated", "People", f"Last, from {zero}", "People a second, middle 80%"], rows),
    ]
    measured, simulated = building["doors"][0]["measured"]["people"], building["doors"][0]["simulated"]["people"]
    if abs(measured - simulated) > 0.1 * measured:
        text = f"The scenario lets {simulated:,.0f} people out here, and the drill {measured:,.0f}."
        blocks.append(Statement("Warning:", text, "unsure"))
    if building["unmatched_doors"]:
        text = (
            f"No exit is called {listed(building['unmatched_doors'])}, so those count only in the merged curve. "
            f"The scenario has {listed(building['exit_names'], 12)}."
        )
        blocks.append(Statement("Warning:", text, "unsure"))
    charts = [_chart(index, curve, zero) for index, curve in enumerate(curves)]
    return [*blocks, *(Figures(charts[start : start + 2]) for start in range(0, len(charts), 2))]


def _match(building: AgainstBuilding) -> Statement:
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
    low, median, high = curve.band
    series = [
        Series(curve.times_s, median, "90% of runs", "band", 0, (low, high)),
        Series(curve.times_s, median, "simulated"),
    ]
    for drill, times_s in enumerate(curve.measured_s[:_MOST_DRILLS]):
        out = np.searchsorted(times_s, curve.times_s, side="right")
        series.append(Series(curve.times_s, out, "" if drill else "measured", colour=1))
    return Chart(f"people-out-{index}", curve.door, f"time from {zero} (s)", "people out", series)
