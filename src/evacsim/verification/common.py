"""The checks that RiMEA and the IMO share."""

import numpy as np
import shapely

from evacsim.geometry.shapes import read_shape
from evacsim.verification.bench import Bench, Tracks
from evacsim.verification.case import Outcome

SPEED_IS_AN_INPUT = "the speed is an input"
CAPACITY_IS_AN_INPUT = "a door's capacity is an input"
_STEP_S = 0.25  # a start may come one step after its time


def own_start_times(bench: Bench) -> Outcome:
    """Check that people wait for their own delay, of 10 to 100 s, and then set off at once."""
    lateness, starts = [], []
    for tracks in bench.tracks(20):
        moved = (tracks.x != tracks.x[0]) | (tracks.y != tracks.y[0])
        own_start = tracks.first(~tracks.delayed)
        starts += own_start.tolist()
        lateness += (tracks.first(moved) - own_start).tolist()
    on_time = min(lateness) >= 0 and np.median(lateness) <= _STEP_S
    in_range = 10 <= min(starts) <= max(starts) <= 100 + _STEP_S
    figure = (
        f"waits of {min(starts):.0f} to {max(starts):.0f} s; first steps come {min(lateness):g} to "
        f"{max(lateness):g} s after their own time"
    )
    return Outcome(bool(on_time and in_range), figure, {"earliest_s": min(lateness), "latest_s": max(lateness)})


def no_wall_crossed(bench: Bench) -> Outcome:
    """Check that no straight line between someone's consecutive positions touches a wall."""
    floor = read_shape(bench.scenario().spaces[0].shape)
    moves = crossings = 0
    for tracks in bench.tracks(20):
        points = np.stack([tracks.x, tracks.y], axis=-1)
        steps = np.stack([points[:-1], points[1:]], axis=2).reshape(-1, 2, 2)  # [step, start or end, x or y]
        is_inside = np.isfinite(steps).all(axis=(1, 2))
        has_moved = (steps[:, 0] != steps[:, 1]).any(axis=1)
        lines = shapely.linestrings(steps[is_inside & has_moved])
        moves += len(lines)
        crossings += int(np.count_nonzero(~shapely.contains_properly(floor, lines)))
    figure = f"{crossings} of {moves:,} moves touch a wall"
    return Outcome(moves > 0 and not crossings, figure, {"crossings": crossings})


def free_speeds(bench: Bench, runs: int) -> tuple[np.ndarray, np.ndarray]:
    """Return each person's speed in m/s from the 2nd to the 18th second, and their group."""
    all_tracks = bench.tracks(runs, from_s=2, until_s=18, every_s=16)
    speeds = np.concatenate([(tracks.x[1] - tracks.x[0]) / 16 for tracks in all_tracks])
    return speeds, np.concatenate([tracks.group for tracks in all_tracks])


def half_the_exits(bench: Bench) -> Outcome:
    """Check that a room takes about twice as long with two of its four exits closed."""
    four = bench.times_s(40).mean()
    two = bench.times_s(40, {"exits.north-west.open": False, "exits.north-east.open": False}).mean()
    figure = f"{four:.1f} s and {two:.1f} s: {two / four:.2f} times"
    return Outcome(1.8 <= two / four <= 2.2, figure, {"four_s": four, "two_s": two})


def assigned_exits(bench: Bench) -> Outcome:
    """Check that the people of the cabins leave by their own exits: 15 by the main one, and 8 by the second."""
    scenario, results = bench.scenario(), bench.results(100)
    assigned = np.array([scenario.exit_names.index((group.exits or ("",))[0]) for group in scenario.crowd])
    astray = sum(int(np.count_nonzero(result.exit != assigned[result.group])) for result in results)
    main, second = np.bincount(results[0].exit)
    figure = f"{main} take the main exit and {second} the second; {astray} go astray in {len(results)} runs"
    return Outcome((main, second, astray) == (15, 8, 0), figure, {"astray": astray})


def in_stretch(tracks: Tracks, west: float, east: float) -> np.ndarray:
    """Return a mask of who is between two values of x, in metres, at each sample."""
    return (tracks.x >= west) & (tracks.x < east)


def corridor_speed(bench: Bench, settings: dict[str, object], west: float, east: float, runs: int) -> float:
    """Return the mean speed in m/s in a stretch of corridor, over the 60 s after the first ten."""
    speeds = []
    for tracks in bench.tracks(runs, settings, from_s=10, until_s=70, every_s=2):
        speed, _ = tracks.eastward(in_stretch(tracks, west, east))
        speeds.append(speed)
    return float(np.mean(speeds))
