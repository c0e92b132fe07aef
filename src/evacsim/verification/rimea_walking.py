"""RiMEA's tests of walking: speeds, stairs, and speed against density."""

import numpy as np

from evacsim.errors import ScenarioError
from evacsim.verification import common
from evacsim.verification.bench import Bench
from evacsim.verification.case import Curve, Outcome, Plot, joined
from evacsim.verification.published import AGES, SINGLE_FILE_BAND, SPEED_BY_AGE, weidmann

_DENSITIES = (0.5, 1, 2, 3, 4, 5, 6)


def corridor(bench: Bench) -> Outcome:
    time_s = bench.times_s(1)[0]
    return Outcome(26 <= time_s <= 34, f"{time_s:g} s", {"time_s": time_s})


def stair(bench: Bench) -> Outcome:
    shares = bench.scenario().model.stair_speed
    share, times, expected = shares.up if bench.name.endswith("up") else shares.down, [], []
    for speed in (0.8, 1.33, 1.8):
        times.append(np.mean([tracks.on_stair_s()[0] for tracks in bench.tracks(8, {"crowd.0.speed_m_s": speed})]))
        expected.append(10 / (share * speed))
    miss = float(np.abs(np.subtract(times, expected)).max())
    return Outcome(miss <= 0.5, f"{joined(times)} s, for {joined(expected)} s", {"largest_miss_s": miss})


def speed_and_density(bench: Bench) -> Outcome:
    single_file = {"spaces.0.shape": [0, 4.75, 1000, 0.5], "exits.0.width_m": 0.5}
    speeds, flows, refused = [], [], set()
    values: dict[str, float] = {}
    for label, settings in (("10 m wide", {}), ("single file", single_file)):
        points = []
        for density in _DENSITIES:
            try:
                all_tracks = bench.tracks(4, settings | {"crowd.0.per_m2": density}, from_s=10, until_s=70, every_s=1)
            except ScenarioError:
                refused.add(density)
                continue
            squares = [np.min([np.abs(one.x - x) for x in (450, 500, 550)], axis=0) < 1 for one in all_tracks]
            measured = [
                one.eastward(near & (np.abs(one.y - 5) < 1)) for one, near in zip(all_tracks, squares, strict=True)
            ]
            points.append((density, float(np.mean([speed for speed, _ in measured]))))
        x, y = np.array(points).T
        speeds.append(Curve(label, x, y))
        flows.append(Curve(label, x, x * y))
        values |= {f"{label} at {density:g}": speed for density, speed in points}
    fine = np.linspace(0.3, 5.4, 50)
    speeds.append(Curve("Weidmann", fine.tolist(), weidmann(fine).tolist(), "dashed"))
    flows.append(Curve("Weidmann", fine.tolist(), (fine * weidmann(fine)).tolist(), "dashed"))
    plots = [
        Plot("Speed", "people a m²", "speed (m/s)", speeds),
        Plot("Flow", "people a m²", "flow (people/(m·s))", flows),
    ]
    figure = f"{joined(speeds[0].y, 2)} m/s at {', '.join(f'{density:g}' for density in speeds[0].x)} people a m²"
    reason = f"{' and '.join(map(str, sorted(refused)))} people a m² cannot be set up: each takes a quarter of a m²"
    return Outcome(not refused, figure, values, plots, reason if refused else "")


def speeds_by_age(bench: Bench) -> Outcome:
    speeds, groups = common.free_speeds(bench, 400)
    means = np.bincount(groups, speeds) / np.bincount(groups)
    miss = float(np.abs(means / SPEED_BY_AGE - 1).max())
    curves = [Curve("walked", AGES, means.tolist()), Curve("Weidmann", AGES, SPEED_BY_AGE, "dashed")]
    figure = f"{joined(means.tolist(), 2)} m/s at the ages of 20 to 70; at most {miss:.1%} off"
    return Outcome(miss <= 0.05, figure, {"largest_miss": miss}, [Plot("Speed by age", "age", "speed (m/s)", curves)])


def crowd_on_stairs(bench: Bench) -> Outcome:
    speeds = {}
    for way in ("up", "down"):
        all_tracks = bench.of(f"verification/rimea-13-stair-crowd-{way}").tracks(12)
        speeds[way] = 5 / float(np.mean([tracks.on_stair_s().mean() for tracks in all_tracks]))
    passed = speeds["down"] > speeds["up"] and 0.41 <= speeds["up"] <= 0.86 and 0.51 <= speeds["down"] <= 0.88
    return Outcome(passed, f"{speeds['up']:.2f} m/s up and {speeds['down']:.2f} down, in plan", speeds)


def single_file(bench: Bench) -> Outcome:
    densities, low, high = np.array(SINGLE_FILE_BAND).T
    curves, inside = [], []
    for speed in (1.0, 1.2, 1.4):
        settings = [{"crowd.0.count": round(200 * density), "crowd.0.speed_m_s": speed} for density in densities]
        walked = np.array([common.corridor_speed(bench, one, 100, 130, 4) for one in settings])
        curves.append(Curve(f"set to {speed} m/s", densities, walked.tolist()))
        inside += ((low <= walked) & (walked <= high)).tolist()
    curves += [Curve("10th percentile", densities, low, "dashed"), Curve("90th percentile", densities, high, "dashed")]
    figure = f"{sum(inside)} of {len(inside)} points inside, at 0.3 to 1.9 people a metre; at most 2 fit"
    share = sum(inside) / len(inside)
    plot = Plot("Single file", "people a metre", "speed (m/s)", curves)
    return Outcome(share >= 0.75, figure, {"share_inside": share}, [plot])
