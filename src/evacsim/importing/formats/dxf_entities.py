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
_DOOR_BLOCK = re.compile(r"door|t(ü|ue|u)r(?!b|m|n)|porte|puerta", re.IGNORECASE)


@dataclass
class Layer:
    """`curves` and `fills` are ezdxf's entities; `others` counts the rest by type."""

    curves: list[Any] = field(default_factory=list)
    fills: list[Any] = field(default_factory=list)
    texts: list[tuple[str, tuple[float, float]]] = field(default_factory=list)
    others: Counter[str] = field(default_factory=Counter)

    @property
    def count(self) -> int:
        return len(self.curves) + len(self.fills) + len(self.texts) + self.others.total()

    def lines(self, tolerance: float) -> list[Geometry]:
        """In the drawing's units. A line of some width comes as an area."""
        found = []
        for entity in self.curves:
            points = _flat(ezdxf.path.make_path(entity), tolerance)
            if len(points) > 1 and np.ptp(points, axis=0).any():
                line = shapely.LineString(points)
                width = entity.dxf.get("const_width", 0) if entity.dxftype() == "LWPOLYLINE" else 0
                found.append(line.buffer(width / 2, cap_style="flat", join_style="mitre") if width > 0 else line)
        return found

    def areas(self, tolerance: float) -> list[Geometry]:
        """A hatch's inner boundaries are holes in it."""
        found = []
        for entity in self.fills:
            is_hatch = entity.dxftype() in ("HATCH", "MPOLYGON")
            paths = ezdxf.path.from_hatch(entity) if is_hatch else [ezdxf.path.make_path(entity)]
            rings = [points for path in paths for part in path.sub_paths() if len(points := _flat(part, tolerance)) > 3]
            if rings:
                found.append(reduce(shapely.symmetric_difference, (area_of(shapely.Polygon(ring)) for ring in rings)))
        return [area for area in found if not area.is_empty]


def _flat(path: Any, tolerance: float) -> np.ndarray:
    points = np.array([(point.x, point.y) for point in path.flattening(tolerance, segments=2)]).reshape(-1, 2)
    if not np.isfinite(points).all():
        raise InputError("it holds a coordinate that is no number")
    return points


def read_layers(path: Path) -> tuple[dict[str, Layer], int, set[str]]:
    """The layers of the model space, the header's $INSUNITS, and the layers that are switched off or frozen."""
    logging.getLogger("ezdxf").setLevel(logging.CRITICAL)
    try:
        document = ezdxf.readfile(path)
        model = document.modelspace()
    except Exception as error:  # damage surfaces as almost anything
        cause = str(error).replace(str(path), path.name)[:100] or "it ends too soon"
        raise InputError(f"it is cut short, damaged or no DXF ({cause}); export it again") from None
    if (count := _expanded_count(model, {}, ())) > MAX_ENTITIES:
        raise InputError(f"with its blocks expanded it has {count:,} entities, more than the limit of {MAX_ENTITIES:,}")
    layers: dict[str, Layer] = defaultdict(Layer)
    names = {layer.dxf.name.casefold(): layer.dxf.name for layer in document.layers}
    _sort(model, "0", layers, names)
    hidden = {layer.dxf.name for layer in document.layers if layer.is_off() or layer.is_frozen()}
    return dict(layers), document.header.get("$INSUNITS", 0), hidden


def _expanded_count(entities: Iterable[Any], known: dict[str, int], inside: tuple[str, ...]) -> int:
    count = 0
    for entity in entities:
        count += 1
        if entity.dxftype() != "INSERT" or (block := entity.block()) is None:
            continue
        if block.name in inside:
            raise InputError(f"the block {brief(block.name)} contains itself; mend it in the CAD program")
        if len(inside) > _DEEPEST:
            raise InputError(f"its blocks are nested deeper than the limit of {_DEEPEST}")
        if block.name not in known:
            known[block.name] = _expanded_count(block, known, (*inside, block.name))
        count += entity.mcount * (known[block.name] + 1) - 1
    return count


def _sort(entities: Iterable[Any], parent: str, layers: dict[str, Layer], names: dict[str, str]) -> None:
    """What lies on layer 0 of a block takes the layer of its insertion."""
    for entity in entities:
        kind, name = entity.dxftype(), entity.dxf.layer if entity.dxf.is_supported("layer") else "0"
        name = parent if name == "0" else names.setdefault(name.casefold(), name)
        if kind == "INSERT" and entity.block() is not None:
            if _DOOR_BLOCK.search(entity.dxf.name) and not re.search("exit|ausg|sortie|salida", name, re.IGNORECASE):
                layers[name].others["door block"] += 1  # its leaf and swing would close the doorway
                continue
            for insert in entity.multi_insert() if entity.mcount > 1 else [entity]:
                _sort([*insert.virtual_entities(), *insert.attribs], name, layers, names)
        elif kind in _CURVES and not (kind == "POLYLINE" and (entity.is_polygon_mesh or entity.is_poly_face_mesh)):
            layers[name].curves.append(entity)
        elif kind in _FILLS:
            layers[name].fills.append(entity)
        elif kind in _TEXTS:
            at = entity.dxf.insert if kind == "MTEXT" else entity.ocs().to_wcs(entity.get_placement()[1])
            layers[name].texts.append((entity.plain_text(), (at.x, at.y)))
        else:
            layers[name].others[kind] += 1
