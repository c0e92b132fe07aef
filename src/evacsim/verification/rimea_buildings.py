"""RiMEA's tests of crowds in buildings: doors, routes and corners."""

from itertools import pairwise

import numpy as np

from evacsim.engine.results import RunResult
from evacsim.geometry.building.parts import CELL_M, Building
from evacsim.geometry.checks.survey import survey
from evacsim.geometry.grid.plan import Plan
from evacsim.verification.bench import Bench, exceeds, flow_per_s
from evacsim.verification.case import Curve, Outcome, Plot, joined

_THIN_DOOR = "verification/rimea-12a-goal-distance"


def three_storeys(bench: Bench) -> Outcome:
    """Check that a building of three storeys empties sooner as speeds rise, and plot the effect of their spread."""

    def mean_time(speed: object) -> float:
        groups = [group.model_dump(exclude_none=True) | {"speed_m_s": speed} for group in bench.scenario().crowd]
        return float(bench.times_s(20, {"crowd": groups}).mean())

    speeds, spreads = (0.5, 0.75, 1.0), (0.0, 0.25, 0.5)
    alike = [mean_time(speed) for speed in speeds]
    spread = [mean_time({"distribution": "uniform", "low": 0.75 - reach, "high": 0.75 + reach}) for reach in spreads]
    plots = [
        Plot("All at one speed", "speed (m/s)", "total time (s)", [Curve("", speeds, alike)]),
        Plot("Spread about 0.75 m/s", "± (m/s)", "total time (s)", [Curve("", spreads, spread)]),
    ]
    figure = f"{joined(alike, 0)} s at 0.5, 0.75 and 1 m/s; {joined(spread, 0)} s at 0.75 ± 0, 0.25 and 0.5"
    values = {f"at {speed}": time for speed, time in zip(speeds, alike, strict=True)}
    return Outcome(alike[0] > alike[1] > alike[2], figure, values, plots)


def exit_choice(bench: Bench) -> Outcome:
    """Check that most people queue at the near exit, that some take the far one, and that both are kept busy.

    People queue at the exit that they stand nearer to. Two equal exits that are both kept busy pass half each.
    """
    results, surveyed = bench.results(40), survey(bench.scenario())
    assert surveyed.hand
    between_m = float(np.mean([door.at_m[0] for door in surveyed.passages]))
    queuing = _share_queuing_west(results, surveyed.layout.plan, between_m)
    near_exit = 0
    leaving = float(np.mean([np.mean(result.exit == near_exit) for result in results]))
    time_s = float(np.mean([result.total_time_s or 0 for result in results]))
    hand_s = surveyed.hand.total_s
    figure = (
        f"{queuing:.0%} of the queuing is at the near exit, though only {leaving:.0%} leave by it; "
        f"{time_s:.0f} s, against {hand_s:.0f} s by hand"
    )
    values = {"queuing_near": queuing, "leaving_near": leaving, "time_s": time_s, "hand_s": hand_s}
    return Outcome(queuing > 0.5 and leaving < 1 and abs(time_s / hand_s - 1) <= 0.12, figure, values)


def _share_queuing_west(results: list[RunResult], plan: Plan | Building, x_m: float) -> float:
    """Return the share of all the time stood in queues that was spent west of `x_m`."""
    logs = [result.traffic for result in results if result.traffic]
    cells = np.concatenate([log.cells for log in logs])
    stood = np.concatenate([log.stood for log in logs])
    cell_x_m = plan.corner[0] + (cells % plan.width + 0.5) * CELL_M
    return float(stood[cell_x_m < x_m].sum() / stood.sum())


def goal_distance(bench: Bench) -> Outcome:
    """Check that room 1 clears soonest with the goal just past its door, and that the time then levels off."""
    distances, times = (0, 2.5, 5, 7.5, 9.8), []
    for distance in distances:
        results = bench.results(100, {"exits.goal.shape": [10.2 + distance, 0, 0.2, 10]})
        times.append(np.array([run.traffic.spaces["clear"][0] * run.step_s for run in results if run.traffic]))
    means = [time.mean() for time in times]
    passed = exceeds(times[-1], times[0]) and abs(means[-1] / means[-2] - 1) < 0.02
    reason = "a door passes its set capacity wherever the goal lies, so the distance has no effect"
    plot = Plot("Room 1 is clear after", "goal past the door (m)", "time (s)", [Curve("", distances, means)])
    values = {"nearest_s": means[0], "farthest_s": means[-1]}
    return Outcome(passed, f"{joined(means)} s with the goal 0 to 10 m away", values, [plot], "" if passed else reason)


