"""The tables and keys of a scenario, formats 1 and 2. Checks that need the floor plan are in `evacsim.geometry`."""

import math
import textwrap
from typing import Annotated, Any, Literal, Self

from pydantic import Field, StrictBool, field_validator, model_validator

from evacsim.scenario.limits import (
    MAX_DOORS,
    MAX_EVENTS,
    MAX_EXITS,
    MAX_GROUPS,
    MAX_PEOPLE,
    MAX_RUNS,
    MAX_SECONDS,
    MAX_SIDE,
    MAX_SPACES,
    MAX_STAIRS,
    MAX_STEPS,
)
from evacsim.scenario.reprs import scenario_html, scenario_repr
from evacsim.scenario.schema.spaces import Door, Space, Stair, Width
from evacsim.scenario.values import (
    COMPOSED,
    CROWDS,
    Area,
    Arrival,
    Distribution,
    Law,
    Name,
    Normal,
    Point,
    Propensity,
    Real,
    Shape,
    Speed,
    Storey,
    Strength,
    Table,
    Whole,
)
from evacsim.version import STREAMS

RuleSet = Literal["paper", "building"]


class Room(Table):
    """The floor plan: a plain rectangle, or a map."""

    width: Whole | None = Field(default=None, ge=1, le=MAX_SIDE, description="Floor cells from west to east.")
    height: Whole | None = Field(default=None, ge=1, le=MAX_SIDE, description="Floor cells from south to north.")
    map: Annotated[str, Field(strict=True)] | None = Field(
        default=None, description="# wall, . floor, a-z floor in a named area, A-Z an exit, spaces outside."
    )

    @field_validator("map")
    @classmethod
    def _tidy(cls, drawing: str | None) -> str | None:
        if drawing is None:
            return None
        lines = [line.rstrip() for line in drawing.strip("\n").replace("\xa0", " ").splitlines()]
        drawing = "\n".join(lines).strip("\n")
        if drawing.count("\n") < MAX_SIDE + 2:
            drawing = textwrap.dedent(drawing)
        lines = drawing.split("\n")
        width, height = max(map(len, lines)), len(lines)
        if max(width, height) > MAX_SIDE + 2:
            raise ValueError(f"is {width} x {height} cells; the limit is {MAX_SIDE} x {MAX_SIDE} and a wall round it")
        return drawing

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if self.map is not None and (self.width or self.height):
            raise ValueError("give either map, or width and height, not both")
        if self.map is None and not (self.width and self.height):
            raise ValueError("give both width and height, or a map")
        return self


class Exit(Table):
    """A way out. With a map, only `name` and `open` apply; with spaces, `at` and `width_m`, or `shape`, place it."""

    name: Name = Field(default="", description="Default: exit1, exit2, ... With a map, the exit's letter.")
    wall: Literal["south", "north", "east", "west"] = Field(
        default="south", description="The wall that holds the door."
    )
    width: Whole = Field(default=1, ge=1, le=MAX_SIDE, description="Cells (L_d).")
    offset: Whole | None = Field(
        default=None, ge=0, le=MAX_SIDE, description="Cells from the wall's west or south end. Default: centred."
    )
    floor: Storey = 0
    at: Point | None = Field(default=None, description="The middle of the opening, on an outer wall, in metres.")
    width_m: Width | None = Field(default=None, description="The clear width.")
    shape: Shape | None = Field(default=None, description="A safe area that limits no flow, instead of `at`.")
    open: StrictBool = Field(default=True, description="Whether it is open at the start.")


