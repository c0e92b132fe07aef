"""Vadere's .scenario files."""

from pathlib import Path
from typing import Any, NamedTuple

import shapely
from shapely import Geometry

from evacsim.errors import InputError
from evacsim.importing.formats.jupedsim import read_json
from evacsim.importing.sketch import Sketch, Start, WayOut, area_of, extent_of, require_building_size
from evacsim.scenario.limits import MAX_PEOPLE

_READ = ("obstacles", "targets", "sources", "dynamicElements")
_BORDER_M = 0.5  # the wall round a bounded site, where the file gives no width
_HALF_A_PERSON_M = 0.25
_ROUNDING = 1e-9  # keeps a spawn at the very end of its time


def read_vadere(path: Path) -> Sketch:
    """Read a Vadere scenario, or its bare topography, as a sketch. Raises InputError if it is neither."""
    document = read_json(path)
    try:
        return _sketch(document["scenario"]["topography"] if "scenario" in document else document)
    except InputError:
        raise
    except (AttributeError, KeyError, TypeError, ValueError, ZeroDivisionError, shapely.errors.ShapelyError) as error:
        raise InputError(f"it is not a scenario as Vadere writes it ({error!r})") from None


def _shape(shape: dict[str, Any]) -> Geometry:
    """Return the area of a Vadere polygon, circle or rectangle."""
    kind = shape.get("type", "RECTANGLE")
    if kind == "POLYGON":
        return area_of(shapely.Polygon([(point["x"], point["y"]) for point in shape["points"]]))
    if kind == "CIRCLE":
        centre = shape.get("center", shape)
        return shapely.Point(centre["x"], centre["y"]).buffer(shape["radius"], quad_segs=6)
    return shapely.box(shape["x"], shape["y"], shape["x"] + shape["width"], shape["y"] + shape["height"])


def _sketch(site: dict[str, Any]) -> Sketch:
    """Return the sketch of a topography. Its other kinds of element are listed as left out."""
    sketch = Sketch(_floor(site))
    exit_of_target = _add_exits(sketch, site)
    _add_starts(sketch, site, exit_of_target)
    for key, value in site.items():
        if isinstance(value, list) and value and key not in _READ:
            sketch.left_out.append(f"{len(value)} × {key}")
    return sketch


def _floor(site: dict[str, Any]) -> Geometry:
    """Return the ground within a topography's bounds, less its obstacles."""
    attributes = site["attributes"]
    ground = _shape(attributes["bounds"])
    require_building_size(extent_of([ground]), "m", 1)
    if attributes.get("bounded", True):
        ground = ground.buffer(-attributes.get("boundingBoxWidth", _BORDER_M), join_style="mitre")
    obstacles = [_shape(obstacle["shape"]) for obstacle in site.get("obstacles", ())]
    floor = area_of(ground - shapely.union_all(obstacles))
    if floor.is_empty:
        raise InputError("its obstacles leave no floor")
    return floor


def _add_starts(sketch: Sketch, site: dict[str, Any], exit_of_target: dict[int, int]) -> None:
    """Add a start area for each source and for each single person. They leave by the last of their targets."""
    walker, keys = site.get("attributesPedestrian") or {}, {}
    if "speedDistributionMean" in walker:
        mean, sd = walker["speedDistributionMean"], walker.get("speedDistributionStandardDeviation", 0)
        keys["speed_m_s"] = {"distribution": "normal", "mean": mean, "sd": sd}

    def exits_of(element: dict[str, Any]) -> tuple[int, ...]:
        return tuple(exit_of_target[target] for target in element.get("targetIds", [])[-1:] if target in exit_of_target)

    for source in site.get("sources", ()):
        count, arrivals = _spawned(source, sketch)
        sketch.starts.append(
            Start(_shape(source["shape"]), count, f"source {source['id']}", keys | arrivals, exits_of(source))
        )
    for person in site.get("dynamicElements", ()):
        x, y = person["position"]["x"], person["position"]["y"]
        square = shapely.box(x - _HALF_A_PERSON_M, y - _HALF_A_PERSON_M, x + _HALF_A_PERSON_M, y + _HALF_A_PERSON_M)
        sketch.starts.append(Start(square, 1, "", keys, exits_of(person)))


def _add_exits(sketch: Sketch, site: dict[str, Any]) -> dict[int, int]:
    """Add the exits, and return the index of each by the id of its target.

    A target that absorbs is an exit, unless it is only ever a point on the way.
    """
    routes = [element.get("targetIds", []) for key in ("sources", "dynamicElements") for element in site.get(key, ())]
    on_the_way = {target for route in routes for target in route[:-1]} - {route[-1] for route in routes if route}
    exit_of_target = {}
    for target in site.get("targets", ()):
        if target["id"] in on_the_way or not target.get("absorber", {}).get("enabled", target.get("absorbing", True)):
            sketch.left_out.append(f"the target {target['id']}, where no one leaves")
        else:
            exit_of_target[target["id"]] = len(sketch.exits)
            sketch.exits.append(WayOut(f"target {target['id']}", area=_shape(target["shape"])))
    return exit_of_target


class _Spawner(NamedTuple):
    """A source's plan: `each` people at a time, every so many seconds, up to `most` if that is positive."""

    each: int
    most: int
    first_s: float
    last_s: float
    every_s: float | None


def _spawner_of(source: dict[str, Any]) -> _Spawner:
    """Return the plan of a source. Files before Vadere 2.4 have no spawner, and keep it in the source itself."""
    spawner = source.get("spawner")
    if spawner:
        return _Spawner(
            each=spawner["eventElementCount"],
            most=spawner.get("constraintsElementsMax", -1),
            first_s=spawner.get("constraintsTimeStart", 0),
            last_s=spawner.get("constraintsTimeEnd", 0),
            every_s=(spawner.get("distribution") or {}).get("updateFrequency"),
        )
    parameters = source.get("distributionParameters") or {}
    return _Spawner(
        each=source["spawnNumber"],
        most=source.get("maxSpawnNumberTotal", -1),
        first_s=source.get("startTime", 0),
        last_s=source.get("endTime", 0),
        every_s=parameters.get("updateFrequency") if isinstance(parameters, dict) else parameters[0],
    )


def _spawned(source: dict[str, Any], sketch: Sketch) -> tuple[int, dict[str, Any]]:
    """Return the number of people that a source spawns, and the keys that say when they arrive."""
    each, most, first_s, last_s, every_s = _spawner_of(source)
    if last_s > first_s and not every_s:
        sketch.guessed.append(f"the source {source['id']} spawns once a second, since its own rate was not understood")
    every_s = every_s or 1
    count = each * (int(max(last_s - first_s, 0) / every_s + _ROUNDING) + 1)
    if count > most > 0:
        count, last_s = most, first_s + (most - 1) // each * every_s
    if count > MAX_PEOPLE:
        raise InputError(f"the source {source['id']} spawns {count:,} people, more than the limit of {MAX_PEOPLE:,}")
    if last_s > first_s:
        return count, {"arrival_s": {"distribution": "uniform", "low": first_s, "high": last_s}}
    if first_s:
        return count, {"arrival_s": first_s}
    return count, {}
