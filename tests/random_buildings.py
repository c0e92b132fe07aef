"""Random buildings for property tests: thin and slanted walls, 0.4 m gaps, doors in corners, and stairs."""

import numpy as np
import shapely

from tests.buildings import anywhere, stair


def maze(rng, width=9.0, height=7.0):
    """One floor as WKT: partitions of any thickness and slant, each with a gap, and some pillars."""
    floor = shapely.box(0, 0, width, height)
    for x in np.arange(2.2, width - 1.5, 2.3):
        gap, slant = rng.choice([0.4, 0.4, 0.45, 0.6, 1.3]), rng.uniform(-0.5, 0.5)
        line = shapely.LineString([(x - slant, 0), (x + slant, height)])
        wall = shapely.affinity.scale(line, 1.2, 1.2).buffer(rng.choice([0.002, 0.02, 0.15]), cap_style="flat")
        along = rng.choice([gap / 2 + 0.03, rng.uniform(0.6, height - 0.6)])
        middle, across = np.array(line.interpolate(along).coords[0]), np.array([height, -2 * slant]) / line.length
        way = shapely.LineString([middle - 0.3 * across, middle + 0.3 * across]).buffer(gap / 2, cap_style="flat")
        floor -= wall - way
    return floor


def winding(rng):
    """A room, and a passage of 0.4 m that leaves it and turns at any angles."""
    points, heading = [np.array([3.0, 2.0]), np.array([5.0, 2.0 + rng.uniform(-0.5, 0.5)])], 0.0
    for _ in range(rng.integers(2, 6)):
        heading = np.clip(heading + rng.uniform(-1.6, 1.6), -1.4, 1.4)
        points.append(points[-1] + rng.uniform(0.6, 3) * np.array([np.cos(heading), np.sin(heading)]))
    passage = shapely.LineString(points).buffer(0.2, join_style=rng.choice(["round", "mitre"]))
    return shapely.box(0, 0, 4, 4) | passage, points[-1]


def one_floor(rng):
    """Returns the plain data, and the lines that no one may cross."""
    degrees, shift = rng.uniform(0, 360), rng.uniform(-1000, 1000, 2)

    def placed(shape):
        return shapely.affinity.translate(shapely.affinity.rotate(shape, degrees, (0, 0)), *shift)

    def point(*at):
        return list(placed(shapely.Point(at)).coords[0])

    crowd = [{"count": 12, "area_m": placed(shapely.box(0, 0, 1.6, 4)).wkt}]
    if rng.random() < 0.4:
        floor, end = winding(rng)
        exits = [{"shape": placed(shapely.Point(end).buffer(0.03)).wkt}]
        return {"spaces": [{"shape": placed(floor).wkt}], "exits": exits, "crowd": crowd}, placed(floor).boundary
    floor, thickness, width_m = maze(rng), rng.choice([0, 0.3, 1.0]), rng.choice([0.4, 0.55, 0.9])
    y = rng.choice([width_m / 2, 7 - width_m / 2, rng.uniform(1, 6)])
    lobby = shapely.box(9 + thickness, 0, 11 + thickness, 7)
    data = {
        "spaces": [{"shape": placed(floor).wkt}, {"shape": placed(lobby).wkt}],
        "doors": [{"at": point(9 + thickness / 2, y), "width_m": float(width_m)}],
        "exits": [{"at": point(11 + thickness, 0.3), "width_m": 0.6}],
        "crowd": [*crowd, {"count": 15}],
    }
    doorway = shapely.box(8.99, y - width_m / 2, 9.01 + thickness, y + width_m / 2)
    return data, placed((floor.boundary | lobby.boundary) - doorway)


def storeys(rng):
    """Rows of rooms on several floors, with groups that cross, wait and arrive, and ways that close and open."""
    floors, rooms = range(rng.integers(-1, 1), rng.integers(2, 4)), 3
    data = {"spaces": [], "doors": [], "stairs": [], "crowd": [], "events": []}
    for floor in floors:
        for room in range(rooms):
            obstacles = [[4 * room + 1.2, 1.5, rng.uniform(0.3, 1.5), 1]] if rng.random() < 0.4 else []
            space = {"name": f"r{floor}.{room}", "floor": floor, "shape": [4 * room, 0, 4, 4], "obstacles": obstacles}
            data["spaces"].append(space)
            if room:
                at, width_m = [4 * room, rng.uniform(0.7, 3.3)], rng.uniform(0.6, 1.4)
                data["doors"].append({"name": f"d{floor}.{room}", "floor": floor, "at": at, "width_m": width_m})
        for room in (0, 2) if floor > floors[0] else ():
            top, bottom = ([4 * room + float(rng.choice([1, 3])), 0] for _ in range(2))
            data["stairs"].append(
                stair(f"s{floor}.{room}", floor, top, bottom, rng.uniform(0.7, 1.6), rng.uniform(2, 6))
            )
    data["exits"] = [
        {"name": "a", "at": [0, 2], "width_m": 0.9},
        {"name": "b", "floor": int(rng.choice(floors)), "at": [10, 4], "width_m": 1.2},
    ]
    traits = [
        {"exits": ["a"]},
        {"exits": ["b"], "propensity": "strongly-competitive"},
        {"knows": {"b": 0.4}, "speed_m_s": "imo-passengers"},
        {"delay_s": {"distribution": "uniform", "low": 0, "high": 40}},
        {"arrival_s": {"distribution": "uniform", "low": 0, "high": 20}},
    ]
    for trait, space in zip(traits, rng.permutation(len(data["spaces"])), strict=False):
        data["crowd"].append({"area": data["spaces"][space]["name"], "count": int(rng.integers(5, 35)), **trait})
    data["model"] = {"exit_choice": str(rng.choice(["quickest", "quickest", "nearest"]))}
    names = [way["name"] for kind in ("doors", "stairs", "exits") for way in data[kind]]
    for name in rng.choice(names, rng.integers(0, 6)).tolist():
        closes = rng.uniform(0, 40)
        data["events"].append({"at_s": closes, "close": name})
        if rng.random() < 0.5:
            data["events"].append({"at_s": closes + rng.uniform(0, 60), "open": name})
    return anywhere(data, rng)
