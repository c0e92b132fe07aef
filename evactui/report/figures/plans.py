"""Floor plans as a matplotlib figure: in metres, with names and a scale."""

import math
from typing import Any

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

from evacsim.geometry.building.ways import DoorWay, ExitWay, SafeArea, StairWay
from evacsim.geometry.drawing import Opening, Storey
from evacsim.geometry.shapes import polygons_of
from evacsim.support.files import printable
from evactui.report.document import FloorPlans

_CLOSED = "closed"
INKS = {
    ExitWay.label: "#008a4e",
    SafeArea.label: "#008a4e",
    DoorWay.label: "#2f7fb8",
    StairWay.label: "#7b4fb5",
    _CLOSED: "#d0021b",
}
"""The colour for each entry of the legend."""
_HEAT = LinearSegmentedColormap.from_list("queue", ["#f6f5f1", "#ffe08a", "#f98e3c", "#d7301f", "#5c0011"])
_FONT_PT = 7
_MOST_DOOR_NAMES = 6
_MOST_NAMES = 150


def plan_figure(plans: FloorPlans) -> Figure:
    west, south, east, north = plans.drawing.bounds
    margin = 0.07 * max(east - west, north - south) + 0.5
    width_m, height_m = east - west + 3 * margin, north - south + 2 * margin
    columns = 1 if len(plans.storeys) == 1 or width_m > 1.5 * height_m else 2
    rows = math.ceil(len(plans.storeys) / columns)
    inch = min(plans.width_in / columns / width_m, min(7.0 / rows, 0.65 * plans.width_in) / height_m)  # a metre
    extra = 0.95 if plans.heat else 0.45
    figure = Figure((max(columns * width_m * inch, 4.2), rows * (height_m * inch + 0.25) + extra), layout="constrained")
    grid = figure.subplots(rows, columns, squeeze=False).ravel()
    for axes in grid:
        axes.set(aspect="equal", xlim=(west - 1.5 * margin, east + 1.5 * margin), ylim=(south - margin, north + margin))
        axes.set_axis_off()
    for axes, storey in zip(grid, plans.storeys, strict=False):
        _draw(axes, plans, storey, 0.5 / 72 / inch)
        _name(axes, plans, storey, 0.58 * _FONT_PT / 72 / inch)
        floor = f"Floor {storey.floor}" if len(plans.drawing.storeys) > 1 else ""
        if floor or plans.case:
            axes.set_title(" · ".join(filter(None, [plans.case, floor])), loc="left", weight="bold", size=9, pad=2)
    _scale_bar(grid[len(plans.storeys) - 1], west, south - 0.9 * margin, east - west)
    _legend(figure, plans)
    if plans.heat:
        colours = ScalarMappable(Normalize(0, plans.heat.most_s), _HEAT)
        label = f"time spent standing in queues: person-seconds a run on each {plans.heat.cell_m:g} m square"
        bar = figure.colorbar(colours, ax=grid, location="bottom", shrink=0.7, aspect=45, pad=0.01)
        bar.set_label(label, size=8)
    return figure


def _patch(area: shapely.Geometry, tolerance: float, **style: Any) -> PathPatch:
    polygons = polygons_of(shapely.simplify(area, tolerance))
    rings = [Path(ring.coords, closed=True) for one in polygons for ring in shapely.get_rings(orient(one))]
    return PathPatch(Path.make_compound_path(*rings), linewidth=0, **style)


