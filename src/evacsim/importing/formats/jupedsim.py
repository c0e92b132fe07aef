"""WKT files, and JuPedSim's: its geometry with a config.json, and its SQLite output."""

import json
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely import Geometry

from evacsim.errors import InputError, brief
from evacsim.geometry.shapes import polygons_of, read_shape
from evacsim.importing.sketch import (
    MAX_FILE_MB,
    UNITS,
    Options,
    Sketch,
    Start,
    WayOut,
    area_of,
    extent_of,
    require_building_size,
)
from evacsim.support.files import decode, read_bytes

_UNUSED = ("radius", "radius_distribution", "radius_std", "distribution_mode", "v0_distribution", "v0_std")


def read_json(path: Path) -> Any:
    try:
        return json.loads(decode(read_bytes(path, MAX_FILE_MB), str(path)))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{path.name} is cut short or no JSON ({error})") from None


def read_wkt(path: Path, options: Options, config: Path | None = None) -> Sketch:
    """A config.json beside a geometry.wkt is read with it."""
    unit = options.unit or "m"
    sketch = Sketch(_geometry(decode(read_bytes(path, MAX_FILE_MB), str(path)), unit))
    if not options.unit:
        sketch.guessed.append("the unit is metres")
    beside = path.with_name("config.json")
    if config is None and beside.is_file() and list(path.parent.glob("*.wkt")) == [path]:
        config = beside
        sketch.guessed.append("exits and people are those of the config.json beside it")
    if config:
        _add_config(sketch, read_json(config), UNITS[unit])
    return sketch


def _geometry(text: str, unit: str) -> Geometry:
    if not text.strip():
        raise InputError("the file is empty")
    try:
        area = read_shape(text)
    except ValueError as error:
        raise InputError(str(error)) from None
    require_building_size(extent_of([area]), unit, UNITS[unit])
    return shapely.transform(area, lambda points: points * UNITS[unit])


def _add_config(sketch: Sketch, config: Any, metres: float) -> None:
    def area(entry: dict[str, Any]) -> Geometry:
        return area_of(shapely.Polygon(np.array(entry["coordinates"], float)[:, :2] * metres))

    try:
        exits = list(config.get("exits", {}))
        sketch.exits = [WayOut(name, area=area(entry)) for name, entry in config.get("exits", {}).items()]
        for name, entry in config.get("distributions", {}).items():
            parameters = entry.get("parameters", {})
            start = start_from(
                area(entry), json.loads(parameters) if isinstance(parameters, str) else parameters, name, sketch
            )
            stages = [
                stage
                for journey in config.get("journeys", ())
                if name in journey["stages"]
                for stage in journey["stages"]
            ]
            sketch.starts.append(
                replace(start, exits=tuple(sorted({exits.index(one) for one in stages if one in exits})))
            )
        unused = [key for key, value in config.items() if value and key not in ("exits", "distributions", "journeys")]
    except (AttributeError, IndexError, KeyError, TypeError, ValueError) as error:
        raise InputError(f"its config.json is not as JuPedSim writes it ({error!r})") from None
    if unused := [key for key in unused if key != "project_version"]:
        sketch.left_out.append(f"of config.json: {', '.join(map(brief, unused))}")


def start_from(area: Geometry, parameters: dict[str, Any], name: str, sketch: Sketch) -> Start:
    """From JuPedSim's parameters of a start area."""
    try:
        count = int(float(parameters["number"])) if "number" in parameters else None
        speed: Any = float(parameters["v0"]) if "v0" in parameters else None
        if speed and parameters.get("v0_distribution") in ("gaussian", "normal") and "v0_std" in parameters:
            speed = {"distribution": "normal", "mean": speed, "sd": float(parameters["v0_std"])}
    except (OverflowError, TypeError, ValueError):
        raise InputError(f"a start area's number or v0 is no number: {brief(parameters)}") from None
    if parameters.get("distribution_mode", "by_number") != "by_number":
        count = None
    if unused := [key for key, value in parameters.items() if value and key not in ("number", "v0", *_UNUSED)]:
        sketch.left_out.append(f"the parameters {', '.join(map(brief, unused))} of a start area")
    return Start(area, count, name, {"speed_m_s": speed} if speed else {})


def read_sqlite(path: Path, options: Options) -> Sketch:
    """The output holds no exits or start areas, so they are taken from the ends of its tracks."""
    ends = "SELECT {}(frame), pos_x, pos_y FROM trajectory_data GROUP BY id"
    try:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)) as database:
            shapes = [row[0] for row in database.execute("SELECT wkt FROM geometry")]
            firsts, lasts = (np.array(database.execute(ends.format(end)).fetchall(), float) for end in ("min", "max"))
    except (sqlite3.Error, ValueError) as error:
        raise InputError(f"it is damaged, or not JuPedSim's output ({error})") from None
    unit = options.unit or "m"
    sketch = Sketch(_geometry(str(shapes[0]) if shapes else "", unit))
    if len(shapes) > 1:
        sketch.left_out.append(f"{len(shapes) - 1} later geometries")
    if not len(firsts):
        return sketch
    start = shapely.multipoints(firsts[:, 1:] * UNITS[unit]).convex_hull.buffer(
        0.3, join_style="mitre", cap_style="square"
    )
    sketch.starts = [Start(start.simplify(0.1), len(firsts))]
    gone = lasts[lasts[:, 0] < lasts[:, 0].max(), 1:] * UNITS[unit]
    spots = (
        shapely.multipoints(np.unique(gone.round(1), axis=0)).buffer(0.75, quad_segs=2)
        if len(gone)
        else shapely.Polygon()
    )
    for spot in polygons_of(spots):
        points = shapely.multipoints(gone[shapely.contains_xy(spot, gone)])
        sketch.exits.append(
            WayOut(area=shapely.oriented_envelope(points).buffer(0.2, join_style="mitre", cap_style="square"))
        )
    sketch.guessed.append("people start where the tracks begin, and the exits are where tracks end early")
    return sketch
