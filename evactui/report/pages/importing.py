"""What `import` shows: the plan that it made, and all that it guessed and left out."""

import numpy as np
import shapely
from rich.console import Console
from rich.text import Text

from evacsim.geometry.checks.survey import survey
from evacsim.geometry.drawing import Drawing, FloorDrawing
from evacsim.geometry.shapes import joined, place_text
from evacsim.importing.plans import Imported
from evacsim.support.files import printable
from evactui.report.pages.check import show_preview
from evactui.report.terminal.blueprint import Blueprint
from evactui.report.terminal.console import look_of, make_console
from evactui.report.terminal.side_by_side import floor_title, printed
from evactui.report.words import number

_MOST_FLOORS = 6


def show_import(name: str, imported: Imported) -> None:
    """Print the imported plan, what was guessed and left out, and the exits that it could have."""
    console = make_console()
    if imported.scenario:
        show_preview(name, imported.scenario, survey(imported.scenario))
    else:
        _show_floors(console, imported)
    offers = [f"{way['name']}: {way['width_m']:g} m wide at {place_text(way['at'])}" for way in imported.offered_exits]
    for title, lines in (
        ("Guessed", imported.guessed),
        ("Left out", imported.left_out),
        ("Possible exits, commented out in the file", offers),
    ):
        if lines:
            console.print(Text(title, "bold"))
            for line in lines:
                console.print(printable(f"  - {line}"), soft_wrap=True)


def _show_floors(console: Console, imported: Imported) -> None:
    """Print the bare floors of a scenario that cannot run yet, and so has no preview."""
    storeys = [
        FloorDrawing(floor, sketch.floor, joined(sketch.furniture), sketch.floor.boundary, (), ())
        for floor, sketch in imported.sketches.items()
    ]
    west, south, east, north = shapely.total_bounds([storey.ground for storey in storeys]).tolist()
    area = sum(storey.ground.area for storey in storeys)
    console.print(f"{east - west:.4g} × {north - south:.4g} m, {number(area)} m² of floor")
    shown = storeys[:_MOST_FLOORS]
    sheets = printed(Drawing(tuple(shown), (west, south, east, north)), len(shown), console.width)
    floors = []
    for storey in shown:
        lines = Blueprint(storey, sheets.window, look_of(console)).lines(frozenset(), np.empty((0, 2)), np.empty(0))
        floors.append((floor_title(storey, len(storeys)), lines))
    console.print(sheets.picture(floors))
