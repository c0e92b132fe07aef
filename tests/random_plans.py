"""Ordinary plans drawn at random: furnished floors with side rooms, and offices on several floors."""

import copy
from typing import NamedTuple

import numpy as np
import shapely

from tests.buildings import corners, stair
from tests.narrowest_cut import polygon

HALL = [0, 0, 10, 10]


class Floor(NamedTuple):
    """A plan whose crowd starts in `HALL`. `goal` is its safe area, or a spot out of doors."""

    data: dict
    goal: shapely.Geometry
    wall_m: float


def furniture(rng, box, count):
    """Cabinets and desks at any angle, pillars, and piers that stand against a wall."""
    x, y, width, height = box
    pieces = []
    for _ in range(count):
        size, at = rng.uniform(0.2, 1.8, 2), rng.uniform([x, y], [x + width, y + height])
        piece = shapely.box(*(at - size / 2), *(at + size / 2))
        kind = rng.choice(["square", "turned", "round"], p=[0.6, 0.25, 0.15])
        if kind == "turned":
            piece = shapely.affinity.rotate(piece, rng.uniform(0, 90))
        elif kind == "round":
            piece = shapely.Point(at).buffer(size[0] / 3, quad_segs=3)
        pieces.append(shapely.get_coordinates(piece.intersection(polygon(box)).exterior)[:-1].tolist())
    return pieces


def spot_on(rng, low, high, width_m):
    """The middle of an opening on a wall: mostly anywhere, and now and then in a corner."""
    low, high = low + width_m / 2, max(high - width_m / 2, low + width_m / 2)
    return float(rng.choice([low, high, rng.uniform(low, high)], p=[0.1, 0.1, 0.8]))


def furnished_floor(rng, wall_m=None, people=300):
    """A hall, a corridor with side rooms, and a lobby, in a row from west to east. Furniture stands anywhere."""
    wall_m = float(rng.choice([0, 0.1, 0.2, 0.36])) if wall_m is None else wall_m
    breadth, length = rng.uniform(1.1, 3.5), rng.uniform(6, 16)
    corridor = [10 + wall_m, rng.uniform(0, 10 - breadth), length, breadth]
    lobby = [corridor[0] + length + wall_m, corridor[1] - rng.uniform(0, 3), rng.uniform(3, 8), breadth + 3]
    spaces = [{"name": "hall", "shape": HALL}]
    spaces.append({"name": "corridor", "shape": corridor, "obstacles": furniture(rng, corridor, rng.integers(0, 3))})
    spaces.append({"name": "lobby", "shape": lobby, "obstacles": furniture(rng, lobby, rng.integers(0, 7))})
    doors = []
    for x in (corridor[0] - wall_m / 2, lobby[0] - wall_m / 2):
        width_m = float(rng.choice([breadth, rng.uniform(0.8 * breadth, breadth)]))
        doors.append({"at": [x, spot_on(rng, corridor[1], corridor[1] + breadth, width_m)], "width_m": width_m})
    data = {"spaces": spaces, "doors": doors, "crowd": [{"count": people, "area_m": HALL}]}
    east, width_m = lobby[0] + lobby[2], rng.uniform(1, 3.5)
    if rng.random() < 0.3:
        box = [*rng.uniform([lobby[0], lobby[1]], [east - 1, lobby[1] + lobby[3] - 1]).tolist(), 1, 1]
        if rng.random() < 0.3:  # all of the lobby, and perhaps the end of the corridor
            box = [lobby[0] - rng.uniform(0, 2), lobby[1], lobby[2] + 2, lobby[3]]
        data["exits"], goal = [{"shape": box}], polygon(box)
    else:
        at = [east, spot_on(rng, lobby[1], lobby[1] + lobby[3], width_m)]
        data["exits"], goal = [{"at": at, "width_m": width_m}], shapely.Point(500, 300).buffer(1)
        if rng.random() < 0.5:
            before_it = [east - 1.5, max(at[1] - 2, lobby[1]), 1.5, 2]
            spaces[2]["obstacles"] += furniture(rng, before_it, 1)
    floor = Floor(data, goal, wall_m)
    for _ in range(rng.integers(0, 4)):
        floor = with_an_empty_room(floor, rng)
    return floor


def with_an_empty_room(floor, rng):
    """The floor with one more room at a side of its corridor, hall or lobby, if the spot that is drawn is free."""
    data = copy.deepcopy(floor.data)
    x, y, length, breadth = data["spaces"][rng.choice([0, 1, 1, 1, 2])]["shape"]
    width, depth, is_north = min(rng.uniform(1.5, 4), length), rng.uniform(2, 4), rng.random() < 0.5
    room = [rng.uniform(x, x + (length - width)), y + breadth + floor.wall_m if is_north else y - floor.wall_m - depth]
    room += [width, depth]
    others = [polygon(space["shape"]) for space in data["spaces"]]
    door_m = rng.uniform(0.8, 1.2)
    at = [
        spot_on(rng, room[0], room[0] + width, door_m),
        y + breadth + floor.wall_m / 2 if is_north else y - floor.wall_m / 2,
    ]
    pieces = [polygon(one) for space in data["spaces"] for one in space.get("obstacles", ())]
    is_blocked = shapely.dwithin(pieces, shapely.Point(at), 0.5 + floor.wall_m / 2).any()
    if is_blocked or shapely.dwithin(others, polygon(room), 0.45).sum() > 1:
        return floor
    data["spaces"].append({"shape": room})
    data["doors"].append({"at": at, "width_m": door_m})
    return floor._replace(data=data)


