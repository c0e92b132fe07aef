"""Runs as the data of the page's player: few enough frames and people for a page that can be sent."""

import base64
import math
from typing import Any

import numpy as np
import shapely

from evacsim.engine.results import Status
from evacsim.engine.simulation import Simulation
from evacsim.ensemble.chunk import StoredStatus
from evacsim.ensemble.results import Results
from evacsim.geometry.building.ways import SafeArea
from evacsim.geometry.drawing import Storey, drawing_of
from evacsim.geometry.shapes import polygons_of
from evacsim.support.files import printable
from evactui.report.document import Player
from evactui.report.words import duration

_DOTS_A_RUN = 130_000  # at 8 characters each
_FRAMES = (60, 500)
_MOST_CORNERS = 40_000
_MOST_OPENINGS = 2000
_DOT = np.dtype([("x", "<u2"), ("y", "<u2"), ("storey", "u1"), ("state", "u1")])
_WALKS, _WAITS, _QUEUES = range(3)


def player_of(results: Results) -> Player:
    """The median and the slowest run. Coordinates are shares of 65,535 across the plan, with its stairs."""
    simulation = Simulation(results.scenario)
    drawing = drawing_of(simulation.plan, results.scenario.units.cell_m)
    stairs_m = max((stair.length_m for stair in results.scenario.stairs), default=0) / 2
    west, south, east, north = drawing.bounds
    margin = max(stairs_m + 0.5, 0.06 * max(east - west, north - south))
    origin, size = np.array([west, south]) - margin, np.array([east - west, north - south]) + 2 * margin
    scale = 65535 / size.max()
    corners = shapely.get_num_coordinates(
        [part for one in drawing.storeys for part in (one.walls, one.furniture)]
    ).sum()
    detail = min(_MOST_CORNERS / corners, 1.0)
    openings = _MOST_OPENINGS // len(drawing.storeys)
    rows = results.runs.table()[0]
    runs = []
    for which in ("median", "slowest"):
        number = results.pick(which)
        row = rows[rows["run"] == number][0]
        ending = (
            duration(row["steps"] * results.scenario.units.step_s)
            if row["status"] == StoredStatus.FINISHED
            else "unfinished"
        )
        frames = _frames(simulation.restart(number), int(row["steps"]), origin, scale)
        runs.append({"label": f"{which.capitalize()} run ({ending})", **frames})
    storeys = [_storey(storey, origin, scale, detail, openings) for storey in drawing.storeys]
    return Player({"size": (size * scale).round().tolist(), "metre": scale, "storeys": storeys, "runs": runs})


def _frames(simulation: Simulation, steps: int, origin: np.ndarray, scale: float) -> dict[str, Any]:
    """People thin out as a run goes on, so a frame holds about 0.6 of them on average."""
    frames = int(np.clip(_DOTS_A_RUN / (0.6 * simulation.people), *_FRAMES))
    stride, step_s = math.ceil(steps / frames) or 1, simulation.scenario.units.step_s
    snapshots = []
    while True:
        now = simulation.snapshot()
        dots = np.empty(len(now.person), _DOT)
        dots["x"], dots["y"] = ((np.column_stack([now.x_m, now.y_m]) - origin) * scale).clip(0, 65535).T
        dots["storey"] = np.searchsorted(simulation.plan.floors, now.floor)  # a flight is shown on its upper floor
        dots["state"] = np.select([now.delayed, now.waited_steps * step_s >= 1], [_WAITS, _QUEUES], _WALKS)
        snapshots.append((now.step * step_s, simulation.inside, sorted(now.closed), now.person, dots))
        if simulation.status != Status.RUNNING:
            break
        simulation.advance(stride)
    one_in = math.ceil(sum(len(dots) for *_, dots in snapshots) / (1.25 * _DOTS_A_RUN)) or 1
    times, inside, closed, people, all_dots = zip(*snapshots, strict=True)
    shown = [dots[person % one_in == 0] for person, dots in zip(people, all_dots, strict=True)]
    return {
        "times": times,
        "inside": inside,
        "closed": [
            None if index and names == closed[index - 1] else list(map(printable, names))
            for index, names in enumerate(closed)
        ],
        "oneIn": one_in,
        "starts": np.cumsum([0, *map(len, shown)]).tolist(),
        "dots": base64.b64encode(np.concatenate(shown).tobytes()).decode(),
    }


def _storey(storey: Storey, origin: np.ndarray, scale: float, detail: float, most_openings: int) -> dict[str, Any]:
    def points(coordinates: np.ndarray) -> list[int]:
        return ((coordinates - origin) * scale).round().astype(int).ravel().tolist()

    def lines(parts: Any) -> list[list[int]]:
        """Of a plan with too many corners, the longest lines."""
        parts = sorted(parts, key=lambda part: -part.length)[: math.ceil(len(parts) * detail)]
        return [points(shapely.get_coordinates(part.simplify(60 / scale / detail))) for part in parts]

    def rings(area: shapely.Geometry) -> list[list[int]]:
        return lines([ring for polygon in polygons_of(area) for ring in shapely.get_rings(polygon)])

    return {
        "floor": storey.floor,
        "ground": rings(storey.ground),
        "furniture": rings(storey.furniture),
        "walls": lines(shapely.get_parts(shapely.line_merge(storey.walls))),
        "openings": [
            {
                "name": printable(one.name),
                "kind": one.kind.label,
                "ends": points(one.ends),
                "outward": one.outward.round(2).tolist(),
                "area": rings(one.area) if one.kind is SafeArea else [],
            }
            for one in storey.openings[:most_openings]
        ],
    }
