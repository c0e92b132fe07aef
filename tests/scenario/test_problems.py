"""A scenario's faults come with their path, apart from their message."""

import pickle

import pytest

from evacsim import ScenarioError, parse_scenario
from evacsim.errors import Problem
from tests.helpers import ROOM

UNIFORM = {"distribution": "uniform", "low": 2, "high": 3}


@pytest.mark.parametrize(
    ("overrides", "path", "message"),
    [
        ({"room.width": 0}, "room.width", "must be at least 1, not 0"),
        ({"format": 99}, "format", "the file has format 99"),
        ({"exits.5.width": 1}, "exits.5.width", "exits has 1 entries"),
        ({"model.boundary_m": 0.1}, "model.boundary_m", "needs the building rules"),
        ({"crowd.0.exits": ["back"]}, "crowd.0.exits", "there is no exit 'back'"),
        ({"crowd.0.propensity": 2}, "crowd.0.propensity", "must be above 0 and at most 1"),
        ({"events": [{"at_s": 1, "alarm": {"at": [1, 1]}}]}, "events.0.alarm.at", "needs the building rules"),
        ({"vary": {"crowd.9.density": UNIFORM}}, 'vary."crowd.9.density"', "crowd has 1 entries"),
        ({"vary": {"crowd.0.density": UNIFORM}}, 'vary."crowd.0.density"', "this distribution gives next to no"),
        ({"room..width": 1}, "", "'room..width' is not a key"),
    ],
)
def test_a_fault_has_its_path(overrides, path, message):
    with pytest.raises(ScenarioError) as caught:
        parse_scenario(ROOM.format(5), overrides)
    problem = caught.value.details[0]
    assert problem.path == path
    assert problem.message.startswith(message)


def test_an_error_takes_plain_text_too_and_survives_pickling():
    error = ScenarioError(["too wide", Problem("room.width", "is missing")], "a.toml")
    for same in (error, pickle.loads(pickle.dumps(error))):
        assert same.details == [Problem("", "too wide"), Problem("room.width", "is missing")]
        assert same.problems == ["too wide", "room.width: is missing"]
        assert str(same) == "a.toml: 2 problems\n  - too wide\n  - room.width: is missing"