class Group(Table):
    """People who share an area, a temper and a choice of exits."""

    name: Name = Field(default="", description="Default: crowd1, crowd2, ...")
    density: Real | None = Field(
        default=None, ge=0, le=1, description="The share of the area's cells that hold a person."
    )
    count: Whole | None = Field(
        default=None, ge=0, le=MAX_PEOPLE, description="The number of people, instead of density."
    )
    per_m2: Real | None = Field(default=None, ge=0, le=1e6, description="People a square metre, instead of count.")
    area: Area | None = Field(
        default=None, description="A space, a map letter, or [x, y, width, height] in cells. Default: all floor."
    )
    area_m: Shape | None = Field(default=None, description="A shape in metres, instead of area.")
    floor: Storey | None = Field(default=None, description="The floor of the area.")
    speed_m_s: Speed = Field(
        default=Normal(distribution="normal", mean=1.34, sd=0.26), description="The free walking speed on the level."
    )
    propensity: Propensity = Field(
        default="moderately-competitive",
        description='The chance to cooperate (Π⁰), in (0, 1]. With spaces, the default is "cooperative".',
    )
    delay_s: Distribution = Field(default=0.0, description="Seconds before a person starts to move.")
    arrival_s: Arrival | None = Field(default=None, description="When people come in: a law, or a time for each.")
    exits: tuple[Name, ...] | None = Field(
        default=None, min_length=1, max_length=MAX_EXITS, description="The exits they may use. Default: all."
    )
    knows: dict[Name, Annotated[Real, Field(ge=0, le=1)]] = Field(
        default={}, max_length=MAX_EXITS, description="For an exit, the share who know it. Default: 1."
    )

    @model_validator(mode="after")
    def _one_size(self) -> Self:
        given = [key for key in ("density", "per_m2", "count") if getattr(self, key) is not None]
        if len(given) > 1:
            raise ValueError(f"give either {given[0]} or {given[1]}, not both")
        if isinstance(self.arrival_s, tuple):
            if given and self.count != len(self.arrival_s):
                raise ValueError(f"the {len(self.arrival_s):,} times of arrival_s give the count; leave {given[0]} out")
        elif not given:
            raise ValueError("give either density or count; with spaces, count or per_m2")
        if self.area is not None and self.area_m is not None:
            raise ValueError("give either area or area_m, not both")
        return self

    def __hash__(self) -> int:
        return hash((self.name, self.count))

    def headcount(self, cells: int, area_m2: float) -> int:
        """The number of people on an area of this size."""
        if isinstance(self.arrival_s, tuple):
            return len(self.arrival_s)
        if self.count is not None:
            return self.count
        return round(self.per_m2 * area_m2 if self.per_m2 is not None else (self.density or 0) * cells)

    @property
    def propensity_law(self) -> Law:
        """The propensity, with a crowd's name replaced by its law."""
        return CROWDS[self.propensity] if isinstance(self.propensity, str) else self.propensity


class Contagion(Table):
    """How impatience spreads between neighbours."""

    strength: Strength = Field(default=0.0, description="J. 0 turns contagion off.")
    memory: Real = Field(default=10.0, gt=0, le=1e9, description="τ_rel, in steps.")
    max_slope: Real = Field(default=4.8, gt=0, le=1e9, description="The bound on f′; at most `memory`.")

    @model_validator(mode="after")
    def _stable(self) -> Self:
        if self.max_slope > self.memory:
            raise ValueError(
                f"max_slope ({self.max_slope:g}) is above memory ({self.memory:g}), where the update overshoots; "
                "lower max_slope or raise memory"
            )
        return self


StairShare = Annotated[Real, Field(ge=0.1, le=1)]


class StairFlow(Table):
    """A stair's flow, as shares of that on the level."""

    down: StairShare = 0.8
    up: StairShare = 0.65


class StairSpeed(Table):
    """The speed along a stair, as shares of a person's speed on the level."""

    down: StairShare = 0.65
    up: StairShare = 0.5


class Model(Table):
    """The rule set, and its constants."""

    rules: RuleSet = Field(default="paper", description='With spaces, the default is "building".')
    noise: Real = Field(default=1.0, ge=0.05, le=1000, description="η. Higher makes a looser crowd.")
    impatience: Real = Field(default=0.5, ge=0, le=10, description="k. How much a competing person dislikes standing.")
    occupied_penalty: Real = Field(
        default=10.0, ge=0, le=1e6, description="H. How much less an occupied cell attracts."
    )
    flow_per_m_s: Real = Field(
        default=1.3, ge=0.5, le=3, description="People a second through a metre of effective width."
    )
    boundary_m: Real = Field(default=0.15, ge=0, le=0.5, description="The unused width beside each wall of an opening.")
    exit_choice: Literal["quickest", "nearest"] = Field(default="quickest", description="Whether people avoid queues.")
    stair_flow: StairFlow = StairFlow()
    stair_speed: StairSpeed = StairSpeed()