def _draw(axes: Any, plans: FloorPlans, storey: Storey, tolerance: float) -> None:
    is_vast = shapely.get_num_coordinates([storey.walls, storey.furniture]).sum() > 5000  # too large a file as lines
    ground = axes.add_patch(_patch(storey.ground, tolerance, color="#f6f5f1", zorder=0, rasterized=is_vast))
    if plans.heat and storey.floor in plans.heat.seconds:
        image, (x, y), cell_m = plans.heat.seconds[storey.floor], plans.heat.corner, plans.heat.cell_m
        extent = (x, x + image.shape[1] * cell_m, y, y + image.shape[0] * cell_m)
        shown = axes.imshow(
            image, _HEAT, vmin=0, vmax=plans.heat.most_s, origin="lower", extent=extent, interpolation="none"
        )
        shown.set_clip_path(ground)
        shown.set_rasterized(is_vast)
    axes.add_patch(_patch(storey.furniture, tolerance, color="#c9c6bd", zorder=2, rasterized=is_vast))
    walls = [shapely.get_coordinates(line) for line in shapely.get_parts(shapely.line_merge(storey.walls))]
    axes.add_collection(LineCollection(walls, colors="#30343a", linewidths=1.1, zorder=3, rasterized=is_vast))
    if plans.people is not None:
        x, y, _ = plans.people[plans.people[:, 2] == storey.floor].T
        size = min(max(0.18 / tolerance, 1), 4)
        axes.plot(x, y, "o", ms=size, mew=0, color="#6b8fb3", zorder=2, rasterized=len(x) > 500)
    for label, ink in INKS.items():
        these = [one for one in storey.openings if _legend_label(one, plans) == label]
        lines = [one.ends for one in these if one.kind is not SafeArea]
        axes.add_collection(
            LineCollection(
                lines, colors=ink, linewidths=2 if label == DoorWay.label else 4, zorder=4, rasterized=is_vast
            )
        )
        for one in these:
            if one.kind is SafeArea:
                axes.add_patch(_patch(one.area, 0, color=ink, alpha=0.45, zorder=4))
            if label == _CLOSED:
                axes.plot(*one.middle, "x", color=ink, ms=8, mew=1.8, zorder=5)


def _legend_label(opening: Opening, plans: FloorPlans) -> str:
    return _CLOSED if opening.name in plans.closed else opening.kind.label


def _name(axes: Any, plans: FloorPlans, storey: Storey, letter_m: float) -> None:
    style = {"size": _FONT_PT, "zorder": 6, "bbox": {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.6}}
    for label in storey.labels[:_MOST_NAMES]:
        words = printable(label.text)
        if cell_len(words) * letter_m > label.room_m:
            words = words.replace(" ", "\n", 1)
        if max(map(cell_len, words.split("\n"))) * letter_m <= 1.1 * label.room_m:
            axes.text(*label.at, words, ha="center", va="center", color="#4a5058", **style)
    few_doors = sum(opening.kind is DoorWay for opening in storey.openings) <= _MOST_DOOR_NAMES
    for opening in storey.openings[:_MOST_NAMES]:
        is_closed, is_marked = opening.name in plans.closed, opening.name in plans.marked
        leads_up = opening.to_floor is not None and opening.to_floor > storey.floor
        if leads_up and any(
            other.kind is StairWay and (other.to_floor or 0) < storey.floor for other in storey.openings
        ):
            continue  # a flight is named at its top, and at its foot only where the stair ends
        if opening.kind is not DoorWay or few_doors or is_closed or is_marked:
            words = printable(opening.name)[:30] + (" (closed)" if is_closed else " (busiest)" if is_marked else "")
            ink = INKS[_legend_label(opening, plans)]
            axes.annotate(words, **_beside(opening), color=ink, **style)


def _beside(opening: Opening) -> dict[str, Any]:
    east, north = np.round(opening.outward * 0.72).tolist()
    return {
        "xy": tuple(opening.middle),
        "xytext": (4 * east, 4 * north),
        "textcoords": "offset points",
        "ha": {-1: "right", 0: "center", 1: "left"}[int(east)],
        "va": {-1: "top", 0: "center", 1: "bottom"}[int(north)],
    }


def _scale_bar(axes: Any, x: float, y: float, width_m: float) -> None:
    decade = 10 ** math.floor(math.log10(width_m / 4))
    length = max(lead * decade for lead in (1, 2, 5) if lead * decade <= width_m / 4)
    axes.plot([x, x + length], [y, y], "-|", color="black", lw=1.2, ms=5, clip_on=False)
    axes.annotate(
        f"{length:g} m", (x + length, y), (4, 0), textcoords="offset points", va="center", size=8, annotation_clip=False
    )


def _legend(figure: Figure, plans: FloorPlans) -> None:
    openings = [opening for storey in plans.storeys for opening in storey.openings]
    labels = {_legend_label(opening, plans) for opening in openings}
    handles = [Line2D([], [], color=ink, lw=3, label=label) for label, ink in INKS.items() if label in labels]
    if plans.people is not None:
        handles.append(Line2D([], [], color="#6b8fb3", marker="o", ms=3, lw=0, label="person at the start"))
    if handles:
        figure.legend(
            handles=handles, loc="outside upper right", ncols=len(handles), handlelength=1.2, columnspacing=1.2
        )
