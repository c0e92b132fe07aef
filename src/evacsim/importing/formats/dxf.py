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
_CURVE_M = 0.005


def read_dxf(path: Path, options: Options) -> Sketch:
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
    _account_for_layers(sketch, layers, roles, options)
    return sketch


def _roles(layers: dict[str, Layer], hidden: set[str], options: Options) -> dict[str, str]:
    roles = {}
    for name in layers:
        plain = unicodedata.normalize("NFKD", name.casefold()).encode("ascii", "ignore").decode()
        role = next((role for role, pattern in _ROLES.items() if re.search(pattern, plain)), "unknown")
        overruled = (options.walls and role in ("walls", "outline")) or (options.exits and role == "exits")
        roles[name] = "hidden" if name in hidden else "unknown" if overruled else role
    for role, wanted in (("walls", options.walls), ("exits", options.exits)):
        for name in wanted:
            found = [layer for layer in layers if layer.casefold() == name.casefold()]
            if not found:
                raise InputError(f"--{role}: there is no layer {brief(name)}; {suggest(name, sorted(layers))}")
            roles[found[0]] = role
    if not any(roles[name] in ("walls", "outline") and (layer.curves or layer.fills) for name, layer in layers.items()):
        raise InputError(f"no layer of walls was found; name it with --walls LAYER. The layers are {_listing(layers)}")
    return roles


def _listing(layers: dict[str, Layer]) -> str:
    ordered = sorted(layers, key=lambda name: -layers[name].count)
    more = f", and {len(ordered) - 40:,} more" if len(ordered) > 40 else ""
    return ", ".join(f"{brief(name)} ({layers[name].count:,})" for name in ordered[:40]) + more


class _Drawing:
    """The layers of given roles, in metres."""

    def __init__(self, layers: dict[str, Layer], roles: dict[str, str], metres: float) -> None:
        self._layers, self._roles, self._metres = layers, roles, metres

    def _of(self, roles: tuple[str, ...]) -> list[Layer]:
        return [layer for name, layer in self._layers.items() if self._roles[name] in roles]

    def shapes(self, *roles: str, rough: bool = False) -> list[Geometry]:
        """`rough` is for while the unit is in doubt: a fine tolerance could then make endless curves."""
        tolerance = 1e12 if rough else _CURVE_M / self._metres
        found = [shape for layer in self._of(roles) for shape in (*layer.lines(tolerance), *layer.areas(tolerance))]
        return [shapely.transform(shape, lambda points: points * self._metres) for shape in found]

    def closed(self, role: str, keep_lines: bool = False) -> list[Geometry]:
        """Areas, also those that loose lines enclose."""
        areas, loose = [], []
        for shape in self.shapes(role):
            if isinstance(shape, shapely.LineString):
                if (
                    len(shape.coords) < 4
                    or shapely.Point(shape.coords[0]).distance(shapely.Point(shape.coords[-1])) > 0.05
                ):
                    loose.append(shape)
                    continue
                shape = area_of(shapely.Polygon(shape.coords))
            areas.append(shape)
        joined = polygons_of(shapely.polygonize(shapely.get_parts(shapely.union_all(loose, grid_size=0.001))))
        if keep_lines:
            areas += [line for line in loose if not shapely.dwithin(line, joined, 0.002).any()]
        return [area for area in (*areas, *joined) if not area.is_empty]

    def texts(self, *roles: str) -> list[tuple[str, shapely.Point]]:
        texts = [pair for layer in self._of(roles) for pair in layer.texts]
        return [(text, shapely.Point(x * self._metres, y * self._metres)) for text, (x, y) in texts]


def _floor(drawing: _Drawing) -> Sketch:
    """An outline is taken as it is, less its walls; without one, the floor is what the walls enclose."""
    marks, outlines = _distinct(drawing.closed("exits", keep_lines=True)), drawing.closed("outline")
    drawn = drawing.shapes("walls") if outlines else drawing.shapes("walls", "outline")
    drawn += bridges(drawn)
    strokes = [shape if shape.area else shape.buffer(LINE_M, cap_style="square", join_style="mitre") for shape in drawn]
    if not outlines:
        return enclosed(shapely.union_all(strokes), marks)
    floor = shapely.union_all(outlines)
    solids = [area for area in drawing.closed("walls") if area.area < 0.5 * floor.area]
    open_lines = [
        stroke for stroke, shape in zip(strokes, drawn, strict=True) if not getattr(shape, "is_closed", False)
    ]
    sketch = Sketch(area_of(floor - shapely.union_all([*solids, *open_lines])))
    if sketch.floor.is_empty:
        raise InputError("its walls cover all of its outline")
    place_marks(sketch, marks)
    return sketch


def _distinct(marks: list[Geometry]) -> list[Geometry]:
    """An exit that is both outlined and hatched is one exit."""
    kept: list[Geometry] = []
    for mark in marks:
        if not any(mark.hausdorff_distance(other) < 0.05 for other in kept):
            kept.append(mark)
    return kept


def _add_starts(sketch: Sketch, drawing: _Drawing) -> None:
    """With JuPedSim's parameters in them, and its journeys from them."""
    parameters, journeys = drawing.texts("parameters", "starts"), drawing.shapes("journeys")
    goals = [shapely.LineString(way.ends) if way.area is None else way.area for way in sketch.exits]
    for area in _distinct(drawing.closed("starts")):
        text = "\n".join(text for text, at in parameters if area.dwithin(at, 0.01))
        start = start_from(area, dict(re.findall(r"(\w+)\s*=\s*([^\s;]+)", text)), "", sketch)
        exits = set()
        for journey in journeys:
            ends = shapely.points(shapely.get_coordinates(journey)[[0, -1]])
            for near, far in (ends, ends[::-1]):
                if area.dwithin(near, 0.1):
                    exits |= {index for index, goal in enumerate(goals) if goal.dwithin(far, 0.3)}
        sketch.starts.append(replace(start, exits=tuple(sorted(exits))))


def _account_for_layers(sketch: Sketch, layers: dict[str, Layer], roles: dict[str, str], options: Options) -> None:
    given = {"walls": options.walls, "exits": options.exits}
    for role in ("outline", "walls", "obstacles", "exits", "starts"):
        if (these := {name: layers[name] for name in layers if roles[name] == role}) and not given.get(role):
            sketch.guessed.append(f"{role}: from the layer {_listing(these)}")
    if not sketch.exits and not options.exits:
        sketch.left_out.append("exits: no layer gave any. If one holds them, name it with --exits LAYER")
    unused = {name: layer for name, layer in layers.items() if roles[name] in ("unknown", "notes", "hidden")}
    if unused := {
        name: layer for name, layer in unused.items() if layer.count > len(layer.texts) or roles[name] == "hidden"
    }:
        sketch.left_out.append(f"the layer {_listing(unused)}")
    for name, layer in layers.items():
        if name not in unused and layer.others:
            kinds = ", ".join(f"{count:,} × {kind}" for kind, count in layer.others.items())
            sketch.left_out.append(f"{kinds} on the layer {brief(name)}")
