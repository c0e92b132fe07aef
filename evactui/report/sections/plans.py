"""The plans of a report: with the crowd at the start, and coloured by the time spent queuing."""

import math
from collections.abc import Sequence

import numpy as np

from evacsim.engine.simulation import Simulation
from evacsim.ensemble.summary.analysis import Analysis
from evacsim.geometry.drawing import Drawing, FloorDrawing, drawing_of
from evacsim.geometry.layout import build_layout
from evacsim.scenario.schema import Scenario
from evacsim.support.files import slug
from evactui.report.document import FloorPlans, Heat
from evactui.report.terminal.shading import queue_maps

MOST_FLOORS = 24
_MOST_DOTS = 5000
_WIDE_PLAN = 1.8  # floors that are so many times as wide as high go three to a figure, and others six


def start_plans(
    scenario: Scenario, name: str = "plan", *, most_floors: int = MOST_FLOORS, width_in: float = 7.0
) -> list[FloorPlans]:
    """Return the figures of the lowest floors, with a crowd as a run starts. A very large crowd is thinned out."""
    simulation = Simulation(scenario)
    drawing, start = drawing_of(simulation.plan, scenario.units.cell_m), simulation.snapshot()
    stride = math.ceil(len(start.x) / _MOST_DOTS) or 1
    people = np.column_stack([start.x_m, start.y_m, start.floor])[::stride]
    title = "The plan, with a crowd at the start"
    return [
        FloorPlans(f"{name}{suffix}", title, drawing, storeys, start.closed, people=people, width_in=width_in)
        for suffix, storeys in _pages(drawing, drawing.storeys[:most_floors])
    ]


def queue_plans(analysis: Analysis, case: str = "", most_s: float | None = None) -> list[FloorPlans]:
    """Return the figures of the floors coloured by the time spent queuing, or none if no one queued.

    Of very many floors, those with the most queuing are shown. `most_s` fixes the top of the colour scale, so that
    several cases can share it.
    """
    if analysis.stood_s is None:
        return []
    cells, stood_s = analysis.stood_s
    if not len(cells):
        return []
    scenario = analysis.scenario
    plan, cell_m = build_layout(scenario).plan, scenario.units.cell_m
    drawing, maps = drawing_of(plan, cell_m), queue_maps(plan, cells, stood_s)
    totals = {floor: image.sum() for floor, image in maps.items()}
    worst = sorted(drawing.storeys, key=lambda storey: -totals.get(storey.floor, 0))[:MOST_FLOORS]
    heat = Heat(maps, plan.corner, cell_m, most_s or max(image.max() for image in maps.values()))
    bottleneck = analysis.summary["bottleneck"]
    name = f"queues-{slug(case)}" if case else "queues"
    marked: frozenset[str] = frozenset()
    if bottleneck and bottleneck["name"]:
        marked = frozenset([bottleneck["name"]])
    return [
        FloorPlans(
            f"{name}{suffix}",
            "Time spent queuing",
            drawing,
            storeys,
            scenario.closed_at_start,
            heat=heat,
            marked=marked,
            case=case,
        )
        for suffix, storeys in _pages(drawing, sorted(worst, key=lambda storey: storey.floor))
    ]


def _pages(drawing: Drawing, storeys: Sequence[FloorDrawing]) -> list[tuple[str, Sequence[FloorDrawing]]]:
    """Split floors into figures that each fit a sheet of paper. Return the end of each one's name, and its floors."""
    west, south, east, north = drawing.bounds
    floors_a_page = 3 if east - west > _WIDE_PLAN * (north - south) else 6
    pages = []
    for page, first in enumerate(range(0, len(storeys), floors_a_page), start=1):
        suffix = f"-{page}" if page > 1 else ""
        pages.append((suffix, storeys[first : first + floors_a_page]))
    return pages
