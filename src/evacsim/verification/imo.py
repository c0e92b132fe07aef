"""The twelve tests of IMO MSC.1/Circ.1533. Published figures are from Korhonen's FDS+Evac guide."""

from itertools import pairwise
from typing import Any

import numpy as np

from evacsim.verification import common
from evacsim.verification.bench import Bench, exceeds, flow_per_s
from evacsim.verification.case import Case, Outcome, joined
from evacsim.verification.common import CAPACITY_IS_AN_INPUT, SPEED_IS_AN_INPUT


def _corridor(bench: Bench) -> Outcome:
    """Check that one person walks 40 m of corridor at 1 m/s."""
    time_s = bench.times_s(1)[0]
    return Outcome(abs(time_s - 40) <= 1.2, f"{time_s:g} s", {"time_s": time_s})


def _stair(bench: Bench) -> Outcome:
    """Check that one person takes 10 s for the stair."""
    time_s = np.mean([tracks.on_stair_s()[0] for tracks in bench.tracks(20)])
    return Outcome(abs(time_s - 10) <= 0.3, f"{time_s:.2f} s on the stair", {"time_s": time_s})


def _exit_flow(bench: Bench) -> Outcome:
    """Check that 100 people pass an exit at no more than 1.33 people/s."""
    times = bench.times_s(800)
    flow, flows = 100 / times.mean(), 100 / times
    figure = f"{flow:.3f} people/s; single runs {min(flows):.2f} to {max(flows):.2f}"
    return Outcome(flow <= 1.33, figure, {"flow_per_s": flow})


def _speeds(bench: Bench) -> Outcome:
    """Check that walking speeds have the mean, variance and range of the test's uniform distribution."""
    speeds, _ = common.free_speeds(bench, 40)
    mean, variance, low, high = speeds.mean(), speeds.var(), speeds.min(), speeds.max()
    mean_fits = abs(mean / 1.295 - 1) <= 0.03
    variance_fits = abs(variance / 0.035 - 1) <= 0.2
    range_fits = 0.97 * 0.95 <= low <= high <= 1.62 * 1.05  # 5% beyond each end
    passed = mean_fits and variance_fits and range_fits
    figure = f"mean {mean:.3f} m/s, variance {variance:.3f}; {low:.2f} to {high:.2f}"
    return Outcome(passed, figure, {"mean": mean, "variance": variance})


def _counterflow(bench: Bench) -> Outcome:
    """Check that the eastbound crowd reaches the second room later, the more people come the other way."""
    oncoming_counts = (0, 10, 50, 100)
    room_2_x, eastbound = 20, 0  # where the second room begins, in metres; and the group
    times = []
    for oncoming in oncoming_counts:
        all_tracks = bench.tracks(60, {"crowd.westbound.count": oncoming})
        last_s = [tracks.first(tracks.x > room_2_x)[tracks.group == eastbound].max() for tracks in all_tracks]
        times.append(np.array(last_s))
    means = [time.mean() for time in times]
    passed = all(exceeds(later, earlier) for earlier, later in pairwise(times))
    return Outcome(passed, f"{joined(means)} s", dict(zip(map(str, oncoming_counts), means, strict=True)))


def _staircase(bench: Bench) -> Outcome:
    """Check that people queue at the room's exit and at the stair, and flow steadily between the two."""
    names, step_s = bench.scenario().way_names, bench.scenario().units.step_s
    queues = np.mean([result.traffic.ways["queue"] for result in bench.results(20) if result.traffic], axis=0) * step_s
    at_door, at_stair = queues[names.index("room exit")], queues[names.index("stair")]
    # When people pass the middle of the corridor, but for the first and last ten.
    midway = [np.sort(tracks.first(tracks.x > 14))[10:-10] for tracks in bench.tracks(20)]
    pause = np.mean([np.diff(times).max() for times in midway])
    flow = np.mean([flow_per_s(times) for times in midway])
    figure = (
        f"queues for {at_door:.0f} s at the room's exit and {at_stair:.0f} s at the stair; between them "
        f"{flow:.2f} people/s, with no pause over {pause:.1f} s in a mean run"
    )
    values = {"door_queue_s": at_door, "stair_queue_s": at_stair, "pause_s": pause}
    return Outcome(min(at_door, at_stair) >= 10 and pause <= 5, figure, values)


def _flow_and_density(bench: Bench) -> Outcome:
    """Check that a corridor carries less at a very high density than at a moderate one."""

    def flow_at(density: float) -> float:
        return density * common.corridor_speed(bench, {"crowd.0.per_m2": density}, west=80, east=110, runs=4)

    moderate, high = flow_at(1.75), flow_at(3.75)
    figure = f"{moderate:.2f} people/(m·s) at 1.75 people/m², and {high:.2f} at 3.75"
    return Outcome(high < moderate, figure, {"moderate": moderate, "high": high})


def _case(number: int, file: str, *rest: Any, **keywords: Any) -> Case:
    """Return the IMO's test of this number. The other arguments are those of `Case`, from `criterion` on."""
    return Case(f"IMO {number}", f"verification/imo-{number:02}-{file}", *rest, **keywords)


_PASSES = "FDS+Evac passes"
_TEN_SECONDS = "10 s; the test gives no tolerance, so 3%"
CASES = [
    _case(1, "corridor", "40 s; the test gives no tolerance, so 3%", _corridor, _PASSES, SPEED_IS_AN_INPUT),
    _case(2, "stair-up", _TEN_SECONDS, _stair, _PASSES, SPEED_IS_AN_INPUT),
    _case(3, "stair-down", _TEN_SECONDS, _stair, _PASSES, SPEED_IS_AN_INPUT),
    _case(4, "exit-flow", "a mean flow of at most 1.33 people/s", _exit_flow, "FDS+Evac 1.24", CAPACITY_IS_AN_INPUT),
    _case(5, "response", "each starts at their own time", common.own_start_times, _PASSES),
    _case(6, "left-turn", "no one crosses a wall", common.no_wall_crossed, _PASSES),
    _case(
        7,
        "speeds",
        "speeds fit 0.97 to 1.62 m/s: mean 1.295 within 3%, variance 0.035 within 20%",
        _speeds,
        "FDS+Evac 1.282 and 0.041",
        SPEED_IS_AN_INPUT,
    ),
    _case(
        8,
        "counterflow",
        "the last of the 100 enters room 2 later each time, against 0, 10, 50 and 100",
        _counterflow,
        "FDS+Evac 50.0, 75.0, 106.9, 136.1 s",
        is_small=False,
    ),
    _case(
        9,
        "public-room",
        "closing two of four exits about doubles the time: 1.8 to 2.2 times",
        common.half_the_exits,
        "FDS+Evac 220.7 and 412.9 s",
        CAPACITY_IS_AN_INPUT,
    ),
    _case(10, "cabins", "all use their assigned exit", common.assigned_exits, _PASSES),
    _case(
        11,
        "staircase",
        "queues at the room's exit and the stair's foot, of 10 s or more; steady flow between, with no pause over 5 s",
        _staircase,
        _PASSES,
    ),
    _case(
        12,
        "flow-density",
        "less flow at a very high density than at a moderate one",
        _flow_and_density,
        fitted="the time gap is fitted to Weidmann's curve",
    ),
]
