"""What to say of tracks that end short of a line: how many, how near, and a `--line` that has been tried on them."""

import math
from dataclasses import dataclass

import numpy as np

from evacsim.errors import InputError
from evacsim.measured.options import Options
from evacsim.measured.trajectories.counting import NO_DOOR, count_exits
from evacsim.measured.trajectories.crossings import Line, find_crossings, line_coordinates, line_length_m
from evacsim.measured.trajectories.samples import Tracks
from evacsim.measured.trajectories.short_tracks import ShortTracks, find_short_tracks, overhang_m, still_waiting

_MARGIN_M = 0.02  # more than rounding a line's ends to centimetres can move it
_MOST_WIDENING_M = 2.0  # at each end; further out, people are not on their way to this door
# A line is tried before all short tracks, then before most: a long move loses those who start close to the door.
_SHARES_REACHED = (1.0, 0.9, 0.5)


@dataclass(frozen=True)
class Shortfall:
    """The people whose tracks end short of a line, and the sentences that say so and what to do."""

    people: np.ndarray
    warnings: list[str]


def explain_short_tracks(tracks: Tracks, lines: list[Line], counted_door: np.ndarray, options: Options) -> Shortfall:
    """Name the tracks that end short of the lines, and advise on lines that count them.

    `counted_door` is the index of the line at which each person counts as the lines lie, or `NO_DOOR`.
    """
    by_door = find_short_tracks(tracks, lines, options)
    leaving, waiting_gaps_m = [], []
    for short in by_door:
        waiting = still_waiting(short, anyone_is_out=bool((counted_door != NO_DOOR).any()))
        waiting_gaps_m.extend(short.gaps_m[waiting])
        if not waiting.all():
            leaving.append(short.only(~waiting))
    the_line = "the line" if len(lines) == 1 else "a line"
    warnings = []
    if leaving:
        gaps_m = np.concatenate([short.gaps_m for short in leaving])
        warnings.append(
            f"{_tracks_end(len(gaps_m), tracks.people)} just short of {the_line}, within {_up_to_cm(gaps_m.max()):g} m "
            f"of it, as when tracking stops at the door; no exit is counted there for such a track. "
            f"{_advise(tracks, lines, leaving, counted_door, options)}."
        )
    if waiting_gaps_m:
        warnings.append(
            f"{_tracks_end(len(waiting_gaps_m), tracks.people)} with the recording, within "
            f"{_up_to_cm(max(waiting_gaps_m)):g} m of {the_line} but short of it. Such people may still have been "
            "waiting, and it takes a longer recording to count them there."
        )
    return Shortfall(np.array([person for short in by_door for person in short.people], int), warnings)


def _advise(
    tracks: Tracks, lines: list[Line], leaving: list[ShortTracks], counted_door: np.ndarray, options: Options
) -> str:
    """Return a sentence that gives the moved lines which count the most people at their own door, and how many."""
    own_door = counted_door.copy()
    for short in leaving:
        own_door[short.people] = short.door
    fewest_missed = _missed(own_door, counted_door)
    advice = "Moving the line would count no more people, so the tracks have to go on beyond it"
    for share in _SHARES_REACHED:
        moved = list(lines)
        shifts_m = [_up_to_cm(np.quantile(short.gaps_m, share, method="higher") + _MARGIN_M) for short in leaving]
        for short, shift_m in zip(leaving, shifts_m, strict=True):
            shifted = _shifted(lines[short.door], -short.outward * shift_m)
            moved[short.door] = _widened(tracks, shifted, own_door == short.door, short.outward)
        up_to = "up to " if len(lines) > 1 else ""
        instruction = f"To count {up_to}{max(shifts_m):g} m further in, give {' '.join(map(_flag, moved))} instead"
        try:
            new_door = count_exits(tracks, moved, options).door
        except InputError as error:  # the moved lines need a further flag, which the error names
            return f"{instruction}; there, {error}"
        missed = _missed(own_door, new_door)
        if missed < fewest_missed:
            fewest_missed = missed
            advice = f"{instruction}: {_outcome(own_door, new_door)}"
        if not missed:
            break
    return advice


def _missed(own_door: np.ndarray, counted_door: np.ndarray) -> int:
    """Return how many of the people who reach a door are not counted at it."""
    return int(np.count_nonzero((own_door != NO_DOOR) & (counted_door != own_door)))


def _outcome(own_door: np.ndarray, new_door: np.ndarray) -> str:
    """Return a clause on how many people the moved lines count, and on whom they add or miss."""
    is_counted = new_door != NO_DOOR
    outcome = f"that counts {np.count_nonzero(is_counted):,} of the {len(new_door):,}"
    others = np.count_nonzero(is_counted & (own_door == NO_DOOR))
    if others:
        outcome += f", including {others:,} who did not reach the line as given"
    missed = _missed(own_door, new_door)
    if missed:
        outcome += f", but misses {missed:,} at their door"
    return outcome


def _shifted(line: Line, left_m: float) -> Line:
    """Return a line moved to its left, or by a negative distance to its right."""
    x1, y1, x2, y2 = line
    scale = left_m / line_length_m(line)
    dx, dy = -(y2 - y1) * scale, (x2 - x1) * scale
    return x1 + dx, y1 + dy, x2 + dx, y2 + dy


def _lengthened(line: Line, first_end_m: float, second_end_m: float) -> Line:
    """Return a line drawn on beyond each of its ends."""
    x1, y1, x2, y2 = line
    length_m = line_length_m(line)
    dx, dy = (x2 - x1) / length_m, (y2 - y1) / length_m
    return x1 - dx * first_end_m, y1 - dy * first_end_m, x2 + dx * second_end_m, y2 + dy * second_end_m


def _widened(tracks: Tracks, line: Line, is_wanted: np.ndarray, outward: int) -> Line:
    """Return a line made just long enough for the wanted people to go out over it, with its ends in centimetres.

    A crowd is wider before a door than in it, so a line that was only moved would lose those who come from the sides.
    """
    widest = _lengthened(line, _MOST_WIDENING_M, _MOST_WIDENING_M)
    crossings = find_crossings(tracks.person, tracks.x_m, tracks.y_m, widest)
    crossings = crossings.only((crossings.direction == outward) & is_wanted[tracks.person[crossings.after]])
    along_m, _ = line_coordinates(crossings.at(tracks.x_m), crossings.at(tracks.y_m), line)
    nearest_first = np.argsort(overhang_m(along_m, line), kind="stable")
    _, each_persons_nearest = np.unique(tracks.person[crossings.after][nearest_first], return_index=True)
    needed_m = along_m[nearest_first][each_persons_nearest]
    first_end_m = (_MARGIN_M - needed_m).max(initial=0)
    second_end_m = (needed_m + _MARGIN_M - line_length_m(line)).max(initial=0)
    x1, y1, x2, y2 = (round(float(value), 2) for value in _lengthened(line, first_end_m, second_end_m))
    return x1, y1, x2, y2


def _flag(line: Line) -> str:
    """Return the flag for a line, with all the digits that a surveyor's coordinates have."""
    return "--line=" + ",".join(f"{value + 0.0:.15g}" for value in line)  # adding 0 turns -0 into 0


def _tracks_end(count: int, tracked: int) -> str:
    """Return the opening of a sentence, such as "3 of 75 tracks end"."""
    return f"{count:,} of {tracked:,} tracks {'ends' if count == 1 else 'end'}"


def _up_to_cm(distance_m: float) -> float:
    """Return a distance rounded up to whole centimetres, but not for the mere rounding of floats."""
    return math.ceil(round(distance_m * 100, 6)) / 100
