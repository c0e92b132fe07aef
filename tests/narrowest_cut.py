"""The narrowest cut round a crowd, from a scenario's plain data alone. It uses no code of the product.

A cut is a closed chain of walls and of straight spans between walls, and its width is the sum of its spans. Each
straight piece of wall is a node, and the distance between two pieces an edge. The narrowest cut is the shortest cycle
that crosses a line from the crowd to its goal an odd number of times: a shortest path between the two copies of a node
in a doubled graph.
"""

from itertools import pairwise

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from tests.buildings import corners

OFF_THE_CORNERS = np.array([[1.234e-3, 2.345e-3], [-3.1e-4, 1.7e-4]])
HALF_A_WALL_M = 0.2  # no wall in these plans is thicker than twice this


def polygon(shape):
    return shapely.from_wkt(shape) if isinstance(shape, str) else shapely.Polygon(corners(shape))


def wall_pieces(data, goal):
    """The walls and the edges of the furniture, less the doors and exits, with the jambs of thick walls.

    A cut stays clear of the goal, so what lies in it is left out.
    """
    outlines = [polygon(space["shape"]) for space in data["spaces"]]
    walls, jambs = shapely.union_all(shapely.boundary(outlines)), []
    for opening in (*data.get("doors", ()), *(way for way in data["exits"] if "at" in way)):
        middle = shapely.Point(opening["at"])
        faces = []
        for outline in outlines:
            if outline.exterior.distance(middle) <= HALF_A_WALL_M:
                along = outline.exterior.project(middle) + np.array([-0.5, 0.5]) * opening["width_m"]
                ends = shapely.line_interpolate_point(outline.exterior, along % outline.exterior.length)
                faces.append(shapely.get_coordinates(ends))
                walls -= shapely.LineString(faces[-1]).buffer(1e-4, cap_style="flat")
        for end in faces[0] if len(faces) == 2 else ():
            jambs.append([end, min(faces[1], key=lambda other, end=end: np.hypot(*(other - end)))])
    furniture = [polygon(one).exterior for space in data["spaces"] for one in space.get("obstacles", ())]
    jambs = [shapely.LineString(jamb) for jamb in jambs]
    lines = shapely.get_parts(shapely.difference([walls, *furniture, *jambs], goal))
    return np.array([pair for line in lines for pair in pairwise(shapely.get_coordinates(line))])


def narrowest_cut(data, crowd_area, goal, slit_m=0.0):
    """The widths of the spans of the narrowest cut between an area and a goal: a spot out of doors, or a safe area.

    Spans narrower than `slit_m` count as closed.
    """
    pieces = wall_pieces(data, goal)
    lines = shapely.linestrings(pieces)
    one, other = np.triu_indices(len(pieces), 1)
    spans = shapely.shortest_line(lines[one], lines[other])
    is_allowed = ~shapely.intersects(spans, crowd_area.buffer(-0.01)) & ~shapely.intersects(spans, goal.buffer(-0.001))
    one, other, spans = one[is_allowed], other[is_allowed], spans[is_allowed]
    ends = shapely.get_coordinates(spans).reshape(-1, 2, 2)
    ray = shapely.get_coordinates([crowd_area.centroid, goal.centroid]) + OFF_THE_CORNERS
    stops = [pieces[one].mean(axis=1), ends[:, 0], ends[:, 1], pieces[other].mean(axis=1)]
    is_odd = sum(crosses(ray, start, stop) for start, stop in pairwise(stops)) % 2
    count, widths = len(pieces), shapely.length(spans)
    widths = np.where(widths < slit_m, 0, widths) + 1e-9
    edges = np.r_[one, one + count], np.r_[other + count * is_odd, other + count * (1 - is_odd)]
    doubled = csr_array((np.r_[widths, widths], np.array(edges, np.int32)), (2 * count, 2 * count))
    distances, before = dijkstra(doubled, directed=False, indices=np.arange(count), return_predecessors=True)
    first = distances[np.arange(count), np.arange(count) + count].argmin()
    chain = [first + count]
    while chain[-1] != first:
        chain.append(before[first, chain[-1]])
    spans_m = -np.diff(distances[first, chain])
    return spans_m[spans_m > 1e-3]


def crosses(ray, starts, stops):
    def is_left(start, stop, point):
        run, offset = stop - start, point - start
        return run[..., 0] * offset[..., 1] > run[..., 1] * offset[..., 0]

    splits_the_steps = is_left(*ray, starts) != is_left(*ray, stops)
    return (splits_the_steps & (is_left(starts, stops, ray[0]) != is_left(starts, stops, ray[1]))).astype(int)
