"""Random buildings with known areas and doors, drawn as DXF and as pictures."""

import itertools
import math
from dataclasses import dataclass

import ezdxf
import numpy as np
import shapely
from PIL import Image, ImageDraw, ImageFont
from shapely import affinity

UNIT_CODES = {"m": (6, 1), "cm": (5, 0.01), "mm": (4, 0.001), "ft": (2, 0.3048), "in": (1, 0.0254)}


@dataclass
class House:
    """`doors` and `exits` are lines across the openings, in the middle of the wall. `lines` are the walls' middles."""

    walls: shapely.Geometry
    lines: shapely.Geometry
    floor: shapely.Geometry
    doors: list
    exits: list
    names: dict
    thickness: float

    def moved(self, degrees, x, y):
        def move(shape):
            return affinity.translate(affinity.rotate(shape, degrees, origin=(0, 0)), x, y)

        names = {name: move(at) for name, at in self.names.items()}
        doors, exits = [move(door) for door in self.doors], [move(way) for way in self.exits]
        return House(move(self.walls), move(self.lines), move(self.floor), doors, exits, names, self.thickness)


def random_house(rng, thickness=None):
    """A grid of rooms, with a door in each inner wall from west to east and in those of the first column."""
    xs, ys = (np.r_[0, rng.uniform(3.5, 8, rng.integers(1, 4)).cumsum()] for _ in "xy")
    thickness = rng.uniform(0.12, 0.35) if thickness is None else thickness

    def opening(start, stop, widest):
        width, length = rng.uniform(0.8, widest), math.dist(start, stop)
        first = rng.uniform(0.6, length - 0.6 - width)
        wall = shapely.LineString([start, stop])
        return shapely.LineString([wall.interpolate(first), wall.interpolate(first + width)])

    rows, columns = list(itertools.pairwise(ys)), list(itertools.pairwise(xs))
    doors = [opening((x, south), (x, north), 1.6) for x in xs[1:-1] for south, north in rows]
    doors += [opening((0, y), (xs[1], y), 1.6) for y in ys[1:-1]]
    exits = [opening((0, 0), (xs[1], 0), 2.2), opening((xs[-1], ys[-2]), (xs[-1], ys[-1]), 2.2)][: rng.integers(1, 3)]
    rooms = [shapely.box(west, south, east, north) for west, east in columns for south, north in rows]
    lines = shapely.union_all(shapely.boundary(rooms))
    holes = shapely.union_all(shapely.buffer(doors + exits, thickness, cap_style="flat"))
    whole = lines.buffer(thickness / 2, cap_style="square", join_style="mitre")
    floor = shapely.union_all(rooms) - (whole - holes)
    names = {f"Room {number}": room.centroid for number, room in enumerate(rooms, 1)}
    return House(whole - holes, lines - holes, floor, doors, exits, names, thickness)


def write_dxf(house, path, unit="m", style="outlines", rng=None):
    """`style` is outlines, hatch, block, loose (the outlines as lines that do not quite meet) or single (lines)."""
    code, metres = UNIT_CODES[unit]
    document = ezdxf.new(units=code)
    model = target = document.modelspace()
    layer = {"layer": "A-Wall"}
    if style == "block":
        target, layer = document.blocks.new("storey"), {}
        model.add_blockref("storey", (0, 0), {"layer": "WÄNDE"})

    for part in shapely.get_parts(house.lines if style == "single" else house.walls):
        _draw_wall(target, part, layer, style, metres, rng)
    for way in house.exits:
        model.add_line(*_points(way, metres), dxfattribs={"layer": "EXITS"})
    for name, at in house.names.items():
        model.add_text(name, dxfattribs={"layer": "A-ANNO", "insert": _points(at, metres)[0]})
    document.saveas(path)
    return path


def _points(shape, metres):
    """Return the corners of a shape in a unit of so many metres."""
    return (shapely.get_coordinates(shape) / metres).tolist()


def _draw_wall(target, wall, layer, style, metres, rng):
    """Draw one connected piece of wall into a model space or a block."""
    if style == "single":
        target.add_lwpolyline(_points(wall, metres), dxfattribs=layer)
    elif style == "hatch":
        hatch = target.add_hatch(dxfattribs=layer)
        for ring in shapely.get_rings(wall):
            hatch.paths.add_polyline_path(_points(ring, metres))
    elif style == "loose":
        for ring in shapely.get_rings(wall):
            for start, end in itertools.pairwise(np.array(_points(ring.simplify(1e-6), metres))):
                along = (end - start) / math.dist(start, end) / metres
                short = rng.uniform(0, 0.04, 2)
                target.add_line(start + short[0] * along, end - short[1] * along, dxfattribs=layer)
    else:
        for ring in shapely.get_rings(wall):
            target.add_lwpolyline(_points(ring, metres)[:-1], close=True, dxfattribs=layer)


def write_picture(house, path, pixel_m, look="clean"):
    """`look` is clean, grey, transparent or jpeg. Returns the house in the picture's own coordinates."""
    west, south, east, north = house.walls.bounds
    house, fine = house.moved(0, 2 - west, 2 - south), 3
    size = [math.ceil((length + 4) / pixel_m) for length in (east - west, north - south)]
    ground = {"grey": (225, 222, 215, 255), "transparent": (0, 0, 0, 0)}.get(look, "white")
    image = Image.new("RGBA", [fine * length for length in size], ground)
    draw = ImageDraw.Draw(image)

    def points(shape):
        return [(x * fine / pixel_m - 0.5, image.height - y * fine / pixel_m - 0.5) for x, y in shape.coords]

    for part in sorted(shapely.get_parts(house.walls), key=lambda part: -part.envelope.area):
        draw.polygon(points(part.exterior), (60, 60, 70) if look == "grey" else "black")
        for hole in part.interiors:
            draw.polygon(points(hole), ground)
    for way, colour in zip(house.exits, ((220, 30, 30), (0, 150, 70)), strict=False):
        draw.polygon(points(way.buffer(house.thickness / 2, cap_style="flat").exterior), colour)
    for name, at in house.names.items():
        draw.text(points(at)[0], name, "black", ImageFont.load_default(0.45 * fine / pixel_m), "mm")
    image = image.reduce(fine)
    if look == "jpeg":
        image.convert("RGB").save(path, "JPEG", quality=60)
    else:
        image.save(path, "PNG")
    return house
