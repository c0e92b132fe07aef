"""`[[crowd]]`: the people, in groups."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from evacsim.scenario.limits import MAX_EXITS, MAX_PEOPLE
from evacsim.scenario.values import (
    CROWDS,
    AnyDistribution,
    Area,
    Arrival,
    Distribution,
    Name,
    Normal,
    Propensity,
    Real,
    Shape,
    Speed,
    Storey,
    Table,
    Whole,
)

DEFAULT_SPEED = Normal(distribution="normal", mean=1.34, sd=0.26)
"""The free walking speed of a group that gives none, in m/s."""


class Group(Table):
    """People who share an area, a temper and a choice of exits."""

    name: Name = Field(default="", description="Default: crowd1, crowd2, ...")
    density: Real | None = Field(
        default=None, ge=0, le=1, description="The share of the area's cells that hold a person."
    )
    count: Whole | None = Field(
        default=None, ge=0, le=MAX_PEOPLE, description="The number of people, instead of density."
    )
    per_m2: Real | None = Field(default=None, ge=0, le=1e6, description="People/m², instead of count.")
    area: Area | None = Field(
        default=None, description="A space, a map letter, or [x, y, width, height] in cells. Default: all floor."
    )
    area_m: Shape | None = Field(default=None, description="A shape in metres, instead of area.")
    floor: Storey | None = Field(default=None, description="The floor of the area.")
    speed_m_s: Speed = Field(default=DEFAULT_SPEED, description="The free walking speed on the level.")
    propensity: Propensity = Field(
        default="moderately-competitive",
        description='The chance to cooperate (Π⁰), in (0, 1]. With spaces, the default is "cooperative".',
    )
    delay_s: Distribution = Field(default=0.0, description="Seconds before a person starts to move.")
    arrival_s: Arrival | None = Field(
        default=None, description="When people come in: a distribution, or a time for each."
    )
    exits: tuple[Name, ...] | None = Field(
        default=None, min_length=1, max_length=MAX_EXITS, description="The exits they may use. Default: all."
    )
    knows: dict[Name, Annotated[Real, Field(ge=0, le=1)]] = Field(
        default={}, max_length=MAX_EXITS, description="For an exit, the share who know it. Default: 1."
    )

    @model_validator(mode="after")
    def _one_size(self) -> Self:
        """Refuse a group whose size is left open, or whose size or area is given in two ways."""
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
        """Return the number of people that the group puts on an area of so many cells and m²."""
        if isinstance(self.arrival_s, tuple):
            return len(self.arrival_s)
        if self.count is not None:
            return self.count
        if self.per_m2 is not None:
            return round(self.per_m2 * area_m2)
        return round((self.density or 0) * cells)

    @property
    def propensity_law(self) -> AnyDistribution:
        """The distribution of the propensity, also where the file gives it by a crowd's name."""
        return CROWDS[self.propensity] if isinstance(self.propensity, str) else self.propensity
