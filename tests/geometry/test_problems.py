"""The faults of a plan or a crowd come with their dotted key."""

import pytest

from evacsim.errors import ScenarioError
from tests.buildings import build
from tests.helpers import drawn

HALL = {
    "spaces": [{"name": "hall", "shape": [0, 0, 6, 4]}],
    "exits": [{"name": "main", "at": [3, 0], "width_m": 1}],
    "crowd": [{"count": 5}],
}


@pytest.mark.parametrize(
    ("change", "path"),
    [
        ({"exits": [{"at": [3, 2], "width_m": 1}]}, "exits.0.at"),
        ({"exits": [{"shape": [20, 20, 1, 1]}]}, "exits.0.shape"),
        ({"spaces": [{"shape": [0, 0, 6, 4], "obstacles": [[9, 9, 1, 1]]}]}, "spaces.0.obstacles.0"),
        ({"crowd": [{"count": 500}]}, "crowd.0.count"),
        ({"crowd": [{"count": 5, "area": "attic"}]}, "crowd.0.area"),
        ({"events": [{"at_s": 1, "alarm": {"at": [50, 50]}}]}, "events.0.alarm"),
    ],
)
def test_a_buildings_problem_has_its_path(change, path):
    with pytest.raises(ScenarioError) as caught:
        build(HALL | change)
    assert [problem.path for problem in caught.value.details] == [path]


@pytest.mark.parametrize(
    ("drawing", "crowd", "path"),
    [("###\n#.#\n###", "count = 1", "room.map"), ("###\n#.#\n#A#", "count = 2", "crowd.0.count")],
)
def test_a_maps_problem_has_its_path(drawing, crowd, path):
    with pytest.raises(ScenarioError) as caught:
        drawn(drawing, crowd)
    assert [problem.path for problem in caught.value.details] == [path]