def deep_door(bench: Bench) -> Outcome:
    """Check that a door 5 m deep is slower than a thin one."""
    thin, deep = bench.of(_THIN_DOOR).times_s(100), bench.times_s(100)
    figure = f"{thin.mean():.1f} s at 0.2 m deep, and {deep.mean():.1f} s at 5 m"
    return Outcome(exceeds(deep, thin), figure, {"thin_s": thin.mean(), "deep_s": deep.mean()})


def two_doors(bench: Bench) -> Outcome:
    """Report the flows through two doors in a row, and the people in each room. All must pass both doors."""
    doors_x_m, people = (10.1, 20.3), 150
    # Indexed [run, door, person].
    crossings = np.array([[tracks.first(tracks.x > x) for x in doors_x_m] for tracks in bench.tracks(20)])
    first, second = np.mean([[flow_per_s(times) for times in run] for run in crossings], axis=0)
    times = np.arange(0, crossings.max() + 4, 4)
    past_first, past_second = (crossings[..., None] <= times).sum(axis=2).mean(axis=0)
    in_room_1, in_room_2 = people - past_first, past_first - past_second
    last_crossings = crossings.max(axis=2).mean(axis=0)
    figure = (
        f"{first:.2f} and {second:.2f} people/s; last crossings at {joined(last_crossings)} s; "
        f"room 2 holds at most {max(in_room_2):.0f}"
    )
    curves = [Curve("room 1", times, in_room_1, "line"), Curve("room 2", times, in_room_2, "line")]
    plot = Plot("People in each room", "time (s)", "people", curves)
    return Outcome(bool(np.isfinite(crossings).all()), figure, {"first_per_s": first, "second_per_s": second}, [plot])


def door_width(bench: Bench) -> Outcome:
    """Check that the flow through a passage rises with its width."""
    flows = []
    for width in (0.8, 1.0, 1.2):
        settings = {
            "spaces.passage.shape": [10, 5 - width / 2, 5, width],
            "doors.0.width_m": width,
            "doors.1.width_m": width,
        }
        flows.append(np.array([flow_per_s(result.escape_times_s) for result in bench.results(40, settings)]))
    means = [flow.mean() for flow in flows]
    passed = all(exceeds(wider, narrower) for narrower, wider in pairwise(flows))
    return Outcome(passed, f"{joined(means, 2)} people/s", dict(zip(("0.8", "1.0", "1.2"), means, strict=True)))


def two_routes(bench: Bench) -> Outcome:
    """Report how many take the short route, over the stairs, with each rule for the choice of exit. It cannot fail."""
    stair = bench.scenario().way_names.index("down")
    shares = {}
    for choice in ("quickest", "nearest"):
        results = bench.results(20, {"model.exit_choice": choice})
        by_stair = [run.traffic.ways["passages"][stair] / run.people for run in results if run.traffic]
        shares[choice] = float(np.mean(by_stair))
    if 0.02 < shares["quickest"] < 0.98:
        kind = "mixed"
    elif shares["quickest"] > 0.5:
        kind = "short"
    else:
        kind = "long"
    figure = f"{kind}: {shares['quickest']:.0%} take the stairs, and {shares['nearest']:.0%} with exit_choice = nearest"
    return Outcome(passed=True, figure=figure, values=shares)


def wide_corner(bench: Bench) -> Outcome:
    """Check that a route round a corner takes longer than the short straight one, and less than the long one."""
    short, long = (bench.of(f"verification/rimea-15-straight-{name}").times_s(40) for name in ("short", "long"))
    corner = bench.times_s(40)
    values = {"short_s": short.mean(), "corner_s": corner.mean(), "long_s": long.mean()}
    return Outcome(exceeds(corner, short) and exceeds(long, corner), f"{joined(list(values.values()))} s", values)


def tower(bench: Bench) -> Outcome:
    """Check the total time of a tower without delays against the hand calculation."""
    settings = {f"crowd.{index}.delay_s": 0 for index in range(len(bench.scenario().crowd))}
    time_s = bench.times_s(20, settings).mean()
    hand = survey(bench.scenario(settings)).hand
    assert hand and hand.bottleneck
    sum_text = (
        f"{hand.bottleneck.people:,.0f} people ÷ {hand.bottleneck.capacity_per_s:.2f} people/s + {hand.first_s:.0f} s"
    )
    figure = f"{time_s:.0f} s, against {hand.total_s:.0f} s by hand ({sum_text})"
    return Outcome(abs(time_s / hand.total_s - 1) <= 0.15, figure, {"time_s": time_s, "hand_s": hand.total_s})
