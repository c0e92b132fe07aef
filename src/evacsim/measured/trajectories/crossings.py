"""Where tracks cross a line, found on the segments between successive samples."""

from dataclasses import dataclass

import numpy as np

Line = tuple[float, float, float, float]
_ON_LINE_M = 1e-5  # as in PedPy


@dataclass(frozen=True)
class Crossings:
    """Each crossing lies `share` of the way from the sample before `after` to that one.

    `way` is 1 towards the left of the line, as seen from its first end, and -1 towards the right.
    """

    after: np.ndarray
    share: np.ndarray
    way: np.ndarray

    def at(self, values: np.ndarray) -> np.ndarray:
        """A quantity of the samples, at the crossings."""
        return values[self.after - 1] + self.share * (values[self.after] - values[self.after - 1])

    def only(self, kept: np.ndarray) -> "Crossings":
        return Crossings(self.after[kept], self.share[kept], self.way[kept])


def find_crossings(person: np.ndarray, x_m: np.ndarray, y_m: np.ndarray, line: Line) -> Crossings:
    """Samples are in order of person, then time. One on the line crosses when it leaves it, or if the track ends."""
    x1, y1, x2, y2 = line
    length = float(np.hypot(x2 - x1, y2 - y1))
    along = ((x_m - x1) * (x2 - x1) + (y_m - y1) * (y2 - y1)) / length
    beside = ((y_m - y1) * (x2 - x1) - (x_m - x1) * (y2 - y1)) / length
    beside[np.abs(beside) < _ON_LINE_M] = 0
    side = np.sign(beside)
    first = np.r_[True, person[1:] != person[:-1]]
    last = np.r_[first[1:], True]
    last_side = side[np.maximum.accumulate(np.where((side != 0) | first, np.arange(len(side)), 0))]
    came_from = np.r_[0, last_side[:-1]]
    passes = (side != 0) & (side != came_from)
    ends_on_it = last & (side == 0) & (came_from != 0)
    after = np.flatnonzero(~first & (passes | ends_on_it))
    before, beyond = beside[after - 1], beside[after]
    share = np.divide(before, before - beyond, out=np.zeros(len(after)), where=before != beyond)
    found = Crossings(after, share, np.where(side[after] != 0, side[after], -came_from[after]))
    place = found.at(along)
    return found.only((place >= -_ON_LINE_M) & (place <= length + _ON_LINE_M))
