"""Where tracks cross a line, found on the segments between successive samples."""

from dataclasses import dataclass

import numpy as np

Line = tuple[float, float, float, float]  # x1, y1, x2, y2, in metres
LEFT = 1  # a side of a line as seen from its first end, or the direction towards that side
RIGHT = -1
_ON_LINE_M = 1e-5  # as in PedPy


@dataclass(frozen=True)
class Crossings:
    """The crossings of one line, in order of person, then time.

    Each lies `share` of the way from the sample before `after` to that one. Its `direction` is `LEFT` or `RIGHT`.
    """

    after: np.ndarray
    share: np.ndarray
    direction: np.ndarray

    def __len__(self) -> int:
        return len(self.after)

    def at(self, values: np.ndarray) -> np.ndarray:
        """Return a quantity that is given for each sample, interpolated at the crossings."""
        return values[self.after - 1] + self.share * (values[self.after] - values[self.after - 1])

    def only(self, kept: np.ndarray) -> "Crossings":
        """Return the crossings that a mask selects."""
        return Crossings(self.after[kept], self.share[kept], self.direction[kept])


def line_length_m(line: Line) -> float:
    """Return the distance between a line's ends."""
    x1, y1, x2, y2 = line
    return float(np.hypot(x2 - x1, y2 - y1))


def line_name(line: Line) -> str:
    """Return the name of a line's door in reports, such as `-0.4,0,0.4,0`."""
    return ",".join(f"{coordinate:g}" for coordinate in line)


def line_coordinates(x_m: np.ndarray, y_m: np.ndarray, line: Line) -> tuple[np.ndarray, np.ndarray]:
    """Return how far points lie along a line from its first end, and how far to its left, in metres."""
    x1, y1, x2, y2 = line
    length_m = line_length_m(line)
    along_m = ((x_m - x1) * (x2 - x1) + (y_m - y1) * (y2 - y1)) / length_m
    left_m = ((y_m - y1) * (x2 - x1) - (x_m - x1) * (y2 - y1)) / length_m
    left_m[np.abs(left_m) < _ON_LINE_M] = 0
    return along_m, left_m


def find_crossings(person: np.ndarray, x_m: np.ndarray, y_m: np.ndarray, line: Line) -> Crossings:
    """Return every crossing of a line between its ends, in either direction.

    Samples are in order of person, then time. One on the line crosses when it leaves it, or if the track ends.
    """
    along_m, left_m = line_coordinates(x_m, y_m, line)
    side = np.sign(left_m)
    off_line = side != 0
    starts_track = np.r_[True, person[1:] != person[:-1]]
    ends_track = np.r_[starts_track[1:], True]
    # The side that a track was last on before each sample; 0 if it has been on the line since its start.
    latest_off_line = np.maximum.accumulate(np.where(off_line | starts_track, np.arange(len(side)), 0))
    came_from = np.r_[0, side[latest_off_line][:-1]]
    changes_side = off_line & (side != came_from)
    ends_on_line = ends_track & ~off_line & (came_from != 0)
    after = np.flatnonzero(~starts_track & (changes_side | ends_on_line))
    before_m, beyond_m = left_m[after - 1], left_m[after]
    share = np.divide(before_m, before_m - beyond_m, out=np.zeros(len(after)), where=before_m != beyond_m)
    crossings = Crossings(after, share, np.where(off_line[after], side[after], -came_from[after]))
    place_m = crossings.at(along_m)
    return crossings.only((place_m >= -_ON_LINE_M) & (place_m <= line_length_m(line) + _ON_LINE_M))
