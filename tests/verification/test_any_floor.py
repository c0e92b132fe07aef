"""What holds on any plan: capacity comes from the floor, and people take sensible ways."""

import numpy as np
import pytest

from tests import plan_properties
from tests.buildings import hall, opening
from tests.narrowest_cut import narrowest_cut, polygon
from tests.plan_properties import FIGURES, people_who_pass_an_opening_twice, time_over_the_hand_calculation
from tests.random_plans import HALL

OUTDOORS = polygon([500, 300, 1, 1])


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("figure", [one for one in FIGURES if one is not time_over_the_hand_calculation])
def test_it_holds_on_a_plan_drawn_at_random(figure, seed):
    found = figure(np.random.default_rng(seed))
    assert found.holds, found


@pytest.mark.parametrize("seed", [1304, 1856])
def test_a_gap_that_ends_at_a_jamb_does_not_put_a_wide_door_in_single_file(seed):
    """These plans have one, and took a quarter longer with their doors than as one shape."""
    found = plan_properties.one_shape_over_spaces_with_doors(np.random.default_rng(seed))
    assert found.holds, found


def test_the_time_is_near_the_hand_calculation_on_19_plans_of_20():
    found = [time_over_the_hand_calculation(np.random.default_rng(seed)) for seed in range(20)]
    assert sum(figure.holds for figure in found) >= 19, found


def test_no_one_passes_the_same_opening_twice():
    twice, people = np.sum([people_who_pass_an_opening_twice(np.random.default_rng(seed)) for seed in range(8)], axis=0)
    assert twice <= people / 1000


def test_the_tracks_do_show_people_who_are_sent_back(monkeypatch):
    def with_a_closing(rng):
        data = opening("door", 2, 40) | {"events": [{"at_s": 12, "close": "exit1"}]}
        data["exits"] = [{"at": [22.2, 8], "width_m": 0.8}, {"name": "late", "at": [0, 8], "width_m": 1, "open": False}]
        data["events"].append({"at_s": 12, "open": "late"})
        return data

    monkeypatch.setattr(plan_properties, "offices", with_a_closing)
    assert people_who_pass_an_opening_twice(None)[0] > 10


def test_the_narrowest_cut_is_the_one_found_by_eye():
    data = hall(3, size=(20, 10))
    assert narrowest_cut(data, polygon(HALL), OUTDOORS) == pytest.approx([3])
    data["spaces"][0]["obstacles"] = [[14, 0.5, 1, 8.7]]
    assert sorted(narrowest_cut(data, polygon(HALL), OUTDOORS)) == pytest.approx([0.5, 0.8])
    assert narrowest_cut(data, polygon(HALL), OUTDOORS, slit_m=0.6) == pytest.approx([0.8])
