"""The plans of a report: with the crowd at the start, and coloured by the time spent queuing."""

import math
from collections.abc import Sequence

import numpy as np

from evacsim.engine.simulation import Simulation
from evacsim.ensemble.summary.analysis import Analysis
from evacsim.geometry.drawing import Drawing, Storey, drawing_of
from evacsim.geometry.layout import build_layout
from evacsim.scenario.schema import Scenario
from evacsim.support.files import slug
from evactui.report.document import FloorPlans, Heat
from evactui.report.terminal.shading import queue_maps

MOST_FLOORS = 24
_MOST_DOTS = 5000


def start_plans(
    scenario: Scenario, name: str = "plan", *, most_floors: int = MOST_FLOORS, width_in: float = 7.0
) -> list[FloorPlans]:
    simulation = Simulation(scenario)
    drawing, start = drawing_of(simulation.plan, scenario.units.cell_m), simulation.snapshot()
    people = np.column_stack([start.x_m, start.y_m, start.floor])[:: math.ceil(len(start.x) / _MOST_DOTS) or 1]
    return [
        FloorPlans(
            f"{name}{suffix}",
            "The plan, with a crowd at the start",
            drawing,
            storeys,
            start.closed,
            people,
            None,
            width_in,
        )
        for suffix, storeys in _pages(drawing, drawing.storeys[:most_floors])
    ]


def queue_plans(analysis: Analysis, case: str = "", most_s: float | None = None) -> list[FloorPlans]:
    """Empty where no one queued. Of very many floors, those with the most queuing."""
    if analysis.stood_s is None or not len(analysis.stood_s[0]):
        return []
    scenario = analysis.scenario
    plan, cell_m = build_layout(scenario).plan, scenario.units.cell_m
    drawing, maps = drawing_of(plan, cell_m), queue_maps(plan, *analysis.stood_s)
    totals = {floor: image.sum() for floor, image in maps.items()}
    worst = sorted(drawing.storeys, key=lambda storey: -totals.get(storey.floor, 0))[:MOST_FLOORS]
    heat = Heat(maps, plan.corner, cell_m, most_s or max(image.max() for image in maps.values()))
    bottleneck = analysis.summary["bottleneck"]
    name = f"queues-{slug(case)}" if case else "queues"
    marked = frozenset(filter(None, [bottleneck["name"] if bottleneck else None]))
    return [
        FloorPlans(
            f"{name}{suffix}",
            "Time spent queuing",
            drawing,
            storeys,
            scenario.closed_at_start,
            None,
            heat,
            marked=marked,
            case=case,
        )
        for suffix, storeys in _pages(drawing, sorted(worst, key=lambda storey: storey.floor))
    ]


def _pages(drawing: Drawing, storeys: Sequence[Storey]) -> list[tuple[str, Sequence[Storey]]]:
    """As many floors to a figure as fit a sheet of paper, and the end of each figure's name."""
    west, south, east, north = drawing.bounds
    size = 3 if east - west > 1.8 * (north - south) else 6
    return [
        (f"-{first // size + 1}" if first else "", storeys[first : first + size])
        for first in range(0, len(storeys), size)
    ]
