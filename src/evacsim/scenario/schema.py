"""Scenario format 1. Checks that need the floor plan are in `evacsim.geometry`."""

import math
import textwrap
import unicodedata
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Discriminator,
    Field,
    StrictBool,
    Tag,
    field_validator,
    model_validator,
)

MAX_FILE_MB = 4
MAX_SIDE = 1000
MAX_PEOPLE = 500_000
MAX_EXITS = 64
MAX_GROUPS = 64
MAX_EVENTS = 10_000
MAX_RUNS = 10_000_000
MAX_STEPS = 2_000_000_000
MAX_SECONDS = 1e9

Real = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Whole = Annotated[int, Field(strict=True)]
_COMPOSED = AfterValidator(lambda text: unicodedata.normalize("NFC", text))
Name = Annotated[str, Field(strict=True, min_length=1, max_length=200), _COMPOSED]
Strength = Annotated[Real, Field(ge=0, le=1e9)]


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


class Normal(Table):
    """A normal law, truncated to what its key allows."""

    distribution: Literal["normal"]
    mean: Real
    sd: Real = Field(ge=0)


class Uniform(Table):
    """A uniform law."""

    distribution: Literal["uniform"]
    low: Real
    high: Real

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.low > self.high:
            raise ValueError(f"low ({self.low:g}) is above high ({self.high:g}); swap them")
        return self


class Beta(Table):
    """A beta law on (0, 1)."""

    distribution: Literal["beta"]
    a: Real = Field(gt=0, le=1e6)
    b: Real = Field(gt=0, le=1e6)


class Lognormal(Table):
    """A lognormal law, by the mean and sd of the value itself."""

    distribution: Literal["lognormal"]
    mean: Real = Field(ge=1e-12, le=1e12)
    sd: Real = Field(ge=0, le=1e12)


CrowdName = Literal["cooperative", "moderately-competitive", "strongly-competitive"]
CROWDS = {
    name: Normal(distribution="normal", mean=peak, sd=0.2)
    for name, peak in (("cooperative", 0.8), ("moderately-competitive", 0.4), ("strongly-competitive", 0.0))
}
LAWS: dict[str, type[Table]] = {"normal": Normal, "uniform": Uniform, "beta": Beta, "lognormal": Lognormal}


def _form(value: Any) -> str:
    """Which member of a union a value means to be, so that only that member's errors are reported."""
    if isinstance(value, dict):
        return f"<{value.get('distribution')}>"
    if isinstance(value, Table):
        return _form(dict(value))
    return "<text>" if isinstance(value, str) else "<list>" if isinstance(value, list | tuple) else "<number>"


def _one_of(expected: str) -> Discriminator:
    return Discriminator(_form, custom_error_type="form", custom_error_message=f"must be {expected}")


_A_LAW = 'a table such as { distribution = "normal", mean = 0.4, sd = 0.2 } (or "uniform", "beta", "lognormal")'
_Laws = (
    Annotated[Real, Tag("<number>")]
    | Annotated[Normal, Tag("<normal>")]
    | Annotated[Uniform, Tag("<uniform>")]
    | Annotated[Beta, Tag("<beta>")]
    | Annotated[Lognormal, Tag("<lognormal>")]
)
Law = float | Normal | Uniform | Beta | Lognormal
Distribution = Annotated[_Laws, _one_of(f"a number, or {_A_LAW}")]
Propensity = Annotated[_Laws | Annotated[CrowdName, Tag("<text>")], _one_of(f"a number, a crowd's name, or {_A_LAW}")]
Area = Annotated[
    Annotated[Annotated[tuple[Whole, ...], Field(min_length=4, max_length=4)], Tag("<list>")]
    | Annotated[Name, Tag("<text>")],
    _one_of("[x, y, width, height], or a lower-case letter of the map"),
]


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
    """A door. With a map, only `name` and `open` apply."""

    name: Name = Field(default="", description="Default: exit1, exit2, ... With a map, the exit's letter.")
    wall: Literal["south", "north", "east", "west"] = Field(
        default="south", description="The wall that holds the door."
    )
    width: Whole = Field(default=1, ge=1, le=MAX_SIDE, description="Cells (L_d).")
    offset: Whole | None = Field(
        default=None, ge=0, le=MAX_SIDE, description="Cells from the wall's west or south end. Default: centred."
    )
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
    area: Area | None = Field(default=None, description="[x, y, width, height] or a map letter. Default: all floor.")
    propensity: Propensity = Field(
        default="moderately-competitive", description="The chance to cooperate (Π⁰), in (0, 1]."
    )
    delay_s: Distribution = Field(default=0.0, description="Seconds before a person starts to move.")
    exits: tuple[Name, ...] | None = Field(
        default=None, min_length=1, max_length=MAX_EXITS, description="The exits they may use. Default: all."
    )

    @model_validator(mode="after")
    def _one_size(self) -> Self:
        if (self.density is None) == (self.count is None):
            raise ValueError("give either density or count" + ("" if self.count is None else ", not both"))
        return self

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


