"""The floor that no one can reach: slivers, and pockets with no way in."""

from functools import lru_cache

import numpy as np
import shapely
from shapely import Geometry

from evacsim.geometry.building.clearance import core_of
from evacsim.geometry.building.parts import SHOULDER_M
from evacsim.geometry.navigation.network import Network
from evacsim.geometry.shapes import joined, polygons_of

_CORE_MARGIN_M = 1e-3  # a place on the very rim of a core lies in it
_SMALLEST_POCKET_M2 = 0.01


def left_out(network: Network, space: int) -> Geometry:
    """Return the part of a space from which no exit can be reached, with everything open."""
    known = _known_pockets(network)
    if space not in known:
        known[space] = _pockets(network, space)
    return known[space]


@lru_cache(maxsize=4)
def _known_pockets(network: Network) -> dict[int, Geometry]:
    """Return the cache of a network's pockets, by space. It is empty at first."""
    return {}


def _pockets(network: Network, space: int) -> Geometry:
    """Return the floor of a space that no one covers, wherever they stand in the cores that have a way out."""
    walkable, span = network.building.spaces[space].walkable, network.spans[space]
    connected = network.connected[network.zone[span.start : span.stop]]
    points = network.places["point"][span.start : span.stop][connected]
    cores = polygons_of(core_of(walkable).buffer(_CORE_MARGIN_M, join_style="mitre"))
    if len(cores) > 1:
        held = shapely.STRtree(shapely.points(points)).query(cores, "contains")[0]
        cores = [cores[index] for index in np.unique(held)]
    reached = shapely.make_valid(joined(cores).buffer(SHOULDER_M, join_style="mitre"))
    return joined([part for part in polygons_of(walkable.difference(reached)) if part.area > _SMALLEST_POCKET_M2])
