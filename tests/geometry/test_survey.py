"""What `check` works out without a run."""

import pytest

from evacsim import load_scenario
from evacsim.geometry.checks.survey import survey
from tests.buildings import build, hall, opening
from tests.helpers import drawn, room


def test_the_hand_calculation_is_the_handbooks():
    hand = survey(build(hall(0.9, 200))).hand
    assert hand.total_s == pytest.approx(200 / 0.78, abs=0.5)
    assert survey(build(hall(0.9, 1, (40, 2), speed_m_s=1))).hand.total_s == pytest.approx(40, abs=0.5)


@pytest.mark.parametrize(
    ("kind", "is_gap", "capacity"), [("door", False, 0.91), ("gap", True, 0.91), ("furniture", True, 1.3)]
)
def test_it_finds_the_tightest_opening_wherever_it_is(kind, is_gap, capacity):
    cut = survey(build(opening(kind, 1, 100))).hand.bottleneck
    assert ([one.is_gap for one in cut.gates], cut.people) == ([is_gap], 100)
    assert cut.capacity_per_s == pytest.approx(capacity)


def test_it_counts_only_those_behind_the_bottleneck_and_only_their_exits():
    cut = survey(load_scenario("school")).hand.bottleneck
    assert (cut.people, cut.capacity_per_s) == pytest.approx((16 * 26, 0.8 * 1.3 * (1.2 + 0.9)))
    data = hall(0.7, 100, exits=["main"])
    data["exits"].append({"at": [0, 5], "width_m": 4})
    assert survey(build(data)).hand.bottleneck.capacity_per_s == pytest.approx(0.52)


@pytest.mark.parametrize("rules", ["paper", "building"])
def test_a_group_whose_exits_all_close_for_good_is_warned_of(rules):
    def warnings(*events):
        rest = "".join(f"[[events]]\nat_s = {at}\n{action}\n" for at, action in enumerate(events, 1))
        return survey(drawn("#####\nA...B\n#####", "name = 'x'\ncount = 1", rest, {"model.rules": rules})).warnings

    (warning,) = warnings("close = 'A'", "close = 'B'", "strength = 1")
    assert warning.startswith("events.1: once 'B' closes at 2 s, people of 'x' have no way left")
    assert not warnings("close = 'A'") and not warnings("close = 'A'", "close = 'B'", "open = 'A'")


def test_the_papers_rules_say_where_they_are_not_calibrated():
    assert not survey(room(5)).notes
    assert not survey(load_scenario("club", {"model.rules": "building"})).notes
    for scenario, cause in (
        (room(5, {"exits.1.wall": "north"}), "several exits"),
        (load_scenario("pillar"), "inner walls"),
        (room(5, {"units.cell_m": 0.4}), "a changed cell_m"),
    ):
        (note,) = survey(scenario).notes
        assert "not calibrated for buildings" in note and cause in note
