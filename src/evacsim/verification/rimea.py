"""The sixteen tests of RiMEA 4.1.1, and a tower. Published figures are from JuPedSim's test suites."""

from typing import Any

from evacsim.verification import common
from evacsim.verification import rimea_buildings as buildings
from evacsim.verification import rimea_walking as walking
from evacsim.verification.case import Case
from evacsim.verification.common import CAPACITY_IS_AN_INPUT, SPEED_IS_AN_INPUT


def _case(file: str, *rest: Any, **keywords: Any) -> Case:
    """Return the test whose number opens the name of its file. The rest is as for `Case`, from `criterion` on."""
    test_number = file.partition("-")[0].lstrip("0")
    return Case(f"RiMEA {test_number}", f"verification/rimea-{file}", *rest, **keywords)


_ON_THE_STAIR = "10 m over the speed, within 0.5 s, at three speeds"
CASES = [
    _case("01-corridor", "26 to 34 s", walking.corridor, fitted=SPEED_IS_AN_INPUT),
    _case("02-stair-up", _ON_THE_STAIR, walking.stair, fitted=SPEED_IS_AN_INPUT),
    _case("03-stair-down", _ON_THE_STAIR, walking.stair, fitted=SPEED_IS_AN_INPUT),
    _case(
        "04-speed-density",
        "plot speed and flow at 0.5 to 6 people/m², also in single file",
        walking.speed_and_density,
        "JuPedSim runs 200 m, up to 3 people/m²",
        "the time gap is fitted to Weidmann's curve",
        is_small=False,
    ),
    _case("05-response", "each starts at their own time", common.own_start_times),
    _case("06-left-turn", "no one crosses a wall", common.no_wall_crossed),
    _case("07-speeds", "speeds fit the age curve, within 5%", walking.speeds_by_age, fitted=SPEED_IS_AN_INPUT),
    _case("08-three-storeys", "plot the total time; it falls as speeds rise", buildings.three_storeys, is_small=False),
    _case(
        "09-public-room",
        "closing two of four exits about doubles the time: 1.8 to 2.2 times",
        common.half_the_exits,
        "JuPedSim 64.5 and 119.5 s, at 4 people/s for each door",
        CAPACITY_IS_AN_INPUT,
    ),
    _case("10-cabins", "all use their assigned exit", common.assigned_exits),
    _case(
        "11-exit-choice",
        "most queue at the near exit, some take the far one; within 12% of their joint capacity plus the walk",
        buildings.exit_choice,
    ),
    _case(
        "12a-goal-distance",
        "room 1 clears fastest with the nearest goal, and the time then levels off",
        buildings.goal_distance,
    ),
    _case("12b-deep-door", "the deep door is slower", buildings.deep_door, "JuPedSim 62.9 and 78.5 s, for 100 people"),
    _case(
        "12c-two-doors",
        "report the room counts and both flows",
        buildings.two_doors,
        "JuPedSim's last crossings 95.2 and 106.0 s",
        CAPACITY_IS_AN_INPUT,
    ),
    _case(
        "12d-door-width",
        "the flow rises from 0.8 to 1 to 1.2 m",
        buildings.door_width,
        "JuPedSim compares with 1.9 × the width",
        CAPACITY_IS_AN_INPUT,
    ),
    _case(
        "13-stair-crowd-down",
        "down is faster; speeds lie in the field band, 0.41 to 0.86 m/s up and 0.51 to 0.88 down",
        walking.crowd_on_stairs,
        "JuPedSim 0.48 up and 0.63 down",
        "the shares of the speed on a stair are inputs",
    ),
    _case(
        "14-two-routes", "report: short, long, mixed or configurable", buildings.two_routes, "JuPedSim: configurable"
    ),
    _case(
        "15-corner",
        "the corner's time lies between those of the short and the long straight route",
        buildings.wide_corner,
        "JuPedSim fails: 78.9, 185.5, 106.6 s",
        is_small=False,
    ),
    _case("16-single-file", "75% of the points lie in the measured band", walking.single_file),
    Case(
        "Tower",
        "tower",
        "with no delays, within 15% of the SFPE hand calculation",
        buildings.tower,
        fitted="a stair's capacity is an input",
        is_small=False,
    ),
]
