"""The tables and keys of a scenario, formats 1 and 2, with a module for each section of the file.

The docstring of a table and the description of a key are what `evactui schema` hands to a user's editor.
Checks that need the floor plan are in `evacsim.geometry`.
"""

from evacsim.scenario.schema.contagion import Contagion
from evacsim.scenario.schema.crowd import Group
from evacsim.scenario.schema.doors import Door
from evacsim.scenario.schema.events import Alarm, Event
from evacsim.scenario.schema.exits import Exit
from evacsim.scenario.schema.model import Model, RuleSet, StairFlow, StairSpeed
from evacsim.scenario.schema.room import Room
from evacsim.scenario.schema.run import Run
from evacsim.scenario.schema.scenario import DEFAULT_NAMES, Scenario
from evacsim.scenario.schema.spaces import Space
from evacsim.scenario.schema.stairs import Stair, StairEnd
from evacsim.scenario.schema.units import Units
from evacsim.scenario.values import CROWDS

__all__ = [
    "CROWDS",
    "DEFAULT_NAMES",
    "Alarm",
    "Contagion",
    "Door",
    "Event",
    "Exit",
    "Group",
    "Model",
    "Room",
    "RuleSet",
    "Run",
    "Scenario",
    "Space",
    "Stair",
    "StairEnd",
    "StairFlow",
    "StairSpeed",
    "Units",
]
