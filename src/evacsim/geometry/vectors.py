"""Plane geometry on arrays of points (n × 2) and of segments (n × 2 ends × 2).

It is spelt out in plain arithmetic, since BLAS rounds differently from one processor to the next.
"""

import numpy as np

_TINY = 1e-12  # the least divisor, so that a vector of no length gives zero


def dot(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Return the dot product of each pair of vectors."""
    return first[..., 0] * second[..., 0] + first[..., 1] * second[..., 1]


def cross(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Return the cross product, which is positive where `second` points to the left of `first`."""
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


def length(vectors: np.ndarray) -> np.ndarray:
    """Return the Euclidean length of each vector."""
    return np.sqrt(dot(vectors, vectors))


def unit(vectors: np.ndarray) -> np.ndarray:
    """Return the vectors scaled to a length of 1. A zero vector stays zero."""
    return vectors / np.maximum(length(vectors), _TINY)[..., None]


def left_of(vectors: np.ndarray) -> np.ndarray:
    """Return the vectors turned a quarter to the left."""
    return np.stack([-vectors[..., 1], vectors[..., 0]], axis=-1)


def run_of(segments: np.ndarray) -> np.ndarray:
    """Return the vector from the start of each segment to its end."""
    return segments[..., 1, :] - segments[..., 0, :]


def share_along(points: np.ndarray, segments: np.ndarray) -> np.ndarray:
    """Return where each point lies along its segment's line: 0 at the start, and 1 at the end."""
    run = run_of(segments)
    return dot(points - segments[..., 0, :], run) / np.maximum(dot(run, run), _TINY)


def point_along(segments: np.ndarray, share: np.ndarray) -> np.ndarray:
    """Return the point at a share of each segment's length: its start at 0, and its end at 1."""
    return segments[..., 0, :] + run_of(segments) * share[..., None]


def distance_to(points: np.ndarray, segments: np.ndarray) -> np.ndarray:
    """Return the distance from each point to its segment."""
    return length(point_along(segments, share_along(points, segments).clip(0, 1)) - points)


def lengthened(segments: np.ndarray, by_m: float) -> np.ndarray:
    """Return the segments, longer by so much at each end."""
    step = unit(run_of(segments)) * by_m
    return segments + np.stack([-step, step], axis=-2)
