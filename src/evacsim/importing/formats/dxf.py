"""A CAD drawing as a sketch: which layer is what, and in which unit."""

import re
import unicodedata
from dataclasses import replace
from pathlib import Path

import shapely
from shapely import Geometry

from evacsim.errors import InputError, brief, suggest
from evacsim.geometry.shapes import polygons_of
from evacsim.importing.floor.enclosure import LINE_M, bridges, enclosed, place_marks
from evacsim.importing.formats.dxf_entities import Layer, read_layers
from evacsim.importing.formats.jupedsim import start_from
from evacsim.importing.sketch import LARGEST_M, UNITS, Options, Sketch, area_of, extent_of, require_building_size

# The first that fits a layer's name is its role. JuPedSim's obstacles are walls.
_ROLES = {
    "notes": r"(?<![a-z])(anno|dim|dims|dimensions?|text|txt|iden|labels?|signs?)(?![a-z])|bemass|beschrift",
    "parameters": r"jps.?parameters",
    "journeys": r"journey",
    "exits": r"exit|ausga|egress|sortie|salida",
    "starts": r"distribution|start|spawn|source|occupant",
    "outline": r"walkable|outline|umriss",
    "walls": r"wall|wand|waend|mauer|(?<![a-z])mur|pared|cloison|partition"
    r"|column|pillar|stue?tze|glaz|window|fenster|jps.?obstacle",
    "obstacles": r"obstac|furn|moe?bel|mobili|hindernis|mueble",
}
_HEADER_UNITS = {1: "in", 2: "ft", 4: "mm", 5: "cm", 6: "m", 21: "ft"}
_UNSTATED_LARGEST_M = 300.0  # without a unit in the header, a larger plan is likelier to be in cm
_CURVE_M = 0.005  # how far the straight pieces of a curve may lie from it
_ROUGH_TOLERANCE = 1e12  # so coarse, in any unit, that a curve gets its fewest pieces
_SAME_POINT_M = 0.05  # for the two ends of a ring, and for two drawings of one mark
_GRID_M = 0.001
_ON_AN_EDGE_M = 0.002
_LARGEST_SOLID = 0.5  # a closed wall round a larger share of the floor is no solid block
_MOST_LAYERS_LISTED = 40
# How near a text must be to its start area, and the ends of a journey to their start area and their exit.
_TEXT_REACH_M, _START_REACH_M, _EXIT_REACH_M = 0.01, 0.1, 0.3


def read_dxf(path: Path, options: Options) -> Sketch:
    """Read a DXF drawing as a sketch. Raises InputError if it has no walls, or is not the size of a building."""
    layers, unit_code, hidden = read_layers(path)
    if not any(layer.curves or layer.fills for layer in layers.values()):
        raise InputError("the drawing is empty: its model space has no lines")
    roles = _roles(layers, hidden, options)
    stated = options.unit or _HEADER_UNITS.get(unit_code)
    unit = stated or "m"
    drawing = _Drawing(layers, roles, UNITS[unit])
    extent = extent_of(drawing.shapes("walls", "outline", rough=True)) / UNITS[unit]
    require_building_size(extent, unit, UNITS[unit], LARGEST_M if stated else _UNSTATED_LARGEST_M)
    sketch = _floor(drawing)
    sketch.furniture = polygons_of(shapely.union_all(drawing.closed("obstacles")))
    _add_starts(sketch, drawing)
    texts = drawing.texts(*(set(roles.values()) - {"parameters", "hidden"}))
    sketch.labels = [(" ".join(text.split()), at) for text, at in texts if text.strip()]
    sketch.has_rooms |= bool(sketch.labels)
    if not stated:
        sketch.guessed.append("the unit is metres, since the header names none that --unit knows")
    _note_guessed_layers(sketch, layers, roles, options)
    _note_unused_layers(sketch, layers, roles)
    return sketch


def _roles(layers: dict[str, Layer], hidden: set[str], options: Options) -> dict[str, str]:
    """Return the role of each layer, by its name or by the options. Raises InputError if none has walls."""
    roles = {name: "hidden" if name in hidden else _role_by_name(name, options) for name in layers}
    for role, wanted in (("walls", options.walls), ("exits", options.exits)):
        for name in wanted:
            roles[_layer_named(name, layers, flag=f"--{role}")] = role
    walls = [layer for name, layer in layers.items() if roles[name] in ("walls", "outline")]
    if not any(layer.curves or layer.fills for layer in walls):
        raise InputError(f"no layer of walls was found; name it with --walls LAYER. The layers are {_listing(layers)}")
    return roles