class Model(Table):
    """The constants of the walking rule."""

    noise: Real = Field(default=1.0, ge=0.05, le=1000, description="η. Higher makes a looser crowd.")
    impatience: Real = Field(default=0.5, ge=0, le=10, description="k. How much a competing person dislikes standing.")
    occupied_penalty: Real = Field(
        default=10.0, ge=0, le=1e6, description="H. How much less an occupied cell attracts."
    )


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

    x: Whole = Field(ge=0, le=MAX_SIDE + 1)
    y: Whole = Field(ge=0, le=MAX_SIDE + 1)
    radius: Real = Field(default=2.0, ge=0, le=1e6, description="In cells.")
    propensity: Real = Field(default=0.01, gt=0, le=1)


class Event(Table):
    """One thing that happens at a set time."""

    at_s: Real = Field(ge=0, le=MAX_SECONDS, description="Seconds from the start.")
    close: Name | None = Field(default=None, description="The exit that closes.")
    open: Name | None = Field(default=None, description="The exit that opens.")
    alarm: Alarm | None = None
    strength: Strength | None = Field(default=None, description="The new contagion strength J.")

    @model_validator(mode="after")
    def _one_action(self) -> Self:
        if sum(action is not None for action in (self.close, self.open, self.alarm, self.strength)) != 1:
            raise ValueError("give exactly one of close, open, alarm and strength")
        return self


DEFAULT_NAMES = {"exits": "exit", "crowd": "crowd"}


class Scenario(Table):
    """An evactui scenario: a room, its exits, a crowd, and what happens to them."""

    format: Literal[1] = Field(default=1, description="The version of this file format.")
    name: Name = "Untitled"
    description: Annotated[str, Field(strict=True, max_length=10_000), _COMPOSED] = ""
    room: Room
    exits: tuple[Exit, ...] = Field(default=(), max_length=MAX_EXITS)
    crowd: tuple[Group, ...] = Field(min_length=1, max_length=MAX_GROUPS)
    contagion: Contagion = Contagion()
    model: Model = Model()
    units: Units = Units()
    run: Run = Run()
    events: tuple[Event, ...] = Field(default=(), max_length=MAX_EVENTS)
    vary: dict[Name, Distribution] = Field(default={}, max_length=256, description="Keys drawn anew for each run.")

    @field_validator("exits", "crowd")
    @classmethod
    def _named(cls, entries: tuple[Exit | Group, ...], info: Any) -> tuple[Exit | Group, ...]:
        stem = DEFAULT_NAMES[info.field_name]
        return tuple(
            entry if entry.name else entry.model_copy(update={"name": f"{stem}{number}"})
            for number, entry in enumerate(entries, 1)
        )

    def __hash__(self) -> int:
        return hash((self.name, self.run.seed, self.contagion.strength, len(self.events)))

    def step_limit(self, people: int) -> int:
        """The step at which a run of so many people is given up."""
        return self.run.max_steps or max(100_000, 2_000 * people)
