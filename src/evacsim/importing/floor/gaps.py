"""The gaps in a drawing's walls, any of which may be a doorway."""

from dataclasses import dataclass

import numpy as np
from shapely import Geometry

from evacsim.geometry.building.parts import SpaceShape
from evacsim.geometry.building.sections import CLEAR_CIRCLE, WIDEST_M, clashes
from evacsim.geometry.building.spans import find_spans, first_of_each_clash
from evacsim.geometry.building.wall_lines import wall_lines

_NARROWEST_M = 0.34
_APART_M, _APART_SHARE = 0.8, 0.75  # two gaps in line are one within this distance, or this share of their width


@dataclass(frozen=True, eq=False)
class Gap:
    """A narrow place between two walls: its two `ends`, and the distance between them."""

    ends: np.ndarray
    width_m: float


def find_gaps(floor: Geometry) -> list[Gap]:
    """Return the spans with a clear circle on them. Of those on the two faces of a wall, the narrower one stays."""
    spans = find_spans(wall_lines({0: SpaceShape("", 0, floor, floor)}, []), _NARROWEST_M, WIDEST_M)
    spans = spans.where(spans.room > CLEAR_CIRCLE)
    spans = spans.where(np.argsort(spans.width_m.round(4), kind="stable"))
    apart_m = np.maximum(_APART_SHARE * spans.width_m, _APART_M)
    spans = spans.where(first_of_each_clash(len(spans.ends), clashes(spans.ends, apart_m)))
    return [Gap(ends, width_m) for ends, width_m in zip(spans.ends, spans.width_m.round(6).tolist(), strict=True)]