def _role_by_name(name: str, options: Options) -> str:
    """Return the role that a layer's name suggests; "unknown" if none, or if the options give that role to others."""
    plain = unicodedata.normalize("NFKD", name.casefold()).encode("ascii", "ignore").decode()
    role = next((role for role, pattern in _ROLES.items() if re.search(pattern, plain)), "unknown")
    if options.walls and role in ("walls", "outline"):
        return "unknown"
    if options.exits and role == "exits":
        return "unknown"
    return role


def _layer_named(name: str, layers: dict[str, Layer], flag: str) -> str:
    """Return the drawing's spelling of a layer that a flag names in any case. Raises InputError if there is none."""
    for layer in layers:
        if layer.casefold() == name.casefold():
            return layer
    raise InputError(f"{flag}: there is no layer {brief(name)}; {suggest(name, sorted(layers))}")


def _listing(layers: dict[str, Layer]) -> str:
    """Return the names of some layers for a message, each with its number of entities, the fullest first."""
    ordered = sorted(layers, key=lambda name: -layers[name].count)
    listing = ", ".join(f"{brief(name)} ({layers[name].count:,})" for name in ordered[:_MOST_LAYERS_LISTED])
    if len(ordered) > _MOST_LAYERS_LISTED:
        listing += f", and {len(ordered) - _MOST_LAYERS_LISTED:,} more"
    return listing


class _Drawing:
    """A drawing's shapes and texts in metres, by the role of their layers."""

    def __init__(self, layers: dict[str, Layer], roles: dict[str, str], metres: float) -> None:
        self._layers, self._roles, self._metres = layers, roles, metres

    def _of(self, roles: tuple[str, ...]) -> list[Layer]:
        """Return the layers that have one of some roles."""
        return [layer for name, layer in self._layers.items() if self._roles[name] in roles]

    def shapes(self, *roles: str, rough: bool = False) -> list[Geometry]:
        """Return the lines and areas of some roles.

        `rough` is for while the unit is uncertain: a fine tolerance could then make endless curves.
        """
        tolerance = _ROUGH_TOLERANCE if rough else _CURVE_M / self._metres
        shapes = [shape for layer in self._of(roles) for shape in (*layer.lines(tolerance), *layer.areas(tolerance))]
        return [shapely.transform(shape, lambda points: points * self._metres) for shape in shapes]

    def closed(self, role: str, *, keep_lines: bool = False) -> list[Geometry]:
        """Return the areas of a role, also those that loose lines enclose. `keep_lines` adds the lines left over."""
        areas, loose = [], []
        for shape in self.shapes(role):
            if not isinstance(shape, shapely.LineString):
                areas.append(shape)
            elif _is_ring(shape):
                areas.append(area_of(shapely.Polygon(shape.coords)))
            else:
                loose.append(shape)
        joined = polygons_of(shapely.polygonize(shapely.get_parts(shapely.union_all(loose, grid_size=_GRID_M))))
        if keep_lines:
            areas += [line for line in loose if not shapely.dwithin(line, joined, _ON_AN_EDGE_M).any()]
        return [area for area in (*areas, *joined) if not area.is_empty]

    def texts(self, *roles: str) -> list[tuple[str, shapely.Point]]:
        """Return the texts of some roles, each with its point."""
        texts = [pair for layer in self._of(roles) for pair in layer.texts]
        return [(text, shapely.Point(x * self._metres, y * self._metres)) for text, (x, y) in texts]


def _is_ring(line: shapely.LineString) -> bool:
    """Return whether a line has the corners of an area, and ends about where it began."""
    points = line.coords
    return len(points) >= 4 and shapely.Point(points[0]).distance(shapely.Point(points[-1])) <= _SAME_POINT_M


