"""A trajectory file as a drill: each person's exit over a door's line, and who was not counted."""

from pathlib import Path

import numpy as np

from evacsim.errors import InputError
from evacsim.measured.drill import Drill, Measurements, head_count
from evacsim.measured.options import Options
from evacsim.measured.trajectories.advice import explain_short_tracks
from evacsim.measured.trajectories.counting import NO_DOOR, Count, count_exits
from evacsim.measured.trajectories.crossings import Line, line_name
from evacsim.measured.trajectories.samples import Tracks
from evacsim.measured.trajectories.tracks import load_tracks


def read_trajectories(path: Path, lines: list[Line], options: Options) -> Measurements:
    """Read a trajectory file as one drill, with a door at each of the lines.

    A person's exit is their first outward crossing of a line. Someone who crosses several counts at the last.
    """
    tracks = load_tracks(path, options)
    try:
        count = _count_or_refuse(tracks, lines, options)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    drill = _drill(path.name, count, lines, _alarm_s(options))
    warnings = [*_uncounted_warnings(tracks, lines, count, options), *count.warnings]
    return Measurements([drill], [_note(drill, tracks, count)], [f"{path.name}: {warning}" for warning in warnings])


def _count_or_refuse(tracks: Tracks, lines: list[Line], options: Options) -> Count:
    """Return the exits over the lines, or refuse the file if there are none or they are ambiguous.

    Tracks that end short of a line may well be the cause of either, so a refusal names them first.
    """
    no_doors = np.full(tracks.people, NO_DOOR)
    try:
        count = count_exits(tracks, lines, options)
    except InputError as error:
        shortfall = explain_short_tracks(tracks, lines, no_doors, options)
        if not shortfall.warnings:
            raise
        raise InputError(f"{' '.join(shortfall.warnings)} As it is, {error}") from None
    if count.is_out.any():
        return count
    no_one = f"none of the {tracks.people:,} people crosses the line."
    shortfall = explain_short_tracks(tracks, lines, no_doors, options)
    sentences = [no_one, *shortfall.warnings]
    if len(shortfall.people) < tracks.people:
        sentences.append(
            f"The line is in metres, and the tracks span x {tracks.x_m.min():.2f} to {tracks.x_m.max():.2f} "
            f"and y {tracks.y_m.min():.2f} to {tracks.y_m.max():.2f}"
        )
    raise InputError(" ".join(sentences))


def _drill(name: str, count: Count, lines: list[Line], alarm_s: float | None) -> Drill:
    """Return the counted exits as a drill. With several lines, each that anyone leaves over is one of its doors."""
    door_of_person = count.door
    times_by_door = [np.sort(count.times_s[door, door_of_person == door]) for door in range(len(lines))]
    doors = {}
    if len(lines) > 1:
        doors = {line_name(line): times_s for line, times_s in zip(lines, times_by_door, strict=True) if len(times_s)}
    never_crossed = int(np.count_nonzero(~count.is_out))
    return Drill(name, np.sort(np.concatenate(times_by_door)), never_crossed, doors, alarm_s)


def _uncounted_warnings(tracks: Tracks, lines: list[Line], count: Count, options: Options) -> list[str]:
    """Return warnings about the tracks that end short of a line, and about all others that never cross one."""
    shortfall = explain_short_tracks(tracks, lines, count.door, options)
    others = len(np.setdiff1d(np.flatnonzero(~count.is_out), shortfall.people))
    if not others:
        return shortfall.warnings
    further = "a further " if shortfall.warnings else ""
    return [
        *shortfall.warnings,
        f"{further}{others:,} of {tracks.people:,} tracked people never crossed the line; is it as long as the door?",
    ]


def _note(drill: Drill, tracks: Tracks, count: Count) -> str:
    """Return the sentence that says how the file was read."""
    rate = f" at {tracks.fps:g} frames a second" if tracks.fps else ""
    opening = (
        f"{drill.name}: {head_count([drill])}, {drill.times_s[0]:.2f} s to {drill.times_s[-1]:.2f} s, "
        f"from {tracks.people:,} people tracked{rate}; {drill.never_crossed:,} never crossed the line"
    )
    remarks = dict.fromkeys([*tracks.remarks, *count.remarks])  # each once
    return "; ".join([opening, *remarks]) + "."


def _alarm_s(options: Options) -> float | None:
    """Return the time of `--alarm` on the tracks' clock, if it was given."""
    if options.alarm is None:
        return None
    options.used.add("alarm")
    if not options.alarm.replace(".", "", 1).isdecimal():
        raise InputError(f"for trajectories, --alarm takes seconds, not {options.alarm!r}")
    return float(options.alarm)
