"""Finding the tracks that end just short of a line, as they do when tracking stops at the door."""

from dataclasses import dataclass

import numpy as np

from evacsim.errors import InputError
from evacsim.measured.options import Options
from evacsim.measured.trajectories.counting import given_outward
from evacsim.measured.trajectories.crossings import Crossings, Line, find_crossings, line_coordinates, line_length_m
from evacsim.measured.trajectories.samples import Tracks
from evacsim.measured.trajectories.storeys import on_chosen_storey, share_a_storey

_NEAR_M = 1.0  # a long footstep, which is the most that a simulator or a slow camera leaves out
_BESIDE_M = 0.5  # people close in on a door from the sides, so a track may end this far beside its line
_LAST_STRETCH_M = 0.5  # a track's heading is judged over this distance, which is more than a head sways
_LEAST_APPROACH_M = 0.1  # someone who stands by the door comes no nearer than this


@dataclass(frozen=True)
class ShortTracks:
    """The people whose tracks head out over a line but end before it, and the gap that each leaves to it.

    `door` is the index of the line, and `outward` the direction in which they would have crossed it.
    """

    door: int
    outward: int
    people: np.ndarray
    gaps_m: np.ndarray
    end_with_recording: np.ndarray

    def only(self, kept: np.ndarray) -> "ShortTracks":
        """Return the tracks that a mask selects."""
        return ShortTracks(self.door, self.outward, self.people[kept], self.gaps_m[kept], self.end_with_recording[kept])


def find_short_tracks(tracks: Tracks, lines: list[Line], options: Options) -> list[ShortTracks]:
    """Return the tracks that end short of each line that has any. A track belongs to the line nearest to its end."""
    last_samples = np.flatnonzero(np.r_[np.diff(tracks.person) != 0, True])
    distances_m = np.array([_distances_m(tracks, last_samples, line) for line in lines])
    nearest_door = distances_m.argmin(axis=0)
    is_near = distances_m.min(axis=0) <= _NEAR_M
    by_door = []
    for door, line in enumerate(lines):
        ends = _approaching_ends(tracks, last_samples[is_near & (nearest_door == door)], line)
        if len(ends):
            ends = _leaving_ends(tracks, ends, line, options)
        if len(ends):
            _, left_m = line_coordinates(tracks.x_m[ends.after], tracks.y_m[ends.after], line)
            end_with_recording = tracks.clock[ends.after] == tracks.clock.max()
            people = tracks.person[ends.after]
            by_door.append(ShortTracks(door, int(ends.direction[0]), people, np.abs(left_m), end_with_recording))
    return by_door


def still_waiting(short: ShortTracks, *, anyone_is_out: bool) -> np.ndarray:
    """Return which of the short tracks are a queue that the end of the recording cut off, and so are no exits.

    The last person to leave also ends with the recording. So it takes several to make a queue, and they must be
    further from the line than the tracks that ended before. If no one else got out, all tracks merely run to the end.
    """
    earlier_gaps_m = short.gaps_m[~short.end_with_recording]
    if np.count_nonzero(short.end_with_recording) < 2 or not (anyone_is_out or len(earlier_gaps_m)):
        return np.zeros(len(short.people), bool)
    return short.end_with_recording & (short.gaps_m > earlier_gaps_m.max(initial=0))


def overhang_m(along_m: np.ndarray, line: Line) -> np.ndarray:
    """Return how far places along a line lie beyond its nearer end; 0 between its ends."""
    return np.abs(along_m - along_m.clip(0, line_length_m(line)))


def _distances_m(tracks: Tracks, samples: np.ndarray, line: Line) -> np.ndarray:
    """Return the distance from each of some samples to the nearest point of a line."""
    along_m, left_m = line_coordinates(tracks.x_m[samples], tracks.y_m[samples], line)
    return np.hypot(overhang_m(along_m, line), left_m)


def _approaching_ends(tracks: Tracks, last_samples: np.ndarray, line: Line) -> Crossings:
    """Return the ends of the tracks that lie before a line and head for it, as the crossings they were about to make.

    That leaves out people who stand by, walk away, or have passed over or beside the line.
    """
    earlier = np.array([_start_of_last_stretch(tracks, last) for last in last_samples], int)
    along_m, left_m = line_coordinates(tracks.x_m[last_samples], tracks.y_m[last_samples], line)
    _, earlier_left_m = line_coordinates(tracks.x_m[earlier], tracks.y_m[earlier], line)
    is_in_front = overhang_m(along_m, line) <= _BESIDE_M
    keeps_its_side = left_m * earlier_left_m > 0
    approach_m = _distances_m(tracks, earlier, line) - _distances_m(tracks, last_samples, line)
    ends = Crossings(last_samples, np.ones(len(last_samples)), -np.sign(left_m))
    return ends.only(is_in_front & keeps_its_side & (approach_m >= _LEAST_APPROACH_M))


def _start_of_last_stretch(tracks: Tracks, last: int) -> int:
    """Return a track's latest sample that lies `_LAST_STRETCH_M` from its last one, or else its first sample."""
    first = int(np.searchsorted(tracks.person, tracks.person[last]))
    from_end_m = np.hypot(tracks.x_m[first:last] - tracks.x_m[last], tracks.y_m[first:last] - tracks.y_m[last])
    return first + int(np.flatnonzero(from_end_m >= _LAST_STRETCH_M).max(initial=0))


def _leaving_ends(tracks: Tracks, ends: Crossings, line: Line, options: Options) -> Crossings:
    """Return the ends that are on the chosen storey and head outward, of people who have not gone out before."""
    crossings = _on_storey_or_none(tracks, find_crossings(tracks.person, tracks.x_m, tracks.y_m, line), options)
    if len(crossings):
        ends = ends.only(share_a_storey(tracks, ends.after, crossings))
    elif options.floor is not None or options.height is not None:
        ends = _on_storey_or_none(tracks, ends, options)
    if not len(ends):
        return ends
    # The short tracks have a say in which way leads out, or one person who walks in would decide it. Failing a
    # majority, the crossings decide, and failing those the first track.
    net_crossings = crossings.direction.sum()
    majority = np.sign(net_crossings + ends.direction.sum()) or np.sign(net_crossings) or ends.direction[0]
    outward = given_outward(options) or majority
    gone_out = tracks.person[crossings.after[crossings.direction == outward]]
    return ends.only((ends.direction == outward) & ~np.isin(tracks.person[ends.after], gone_out))


def _on_storey_or_none(tracks: Tracks, crossings: Crossings, options: Options) -> Crossings:
    """Return the crossings on the chosen storey, or none where the count itself refuses them and says why."""
    try:
        return on_chosen_storey(tracks, crossings, options)[0]
    except InputError:
        return crossings.only(np.zeros(len(crossings), bool))