class Units(Table):
    """What a cell and a step are in the world."""

    cell_m: Real = Field(default=0.5, ge=0.001, le=100, description="The side of a cell, in metres.")
    step_s: Real = Field(default=0.25, ge=0.001, le=1000, description="The length of a step, in seconds.")

    def steps(self, seconds: float) -> int:
        """The number of steps after which `seconds` have passed."""
        return min(math.ceil(seconds / self.step_s - 1e-6), MAX_STEPS + 1)

    def seconds(self, steps: int) -> float:
        """The time after `steps` steps, free of binary rounding noise."""
        return float(f"{steps * self.step_s:.15g}")


class Run(Table):
    """Defaults for running the scenario."""

    seed: Whole = Field(default=0, ge=0, le=2**63 - 1, description="With the run's number, it fixes an evacuation.")
    runs: Whole = Field(default=1000, ge=1, le=MAX_RUNS, description="The size of a batch.")
    watch: Whole = Field(default=0, ge=0, lt=MAX_RUNS, description="The run that `watch` shows first.")
    max_steps: Whole | None = Field(
        default=None, ge=1, le=MAX_STEPS, description="The step limit. Default: 2,000 a person, at least 100,000."
    )


class Alarm(Table):
    """Sets the propensity of everyone within a radius, for the rest of the run."""

    x: Whole | None = Field(default=None, ge=0, le=MAX_SIDE + 1)
    y: Whole | None = Field(default=None, ge=0, le=MAX_SIDE + 1)
    radius: Real = Field(default=2.0, ge=0, le=1e6, description="In cells.")
    at: Point | None = Field(default=None, description="In metres, instead of x and y.")
    floor: Storey = 0
    radius_m: Real = Field(default=1.0, ge=0, le=1e6)
    propensity: Real = Field(default=0.01, gt=0, le=1)

    @model_validator(mode="after")
    def _one_place(self) -> Self:
        if self.at is None and (self.x is None or self.y is None):
            raise ValueError("give at = [x, y] in metres; or in a [room], x and y in cells")
        if self.at is not None and (self.x, self.y, self.radius) != (None, None, 2.0):
            raise ValueError("at goes with radius_m; leave x, y and radius out")
        if self.at is None and (self.floor, self.radius_m) != (0, 1.0):
            raise ValueError("floor and radius_m go with at; x and y go with radius")
        return self


class Event(Table):
    """One thing that happens at a set time."""

    at_s: Real = Field(ge=0, le=MAX_SECONDS, description="Seconds from the start.")
    close: Name | None = Field(default=None, description="The exit, door or stair that closes.")
    open: Name | None = Field(default=None, description="The exit, door or stair that opens.")
    alarm: Alarm | None = None
    strength: Strength | None = Field(default=None, description="The new contagion strength J.")
    reseed: Annotated[int, Field(strict=True, ge=0, lt=2**63)] | None = Field(
        default=None, description="From here on the run takes other random numbers, which this number chooses."
    )

    @model_validator(mode="after")
    def _one_action(self) -> Self:
        if sum(action is not None for action in (self.close, self.open, self.alarm, self.strength, self.reseed)) != 1:
            raise ValueError("give exactly one of close, open, alarm, strength and reseed")
        return self


DEFAULT_NAMES = {"spaces": "space", "doors": "door", "stairs": "stair", "exits": "exit", "crowd": "crowd"}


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
        stem = DEFAULT_NAMES[info.field_name]
        return tuple(
            entry if entry.name else entry.model_copy(update={"name": f"{stem}{number}"})
            for number, entry in enumerate(entries, 1)
        )

    def __repr__(self) -> str:
        return scenario_repr(self)

    def _repr_html_(self) -> str:
        return scenario_html(self)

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
            return [door.name for door in self.exits]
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
        return [*self.exits, *self.doors, *self.stairs]

    @property
    def closed_at_start(self) -> frozenset[str]:
        return frozenset(way.name for way in self.ways if not way.open)

    def step_limit(self, people: int) -> int:
        """The step at which a run of so many people is given up."""
        return self.run.max_steps or max(100_000, 2_000 * people)
