"""Floor plans of a document, in the terminal."""

from collections.abc import Sequence

import numpy as np
from rich.console import Group
from rich.segment import Segment, Segments
from rich.text import Text

from evactui.report.document import FloorPlans
from evactui.report.terminal.blueprint import Blueprint
from evactui.report.terminal.blueprint_signs import sign_of, styled
from evactui.report.terminal.palette import HEAT, LEVELS, Look, character
from evactui.report.terminal.shading import Shading, heat_codes
from evactui.report.terminal.side_by_side import printed
from evactui.report.words import count, seconds

_MOST_FLOORS = 6


def queue_picture(figures: Sequence[FloorPlans], columns: int, look: Look) -> Group:
    """The floors of several figures as one picture; of many, those with the most queuing."""
    first, heat = figures[0], figures[0].heat
    assert heat
    storeys = [storey for plans in figures for storey in plans.storeys]
    worst = sorted(storeys, key=lambda storey: -np.sum(heat.seconds.get(storey.floor, 0)))[:_MOST_FLOORS]
    sheets, floors = printed(first.drawing, len(worst), columns), []
    for storey in sorted(worst, key=lambda storey: storey.floor):
        image = heat.seconds.get(storey.floor)
        shading = None if image is None else Shading(heat_codes(image, heat.most_s), heat.corner, heat.cell_m)
        lines = Blueprint(storey, sheets.window, look).lines(
            first.closed, np.empty((0, 2)), np.empty(0), shading=shading
        )
        floors.append((f"floor {storey.floor}" if len(first.drawing.storeys) > 1 else "", lines))
    scale = Text.assemble(*(character(code, code, look) for code in range(HEAT, HEAT + LEVELS)))
    legend = Text.assemble("Time stood on a spot: 0 ", scale, f" {seconds(heat.most_s)} a run")
    openings = [opening for storey in worst for opening in storey.openings]
    for sign in sorted({sign_of(opening.kind, is_closed=opening.name in first.closed) for opening in openings}):
        legend += Text.assemble("  ", styled(sign, look), f" {sign.label}")
    if hidden := len(first.drawing.storeys) - len(worst):
        legend += f"  ({count(hidden, 'floor')} with less queuing left out)"
    return Group(Segments([segment for line in sheets.lines(floors) for segment in (*line, Segment.line())]), legend)
