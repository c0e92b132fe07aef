"""Floor plans as a matplotlib figure: in metres, with names and a scale."""

import math
from typing import Any, NamedTuple

import numpy as np
import shapely
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from rich.cells import cell_len
from shapely.geometry.polygon import orient

from evacsim.geometry.building.ways import DoorWay, ExitWay, SafeArea, StairWay, Way
from evacsim.geometry.drawing import FloorDrawing, Opening
from evacsim.geometry.shapes import polygons_of
from evacsim.support.files import printable
from evactui.report.document import FloorPlans, Heat


class _Pen(NamedTuple):
    """How an opening is drawn, and its word in the legend."""

    label: str
    colour: str
    width_pt: float


_OPEN_PENS: dict[type[Way], _Pen] = {
    ExitWay: _Pen(ExitWay.label, "#008a4e", 4),
    SafeArea: _Pen(SafeArea.label, "#008a4e", 4),
    DoorWay: _Pen(DoorWay.label, "#2f7fb8", 2),
    StairWay: _Pen(StairWay.label, "#7b4fb5", 4),
}
_CLOSED_PEN = _Pen("closed", "#d0021b", 4)
_PENS = (*_OPEN_PENS.values(), _CLOSED_PEN)
_PERSON_COLOUR = "#6b8fb3"
_HEAT = LinearSegmentedColormap.from_list("queue", ["#f6f5f1", "#ffe08a", "#f98e3c", "#d7301f", "#5c0011"])
_FONT_PT = 7
_MOST_DOOR_NAMES = 6
_MOST_NAMES = 150
_NAME_STYLE = {"size": _FONT_PT, "zorder": 6, "bbox": {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.6}}
_LETTER_WIDTH = 0.58  # of the font's size, on average
_NAME_OVERHANG = 1.1  # a name may be so many times as wide as its space
_SIDEWAYS = 0.72  # times a part of a direction, this rounds to 1 from about 45° on

_POINTS_AN_INCH = 72
_FINEST_PT = 0.5  # outlines are simplified to this
_PERSON_SIZE = 0.18  # over the tolerance of outlines in metres, this gives a dot 0.36 m across, in points
_MOST_CORNERS, _MOST_DOTS = 5000, 500  # more make too large a file as shapes, and are stored as pixels

_MARGIN_SHARE, _MARGIN_M = 0.07, 0.5  # the margin is this share of the plan's longer side, plus so many metres
_SIDE_MARGINS = 1.5  # to the west and the east, where the names of exits need more room
_WIDE_PLAN = 1.5  # floors that are so many times as wide as high stand one above the other
_TALLEST_FLOOR = 0.65  # of the figure's width
_TALLEST_IN, _NARROWEST_IN = 7.0, 4.2  # all floors together
_TITLE_IN, _LEGEND_IN, _LEGEND_AND_BAR_IN = 0.25, 0.45, 0.95


def plan_figure(plans: FloorPlans) -> Figure:
    """Draw floors in one or two columns, with a scale bar, a legend and, for queues, a colour bar."""
    west, south, east, north = plans.drawing.bounds
    margin_m = _MARGIN_SHARE * max(east - west, north - south) + _MARGIN_M
    side_m = _SIDE_MARGINS * margin_m
    figure, grid, inches_a_metre = _blank_figure(plans, east - west + 2 * side_m, north - south + 2 * margin_m)
    for axes in grid:
        axes.set(aspect="equal", xlim=(west - side_m, east + side_m), ylim=(south - margin_m, north + margin_m))
        axes.set_axis_off()
    tolerance_m = _FINEST_PT / _POINTS_AN_INCH / inches_a_metre
    letter_m = _LETTER_WIDTH * _FONT_PT / _POINTS_AN_INCH / inches_a_metre
    for axes, storey in zip(grid, plans.storeys, strict=False):
        _draw_storey(axes, plans, storey, tolerance_m)
        _name_spaces(axes, storey, letter_m)
        _name_openings(axes, plans, storey)
        _title(axes, plans, storey)
    _scale_bar(grid[len(plans.storeys) - 1], west, south - 0.9 * margin_m, east - west)
    _legend(figure, plans)
    if plans.heat:
        _colour_bar(figure, grid, plans.heat)
    return figure


