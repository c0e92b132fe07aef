"""The parts of a summary that need a building's layout. Runs that older building rules made have none of them."""

from evacsim.ensemble.collection import Collection
from evacsim.ensemble.records import BatchSummary, Bottleneck
from evacsim.ensemble.summary.guard import guard
from evacsim.geometry.checks.area_warnings import overfull_safe_areas, start_area_warnings
from evacsim.geometry.layout import SETTING_UP, build_layout
from evacsim.geometry.navigation.crowd import BuildingLayout
from evacsim.geometry.navigation.network import Network

_SAME_PLACE_M = 0.006  # a gap's place is stored in centimetres


def add_building_figures(summary: BatchSummary, runs: Collection, median_run: int) -> None:
    """Add the guard's verdict, the people who left by another way, the plan's warnings and the bottleneck's width."""
    with SETTING_UP:
        layout = build_layout(runs.scenario)
        assert isinstance(layout, BuildingLayout)
        summary["hand_calculation_s"], summary["guard"] = guard(runs, median_run)
        summary["warnings"] += [
            *summary["guard"],
            *overfull_safe_areas(layout.plan, [use["mean_escapes"] for use in summary["exits"]]),
            *start_area_warnings(runs.scenario, layout),
        ]
    summary["other_way_people"] = runs.totals.other_way / runs.count
    bottleneck = summary["bottleneck"]
    while bottleneck:
        _describe(bottleneck, layout.network)
        bottleneck = bottleneck.get("next")


def _describe(bottleneck: Bottleneck, network: Network) -> None:
    """Add what the floor says of a bottleneck. A gap that `[vary]` moves is not found, and stays as it is."""
    at_m = bottleneck["at_m"]
    for gate in network.gates:
        if gate.section and at_m and gate.floor == bottleneck["floor"]:
            if max(abs(gate.at[0] - at_m[0]), abs(gate.at[1] - at_m[1])) < _SAME_PLACE_M:
                bottleneck["clear_width_m"], bottleneck["is_corridor"] = gate.section.width_m, gate.section.is_corridor
                return
        elif gate.way >= 0:
            way = network.building.ways[gate.way]
            if way.name == bottleneck["name"]:
                if gate.width_m and gate.width_m != way.width_m:  # furniture narrows it
                    bottleneck["clear_width_m"] = gate.width_m
                return
