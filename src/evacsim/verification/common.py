"""The checks that RiMEA and the IMO share."""

import numpy as np
import shapely

from evacsim.geometry.shapes import read_shape
from evacsim.verification.bench import Bench, Tracks
from evacsim.verification.case import Outcome

SPEED_IS_AN_INPUT = "the speed is an input"
CAPACITY_IS_AN_INPUT = "a door's capacity is an input"


def own_start_times(bench: Bench) -> Outcome:
    lateness, starts = [], []
    for tracks in bench.tracks(20):
        moved = (tracks.x != tracks.x[0]) | (tracks.y != tracks.y[0])
        starts += tracks.first(~tracks.delayed).tolist()
        lateness += (tracks.first(moved) - tracks.first(~tracks.delayed)).tolist()
    passed = min(lateness) >= 0 and np.median(lateness) <= 0.25 and 10 <= min(starts) <= max(starts) <= 100.25
    figure = (
        f"waits of {min(starts):.0f} to {max(starts):.0f} s; first steps come {min(lateness):g} to "
        f"{max(lateness):g} s after their own time"
    )
    return Outcome(bool(passed), figure, {"earliest_s": min(lateness), "latest_s": max(lateness)})


def no_wall_crossed(bench: Bench) -> Outcome:
    floor, moves, crossings = read_shape(bench.scenario().spaces[0].shape), 0, 0
    for tracks in bench.tracks(20):
        points = np.stack([tracks.x, tracks.y], axis=-1)
        steps = np.stack([points[:-1], points[1:]], axis=2).reshape(-1, 2, 2)
        steps = steps[np.isfinite(steps).all(axis=(1, 2)) & (steps[:, 0] != steps[:, 1]).any(axis=1)]
        moves += len(steps)
        crossings += int(np.count_nonzero(~shapely.contains_properly(floor, shapely.linestrings(steps))))
    return Outcome(
        moves > 0 and not crossings, f"{crossings} of {moves:,} moves touch a wall", {"crossings": crossings}
    )


def free_speeds(bench: Bench, runs: int) -> tuple[np.ndarray, np.ndarray]:
    """Each person's speed from the 2nd to the 18th second, and their group."""
    all_tracks = bench.tracks(runs, from_s=2, until_s=18, every_s=16)
    speeds = np.concatenate([(tracks.x[1] - tracks.x[0]) / 16 for tracks in all_tracks])
    return speeds, np.concatenate([tracks.group for tracks in all_tracks])


def half_the_exits(bench: Bench) -> Outcome:
    four = bench.times_s(40).mean()
    two = bench.times_s(40, {"exits.north-west.open": False, "exits.north-east.open": False}).mean()
    figure = f"{four:.1f} s and {two:.1f} s: {two / four:.2f} times"
    return Outcome(1.8 <= two / four <= 2.2, figure, {"four_s": four, "two_s": two})


def assigned_exits(bench: Bench) -> Outcome:
    scenario, results = bench.scenario(), bench.results(100)
    assigned = np.array([scenario.exit_names.index((group.exits or ("",))[0]) for group in scenario.crowd])
    astray = sum(int(np.count_nonzero(result.exit != assigned[result.group])) for result in results)
    main, second = np.bincount(results[0].exit)
    figure = f"{main} take the main exit and {second} the second; {astray} go astray in {len(results)} runs"
    return Outcome((main, second, astray) == (15, 8, 0), figure, {"astray": astray})


def in_stretch(tracks: Tracks, west: float, east: float) -> np.ndarray:
    return (tracks.x >= west) & (tracks.x < east)


def corridor_speed(bench: Bench, settings: dict[str, object], west: float, east: float, runs: int) -> float:
    """The mean speed in a stretch of corridor, over the 60 s after the first ten."""
    all_tracks = bench.tracks(runs, settings, from_s=10, until_s=70, every_s=2)
    return float(np.mean([tracks.eastward(in_stretch(tracks, west, east))[0] for tracks in all_tracks]))