def _floor(drawing: _Drawing) -> Sketch:
    """Return a sketch of the floor and its exits.

    An outline is taken as it is, less its walls; without one, the floor is what the walls enclose.
    """
    marks, outlines = _distinct(drawing.closed("exits", keep_lines=True)), drawing.closed("outline")
    drawn = drawing.shapes("walls") if outlines else drawing.shapes("walls", "outline")
    drawn += bridges(drawn)
    strokes = [shape if shape.area else shape.buffer(LINE_M, cap_style="square", join_style="mitre") for shape in drawn]
    if not outlines:
        return enclosed(shapely.union_all(strokes), marks)
    floor = shapely.union_all(outlines)
    solids = [area for area in drawing.closed("walls") if area.area < _LARGEST_SOLID * floor.area]
    open_lines = [
        stroke for stroke, shape in zip(strokes, drawn, strict=True) if not getattr(shape, "is_closed", False)
    ]
    sketch = Sketch(area_of(floor - shapely.union_all([*solids, *open_lines])))
    if sketch.floor.is_empty:
        raise InputError("its walls cover all of its outline")
    place_marks(sketch, marks)
    return sketch


def _distinct(marks: list[Geometry]) -> list[Geometry]:
    """Return some marks without repeats: an exit that is both outlined and hatched is one exit."""
    kept: list[Geometry] = []
    for mark in marks:
        if not any(mark.hausdorff_distance(other) < _SAME_POINT_M for other in kept):
            kept.append(mark)
    return kept


def _add_starts(sketch: Sketch, drawing: _Drawing) -> None:
    """Add the start areas, with JuPedSim's parameters that are written in them, and the exits of their journeys."""
    parameters, journeys = drawing.texts("parameters", "starts"), drawing.shapes("journeys")
    goals = [shapely.LineString(way.ends) if way.area is None else way.area for way in sketch.exits]
    for area in _distinct(drawing.closed("starts")):
        text = "\n".join(text for text, at in parameters if area.dwithin(at, _TEXT_REACH_M))
        start = start_from(area, dict(re.findall(r"(\w+)\s*=\s*([^\s;]+)", text)), "", sketch)
        sketch.starts.append(replace(start, exits=_exits_of_journeys(area, journeys, goals)))


def _exits_of_journeys(area: Geometry, journeys: list[Geometry], goals: list[Geometry]) -> tuple[int, ...]:
    """Return the indices of the goals that a journey joins to an area. It may be drawn in either direction."""
    exits = set()
    for journey in journeys:
        ends = shapely.points(shapely.get_coordinates(journey)[[0, -1]])
        for near, far in (ends, ends[::-1]):
            if area.dwithin(near, _START_REACH_M):
                exits |= {index for index, goal in enumerate(goals) if goal.dwithin(far, _EXIT_REACH_M)}
    return tuple(sorted(exits))


def _note_guessed_layers(sketch: Sketch, layers: dict[str, Layer], roles: dict[str, str], options: Options) -> None:
    """Note which layers got their role by their name alone, and if none of them gave an exit."""
    given = {"walls": options.walls, "exits": options.exits}
    for role in ("outline", "walls", "obstacles", "exits", "starts"):
        with_role = {name: layer for name, layer in layers.items() if roles[name] == role}
        if with_role and not given.get(role):
            sketch.guessed.append(f"{role}: from the layer {_listing(with_role)}")
    if not sketch.exits and not options.exits:
        sketch.left_out.append("exits: no layer gave any. If one holds them, name it with --exits LAYER")


def _note_unused_layers(sketch: Sketch, layers: dict[str, Layer], roles: dict[str, str]) -> None:
    """Note the layers that were left out, and on the others the entities that were."""
    unused = {name: layer for name, layer in layers.items() if _is_unused(layer, roles[name])}
    if unused:
        sketch.left_out.append(f"the layer {_listing(unused)}")
    for name, layer in layers.items():
        if name not in unused and layer.others:
            kinds = ", ".join(f"{count:,} × {kind}" for kind, count in layer.others.items())
            sketch.left_out.append(f"{kinds} on the layer {brief(name)}")


def _is_unused(layer: Layer, role: str) -> bool:
    """Return whether a layer counts as left out. One that has only texts does not, since they can name rooms."""
    if role == "hidden":
        return True
    return role in ("unknown", "notes") and layer.count > len(layer.texts)
