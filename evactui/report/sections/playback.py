"""Runs as the data of the page's player: few enough frames and people for a page that can be sent."""

import base64
import math
from typing import Any, NamedTuple

import numpy as np
import shapely

from evacsim.engine.results import Snapshot, Status
from evacsim.engine.simulation import Simulation
from evacsim.ensemble.chunk import StoredStatus
from evacsim.ensemble.results import Results
from evacsim.geometry.building.ways import SafeArea
from evacsim.geometry.drawing import FloorDrawing, drawing_of
from evacsim.geometry.shapes import polygons_of
from evacsim.support.files import printable
from evactui.report.document import Player
from evactui.report.words import duration

_DOTS_A_RUN = 130_000  # at 8 characters each
_DOTS_TOLERANCE = 1.25  # a run may have so many times as many before people are left out
_MEAN_SHARE_INSIDE = 0.6  # people thin out as a run goes on, so a frame holds about this share of them
_FEWEST_FRAMES, _MOST_FRAMES = 60, 500
_MOST_CORNERS = 40_000
_MOST_OPENINGS = 2000
_DOT = np.dtype([("x", "<u2"), ("y", "<u2"), ("storey", "u1"), ("state", "u1")])
_WALKS, _WAITS, _QUEUES = range(3)
_QUEUES_AFTER_S = 1  # of standing still
_FULL_WIDTH = 65535  # the largest coordinate that a dot can hold
_OUTLINE_TOLERANCE = 60  # in the player's coordinates: about a thousandth of the plan
_MARGIN_SHARE = 0.06  # of the plan's longer side
_BEYOND_STAIRS_M = 0.5


class _Frame(NamedTuple):
    """One moment of a run. `person_ids` and `dots` have an entry for each person who is in the building."""

    time_s: float
    inside: int
    closed: list[str]
    person_ids: np.ndarray
    dots: np.ndarray


def player_of(results: Results) -> Player:
    """Replay the median and the slowest run, and return them with the plan.

    Coordinates are shares of 65,535 across the plan, with its stairs; `scale` is so many of them a metre.
    """
    simulation = Simulation(results.scenario)
    drawing = drawing_of(simulation.plan, results.scenario.units.cell_m)
    stairs_m = max((stair.length_m for stair in results.scenario.stairs), default=0) / 2
    west, south, east, north = drawing.bounds
    margin_m = max(stairs_m + _BEYOND_STAIRS_M, _MARGIN_SHARE * max(east - west, north - south))
    origin = np.array([west, south]) - margin_m
    size_m = np.array([east - west, north - south]) + 2 * margin_m
    scale = _FULL_WIDTH / size_m.max()
    runs = [_run(results, which, simulation, origin, scale) for which in ("median", "slowest")]

    outlines = [part for storey in drawing.storeys for part in (storey.walls, storey.furniture)]
    detail = min(_MOST_CORNERS / shapely.get_num_coordinates(outlines).sum(), 1.0)
    most_openings = _MOST_OPENINGS // len(drawing.storeys)
    storeys = [_storey(storey, origin, scale, detail, most_openings) for storey in drawing.storeys]
    return Player({"size": (size_m * scale).round().tolist(), "metre": scale, "storeys": storeys, "runs": runs})


def _run(results: Results, which: str, simulation: Simulation, origin: np.ndarray, scale: float) -> dict[str, Any]:
    """Replay the "median" or the "slowest" run, and return its label and frames."""
    run = results.pick(which)
    rows, _ = results.runs.table()
    row = rows[rows["run"] == run][0]
    ending = "unfinished"
    if row["status"] == StoredStatus.FINISHED:
        ending = duration(row["steps"] * results.scenario.units.step_s)
    frames = _record(simulation.restart(run), int(row["steps"]), origin, scale)
    return {"label": f"{which.capitalize()} run ({ending})", **_packed(frames)}


