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

_READ_KEYS = ("exits", "distributions", "journeys", "project_version")  # of a config.json
_START_MARGIN_M, _START_TOLERANCE_M = 0.3, 0.1  # of the area round the first points of the tracks
_EXIT_RADIUS_M = 0.75  # tracks end at one exit if circles of this radius round their ends overlap
_EXIT_MARGIN_M = 0.2
# The parameters of a start area that are not listed as left out, besides its number and v0.
_UNLISTED = ("radius", "radius_distribution", "radius_std", "distribution_mode", "v0_distribution", "v0_std")


def read_json(path: Path) -> Any:
    """Return the contents of a JSON file. Raises InputError if it is too large or no JSON."""
    try:
        return json.loads(decode(read_bytes(path, MAX_FILE_MB), str(path)))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{path.name} is cut short or no JSON ({error})") from None


def read_wkt(path: Path, options: Options, config: Path | None = None) -> Sketch:
    """Read a WKT file as a sketch, with the exits and people of a config.json.

    If none is given, one that lies beside the only WKT file of its folder is read.
    """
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
    """Return the floor of a WKT text, in metres. Raises InputError unless it is an area the size of a building."""
    if not text.strip():
        raise InputError("the file is empty")
    try:
        area = read_shape(text)
    except ValueError as error:
        raise InputError(str(error)) from None
    require_building_size(extent_of([area]), unit, UNITS[unit])
    return shapely.transform(area, lambda points: points * UNITS[unit])


def _add_config(sketch: Sketch, config: Any, metres: float) -> None:
    """Add the exits and start areas of a config.json, whose unit is so many `metres`."""
    try:
        sketch.exits = [WayOut(name, area=_area(entry, metres)) for name, entry in config.get("exits", {}).items()]
        for name, entry in config.get("distributions", {}).items():
            parameters = entry.get("parameters", {})
            area = _area(entry, metres)
            if isinstance(parameters, str):
                parameters = json.loads(parameters)
            start = start_from(area, parameters, name, sketch)
            sketch.starts.append(replace(start, exits=_exits_of_journeys(name, config)))
        unused = [key for key, value in config.items() if value and key not in _READ_KEYS]
    except (AttributeError, IndexError, KeyError, TypeError, ValueError) as error:
        raise InputError(f"its config.json is not as JuPedSim writes it ({error!r})") from None
    if unused:
        sketch.left_out.append(f"of config.json: {', '.join(map(brief, unused))}")


def _area(entry: dict[str, Any], metres: float) -> Geometry:
    """Return the area of an exit or a start area in a config.json, in metres."""
    return area_of(shapely.Polygon(np.array(entry["coordinates"], float)[:, :2] * metres))


def _exits_of_journeys(start: str, config: Any) -> tuple[int, ...]:
    """Return the indices of the exits on the journeys that pass a start area."""
    exits, stages = list(config.get("exits", {})), []
    for journey in config.get("journeys", ()):
        if start in journey["stages"]:
            stages += journey["stages"]
    return tuple(sorted({exits.index(stage) for stage in stages if stage in exits}))


def start_from(area: Geometry, parameters: dict[str, Any], name: str, sketch: Sketch) -> Start:
    """Return a start area with the number and speed in JuPedSim's parameters. The sketch lists others as left out."""
    try:
        count = int(float(parameters["number"])) if "number" in parameters else None
        speed: Any = float(parameters["v0"]) if "v0" in parameters else None
        if speed and parameters.get("v0_distribution") in ("gaussian", "normal") and "v0_std" in parameters:
            speed = {"distribution": "normal", "mean": speed, "sd": float(parameters["v0_std"])}
    except (OverflowError, TypeError, ValueError):
        raise InputError(f"a start area's number or v0 is no number: {brief(parameters)}") from None
    if parameters.get("distribution_mode", "by_number") != "by_number":
        count = None
    unused = [key for key, value in parameters.items() if value and key not in ("number", "v0", *_UNLISTED)]
    if unused:
        sketch.left_out.append(f"the parameters {', '.join(map(brief, unused))} of a start area")
    return Start(area, count, name, {"speed_m_s": speed} if speed else {})


def read_sqlite(path: Path, options: Options) -> Sketch:
    """Read JuPedSim's output as a sketch.

    It holds no exits or start areas, so they are taken from the ends of its tracks.
    """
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
    first_points = firsts[:, 1:] * UNITS[unit]
    last_frames, last_points = lasts[:, 0], lasts[:, 1:] * UNITS[unit]
    start = shapely.multipoints(first_points).convex_hull.buffer(
        _START_MARGIN_M, join_style="mitre", cap_style="square"
    )
    sketch.starts = [Start(start.simplify(_START_TOLERANCE_M), len(firsts))]
    sketch.exits = _exits_round(last_points[last_frames < last_frames.max()])
    sketch.guessed.append("people start where the tracks begin, and the exits are where tracks end early")
    return sketch


def _exits_round(points: np.ndarray) -> list[WayOut]:
    """Return a safe area round each cluster of the points at which tracks end."""
    if not len(points):
        return []
    clusters = shapely.multipoints(np.unique(points.round(1), axis=0)).buffer(_EXIT_RADIUS_M, quad_segs=2)
    exits = []
    for cluster in polygons_of(clusters):
        box = shapely.oriented_envelope(shapely.multipoints(points[shapely.contains_xy(cluster, points)]))
        exits.append(WayOut(area=box.buffer(_EXIT_MARGIN_M, join_style="mitre", cap_style="square")))
    return exits
