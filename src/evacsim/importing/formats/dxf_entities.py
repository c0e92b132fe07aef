"""The lines, areas and texts of a DXF file, by layer, with its blocks expanded."""

import logging
import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import reduce
from pathlib import Path
from typing import Any

import ezdxf
import ezdxf.path
import numpy as np
import shapely
from shapely import Geometry

from evacsim.errors import InputError, brief
from evacsim.importing.sketch import area_of

MAX_ENTITIES = 2_000_000
_DEEPEST = 100
_CURVES = ("LINE", "LWPOLYLINE", "POLYLINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE")
_FILLS = ("HATCH", "MPOLYGON", "SOLID", "TRACE")
_TEXTS = ("TEXT", "MTEXT", "ATTRIB")
_DOOR_WORDS = {"tur", "turen", "porte", "portes", "puerta", "puertas"}
_DOOR_STEMS = ("door", "doors", "tür", "türe", "türen", "tuer", "tuere", "tueren")  # also in compounds, as in Innentür
_EXIT_STEMS = ("exit", "ausg", "sortie", "salida")  # anywhere in a name, as in Notausgang


@dataclass
class Layer:
    """What lies on one layer. `curves` and `fills` are ezdxf's entities; `others` counts the rest by type."""

    curves: list[Any] = field(default_factory=list)
    fills: list[Any] = field(default_factory=list)
    texts: list[tuple[str, tuple[float, float]]] = field(default_factory=list)
    others: Counter[str] = field(default_factory=Counter)

    @property
    def count(self) -> int:
        """The number of its entities, of all kinds."""
        return len(self.curves) + len(self.fills) + len(self.texts) + self.others.total()

    def lines(self, tolerance: float) -> list[Geometry]:
        """Return its curves as lines, to a tolerance, in the drawing's units. One of some width comes as an area."""
        lines = []
        for entity in self.curves:
            points = _flat(ezdxf.path.make_path(entity), tolerance)
            if len(points) > 1 and np.ptp(points, axis=0).any():
                line = shapely.LineString(points)
                width = entity.dxf.get("const_width", 0) if entity.dxftype() == "LWPOLYLINE" else 0
                lines.append(line.buffer(width / 2, cap_style="flat", join_style="mitre") if width > 0 else line)
        return lines

    def areas(self, tolerance: float) -> list[Geometry]:
        """Return its fills as areas, to a tolerance, in the drawing's units. A hatch's inner boundaries are holes."""
        areas = []
        for entity in self.fills:
            is_hatch = entity.dxftype() in ("HATCH", "MPOLYGON")
            paths = ezdxf.path.from_hatch(entity) if is_hatch else [ezdxf.path.make_path(entity)]
            outlines = [_flat(part, tolerance) for path in paths for part in path.sub_paths()]
            rings = [points for points in outlines if len(points) > 3]
            if rings:
                areas.append(reduce(shapely.symmetric_difference, (area_of(shapely.Polygon(ring)) for ring in rings)))
        return [area for area in areas if not area.is_empty]


def _flat(path: Any, tolerance: float) -> np.ndarray:
    """Return an ezdxf path as the corners of straight pieces. Raises InputError for a coordinate that is no number."""
    points = np.array([(point.x, point.y) for point in path.flattening(tolerance, segments=2)]).reshape(-1, 2)
    if not np.isfinite(points).all():
        raise InputError("it holds a coordinate that is no number")
    return points