def _record(simulation: Simulation, steps: int, origin: np.ndarray, scale: float) -> list[_Frame]:
    """Advance a run of so many steps to its end, and return evenly spaced frames: the fewer, the larger the crowd."""
    wanted = int(np.clip(_DOTS_A_RUN / (_MEAN_SHARE_INSIDE * simulation.people), _FEWEST_FRAMES, _MOST_FRAMES))
    stride = math.ceil(steps / wanted) or 1
    frames = []
    while True:
        snapshot = simulation.snapshot()
        time_s = snapshot.step * simulation.scenario.units.step_s
        dots = _dots(simulation, snapshot, origin, scale)
        frames.append(_Frame(time_s, simulation.inside, sorted(snapshot.closed), snapshot.person, dots))
        if simulation.status != Status.RUNNING:
            return frames
        simulation.advance(stride)


def _dots(simulation: Simulation, snapshot: Snapshot, origin: np.ndarray, scale: float) -> np.ndarray:
    """Return where each person is and what they do, as the records that the player reads."""
    dots = np.empty(len(snapshot.person), _DOT)
    points_m = np.column_stack([snapshot.x_m, snapshot.y_m])
    dots["x"], dots["y"] = ((points_m - origin) * scale).clip(0, _FULL_WIDTH).T
    dots["storey"] = np.searchsorted(simulation.plan.floors, snapshot.floor)  # a flight is shown on its upper floor
    is_queuing = snapshot.waited_steps * simulation.scenario.units.step_s >= _QUEUES_AFTER_S
    dots["state"] = np.select([snapshot.delayed, is_queuing], [_WAITS, _QUEUES], _WALKS)
    return dots


def _packed(frames: list[_Frame]) -> dict[str, Any]:
    """Return frames as the player's JSON. If there are too many dots, only one person in `oneIn` is kept."""
    one_in = math.ceil(sum(len(frame.dots) for frame in frames) / (_DOTS_TOLERANCE * _DOTS_A_RUN)) or 1
    shown = [frame.dots[frame.person_ids % one_in == 0] for frame in frames]
    closed: list[list[str] | None] = []
    previous = None
    for frame in frames:
        if frame.closed == previous:
            closed.append(None)  # as in the frame before
        else:
            closed.append([printable(name) for name in frame.closed])
        previous = frame.closed
    return {
        "times": [frame.time_s for frame in frames],
        "inside": [frame.inside for frame in frames],
        "closed": closed,
        "oneIn": one_in,
        "starts": np.cumsum([0, *map(len, shown)]).tolist(),
        "dots": base64.b64encode(np.concatenate(shown).tobytes()).decode(),
    }


def _storey(
    storey: FloorDrawing, origin: np.ndarray, scale: float, detail: float, most_openings: int
) -> dict[str, Any]:
    """Return a floor as the player's JSON. `detail` is the share of its lines that are kept."""

    def points(coordinates: np.ndarray) -> list[int]:
        """Return points in metres as x, y, x, y... in the player's coordinates."""
        return ((coordinates - origin) * scale).round().astype(int).ravel().tolist()

    def lines(parts: Any) -> list[list[int]]:
        """Return lines, simplified. Of a plan with too many corners, only the longest are kept."""
        longest = sorted(parts, key=lambda part: -part.length)[: math.ceil(len(parts) * detail)]
        tolerance_m = _OUTLINE_TOLERANCE / scale / detail
        return [points(shapely.get_coordinates(part.simplify(tolerance_m))) for part in longest]

    def rings(area: shapely.Geometry) -> list[list[int]]:
        """Return the outlines of an area and of its holes."""
        return lines([ring for polygon in polygons_of(area) for ring in shapely.get_rings(polygon)])

    return {
        "floor": storey.floor,
        "ground": rings(storey.ground),
        "furniture": rings(storey.furniture),
        "walls": lines(shapely.get_parts(shapely.line_merge(storey.walls))),
        "openings": [
            {
                "name": printable(opening.name),
                "kind": opening.kind.label,
                "ends": points(opening.ends),
                "outward": opening.outward.round(2).tolist(),
                "area": rings(opening.area) if opening.kind is SafeArea else [],
            }
            for opening in storey.openings[:most_openings]
        ],
    }
