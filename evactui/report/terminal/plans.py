"""Floor plans of a document, in the terminal."""

from collections.abc import Sequence

import numpy as np
from rich.console import Group
from rich.text import Text

from evacsim.geometry.drawing import FloorDrawing
from evactui.report.document import FloorPlans, Heat
from evactui.report.terminal.blueprint import Blueprint
from evactui.report.terminal.blueprint_signs import sign_of, styled
from evactui.report.terminal.palette import HEAT, LEVELS, Look, character
from evactui.report.terminal.shading import Shading, heat_codes
from evactui.report.terminal.side_by_side import floor_title, printed
from evactui.report.words import count, seconds

_MOST_FLOORS = 6


def queue_picture(figures: Sequence[FloorPlans], columns: int, look: Look) -> Group:
    """Draw the floors of several figures as one picture; of many, those with the most queuing."""
    drawing, closed, heat = figures[0].drawing, figures[0].closed, figures[0].heat
    assert heat
    storeys = [storey for plans in figures for storey in plans.storeys]
    worst = sorted(storeys, key=lambda storey: -np.sum(heat.seconds.get(storey.floor, 0)))[:_MOST_FLOORS]
    sheets = printed(drawing, len(worst), columns)
    floors = []
    for storey in sorted(worst, key=lambda storey: storey.floor):
        blueprint = Blueprint(storey, sheets.window, look)
        lines = blueprint.lines(closed, np.empty((0, 2)), np.empty(0), shading=_shading(heat, storey))
        floors.append((floor_title(storey, len(drawing.storeys)), lines))
    legend = _legend(heat, worst, closed, look)
    hidden = len(drawing.storeys) - len(worst)
    if hidden:
        legend += f"  ({count(hidden, 'floor')} with less queuing left out)"
    return Group(sheets.picture(floors), legend)


def _shading(heat: Heat, storey: FloorDrawing) -> Shading | None:
    """Return the shading of a floor by the time spent queuing, or None if no one queued on it."""
    image = heat.seconds.get(storey.floor)
    if image is None:
        return None
    return Shading(heat_codes(image, heat.most_s), heat.corner, heat.cell_m)


def _legend(heat: Heat, storeys: Sequence[FloorDrawing], closed: frozenset[str], look: Look) -> Text:
    """Return the colour scale, and the signs that appear on these floors."""
    scale = Text.assemble(*(character(code, code, look) for code in range(HEAT, HEAT + LEVELS)))
    legend = Text.assemble("Time stood on a spot: 0 ", scale, f" {seconds(heat.most_s)} a run")
    openings = [opening for storey in storeys for opening in storey.openings]
    for sign in sorted({sign_of(opening.kind, is_closed=opening.name in closed) for opening in openings}):
        legend += Text.assemble("  ", styled(sign, look), f" {sign.label}")
    return legend
