"""`[room]`: a floor plan in cells."""

import textwrap
from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from evacsim.scenario.limits import MAX_SIDE
from evacsim.scenario.values import Table, Whole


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
        """Return the map without indentation, trailing spaces and blank lines round it; refuse a vast one."""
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
        """Refuse a room that is both a rectangle and a map, or neither."""
        if self.map is not None and (self.width or self.height):
            raise ValueError("give either map, or width and height, not both")
        if self.map is None and not (self.width and self.height):
            raise ValueError("give both width and height, or a map")
        return self
