"""The top of a scenario file, which holds all its sections."""

from typing import Annotated, Any, Literal

from pydantic import Field, field_validator, model_validator

from evacsim.errors import brief
from evacsim.scenario.limits import MAX_DOORS, MAX_EVENTS, MAX_EXITS, MAX_GROUPS, MAX_SPACES, MAX_STAIRS
from evacsim.scenario.schema.contagion import Contagion
from evacsim.scenario.schema.crowd import Group
from evacsim.scenario.schema.descriptions import count_of, describe_group, describe_plan, listed
from evacsim.scenario.schema.doors import Door
from evacsim.scenario.schema.events import Event
from evacsim.scenario.schema.exits import Exit
from evacsim.scenario.schema.model import Model
from evacsim.scenario.schema.room import Room
from evacsim.scenario.schema.run import Run
from evacsim.scenario.schema.spaces import Space
from evacsim.scenario.schema.stairs import Stair
from evacsim.scenario.schema.units import Units
from evacsim.scenario.values import COMPOSED, Distribution, Name, Table
from evacsim.support.markup import facts_html
from evacsim.version import STREAMS

DEFAULT_NAMES = {"spaces": "space", "doors": "door", "stairs": "stair", "exits": "exit", "crowd": "crowd"}
"""The sections whose entries have names, and the stem of the default name in each."""

# The step limit where `run.max_steps` sets none.
_STEP_LIMIT_PER_PERSON = 2_000
_LOWEST_STEP_LIMIT = 100_000


class Scenario(Table):
    """An evactui scenario: a room or a building, its exits, a crowd, and what happens to them."""

    format: Literal[1, 2] = Field(default=1, description="The version of this file format.")
    name: Name = "Untitled"
    description: Annotated[str, Field(strict=True, max_length=10_000), COMPOSED] = ""
    room: Room | None = None
    spaces: tuple[Space, ...] = Field(default=(), max_length=MAX_SPACES)
    doors: tuple[Door, ...] = Field(default=(), max_length=MAX_DOORS)
    stairs: tuple[Stair, ...] = Field(default=(), max_length=MAX_STAIRS)
    exits: tuple[Exit, ...] = Field(default=(), max_length=MAX_EXITS)
    crowd: tuple[Group, ...] = Field(min_length=1, max_length=MAX_GROUPS)
    contagion: Contagion = Contagion()
    model: Model = Model()
    units: Units = Units()
    run: Run = Run()
    events: tuple[Event, ...] = Field(default=(), max_length=MAX_EVENTS)
    vary: dict[Name, Distribution] = Field(default={}, max_length=256, description="Keys drawn anew for each run.")

    @model_validator(mode="before")
    @classmethod
    def _defaults_of_a_building(cls, data: Any) -> Any:
        """Give a scenario with spaces its own defaults: the building rules, and a cooperative crowd."""
        if not isinstance(data, dict) or not data.get("spaces"):
            return data
        data = dict(data)
        if isinstance(data.setdefault("model", {}), dict):
            data["model"] = {"rules": "building"} | data["model"]
        if isinstance(data.get("crowd"), list | tuple):
            calm = {"propensity": "cooperative"}
            data["crowd"] = [calm | group if isinstance(group, dict) else group for group in data["crowd"]]
        return data

    @field_validator(*DEFAULT_NAMES)
    @classmethod
    def _named(cls, entries: tuple[Any, ...], info: Any) -> tuple[Any, ...]:
        """Give each entry without a name its default one, such as exit1."""
        stem = DEFAULT_NAMES[info.field_name]
        named = list(entries)
        for index, entry in enumerate(entries):
            if not entry.name:
                named[index] = entry.model_copy(update={"name": f"{stem}{index + 1}"})
        return tuple(named)

    def __repr__(self) -> str:
        plan, exits = describe_plan(self.room, self.spaces), count_of(len(self.exit_names), "exit")
        return f"<Scenario {brief(self.name)}: {plan}, {exits}, {self.model.rules} rules>"

    def _repr_html_(self) -> str:
        """Return the table of facts that a notebook shows."""
        strength = self.contagion.strength
        facts = [
            ("About", self.description),
            ("Plan", describe_plan(self.room, self.spaces)),
            ("Exits", listed(self.exit_names)),
            ("Crowd", listed([describe_group(group) for group in self.crowd])),
            ("Rules", self.model.rules),
            ("Contagion", f"strength {strength:g}" if strength else "none"),
            ("Events", f"{len(self.events):,}" if self.events else ""),
            ("Drawn for each run", listed(sorted(self.vary))),
            ("Batch", f"{count_of(self.run.runs, 'run')}, seed {self.run.seed}"),
        ]
        return facts_html(self.name, [(label, text) for label, text in facts if text])

    def __hash__(self) -> int:
        return hash((self.name, self.run.seed, self.contagion.strength, len(self.events)))

    @property
    def stream(self) -> int:
        """The version of the random stream of its rules."""
        return STREAMS[self.model.rules]

    @property
    def exit_names(self) -> list[str]:
        """The names of the exits, in the order of their numbers."""
        if self.room is None or self.room.map is None:
            return [table.name for table in self.exits]
        return sorted(letter for letter in set(self.room.map) if "A" <= letter <= "Z")

    @property
    def space_names(self) -> list[str]:
        """The names of the spaces; a map's named areas count as spaces."""
        if self.room is None:
            return [space.name for space in self.spaces]
        return sorted(letter for letter in set(self.room.map or "") if "a" <= letter <= "z")

    @property
    def way_names(self) -> list[str]:
        """The names of all that can close and open: exits, then doors, then stairs."""
        return self.exit_names + [door.name for door in self.doors] + [stair.name for stair in self.stairs]

    @property
    def ways(self) -> list[Exit | Door | Stair]:
        """The tables of the exits, then those of the doors, then those of the stairs."""
        return [*self.exits, *self.doors, *self.stairs]

    @property
    def closed_at_start(self) -> frozenset[str]:
        """The names of the exits, doors and stairs that are closed when a run begins."""
        return frozenset(way.name for way in self.ways if not way.open)

    def step_limit(self, people: int) -> int:
        """Return the step at which a run of so many people is given up."""
        return self.run.max_steps or max(_LOWEST_STEP_LIMIT, _STEP_LIMIT_PER_PERSON * people)
