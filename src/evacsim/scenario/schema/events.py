"""`[[events]]`: what happens at set times."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from evacsim.scenario.limits import MAX_SECONDS, MAX_SIDE
from evacsim.scenario.values import Name, Point, Real, Storey, Strength, Table, Whole

# An alarm's default reach, which is the same in both units with cells of the default size.
_RADIUS_CELLS = 2.0
_RADIUS_M = 1.0


class Alarm(Table):
    """An alarm, which sets the propensity of everyone within a radius for the rest of the run."""

    x: Whole | None = Field(default=None, ge=0, le=MAX_SIDE + 1)
    y: Whole | None = Field(default=None, ge=0, le=MAX_SIDE + 1)
    radius: Real = Field(default=_RADIUS_CELLS, ge=0, le=1e6, description="In cells.")
    at: Point | None = Field(default=None, description="In metres, instead of x and y.")
    floor: Storey = 0
    radius_m: Real = Field(default=_RADIUS_M, ge=0, le=1e6)
    propensity: Real = Field(default=0.01, gt=0, le=1)

    @model_validator(mode="after")
    def _one_place(self) -> Self:
        """Refuse an alarm that has no place, or that mixes cells with metres."""
        if self.at is None and (self.x is None or self.y is None):
            raise ValueError("give at = [x, y] in metres; or in a [room], x and y in cells")
        if self.at is not None and (self.x, self.y, self.radius) != (None, None, _RADIUS_CELLS):
            raise ValueError("at goes with radius_m; leave x, y and radius out")
        if self.at is None and (self.floor, self.radius_m) != (0, _RADIUS_M):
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
        """Refuse an event that does nothing, or several things."""
        actions = (self.close, self.open, self.alarm, self.strength, self.reseed)
        if sum(action is not None for action in actions) != 1:
            raise ValueError("give exactly one of close, open, alarm, strength and reseed")
        return self
