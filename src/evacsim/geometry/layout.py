"""A scenario's plan with its crowd, in the form that its rules need."""

import threading
from typing import TYPE_CHECKING, Union

from evacsim.geometry.grid.crowd import Layout, cell_layout
from evacsim.scenario.schema import Scenario
from evacsim.support.stages import stage

if TYPE_CHECKING:
    from evacsim.geometry.navigation.crowd import BuildingLayout

AnyLayout = Union[Layout, "BuildingLayout"]

SETTING_UP = threading.RLock()
"""Held while a building is made ready or a scenario drawn: shapely crashes if threads share prepared shapes."""


def build_layout(scenario: Scenario, *, allow_empty: bool = False) -> AnyLayout:
    """Return a scenario's plan with its crowd. Raises ScenarioError with all that is wrong with them.

    With `allow_empty`, a crowd of no people is no fault.
    """
    if scenario.model.rules == "paper":
        with stage("laying out the plan"):
            return cell_layout(scenario, allow_empty)
    from evacsim.geometry.navigation.crowd import building_layout  # shapely and scipy would slow the check of a room

    with SETTING_UP, stage("laying out the plan"):
        return building_layout(scenario, allow_empty)