def _blank_figure(plans: FloorPlans, width_m: float, height_m: float) -> tuple[Figure, np.ndarray, float]:
    """Return a figure for floors of this size with their margins, its axes, and its scale in inches a metre."""
    columns = 1 if len(plans.storeys) == 1 or width_m > _WIDE_PLAN * height_m else 2
    rows = math.ceil(len(plans.storeys) / columns)
    floor_height_in = min(_TALLEST_IN / rows, _TALLEST_FLOOR * plans.width_in)
    inches_a_metre = min(plans.width_in / columns / width_m, floor_height_in / height_m)
    keys_in = _LEGEND_AND_BAR_IN if plans.heat else _LEGEND_IN
    width_in = max(columns * width_m * inches_a_metre, _NARROWEST_IN)
    height_in = rows * (height_m * inches_a_metre + _TITLE_IN) + keys_in
    figure = Figure((width_in, height_in), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False).ravel(), inches_a_metre


def _patch(area: shapely.Geometry, tolerance_m: float, **style: Any) -> PathPatch:
    """Return an area, with its holes, as a filled shape that is simplified to a tolerance."""
    polygons = polygons_of(shapely.simplify(area, tolerance_m))
    rings = [Path(ring.coords, closed=True) for polygon in polygons for ring in shapely.get_rings(orient(polygon))]
    return PathPatch(Path.make_compound_path(*rings), linewidth=0, **style)


def _draw_storey(axes: Any, plans: FloorPlans, storey: FloorDrawing, tolerance_m: float) -> None:
    """Draw a floor's ground, queues, furniture, walls, people and openings."""
    is_vast = shapely.get_num_coordinates([storey.walls, storey.furniture]).sum() > _MOST_CORNERS
    ground = axes.add_patch(_patch(storey.ground, tolerance_m, color="#f6f5f1", zorder=0, rasterized=is_vast))
    if plans.heat and storey.floor in plans.heat.seconds:
        queues = _draw_heat(axes, plans.heat, storey.floor)
        queues.set_clip_path(ground)
        queues.set_rasterized(is_vast)
    axes.add_patch(_patch(storey.furniture, tolerance_m, color="#c9c6bd", zorder=2, rasterized=is_vast))
    walls = [shapely.get_coordinates(line) for line in shapely.get_parts(shapely.line_merge(storey.walls))]
    axes.add_collection(LineCollection(walls, colors="#30343a", linewidths=1.1, zorder=3, rasterized=is_vast))
    if plans.people is not None:
        x, y, floor = plans.people.T
        x, y = x[floor == storey.floor], y[floor == storey.floor]
        size_pt = min(max(_PERSON_SIZE / tolerance_m, 1), 4)
        axes.plot(x, y, "o", ms=size_pt, mew=0, color=_PERSON_COLOUR, zorder=2, rasterized=len(x) > _MOST_DOTS)
    for pen in _PENS:
        openings = [opening for opening in storey.openings if _pen_of(opening, plans) is pen]
        _draw_openings(axes, openings, pen, rasterized=is_vast)


def _draw_heat(axes: Any, heat: Heat, floor: int) -> Any:
    """Colour a floor by the time spent queuing, and return the image."""
    image = heat.seconds[floor]
    rows, columns = image.shape
    west, south = heat.corner
    extent = (west, west + columns * heat.cell_m, south, south + rows * heat.cell_m)
    return axes.imshow(image, _HEAT, vmin=0, vmax=heat.most_s, origin="lower", extent=extent, interpolation="none")


def _draw_openings(axes: Any, openings: list[Opening], pen: _Pen, *, rasterized: bool) -> None:
    """Draw openings with one pen: safe areas filled, the others as lines, and closed ones with a cross."""
    lines = [opening.ends for opening in openings if opening.kind is not SafeArea]
    axes.add_collection(
        LineCollection(lines, colors=pen.colour, linewidths=pen.width_pt, zorder=4, rasterized=rasterized)
    )
    for opening in openings:
        if opening.kind is SafeArea:
            axes.add_patch(_patch(opening.area, 0, color=pen.colour, alpha=0.45, zorder=4))
        if pen is _CLOSED_PEN:
            axes.plot(*opening.middle, "x", color=pen.colour, ms=8, mew=1.8, zorder=5)


def _pen_of(opening: Opening, plans: FloorPlans) -> _Pen:
    """Return the pen for an opening's kind, or that for a closed one."""
    return _CLOSED_PEN if opening.name in plans.closed else _OPEN_PENS[opening.kind]