def as_one_shape(floor):
    """The same floor as one space, with its doorways as plain gaps in the walls."""
    data = copy.deepcopy(floor.data)
    parts = [polygon(space["shape"]) for space in data["spaces"]]
    for index, door in enumerate(data.pop("doors")):
        half = np.array([floor.wall_m / 2 + 0.01, door["width_m"] / 2 - 1e-9])[:: 1 if index < 2 else -1]
        parts.append(shapely.box(*(door["at"] - half), *(door["at"] + half)))
    obstacles = [one for space in data["spaces"] for one in space.get("obstacles", ())]
    shape = shapely.union_all(parts).simplify(1e-6)
    return data | {"spaces": [{"shape": shapely.get_coordinates(shape.exterior)[:-1].tolist(), "obstacles": obstacles}]}


def mirrored(data):
    """The plan with east and west changed over."""

    def walk(node, key=""):
        if key == "at":
            return [-node[0], node[1]]
        if key in ("shape", "area_m"):
            return [[-x, y] for x, y in corners(node)]
        if key == "obstacles":
            return [walk(one, "shape") for one in node]
        if isinstance(node, dict):
            return {name: walk(value, name) for name, value in node.items()}
        return [walk(item) for item in node] if isinstance(node, list) else node

    return walk(data)


def offices(rng):
    """Offices on two to four floors, with a stair at each end, lobbies of any length, and perhaps terraces.

    Each floor is open-plan, or rooms along a corridor. Stairs open onto it, or onto landings of their own.
    """
    top, length, depth = int(rng.integers(1, 4)), rng.uniform(16, 40), rng.uniform(8, 15)
    data = {"spaces": [], "doors": [], "stairs": [], "exits": [], "crowd": []}
    has_corridor, has_landings = rng.random() < 0.4, rng.random() < 0.6
    breadth = rng.uniform(1.3, 2.4) if has_corridor else depth
    for floor in range(1, top + 1):
        _add_office_floor(data, rng, floor, length, depth, breadth, has_corridor)
    for side, x, outward in (("west", 0, -1), ("east", length, 1)):
        width_m, walked_m, apart_m = rng.uniform(0.8, 2), rng.uniform(7, 12), float(rng.choice([0, 2]))
        middle = x + 2 * outward
        head = [middle - 1, 0] if has_landings else [x - 1.5 * outward, 0]
        foot = [head[0] + apart_m * (1 if has_landings else -outward), 0]
        for floor in range(1, top + 1):
            if has_landings:
                data["spaces"].append({"floor": floor, "shape": [middle - 2, 0, 4, 4]})
                door_m = rng.uniform(0.8, min(1.8, breadth))
                data["doors"].append({"floor": floor, "at": [x, min(breadth, 4) - door_m / 2], "width_m": door_m})
            data["stairs"].append(stair(f"{side} {floor}", floor, head, foot, width_m, walked_m))
        lobby_m, lobby_width = float(rng.choice([rng.uniform(3, 8), rng.uniform(15, 60)])), rng.uniform(2.4, 6)
        data["spaces"].append({"shape": [foot[0] - lobby_width / 2, 0, lobby_width, lobby_m]})
        data["exits"].append({"name": side, "at": [foot[0], lobby_m], "width_m": rng.uniform(0.8, 2.4)})
    if rng.random() < 0.3:
        _join_the_lobbies(data, rng)
    return data


def _add_office_floor(data, rng, floor, length, depth, breadth, has_corridor):
    name, people = f"floor {floor}", int(rng.integers(40, 200))
    data["spaces"].append({"name": name, "floor": floor, "shape": [0, 0, length, breadth]})
    if has_corridor:
        count = int(length / rng.uniform(4, 8))
        for room in range(count):
            shape = [room * length / count, breadth, length / count, depth - breadth]
            data["spaces"].append({"name": f"{name}.{room}", "floor": floor, "shape": shape})
            at = [spot_on(rng, shape[0], shape[0] + shape[2], 1), breadth]
            data["doors"].append({"floor": floor, "at": at, "width_m": 0.9})
            in_room = min(int(rng.uniform(0.3, 1.7) * people / count), int(2 * shape[2] * shape[3]))
            data["crowd"].append({"area": f"{name}.{room}", "count": in_room})
    else:
        data["spaces"][-1]["obstacles"] = furniture(rng, [2, 2, length - 4, depth - 4], rng.choice([0, 6, 20]))
        data["crowd"].append({"area": name, "count": people})
    if rng.random() < 0.5:
        width_m, y = rng.uniform(0.7, 1.5), float(rng.choice([0, depth]))
        x = length / 2 + rng.uniform(-2, 2)
        if y and has_corridor:
            x = (rng.integers(count) + 0.5) * length / count
        data["exits"].append({"name": f"terrace {floor}", "floor": floor, "at": [x, y], "width_m": width_m})


def _join_the_lobbies(data, rng):
    west, east = (space["shape"] for space in data["spaces"] if "floor" not in space)
    start, width_m = west[0] + west[2], rng.uniform(0.9, 2)
    if east[0] - start > 2:
        data["spaces"].append({"shape": [start, 0, east[0] - start, float(rng.choice([2.5, 12]))]})
        data["doors"] += [{"at": [x, 1.3], "width_m": width_m} for x in (start, east[0])]
