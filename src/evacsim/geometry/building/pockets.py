"""The floor that no one can reach: slivers, and pockets with no way in."""

import numpy as np
import shapely
from shapely import Geometry

from evacsim.geometry.building.network import Network
from evacsim.geometry.building.places import SHOULDER_M, core_of
from evacsim.geometry.building.shapes import joined, polygons_of


def left_out(network: Network, space: int) -> Geometry:
    """The part of a space from which no exit can be reached, with everything open."""
    walkable, span = network.building.spaces[space].walkable, network.spans[space]
    connected = network.connected[network.zone[span.start : span.stop]]
    points = network.places["point"][span.start : span.stop][connected]
    cores = polygons_of(core_of(walkable).buffer(1e-3, join_style="mitre"))
    if len(cores) > 1:
        held = shapely.STRtree(shapely.points(points)).query(cores, "contains")[0]
        cores = [cores[index] for index in np.unique(held)]
    reached = joined(cores).buffer(SHOULDER_M, join_style="mitre")
    return joined([part for part in polygons_of(walkable.difference(reached)) if part.area > 0.01])
