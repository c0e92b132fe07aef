"""Who leaves over which line, and when: each person's first outward crossing of each."""

from dataclasses import dataclass, field

import numpy as np

from evacsim.errors import InputError
from evacsim.measured.options import Options
from evacsim.measured.trajectories.crossings import LEFT, RIGHT, Crossings, Line, find_crossings, line_name
from evacsim.measured.trajectories.samples import Tracks
from evacsim.measured.trajectories.storeys import on_chosen_storey

NO_DOOR = -1
_FRAME_ROUNDING = 1e-9  # so that a crossing exactly at a frame is not taken for one just before it
_TIME_DECIMALS = 3  # milliseconds, for tracks without frames


@dataclass(frozen=True)
class Count:
    """The exits over some lines, with what the report must say of them.

    `times_s` has a row for each line and a column for each person, and is -inf where they never go out over it.
    """

    times_s: np.ndarray
    remarks: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def is_out(self) -> np.ndarray:
        """Whether each person goes out over any line."""
        return np.isfinite(self.times_s).any(axis=0)

    @property
    def door(self) -> np.ndarray:
        """The index of the line at which each person counts, which is their last; or `NO_DOOR`."""
        return np.where(self.is_out, self.times_s.argmax(axis=0), NO_DOOR)


def count_exits(tracks: Tracks, lines: list[Line], options: Options) -> Count:
    """Return each person's first outward crossing of each line, on the chosen storey."""
    count = Count(np.full((len(lines), tracks.people), -np.inf))
    for door, line in enumerate(lines):
        name = line_name(line)
        crossings = find_crossings(tracks.person, tracks.x_m, tracks.y_m, line)
        crossings, remarks = on_chosen_storey(tracks, crossings, options)
        count.remarks.extend(remarks)
        if not len(crossings):
            count.warnings.append(f"no one crosses the line {name}.")
            continue
        outward = _outward(crossings, options, name)
        exits = crossings.only(crossings.direction == outward)
        people, first_exit = np.unique(tracks.person[exits.after], return_index=True)
        count.times_s[door, people] = _times_s(tracks, exits)[first_exit]
        count.warnings.extend(_inward_warnings(tracks, crossings, outward, name))
    at_several = np.count_nonzero(np.isfinite(count.times_s).sum(axis=0) > 1)
    if at_several:
        count.warnings.append(f"{at_several:,} people cross several lines, and count at their last.")
    return count


def given_outward(options: Options) -> int | None:
    """Return the direction of `--outward`, as `LEFT` or `RIGHT`, if it was given."""
    if not options.outward:
        return None
    return LEFT if options.outward == "left" else RIGHT


def _outward(crossings: Crossings, options: Options, name: str) -> int:
    """Return the direction that leads out: that of `--outward`, or else the one in which most people go."""
    options.used.add("outward")
    outward = given_outward(options) or int(np.sign(crossings.direction.sum()))
    if not outward:
        raise InputError(
            f"as many cross the line {name} one way as the other; say --outward left or --outward right, "
            "as seen from its first end"
        )
    return outward


def _times_s(tracks: Tracks, crossings: Crossings) -> np.ndarray:
    """Return the time of each crossing.

    With frames, that is the first frame beyond the line, as in PedPy, even if that frame was not kept.
    """
    exact = crossings.at(tracks.clock)
    if tracks.fps is None:
        return exact.round(_TIME_DECIMALS)
    next_frame = np.floor(exact + _FRAME_ROUNDING) + 1
    return np.minimum(next_frame, np.ceil(tracks.clock[crossings.after])) / tracks.fps


def _inward_warnings(tracks: Tracks, crossings: Crossings, outward: int, name: str) -> list[str]:
    """Return warnings about the people who only come in over a line, and those who go out and come back."""
    person = tracks.person[crossings.after]
    is_outward = crossings.direction == outward
    is_persons_last = np.r_[np.diff(person) != 0, True]
    only_inwards = len(np.setdiff1d(person, person[is_outward]))
    came_back = np.count_nonzero(is_persons_last & ~is_outward) - only_inwards
    warnings = []
    if only_inwards:
        warnings.append(f"{only_inwards:,} crossed {name} only inwards, and are not counted (see --outward).")
    if came_back:
        warnings.append(f"{came_back:,} went out over {name} and came back in; each is counted once.")
    return warnings
