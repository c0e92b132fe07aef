"""Exit times from trajectories: each person's first outward crossing of a door's line."""

from pathlib import Path

import numpy as np

from evacsim.errors import InputError
from evacsim.measured.drill import Drill, Measurements, head_count
from evacsim.measured.options import Options
from evacsim.measured.trajectories.crossings import Crossings, Line, find_crossings
from evacsim.measured.trajectories.tracks import Tracks, load_tracks

_LEVEL_GAP_M = 1.2  # z may be the height of a head; more than this between two, and they are on two storeys
_STOREY_M = 2.2


def read_trajectories(path: Path, lines: list[Line], options: Options) -> Measurements:
    tracks = load_tracks(path, options)
    tracked = int(tracks.person.max()) + 1
    names = [",".join(f"{end:g}" for end in line) for line in lines]
    remarks, doubts = list(tracks.remarks), []
    times_s = np.full((len(lines), tracked), -np.inf)
    try:
        for door, line in enumerate(lines):
            found = _on_storey(tracks, find_crossings(tracks.person, tracks.x_m, tracks.y_m, line), options, remarks)
            if not len(found.after):
                doubts.append(f"no one crosses the line {names[door]}.")
                continue
            outward = _outward(found, options, names[door])
            out = found.only(found.way == outward)
            people, first = np.unique(tracks.person[out.after], return_index=True)
            times_s[door, people] = _times_s(tracks, out)[first]
            net = np.bincount(tracks.person[found.after], found.way * outward, tracked)
            if inwards := np.count_nonzero(np.isinf(times_s[door]) & (net < 0)):
                doubts.append(f"{inwards:,} crossed {names[door]} only inwards, and are not counted (see --outward).")
            ends_inside = found.way[np.r_[np.diff(tracks.person[found.after]) != 0, True]] != outward
            if back := np.count_nonzero(ends_inside) - inwards:
                doubts.append(f"{back:,} went out over {names[door]} and came back in; each is counted once.")
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    crossed = np.isfinite(times_s)
    left = crossed.any(axis=0)
    if not left.any():
        raise InputError(
            f"{path}: none of the {tracked:,} people crosses the line. It is in metres, and the tracks span "
            f"x {tracks.x_m.min():.2f} to {tracks.x_m.max():.2f} and y {tracks.y_m.min():.2f} to {tracks.y_m.max():.2f}"
        )
    if twice := np.count_nonzero(crossed.sum(axis=0) > 1):
        doubts.append(f"{twice:,} people cross several lines, and count at their last.")
    if missed := tracked - int(left.sum()):
        doubts.insert(0, f"{missed:,} of {tracked:,} tracked people never crossed the line; is it as long as the door?")
    last_door = times_s.argmax(axis=0)
    doors = {name: np.sort(times_s[door, left & (last_door == door)]) for door, name in enumerate(names)}
    every = np.sort(np.concatenate(list(doors.values())))
    doors = {name: times for name, times in doors.items() if len(times) and len(lines) > 1}
    drill = Drill(path.name, every, missed, doors, _alarm_s(options))
    rate = f" at {tracks.fps:g} frames a second" if tracks.fps else ""
    note = (
        f"{path.name}: {head_count([drill])}, {every[0]:.2f} s to {every[-1]:.2f} s, from {tracked:,} people "
        f"tracked{rate}; {missed:,} never crossed the line"
    )
    return Measurements(
        [drill], ["; ".join([note, *dict.fromkeys(remarks)]) + "."], [f"{path.name}: {doubt}" for doubt in doubts]
    )


def _alarm_s(options: Options) -> float | None:
    if options.alarm is None:
        return None
    options.used.add("alarm")
    if not options.alarm.replace(".", "", 1).isdecimal():
        raise InputError(f"for trajectories, --alarm takes seconds, not {options.alarm!r}")
    return float(options.alarm)


def _times_s(tracks: Tracks, crossings: Crossings) -> np.ndarray:
    """With frames, an exit is at the first frame beyond the line, as in PedPy, even if that frame was not kept."""
    exact = crossings.at(tracks.clock)
    if tracks.fps is None:
        return exact.round(3)
    return np.minimum(np.floor(exact + 1e-9) + 1, np.ceil(tracks.clock[crossings.after])) / tracks.fps


def _outward(crossings: Crossings, options: Options, name: str) -> int:
    """The way that most people go."""
    options.used.add("outward")
    if options.outward:
        return 1 if options.outward == "left" else -1
    if crossings.way.sum() == 0:
        raise InputError(
            f"as many cross the line {name} one way as the other; say --outward left or --outward right, "
            "as seen from its first end"
        )
    return int(np.sign(crossings.way.sum()))


def _on_storey(tracks: Tracks, crossings: Crossings, options: Options, remarks: list[str]) -> Crossings:
    if not len(crossings.after):
        return crossings
    if tracks.floor is not None and options.height is None:
        options.used.add("floor")
        floors = crossings.at(tracks.floor)
        listed = ", ".join(f"{floor:g}" for floor in np.unique(floors.round()) + 0.0)
        if options.floor is None and np.ptp(floors) >= 0.5:
            raise InputError(f"people cross the line on several storeys (floors {listed}); choose with --floor")
        kept = np.abs(floors - (floors[0] if options.floor is None else options.floor)) < 0.5
        if not kept.any():
            raise InputError(f"no one crosses the line on --floor {options.floor:g}, but some do on {listed}")
        return crossings.only(kept)
    if tracks.z_m is None or not np.isfinite(tracks.z_m).all():
        return crossings
    options.used.update(("floor", "height"))
    heights = crossings.at(tracks.z_m)
    levels = _levels(heights)
    listed = ", ".join(f"{level:.3g}" for level in levels)
    height = options.height if options.floor is None else _floor_height(tracks.z_m, options.floor)
    if height is None:
        if np.ptp(heights) > _STOREY_M:
            raise InputError(
                f"people cross the line on several storeys, at heights of {listed} m; choose with --height, "
                "or with --floor, counted from 0 for the lowest"
            )
        return crossings
    level = levels[np.abs(levels - height).argmin()]
    if not abs(level - height) < _STOREY_M:
        raise InputError(f"no one crosses the line at a height of {height:g} m, but some do at {listed} m")
    remarks.append(f"only crossings at a height of about {level:.3g} m")
    return crossings.only(np.abs(heights - level) < _LEVEL_GAP_M)


def _levels(heights_m: np.ndarray) -> np.ndarray:
    ordered = np.sort(heights_m)
    return np.array(
        [np.median(part) for part in np.split(ordered, np.flatnonzero(np.diff(ordered) > _LEVEL_GAP_M) + 1)]
    )


def _floor_height(z_m: np.ndarray, floor: float) -> float:
    """Floors are the heights at which people stay level, from the lowest up."""
    level = z_m[1:][np.diff(z_m) == 0]
    levels = _levels(level if len(level) else z_m)
    if floor not in range(len(levels)):
        raise InputError(f"the tracks show floors 0 to {len(levels) - 1}, not {floor:g}; or give --height")
    return float(levels[int(floor)])