def _name_spaces(axes: Any, storey: FloorDrawing, letter_m: float) -> None:
    """Write the name of each space that has room for it, on two lines if need be."""
    for label in storey.labels[:_MOST_NAMES]:
        words = printable(label.text)
        if cell_len(words) * letter_m > label.room_m:
            words = words.replace(" ", "\n", 1)
        width_m = max(map(cell_len, words.split("\n"))) * letter_m
        if width_m <= _NAME_OVERHANG * label.room_m:
            axes.text(*label.at, words, ha="center", va="center", color="#4a5058", **_NAME_STYLE)


def _name_openings(axes: Any, plans: FloorPlans, storey: FloorDrawing) -> None:
    """Write the names of the openings. Of many doors, only those that are closed or the busiest get theirs."""
    has_many_doors = sum(opening.kind is DoorWay for opening in storey.openings) > _MOST_DOOR_NAMES
    has_stair_down = any(_leads_down(opening, storey) for opening in storey.openings)
    for opening in storey.openings[:_MOST_NAMES]:
        leads_up = opening.to_floor is not None and opening.to_floor > storey.floor
        if leads_up and has_stair_down:
            continue  # a flight is named at its top, and at its foot only where the stair ends
        words = printable(opening.name)[:30]
        if opening.name in plans.closed:
            words += " (closed)"
        elif opening.name in plans.marked:
            words += " (busiest)"
        elif opening.kind is DoorWay and has_many_doors:
            continue
        axes.annotate(words, **_beside(opening), color=_pen_of(opening, plans).colour, **_NAME_STYLE)


def _leads_down(opening: Opening, storey: FloorDrawing) -> bool:
    """Return whether an opening is the top of a flight of stairs."""
    return opening.kind is StairWay and (opening.to_floor or 0) < storey.floor


def _title(axes: Any, plans: FloorPlans, storey: FloorDrawing) -> None:
    """Write the case over a floor, and the floor's number if the building has several."""
    parts = [plans.case] if plans.case else []
    if len(plans.drawing.storeys) > 1:
        parts.append(f"Floor {storey.floor}")
    if parts:
        axes.set_title(" · ".join(parts), loc="left", weight="bold", size=9, pad=2)


def _beside(opening: Opening) -> dict[str, Any]:
    """Return the arguments of `annotate` that put a name just outside an opening."""
    east, north = np.round(opening.outward * _SIDEWAYS).tolist()
    return {
        "xy": tuple(opening.middle),
        "xytext": (4 * east, 4 * north),
        "textcoords": "offset points",
        "ha": {-1: "right", 0: "center", 1: "left"}[int(east)],
        "va": {-1: "top", 0: "center", 1: "bottom"}[int(north)],
    }


def _scale_bar(axes: Any, x: float, y: float, width_m: float) -> None:
    """Draw a bar of a round length from (x, y), at most a quarter as long as the plan is wide."""
    decade = 10 ** math.floor(math.log10(width_m / 4))
    length = max(lead * decade for lead in (1, 2, 5) if lead * decade <= width_m / 4)
    axes.plot([x, x + length], [y, y], "-|", color="black", lw=1.2, ms=5, clip_on=False)
    axes.annotate(
        f"{length:g} m", (x + length, y), (4, 0), textcoords="offset points", va="center", size=8, annotation_clip=False
    )


def _legend(figure: Figure, plans: FloorPlans) -> None:
    """Add a legend of the kinds of opening that are shown, and of the people."""
    used = {_pen_of(opening, plans) for storey in plans.storeys for opening in storey.openings}
    handles = [Line2D([], [], color=pen.colour, lw=3, label=pen.label) for pen in _PENS if pen in used]
    if plans.people is not None:
        handles.append(Line2D([], [], color=_PERSON_COLOUR, marker="o", ms=3, lw=0, label="person at the start"))
    if handles:
        figure.legend(
            handles=handles, loc="outside upper right", ncols=len(handles), handlelength=1.2, columnspacing=1.2
        )


def _colour_bar(figure: Figure, grid: np.ndarray, heat: Heat) -> None:
    """Add the scale of the time spent queuing under the floors."""
    colours = ScalarMappable(Normalize(0, heat.most_s), _HEAT)
    label = f"time spent standing in queues: person-seconds a run on each {heat.cell_m:g} m square"
    bar = figure.colorbar(colours, ax=grid, location="bottom", shrink=0.7, aspect=45, pad=0.01)
    bar.set_label(label, size=8)
