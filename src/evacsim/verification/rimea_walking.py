"""RiMEA's tests of walking: speeds, stairs, and speed against density."""

from typing import Any

import numpy as np

from evacsim.errors import ScenarioError
from evacsim.verification import common
from evacsim.verification.bench import Bench, Tracks
from evacsim.verification.case import Curve, Outcome, Plot, joined
from evacsim.verification.published import AGES, SINGLE_FILE_BAND, SPEED_BY_AGE, weidmann

_DENSITIES = (0.5, 1, 2, 3, 4, 5, 6)  # people/m²
_SQUARES_X_M, _SQUARES_Y_M = (450, 500, 550), 5  # the centres of the squares of 2 m in which speeds are measured


def corridor(bench: Bench) -> Outcome:
    """Check the time that one person takes along a corridor."""
    time_s = bench.times_s(1)[0]
    return Outcome(26 <= time_s <= 34, f"{time_s:g} s", {"time_s": time_s})


def stair(bench: Bench) -> Outcome:
    """Check that one person, at each of three speeds, takes the time for 10 m of stair that the scenario sets."""
    shares = bench.scenario().model.stair_speed
    share = shares.up if bench.name.endswith("up") else shares.down
    times, expected = [], []
    for speed in (0.8, 1.33, 1.8):
        times.append(np.mean([tracks.on_stair_s()[0] for tracks in bench.tracks(8, {"crowd.0.speed_m_s": speed})]))
        expected.append(10 / (share * speed))
    miss = float(np.abs(np.subtract(times, expected)).max())
    return Outcome(miss <= 0.5, f"{joined(times)} s, for {joined(expected)} s", {"largest_miss_s": miss})


def speed_and_density(bench: Bench) -> Outcome:
    """Plot speed and flow against density, in a wide corridor and in single file. Every density must fit the floor."""
    single_file = {"spaces.0.shape": [0, 4.75, 1000, 0.5], "exits.0.width_m": 0.5}
    speeds, flows = [], []
    refused: set[float] = set()
    values: dict[str, float] = {}
    for label, settings in (("10 m wide", {}), ("single file", single_file)):
        by_density = _speeds_by_density(bench, settings)
        refused |= set(_DENSITIES) - set(by_density)
        x, y = np.array(list(by_density.items())).T
        speeds.append(Curve(label, x, y))
        flows.append(Curve(label, x, x * y))
        values |= {f"{label} at {density:g}": speed for density, speed in by_density.items()}
    fine = np.linspace(0.3, 5.4, 50)
    speeds.append(Curve("Weidmann", fine.tolist(), weidmann(fine).tolist(), "dashed"))
    flows.append(Curve("Weidmann", fine.tolist(), (fine * weidmann(fine)).tolist(), "dashed"))
    plots = [
        Plot("Speed", "people/m²", "speed (m/s)", speeds),
        Plot("Flow", "people/m²", "flow (people/(m·s))", flows),
    ]
    wide = speeds[0]
    figure = f"{joined(wide.y, 2)} m/s at {', '.join(f'{density:g}' for density in wide.x)} people/m²"
    reason = f"{' and '.join(map(str, sorted(refused)))} people/m² cannot be set up: each takes a quarter of a m²"
    return Outcome(not refused, figure, values, plots, reason if refused else "")


def _speeds_by_density(bench: Bench, settings: dict[str, Any]) -> dict[float, float]:
    """Return the mean speed in m/s at each density that can be set up, over the 60 s after the first ten."""
    speeds = {}
    for density in _DENSITIES:
        try:
            all_tracks = bench.tracks(4, settings | {"crowd.0.per_m2": density}, from_s=10, until_s=70, every_s=1)
        except ScenarioError:
            continue
        speeds[density] = float(np.mean([_speed_in_squares(tracks) for tracks in all_tracks]))
    return speeds


def _speed_in_squares(tracks: Tracks) -> float:
    """Return the mean speed in m/s of those in the measuring squares."""
    off_x = np.min([np.abs(tracks.x - x) for x in _SQUARES_X_M], axis=0)
    off_y = np.abs(tracks.y - _SQUARES_Y_M)
    speed, _ = tracks.eastward((off_x < 1) & (off_y < 1))
    return speed


def speeds_by_age(bench: Bench) -> Outcome:
    """Check that each age group walks at the mean speed that Weidmann gives for it."""
    speeds, groups = common.free_speeds(bench, 400)
    means = np.bincount(groups, speeds) / np.bincount(groups)
    miss = float(np.abs(means / SPEED_BY_AGE - 1).max())
    curves = [Curve("walked", AGES, means.tolist()), Curve("Weidmann", AGES, SPEED_BY_AGE, "dashed")]
    figure = f"{joined(means.tolist(), 2)} m/s at the ages of 20 to 70; at most {miss:.1%} off"
    return Outcome(miss <= 0.05, figure, {"largest_miss": miss}, [Plot("Speed by age", "age", "speed (m/s)", curves)])


def crowd_on_stairs(bench: Bench) -> Outcome:
    """Check that a crowd is faster down a stair of 5 m than up it, and that both speeds are as measured."""
    speeds = {}
    for direction in ("up", "down"):
        all_tracks = bench.of(f"verification/rimea-13-stair-crowd-{direction}").tracks(12)
        speeds[direction] = 5 / float(np.mean([tracks.on_stair_s().mean() for tracks in all_tracks]))
    passed = speeds["down"] > speeds["up"] and 0.41 <= speeds["up"] <= 0.86 and 0.51 <= speeds["down"] <= 0.88
    return Outcome(passed, f"{speeds['up']:.2f} m/s up and {speeds['down']:.2f} down, in plan", speeds)


def single_file(bench: Bench) -> Outcome:
    """Check that most speeds in single file lie in the measured band, over densities and three set speeds."""
    densities, low, high = np.array(SINGLE_FILE_BAND).T
    curves, inside = [], []
    for speed in (1.0, 1.2, 1.4):
        settings = [{"crowd.0.count": round(200 * density), "crowd.0.speed_m_s": speed} for density in densities]
        walked = np.array([common.corridor_speed(bench, setting, west=100, east=130, runs=4) for setting in settings])
        curves.append(Curve(f"set to {speed} m/s", densities, walked.tolist()))
        inside += ((low <= walked) & (walked <= high)).tolist()
    curves += [Curve("10th percentile", densities, low, "dashed"), Curve("90th percentile", densities, high, "dashed")]
    figure = f"{sum(inside)} of {len(inside)} points inside, at 0.3 to 1.9 people/m; at most 2 fit"
    share = sum(inside) / len(inside)
    plot = Plot("Single file", "people/m", "speed (m/s)", curves)
    return Outcome(share >= 0.75, figure, {"share_inside": share}, [plot])
