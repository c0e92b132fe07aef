"""Vadere's .scenario files."""

from pathlib import Path
from typing import Any

import shapely
from shapely import Geometry

from evacsim.errors import InputError
from evacsim.importing.formats.jupedsim import read_json
from evacsim.importing.sketch import Sketch, Start, WayOut, area_of, extent_of, require_building_size
from evacsim.scenario.limits import MAX_PEOPLE

_READ = ("obstacles", "targets", "sources", "dynamicElements")


def read_vadere(path: Path) -> Sketch:
    document = read_json(path)
    try:
        return _sketch(document["scenario"]["topography"] if "scenario" in document else document)
    except InputError:
        raise
    except (AttributeError, KeyError, TypeError, ValueError, ZeroDivisionError, shapely.errors.ShapelyError) as error:
        raise InputError(f"it is not a scenario as Vadere writes it ({error!r})") from None


def _shape(shape: dict[str, Any]) -> Geometry:
    kind = shape.get("type", "RECTANGLE")
    if kind == "POLYGON":
        return area_of(shapely.Polygon([(point["x"], point["y"]) for point in shape["points"]]))
    if kind == "CIRCLE":
        centre = shape.get("center", shape)
        return shapely.Point(centre["x"], centre["y"]).buffer(shape["radius"], quad_segs=6)
    return shapely.box(shape["x"], shape["y"], shape["x"] + shape["width"], shape["y"] + shape["height"])


def _sketch(site: dict[str, Any]) -> Sketch:
    attributes = site["attributes"]
    ground = _shape(attributes["bounds"])
    require_building_size(extent_of([ground]), "m", 1)
    if attributes.get("bounded", True):
        ground = ground.buffer(-attributes.get("boundingBoxWidth", 0.5), join_style="mitre")
    sketch = Sketch(area_of(ground - shapely.union_all([_shape(one["shape"]) for one in site.get("obstacles", ())])))
    if sketch.floor.is_empty:
        raise InputError("its obstacles leave no floor")
    numbers = _add_exits(sketch, site)
    walker, keys = site.get("attributesPedestrian") or {}, {}
    if "speedDistributionMean" in walker:
        mean, sd = walker["speedDistributionMean"], walker.get("speedDistributionStandardDeviation", 0)
        keys["speed_m_s"] = {"distribution": "normal", "mean": mean, "sd": sd}

    def exits_of(element: dict[str, Any]) -> tuple[int, ...]:
        return tuple(numbers[target] for target in element.get("targetIds", [])[-1:] if target in numbers)

    for source in site.get("sources", ()):
        count, arrivals = _spawned(source, sketch)
        sketch.starts.append(
            Start(_shape(source["shape"]), count, f"source {source['id']}", keys | arrivals, exits_of(source))
        )
    for person in site.get("dynamicElements", ()):
        x, y = person["position"]["x"], person["position"]["y"]
        sketch.starts.append(Start(shapely.box(x - 0.25, y - 0.25, x + 0.25, y + 0.25), 1, "", keys, exits_of(person)))
    for key, value in site.items():
        if isinstance(value, list) and value and key not in _READ:
            sketch.left_out.append(f"{len(value)} × {key}")
    return sketch


def _add_exits(sketch: Sketch, site: dict[str, Any]) -> dict[int, int]:
    """A target that absorbs is an exit, unless it is only ever a point on the way. Returns their numbers by id."""
    routes = [one.get("targetIds", []) for key in ("sources", "dynamicElements") for one in site.get(key, ())]
    on_the_way = {target for route in routes for target in route[:-1]} - {route[-1] for route in routes if route}
    numbers = {}
    for target in site.get("targets", ()):
        if target["id"] in on_the_way or not target.get("absorber", {}).get("enabled", target.get("absorbing", True)):
            sketch.left_out.append(f"the target {target['id']}, where no one leaves")
        else:
            numbers[target["id"]] = len(sketch.exits)
            sketch.exits.append(WayOut(f"target {target['id']}", area=_shape(target["shape"])))
    return numbers


def _spawned(source: dict[str, Any], sketch: Sketch) -> tuple[int, dict[str, Any]]:
    """The number of people, and when they arrive. Files before Vadere 2.4 have no spawner."""
    spawner = source.get("spawner")
    if spawner:
        each, most = spawner["eventElementCount"], spawner.get("constraintsElementsMax", -1)
        first, last = spawner.get("constraintsTimeStart", 0), spawner.get("constraintsTimeEnd", 0)
        every = (spawner.get("distribution") or {}).get("updateFrequency")
    else:
        each, most = source["spawnNumber"], source.get("maxSpawnNumberTotal", -1)
        first, last, every = source.get("startTime", 0), source.get("endTime", 0), source.get("distributionParameters")
        every = every.get("updateFrequency") if isinstance(every, dict) else (every or [None])[0]
    if last > first and not every:
        sketch.guessed.append(f"the source {source['id']} spawns once a second, since its own rate was not understood")
    count = each * (int(max(last - first, 0) / (every or 1) + 1e-9) + 1)
    if count > most > 0:
        count, last = most, first + (most - 1) // each * (every or 1)
    if count > MAX_PEOPLE:
        raise InputError(f"the source {source['id']} spawns {count:,} people, more than the limit of {MAX_PEOPLE:,}")
    if last <= first:
        return count, {"arrival_s": first} if first else {}
    return count, {"arrival_s": {"distribution": "uniform", "low": first, "high": last}}