def read_layers(path: Path) -> tuple[dict[str, Layer], int, set[str]]:
    """Return the layers of the model space, the header's $INSUNITS, and the layers that are switched off or frozen."""
    logging.getLogger("ezdxf").setLevel(logging.CRITICAL)
    try:
        document = ezdxf.readfile(path)
        model = document.modelspace()
    except Exception as error:  # damage surfaces as almost anything
        cause = str(error).replace(str(path), path.name)[:100] or "it ends too soon"
        raise InputError(f"it is cut short, damaged or no DXF ({cause}); export it again") from None
    count = _expanded_count(model, known={}, inside=())
    if count > MAX_ENTITIES:
        raise InputError(f"with its blocks expanded it has {count:,} entities, more than the limit of {MAX_ENTITIES:,}")
    layers: dict[str, Layer] = defaultdict(Layer)
    names = {layer.dxf.name.casefold(): layer.dxf.name for layer in document.layers}
    _sort(model, "0", layers, names)
    hidden = {layer.dxf.name for layer in document.layers if layer.is_off() or layer.is_frozen()}
    return dict(layers), document.header.get("$INSUNITS", 0), hidden


def _expanded_count(entities: Iterable[Any], known: dict[str, int], inside: tuple[str, ...]) -> int:
    """Count the entities that there would be with all blocks expanded, without expanding them.

    `known` keeps the count of each block, and `inside` has the blocks that these entities lie in. Raises InputError for
    a block that contains itself, or for too deep a nest.
    """
    count = 0
    for entity in entities:
        count += 1
        block = entity.block() if entity.dxftype() == "INSERT" else None
        if block is None:
            continue
        if block.name in inside:
            raise InputError(f"the block {brief(block.name)} contains itself; repair it in the CAD program")
        if len(inside) > _DEEPEST:
            raise InputError(f"its blocks are nested deeper than the limit of {_DEEPEST}")
        if block.name not in known:
            known[block.name] = _expanded_count(block, known, (*inside, block.name))
        count += entity.mcount * (known[block.name] + 1) - 1
    return count


def _sort(entities: Iterable[Any], parent: str, layers: dict[str, Layer], names: dict[str, str]) -> None:
    """Put entities into their `layers`, and expand the blocks among them.

    What lies on layer 0 of a block takes the `parent` layer, that of its insertion. `names` has the spelling of each
    layer, by its name in lower case.
    """
    for entity in entities:
        name = entity.dxf.layer if entity.dxf.is_supported("layer") else "0"
        name = parent if name == "0" else names.setdefault(name.casefold(), name)
        if entity.dxftype() != "INSERT" or entity.block() is None:
            _add_to_layer(entity, layers[name])
        elif _is_door_block(entity.dxf.name, layer=name):
            layers[name].others["door block"] += 1  # its leaf and swing would close the doorway
        else:
            inserts = entity.multi_insert() if entity.mcount > 1 else [entity]
            for insert in inserts:
                _sort([*insert.virtual_entities(), *insert.attribs], name, layers, names)


def _is_door_block(name: str, layer: str) -> bool:
    """Return whether a block is named as a door. On a layer of exits it is the mark of an exit instead."""
    if any(stem in layer.lower() for stem in _EXIT_STEMS):
        return False
    words = _words(name)
    return any(word in _DOOR_WORDS or word.startswith(_DOOR_STEMS) or word.endswith(_DOOR_STEMS) for word in words)


def _words(name: str) -> list[str]:
    """Return the words of a name in lower case. One ends at anything but a letter, and at a capital in CamelCase."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return re.findall(r"[^\W\d_]+", spaced.lower())


def _add_to_layer(entity: Any, layer: Layer) -> None:
    """Add an entity to a layer's curves, fills or texts, or else only count it."""
    kind = entity.dxftype()
    is_mesh = kind == "POLYLINE" and (entity.is_polygon_mesh or entity.is_poly_face_mesh)
    if kind in _CURVES and not is_mesh:
        layer.curves.append(entity)
    elif kind in _FILLS:
        layer.fills.append(entity)
    elif kind in _TEXTS:
        at = entity.dxf.insert if kind == "MTEXT" else entity.ocs().to_wcs(entity.get_placement()[1])
        layer.texts.append((entity.plain_text(), (at.x, at.y)))
    else:
        layer.others[kind] += 1
